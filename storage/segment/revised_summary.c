// The summary of a revised segment: the base's, with the delta's paths and counts.
#include "storage/segment/revised.h"
#include "storage/summary/path_tree.h"

void shape_release(Shape *shape) {
    if (!shape || --shape->references)
        return;
    memory_free(shape->paths);
    memory_free(shape->stable);
    memory_free(shape->current);
    memory_free(shape);
}

// All paths by their stable numbers, those without nodes too.
static void list_paths(const Summary *base, const Delta *delta, GrowingPath *paths) {
    for (uint32_t path = 0; path < base->count; path++)
        paths[path] = (GrowingPath){.count = base->counts[path],
                                    .parent = base->paths[path].parent,
                                    .name = base->paths[path].name,
                                    .kind = base->paths[path].kind,
                                    .is_numeric = base->paths[path].flags & PATH_NUMERIC};
    for (size_t i = 0; i < delta->path_count; i++) {
        const PathDelta *touched = delta->paths[i];
        paths[touched->path] = (GrowingPath){.count = touched->count,
                                             .parent = touched->parent,
                                             .name = touched->name,
                                             .kind = touched->kind,
                                             .is_numeric = touched->is_numeric};
    }
}

// Numbers the paths that have nodes in the order of their stable numbers, in which parents come
// first, as path_tree_order needs. False if they do not form a tree.
static bool keep_filled(PathTree *tree, Shape *shape) {
    GrowingPath *paths = tree->paths;
    uint32_t kept = 0;
    for (uint32_t stable = 0; stable < tree->count; stable++) {
        GrowingPath path = paths[stable];
        shape->current[stable] = path.count.nodes ? kept : NO_PATH;
        if (!path.count.nodes)
            continue;
        if (stable != ROOT_PATH) {
            path.parent = shape->current[path.parent];
            if (path.parent == NO_PATH || paths[path.parent].kind == NODE_TEXT ||
                (path.kind == NODE_TEXT && paths[path.parent].text_child))
                return false;
            if (path.kind == NODE_TEXT)
                paths[path.parent].text_child = kept;
        }
        shape->stable[kept] = stable;
        paths[kept++] = path;
    }
    tree->count = shape->count = kept;
    return kept > 0;
}

// Takes over `order`, which becomes the list of stable numbers.
static void put_in_order(const PathTree *tree, uint32_t *order, Shape *shape) {
    uint32_t *kept = shape->stable;
    for (uint32_t place = 0; place < shape->count; place++) {
        const GrowingPath *path = &tree->paths[order[place]];
        order[place] = kept[order[place]];
        shape->current[order[place]] = place;
        shape->paths[place] = (SummaryPath){
            .name = path->name,
            .depth = place ? shape->paths[shape->current[kept[path->parent]]].depth + 1 : 0,
            .kind = path->kind,
            .flags = path->is_numeric ? PATH_NUMERIC : 0};
    }
    shape->stable = order;
    memory_free(kept);
}

static void make_shape(Segment *segment) {
    const Delta *delta = &segment->revised->delta;
    size_t count = delta->stable_paths;
    Shape *shape = segment->revised->shape = memory_zeroed(1, sizeof *shape);
    if (!shape)
        error_raise_no_memory();
    shape->references = 1;
    shape->paths = memory_zeroed(count, sizeof *shape->paths);
    shape->stable = memory_zeroed(count, sizeof *shape->stable);
    shape->current = memory_zeroed(count, sizeof *shape->current);
    PathTree tree = {.paths = memory_zeroed(count, sizeof *tree.paths), .count = count};
    bool has_memory = shape->paths && shape->stable && shape->current && tree.paths;
    if (has_memory)
        list_paths(segment->base->directory.summary, delta, tree.paths);
    bool is_tree = has_memory && keep_filled(&tree, shape);
    uint32_t *order = is_tree ? path_tree_order(&tree) : NULL;
    if (order)
        put_in_order(&tree, order, shape);
    memory_free(tree.paths);
    if (!has_memory || (is_tree && !order))
        error_raise_no_memory();
    if (!is_tree || !summary_link(&(Summary){.count = shape->count,
                                             .paths = shape->paths,
                                             .names = delta_names(segment->base, delta)}))
        segment_raise_damaged(segment);
}

void revised_make_summary(Segment *segment, const Revised *earlier) {
    Revised *revised = segment->revised;
    const Delta *delta = &revised->delta;
    const Summary *base = segment->base->directory.summary;
    if (delta->shape_changes != (earlier ? earlier->delta.shape_changes : 0))
        make_shape(segment);
    else if (earlier && earlier->shape)
        (revised->shape = earlier->shape)->references++;
    const Shape *shape = revised->shape;
    Summary *summary = segment->directory.summary =
        summary_borrowing(shape ? shape->count : base->count, shape ? shape->paths : base->paths,
                          delta_names(segment->base, delta));
    if (!summary)
        error_raise_no_memory();
    for (uint32_t path = 0; path < summary->count; path++)
        if (segment_stable_path(segment, path) < base->count)
            summary->counts[path] = base->counts[segment_stable_path(segment, path)];
    for (size_t i = 0; i < delta->path_count; i++)
        if (delta->paths[i]->count.nodes)
            summary->counts[segment_current_path(segment, delta->paths[i]->path)] =
                delta->paths[i]->count;
    summary_label(summary);
}
