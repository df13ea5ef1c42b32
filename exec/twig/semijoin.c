// Structural semijoins, for a pattern's branches. They run between two paths at a time. Nodes on
// one path never nest, so StackTree's stack would hold one node at most, and a cursor takes its
// place; neither side needs merging or sorting, and the result is a bit for each row.
#include "exec/twig/twig.h"

// Fewer candidates than one in this many are probed one by one.
enum { SPARSE = 16 };

Rows rows_all(Arena *arena, uint32_t path, uint64_t first, size_t count) {
    Rows rows = {path, first, count};
    size_t words = rows_words(&rows);
    rows.bits = memset(ARENA_ARRAY(arena, uint64_t, words), 0xFF, words * sizeof(uint64_t));
    if (count % 64)
        rows.bits[words - 1] >>= 64 - count % 64;
    return rows;
}

size_t rows_total(const Rows *rows) {
    size_t total = 0;
    for (size_t word = 0; word < rows_words(rows); word++)
        if (rows->bits[word])
            total += bit_count(rows->bits[word]);
    return total;
}

static Rows rows_copy(Twig *twig, const Rows *rows) {
    Rows copy = *rows;
    copy.bits = arena_copy(twig->scratch, rows->bits, rows_words(rows) * sizeof(uint64_t));
    return copy;
}

static void rows_remove(Rows *rows, const Rows *others) {
    for (size_t word = 0; word < rows_words(rows); word++)
        rows->bits[word] &= ~others->bits[word];
}

static bool rows_are_none(const Rows *rows) {
    return rows_next(rows, 0) == rows->count;
}

// Descendants on one path, and what they must pass. Each function below takes the rows that have
// such a descendant out of `open`.
typedef struct {
    uint32_t path;
    const Condition *condition; // NULL if any will do
    Verdict verdict;
} Below;

static bool close_aligned(Twig *twig, const Below *below, Rows *open) {
    Rows passing = rows_copy(twig, open);
    passing.path = below->path;
    if (below->condition && !rows_keep(twig, below->condition, below->verdict, &passing))
        return false;
    rows_remove(open, &passing);
    return true;
}

// Each side skips to where the other is.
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

RowRange rows_below(Twig *twig, const Rows *above, size_t first, size_t after, uint32_t path) {
    Reader *reader = twig->reader;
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

// Tests all the descendants of the rows from `first` to `after`, and looks up the ancestors of
// those that pass.
static bool close_from_below(Twig *twig, const Below *below, Rows *open, size_t first,
                             size_t after) {
    Reader *reader = twig->reader;
    RowRange range = rows_below(twig, open, first, after, below->path);
    bool is_decided = true;
    for (; is_decided && range.first < range.after; range.first += MOST_ROWS_AT_ONCE) {
        ArenaScope scope = arena_open(twig->scratch);
        Rows rows = rows_all(twig->scratch, below->path, range.first,
                             MIN(range.after - range.first, MOST_ROWS_AT_ONCE));
        is_decided = rows_keep(twig, below->condition, below->verdict, &rows);
        if (after - first == 1 && !rows_are_none(&rows)) {
            rows_clear(open, first);
            range.after = 0;
        }
        for (size_t offset = rows_next(&rows, 0); range.after && offset < rows.count;
             offset = rows_next(&rows, offset + 1)) {
            uint64_t pre = cursor_pre(reader_find_row(reader, below->path, rows.first + offset));
            uint64_t ancestor = cursor_row(reader_find(reader, open->path, pre)) - open->first;
            if (ancestor >= open->count)
                segment_raise_damaged(reader->use.segment);
            rows_clear(open, ancestor);
        }
        arena_close(twig->scratch, &scope);
    }
    return is_decided;
}

static bool close_having(Twig *twig, const Below *below, Rows *open) {
    const Summary *summary = twig->reader->summary;
    run_tick(twig->env->run);
    if (summary_all_one(summary, open->path, below->path))
        return close_aligned(twig, below, open);
    if (!below->condition) {
        close_by_leapfrog(twig, below->path, open);
        return true;
    }
    size_t candidates = rows_total(open);
    double descendants = (double)summary->counts[below->path].nodes * (double)open->count /
                         (double)summary->counts[open->path].nodes;
    if (candidates * 4 > open->count || (double)(candidates * SPARSE) > descendants)
        return close_from_below(twig, below, open, 0, open->count);
    EACH_ROW(open, offset)
    if (!close_from_below(twig, below, open, offset, offset + 1))
        return false;
    return true;
}

bool rows_keep_having(Twig *twig, uint32_t path, const Condition *condition, Rows *rows) {
    Rows open = rows_copy(twig, rows);
    bool is_decided = close_having(twig, &(Below){path, condition}, &open);
    rows_remove(rows, &open);
    return is_decided;
}

static bool close_branch(Twig *twig, unsigned branch, uint32_t above, Rows *open);

static bool close_on_path(Twig *twig, unsigned branch, uint32_t place, Rows *open) {
    const PatternNode *node = &twig->pattern->nodes.items[branch];
    const RelevantPaths *relevant = &twig->match->relevance.nodes[branch];
    Below below = {relevant->paths[place]};
    const PathCount *count = &twig->reader->summary->counts[below.path];
    if (node->must_be_single && count->nodes > count->parents)
        return false;
    if (relevant->verdicts &&
        condition_truth(node->condition, relevant->verdicts[place]) != ALWAYS) {
        below.condition = node->condition;
        below.verdict = relevant->verdicts[place];
    }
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

static bool close_branch(Twig *twig, unsigned branch, uint32_t above, Rows *open) {
    const SummaryPath *paths = twig->reader->summary->paths;
    const RelevantPaths *relevant = &twig->match->relevance.nodes[branch];
    bool is_child = twig->pattern->nodes.items[branch].edge == EDGE_CHILD;
    uint32_t place = relevant_place(relevant, above + 1);
    while (place < relevant->count && relevant->paths[place] < paths[above].after &&
           !rows_are_none(open)) {
        uint32_t path = relevant->paths[place];
        if (!is_child || paths[path].parent == above) {
            if (!close_on_path(twig, branch, place++, open))
                return false;
            continue;
        }
        while (paths[path].parent != above)
            path = paths[path].parent;
        place = relevant_place(relevant, paths[path].after);
    }
    return true;
}

static bool close_passing(Twig *twig, const Condition *condition, Verdict verdict, Rows *open) {
    if (condition->kind == CONDITION_BRANCH && condition_truth(condition, verdict) == SOMETIMES)
        return close_branch(twig, condition->branch, open->path, open);
    Rows passing = rows_copy(twig, open);
    bool is_decided = rows_keep(twig, condition, verdict, &passing);
    rows_remove(open, &passing);
    return is_decided;
}

bool rows_keep(Twig *twig, const Condition *condition, Verdict verdict, Rows *rows) {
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
    Rows open = rows_copy(twig, rows);
    if (condition->kind == CONDITION_BRANCH && !close_passing(twig, condition, verdict, &open))
        return false;
    for (size_t i = 0; i < condition->parts.count; i++)
        if (!close_passing(twig, condition->parts.items[i], verdict, &open))
            return false;
    rows_remove(rows, &open);
    return true;
}
