// Value tests on the rows of one path. They read the values where they lie, and make no items.
#include "exec/nodes/stored.h"
#include "exec/search/reading.h"
#include "exec/twig/comparand.h"

#include <math.h>

enum {
    // An index and a search through whole blocks cost as much for a few rows as for all. So they
    // need one in so many: of the path's rows in the bit map, and of the bit map's rows still set.
    DENSE_SHARE = 16,
    // Reading words costs so much more that they need only a share of the path's rows.
    SHARE_FOR_WORDS = 4,
    ROWS_FOR_A_TICK = 16,
};

typedef enum { FAILS, PASSES, IS_NO_NUMBER } Outcome;

static inline bool text_passes(const Condition *condition, Text value, Text other) {
    switch (condition->test) {
    case VALUE_CONTAINS:
        return text_find(value, other) != TEXT_NOT_FOUND;
    case VALUE_STARTS_WITH:
        return text_starts_with(value, other);
    case VALUE_ENDS_WITH:
        return text_ends_with(value, other);
    default:
        return comparison_is_equality(condition->comparison)
                   ? text_equal(value, other) == (condition->comparison == COMPARE_EQ)
                   : comparison_holds(condition->comparison, text_compare(value, other));
    }
}

static inline Outcome test_value(const Comparand *comparand, Text value) {
    ASSERT(comparand->kind == COMPARAND_TEXT || comparand->kind == COMPARAND_NUMBERS);
    const Item *others = comparand->values.items;
    Comparison comparison = comparand->condition->comparison;
    double number = 0;
    if (comparand->table.count) {
        TableProbe probe = table_probe(&comparand->table, text_hash(value));
        for (uint32_t i; table_next(&comparand->table, &probe, &i);)
            if (text_equal(value, others[i].text))
                return PASSES;
        return FAILS;
    }
    if (comparand->kind == COMPARAND_NUMBERS && !double_parse(value, &number))
        return IS_NO_NUMBER;
    for (size_t i = 0; i < comparand->values.count; i++) {
        if (comparand->kind == COMPARAND_TEXT
                ? text_passes(comparand->condition, value, others[i].text)
            : isunordered(number, others[i].number)
                ? comparison == COMPARE_NE
                : comparison_holds(comparison,
                                   (number > others[i].number) - (number < others[i].number)))
            return PASSES;
    }
    return FAILS;
}

static bool is_dense(const Rows *rows) {
    return rows->count >= SMALLEST_INDEXED_PATH && rows_total(rows) * DENSE_SHARE >= rows->count;
}

static bool is_worth_an_index(const Twig *twig, const Comparand *comparand, const Rows *rows) {
    uint64_t nodes = twig->reader->summary->counts[rows->path].nodes;
    if (comparand->kind == COMPARAND_WORDS)
        return rows->count * SHARE_FOR_WORDS >= nodes || rows_total(rows) >= SMALLEST_INDEXED_PATH;
    return rows->count * DENSE_SHARE >= MIN(nodes, MOST_ROWS_AT_ONCE) && is_dense(rows);
}

// Returns whether all that are left pass.
static bool narrow_by_index(Twig *twig, const Comparand *comparand, Rows *rows) {
    Candidates found;
    if (!is_worth_an_index(twig, comparand, rows))
        return false;
    // The other bit maps on this path will want the same answer.
    uint64_t wanted = rows->count < MOST_ROWS_AT_ONCE
                          ? rows->count
                          : twig->reader->summary->counts[rows->path].nodes;
    if (!comparand_candidates(twig, comparand, rows->path, wanted, &found))
        return false;
    Rows listed = rows_listed(twig->scratch, rows->path, rows->first, rows->count, found.rows);
    rows_intersect(rows, &listed);
    return found.is_exact;
}

static void clear_stretch(void *rows, uint64_t first, uint64_t after) {
    rows_clear_between(rows, first, after);
}

static void narrow_by_bounds(Twig *twig, const Comparand *comparand, Rows *rows) {
    Sought sought;
    if (comparand->values.count == 1 && run_allows(twig->env->run, REWRITE_INDEXES) &&
        comparand_sought(twig, comparand, 0, rows->path, &sought))
        index_skip_blocks(twig->reader, rows->path, &sought, rows->first, rows->first + rows->count,
                          clear_stretch, rows);
}

// A block's values lie end to end, so one search covers them all. A hit counts if it ends in the
// row that it starts in. If it does not, no later one in that row does, so the search always goes
// on at the next row.
static void keep_containing(Twig *twig, Text part, Rows *rows) {
    ASSERT(part.size > 0);
    Rows passing = rows_none_of(twig->scratch, rows);
    for (size_t offset = 0; offset < rows->count;) {
        const Cursor *cursor = reader_find_row(twig->reader, rows->path, rows->first + offset);
        const uint32_t *starts = cursor->offsets + cursor->at;
        size_t count = MIN(cursor->count - cursor->at, rows->count - offset);
        run_check(twig->env->run);
        for (size_t row = 0, found; row < count; row++) {
            found = text_find(
                (Text){cursor->block->bytes + starts[row], starts[count] - starts[row]}, part);
            if (found == TEXT_NOT_FOUND)
                break;
            for (found += starts[row]; starts[row + 1] <= found;)
                row++;
            if (found + part.size <= starts[row + 1])
                rows_set(&passing, offset + row);
        }
        offset += count;
    }
    rows_intersect(rows, &passing);
}

