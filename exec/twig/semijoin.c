// Structural semijoins, for a pattern's branches. They run between two paths at a time. Nodes on
// one path never nest, so StackTree's stack would hold one node at most, and a cursor takes its
// place; neither side needs merging or sorting, and the result is a bit for each row.
#include "exec/twig/twig.h"

// The open rows are probed one by one if they are at most one in FEW_OPEN of their bit map, and the
// descendants that this spares are at least DESCENDANTS_FOR_A_PROBE for each. A probe costs seeks
// on two paths, where testing all descendants in a row costs none.
enum { FEW_OPEN = 4, DESCENDANTS_FOR_A_PROBE = 16 };

// Descendants on one path, and what they must pass.
//
// A row is open while no such descendant has been found for it. Each close_ function takes the rows
// that have one out of `open`, so the next path or alternative looks only at what is left. Those
// that return false have met something that they cannot decide, as rows_keep does.
typedef struct {
    uint32_t path;
    const Condition *condition; // NULL if any will do
    Verdict verdict;
} Below;

// With only `1` edges between two paths, row n of one lies below row n of the other. So the same
// bits stand for the descendants, and no ID is read.
static bool close_aligned(Twig *twig, const Below *below, Rows *open) {
    ASSERT(twig->reader->summary->counts[below->path].nodes ==
           twig->reader->summary->counts[open->path].nodes);
    Rows passing = rows_copy(twig->scratch, open);
    passing.path = below->path;
    if (below->condition && !rows_keep(twig, below->condition, below->verdict, &passing))
        return false;
    rows_remove(open, &passing);
    return true;
}

// For descendants that need only exist. Each side skips to where the other is: if the first
// descendant from an ancestor's start on lies past its end, then neither that ancestor nor any that
// ends before the descendant has one.
static void close_by_leapfrog(Twig *twig, uint32_t path, Rows *open) {
    Cursor *descendants = reader_cursor(twig->reader, path);
    for (size_t offset = rows_next(open, 0); offset < open->count;
         offset = rows_next(open, offset)) {
        Cursor *ancestors = reader_find_row(twig->reader, open->path, open->first + offset);
        if (!cursor_seek(descendants, cursor_pre(ancestors)))
            return;
        if (cursor_pre(descendants) <= cursor_end(ancestors)) {
            rows_clear(open, offset++);
        } else {
            cursor_reach(ancestors, cursor_pre(descendants));
            offset = MAX(cursor_row(ancestors) - open->first, offset + 1);
        }
    }
}

// A descendant between the first row's start and the last one's end has its ancestor among them.
RowRange rows_below(Twig *twig, const Rows *above, size_t first, size_t after, uint32_t path) {
    Reader *reader = twig->reader;
    ASSERT(first < after && after <= above->count);
    ASSERT(path != above->path && summary_contains(reader->summary, above->path, path));
    const PathCount *counts = reader->summary->counts;
    RowRange range = {0, counts[path].nodes};
    if (above->first + first)
        range.first = row_from(
            reader, path, cursor_pre(reader_find_row(reader, above->path, above->first + first)));
    if (above->first + after < counts[above->path].nodes)
        range.after = row_from(
            reader, path,
            cursor_end(reader_find_row(reader, above->path, above->first + after - 1)) + 1);
    return range;
}

static void close_ancestors_of(Twig *twig, const Rows *descendants, Rows *open) {
    Reader *reader = twig->reader;
    EACH_ROW(descendants, offset) {
        uint64_t pre =
            cursor_pre(reader_find_row(reader, descendants->path, descendants->first + offset));
        uint64_t ancestor = cursor_row(reader_find(reader, open->path, pre)) - open->first;
        if (ancestor >= open->count)
            segment_raise_damaged(reader->use.segment);
        rows_clear(open, ancestor);
    }
}

// Tests all the descendants of the rows from `first` to `after`, and looks up the ancestors of
// those that pass. A single row needs no looking up, and is done with the first that passes.
static bool close_from_below(Twig *twig, const Below *below, Rows *open, size_t first,
                             size_t after) {
    RowRange range = rows_below(twig, open, first, after, below->path);
    bool is_decided = true, is_done = false;
    for (; is_decided && !is_done && range.first < range.after; range.first += MOST_ROWS_AT_ONCE) {
        ArenaScope scope = arena_open(twig->scratch);
        Rows rows = rows_all(twig->scratch, below->path, range.first,
                             MIN(range.after - range.first, MOST_ROWS_AT_ONCE));
        is_decided = rows_keep(twig, below->condition, below->verdict, &rows);
        is_done = after - first == 1 && !rows_are_none(&rows);
        if (is_done)
            rows_clear(open, first);
        else
            close_ancestors_of(twig, &rows, open);
        arena_close(twig->scratch, &scope);
    }
    return is_decided;
}

// The descendants are taken to be spread evenly over their ancestors.
static bool prefers_probes(const Summary *summary, const Below *below, const Rows *open) {
    size_t probes = rows_total(open);
    double descendants = (double)summary->counts[below->path].nodes * (double)open->count /
                         (double)summary->counts[open->path].nodes;
    return probes * FEW_OPEN <= open->count &&
           (double)(probes * DESCENDANTS_FOR_A_PROBE) <= descendants;
}

// The semijoin of two paths, in the cheapest of its four ways.
static bool close_having(Twig *twig, const Below *below, Rows *open) {
    const Summary *summary = twig->reader->summary;
    ASSERT(rows_are_valid(open, summary));
    ASSERT(below->path != open->path && summary_contains(summary, open->path, below->path));
    run_tick(twig->env->run);
    if (summary_all_one(summary, open->path, below->path))
        return close_aligned(twig, below, open);
    if (!below->condition) {
        close_by_leapfrog(twig, below->path, open);
        return true;
    }
    if (!prefers_probes(summary, below, open))
        return close_from_below(twig, below, open, 0, open->count);
    EACH_ROW(open, offset) {
        if (!close_from_below(twig, below, open, offset, offset + 1))
            return false;
    }
    return true;
}

