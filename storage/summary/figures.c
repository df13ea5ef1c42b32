#include "storage/summary_figures.h"

SummaryFigures summary_figures(Arena *arena, const Summary *summary) {
    SummaryFigures figures = {0};
    // For each expanded name, as an element's and as an attribute's.
    struct Tag {
        uint64_t nodes, paths;
    } *tags = ARENA_ZEROED(arena, struct Tag, 2 * summary->names->count);
    for (uint32_t number = 1; number < summary->count; number++) {
        const SummaryPath *path = &summary->paths[number];
        uint64_t nodes = summary->counts[number].nodes;
        bool is_attribute = path->kind == NODE_ATTRIBUTE;
        if (path->kind == NODE_NAMESPACE)
            continue;
        figures.all.nodes += nodes;
        figures.all.paths++;
        if (path->kind != NODE_ELEMENT && !is_attribute)
            continue;
        (is_attribute ? &figures.attributes : &figures.elements)->nodes += nodes;
        (is_attribute ? &figures.attributes : &figures.elements)->paths++;
        figures.depth = MAX(figures.depth, is_attribute ? 0U : path->depth);
        struct Tag *tag = &tags[2 * (size_t)summary_name(summary, number)->expanded + is_attribute];
        tag->nodes += nodes;
        if (++tag->paths > figures.largest_fan_in) {
            figures.largest_fan_in = tag->paths;
            figures.widest_path = number;
        }
    }
    for (size_t i = 0; i < 2 * summary->names->count; i++)
        if (tags[i].nodes)
            figures.median_fan_in += (double)tags[i].paths * (double)tags[i].nodes /
                                     (double)(figures.elements.nodes + figures.attributes.nodes);
    return figures;
}
