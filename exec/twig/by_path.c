// Answers a pattern with one node for each path and the number of the others, which the summary
// or a bit map gives. That serves whoever wants only their names.
#include "base/sort.h"
#include "exec/nodes/stored.h"
#include "exec/twig/twig.h"

// In a narrower span, a seek on each path costs more than reading the nodes.
enum { FEWEST_NODES_FOR_A_PATH = 2 };

static bool put_weighed(Weigher *weigher, const Item *node, uint64_t weight) {
    weigher->run->joined_position = weight;
    return weigher->output->put(weigher->output, node);
}

bool weigher_put(Sink *sink, const Item *node) {
    return put_weighed((Weigher *)sink, node, 1);
}

static bool paths_decide_all(const Twig *twig) {
    const Relevance *relevance = &twig->match->relevance;
    const RelevantPaths *paths = &relevance->nodes[twig->pattern->returned];
    const Summary *summary = twig->reader->summary;
    if (relevance->stage_count > 1 ||
        twig->pattern->nodes.items[twig->pattern->returned].has_residue ||
        !names_are_uniform(summary->names) ||
        twig->span->high - twig->span->low < FEWEST_NODES_FOR_A_PATH * (uint64_t)paths->count)
        return false;
    // Processing instructions share a path, whatever their names.
    for (uint32_t place = 0; place < paths->count; place++)
        if (summary->paths[paths->paths[place]].kind == NODE_INSTRUCTION)
            return false;
    return true;
}

bool twig_weigh_paths(Twig *twig, Weigher *weigher, bool *goes_on) {
    if (!paths_decide_all(twig))
        return false;
    const RelevantPaths *paths = &twig->match->relevance.nodes[twig->pattern->returned];
    Reader *reader = twig->reader;
    SortKey *firsts = ARENA_ARRAY(twig->buffers, SortKey, 2 * (size_t)paths->count);
    Item *nodes = ARENA_ARRAY(twig->buffers, Item, paths->count);
    uint64_t *weights = ARENA_ARRAY(twig->buffers, uint64_t, paths->count);
    uint64_t start = twig_tally_start(twig);
    size_t count = 0;
    Scan scan = scan_start(twig, 0);
    IdRange ids = {.first = twig->span->low, .last = twig->span->high};
    for (uint32_t place = 0; place < paths->count; place++) {
        uint32_t path = paths->paths[place];
        PassingRows found;
        if (!scan_count_path(&scan, place, ids, UINT64_MAX, &found))
            return false;
        if (found.count == 0)
            continue;
        nodes[count] = item_at_cursor(reader, twig->span->segment,
                                      reader_find_row(reader, path, found.first_row));
        weights[count] = found.count;
        firsts[count] = (SortKey){.key = nodes[count].stored.pre, .value = count};
        count++;
    }
    sort_keys(firsts, firsts + count, count);
    twig_tally(twig, twig->pattern->returned, TALLY_SCAN, 0, start);
    *goes_on = true;
    for (size_t i = 0; *goes_on && i < count; i++)
        *goes_on = put_weighed(weigher, &nodes[firsts[i].value], weights[firsts[i].value]);
    return true;
}