bool rows_keep_having(Twig *twig, uint32_t path, const Condition *condition, Rows *rows) {
    Rows open = rows_copy(twig->scratch, rows);
    bool is_decided = close_having(twig, &(Below){.path = path, .condition = condition}, &open);
    rows_remove(rows, &open);
    return is_decided;
}

const Condition *open_condition(const Twig *twig, unsigned node, uint32_t place) {
    const Condition *condition = twig->pattern->nodes.items[node].condition;
    const Verdict *verdicts = twig->match->relevance.nodes[node].verdicts;
    return verdicts && condition_truth(condition, verdicts[place]) != ALWAYS ? condition : NULL;
}

static bool close_branch(Twig *twig, unsigned branch, uint32_t above, Rows *open);

// For the branch's nodes on the relevant path at `place`.
static bool close_on_path(Twig *twig, unsigned branch, uint32_t place, Rows *open) {
    const PatternNode *node = &twig->pattern->nodes.items[branch];
    const RelevantPaths *relevant = &twig->match->relevance.nodes[branch];
    Below below = {relevant->paths[place]};
    const PathCount *count = &twig->reader->summary->counts[below.path];
    // Some parent has two, which may be a type error.
    if (node->must_be_single && count->nodes > count->parents)
        return false;
    below.condition = open_condition(twig, branch, place);
    if (below.condition)
        below.verdict = relevant->verdicts[place];
    // A step that only leads on is not read: the paths below it imply it.
    if (below.condition && below.condition->kind == CONDITION_BRANCH &&
        run_allows(twig->env->run, REWRITE_USELESS))
        return close_branch(twig, below.condition->branch, below.path, open);
    uint64_t start = twig_tally_start(twig);
    size_t before = twig->tallies ? rows_total(open) : 0;
    ArenaScope scope = arena_open(twig->scratch);
    bool is_decided = close_having(twig, &below, open);
    arena_close(twig->scratch, &scope);
    if (twig->tallies)
        twig_tally(twig, branch, TALLY_JOIN, before - rows_total(open), start);
    return is_decided;
}

// A branch's paths below another are neighbours in its list, since paths are numbered depth-first.
// Across a child edge a deeper path belongs to another path of the parent node, so the subtree that
// it lies in is skipped.
bool branch_find_place(const Twig *twig, unsigned branch, uint32_t above, uint32_t *place) {
    const SummaryPath *paths = twig->reader->summary->paths;
    const RelevantPaths *relevant = &twig->match->relevance.nodes[branch];
    ASSERT(twig->pattern->nodes.items[branch].role == ROLE_EXISTENTIAL);
    bool is_child = twig->pattern->nodes.items[branch].edge == EDGE_CHILD;
    while (*place < relevant->count && relevant->paths[*place] < paths[above].after) {
        uint32_t path = relevant->paths[*place];
        if (!is_child || paths[path].parent == above)
            return true;
        while (paths[path].parent != above)
            path = paths[path].parent;
        *place = relevant_place(relevant, paths[path].after);
    }
    return false;
}

// Tries each of the branch's paths below `above`, which is the open rows' path or lies below it.
static bool close_branch(Twig *twig, unsigned branch, uint32_t above, Rows *open) {
    ASSERT(summary_contains(twig->reader->summary, open->path, above));
    for (uint32_t place = relevant_place(&twig->match->relevance.nodes[branch], above + 1);
         branch_find_place(twig, branch, above, &place) && !rows_are_none(open); place++)
        if (!close_on_path(twig, branch, place, open))
            return false;
    return true;
}

// Takes the rows that pass the condition out of `open`.
static bool close_passing(Twig *twig, const Condition *condition, Verdict verdict, Rows *open) {
    if (condition->kind == CONDITION_BRANCH && condition_truth(condition, verdict) == SOMETIMES)
        return close_branch(twig, condition->branch, open->path, open);
    Rows passing = rows_copy(twig->scratch, open);
    bool is_decided = rows_keep(twig, condition, verdict, &passing);
    rows_remove(open, &passing);
    return is_decided;
}

// `and` narrows the rows part by part. `not` keeps what stays open. A branch or an `or` closes rows
// in a copy, and then those that stayed open go.
bool rows_keep(Twig *twig, const Condition *condition, Verdict verdict, Rows *rows) {
    ASSERT(rows_are_valid(rows, twig->reader->summary));
    Truth truth = condition_truth(condition, verdict);
    if (truth == NEVER)
        memset(rows->bits, 0, rows_words(rows) * sizeof(uint64_t));
    if (truth != SOMETIMES || rows_are_none(rows))
        return true;
    if (condition->kind == CONDITION_VALUE)
        return rows_keep_by_value(twig, condition, rows);
    if (condition->kind == CONDITION_NOT)
        return close_passing(twig, condition->parts.items[0], verdict, rows);
    if (condition->kind == CONDITION_AND) {
        for (size_t i = 0; i < condition->parts.count; i++)
            if (!rows_keep(twig, condition->parts.items[i], verdict, rows))
                return false;
        return true;
    }
    Rows open = rows_copy(twig->scratch, rows);
    if (condition->kind == CONDITION_BRANCH && !close_passing(twig, condition, verdict, &open))
        return false;
    for (size_t i = 0; i < condition->parts.count; i++)
        if (!close_passing(twig, condition->parts.items[i], verdict, &open))
            return false;
    rows_remove(rows, &open);
    return true;
}