// For nodes that hold their own value.
static bool keep_leaves(Twig *twig, const Comparand *comparand, Rows *rows) {
    if (is_dense(rows)) {
        if (comparand->condition->test == VALUE_CONTAINS && comparand->values.items->text.size) {
            keep_containing(twig, comparand->values.items->text, rows);
            return true;
        }
        narrow_by_bounds(twig, comparand, rows);
    }
    Cursor *cursor = reader_cursor(twig->reader, rows->path);
    EACH_ROW(rows, offset) {
        cursor_find_row(cursor, rows->first + offset);
        Outcome outcome = test_value(comparand, cursor_value(cursor));
        if (outcome == IS_NO_NUMBER)
            return false;
        if (outcome == FAILS)
            rows_clear(rows, offset);
    }
    run_spend(twig->env->run, rows->count / ROWS_FOR_A_TICK);
    return true;
}

// So many bytes at the start of a value settle the test.
static size_t telling_size(const Comparand *comparand) {
    ValueTest test = comparand->condition->test;
    size_t longest = 0;
    if (comparand->kind != COMPARAND_TEXT || test == VALUE_CONTAINS || test == VALUE_ENDS_WITH)
        return SIZE_MAX;
    for (size_t i = 0; i < comparand->values.count; i++)
        longest = MAX(longest, comparand->values.items[i].text.size);
    return longest + 1;
}

// For nodes whose value must be gathered from the text below them.
static bool keep_by_string(Twig *twig, const Comparand *comparand, Rows *rows) {
    size_t enough = telling_size(comparand);
    EACH_ROW(rows, offset) {
        StoredNode node =
            cursor_node(reader_find_row(twig->reader, rows->path, rows->first + offset));
        ArenaScope scope = arena_open(twig->scratch);
        Outcome outcome =
            test_value(comparand, reader_string_start(twig->reader, twig->scratch, rows->path,
                                                      &node, enough, &(bool){0}));
        arena_close(twig->scratch, &scope);
        run_tick(twig->env->run);
        if (outcome == IS_NO_NUMBER)
            return false;
        if (outcome == FAILS)
            rows_clear(rows, offset);
    }
    return true;
}

// Clears the rows whose bytes lack a word that any match needs. That is far quicker than splitting
// them into words.
static void narrow_by_spelling(Twig *twig, const Search *search, Rows *rows) {
    Rows possible = rows_none_of(twig->scratch, rows);
    for (size_t offset = 0; offset < rows->count;) {
        const Cursor *cursor = reader_find_row(twig->reader, rows->path, rows->first + offset);
        const uint32_t *starts = cursor->offsets + cursor->at;
        size_t count = MIN(cursor->count - cursor->at, rows->count - offset);
        run_check(twig->env->run);
        for (size_t i = 0; i < search->needed.count; i++) {
            for (size_t row = 0; row < count; row++) {
                size_t found = words_find_possible(
                    (Text){cursor->block->bytes + starts[row], starts[count] - starts[row]},
                    search->needed.items[i]);
                if (found == TEXT_NOT_FOUND)
                    break;
                for (found += starts[row]; starts[row + 1] <= found;)
                    row++;
                rows_set(&possible, offset + row);
            }
        }
        offset += count;
    }
    rows_intersect(rows, &possible);
}

// Marks and scores are recorded only by the predicate itself.
static bool keep_by_words(Twig *twig, const Comparand *comparand, Rows *rows) {
    Run *run = twig->env->run;
    bool are_exact = narrow_by_index(twig, comparand, rows);
    if (!are_exact && comparand->search->needed.count && is_dense(rows) &&
        !kind_has_children(twig->reader->summary->paths[rows->path].kind))
        narrow_by_spelling(twig, comparand->search, rows);
    if (run->findings)
        return rows_are_none(rows);
    if (are_exact)
        return true;
    EACH_ROW(rows, offset) {
        Item node = item_at_cursor(twig->reader, twig->span->segment,
                                   reader_find_row(twig->reader, rows->path, rows->first + offset));
        run_tick(run);
        if (!search_holds(run, comparand->search, &node, EMPTY_SEQUENCE))
            rows_clear(rows, offset);
    }
    return true;
}

bool rows_keep_by_value(Twig *twig, const Condition *condition, Rows *rows) {
    const Summary *summary = twig->reader->summary;
    ASSERT(condition->kind == CONDITION_VALUE && rows_are_valid(rows, summary));
    const SummaryPath *path = &summary->paths[rows->path];
    const Comparand *comparand = comparand_of(twig, condition, rows->count);
    if (comparand->kind == COMPARAND_OTHER ||
        (comparand->kind == COMPARAND_NUMBERS && kind_is_typed_as_string(path->kind)))
        return false;
    uint32_t text = path->flags & PATH_SIMPLE ? summary_text_child(summary, rows->path) : NO_PATH;
    if (comparand->kind == COMPARAND_WORDS)
        return text != NO_PATH && comparand->search->needed.count
                   ? rows_keep_having(twig, text, condition, rows)
                   : keep_by_words(twig, comparand, rows);
    if (!kind_has_children(path->kind))
        return narrow_by_index(twig, comparand, rows) || keep_leaves(twig, comparand, rows);
    // An element that holds only text passes if that does, unless an empty one could pass.
    if (text != NO_PATH &&
        (summary_all_one(summary, rows->path, text) || test_value(comparand, TEXT("")) == FAILS))
        return rows_keep_having(twig, text, condition, rows);
    return narrow_by_index(twig, comparand, rows) || keep_by_string(twig, comparand, rows);
}
