// Value tests on the rows of one path. They read the values where they lie, and make no items.
#include "exec/twig/twig.h"
#include "storage/value_index.h"

#include <math.h>

enum {
    // Up to so many values are compared in turn. More are hashed, if they are strings to be
    // equalled.
    FEW_VALUES = 8,
    // An index and a search through whole blocks cost as much for a few rows as for all. So they
    // need one in so many: of the path's rows in the bit map, and of the bit map's rows still set.
    DENSE_SHARE = 16,
    // A look-up in an index must spare testing so many rows.
    ROWS_FOR_A_LOOK_UP = 16,
    ROWS_FOR_A_TICK = 16,
};

typedef enum { FAILS, PASSES, IS_NO_NUMBER } Outcome;

typedef enum {
    COMPARAND_UNKNOWN,
    COMPARAND_TEXT,
    COMPARAND_NUMBERS,
    COMPARAND_OTHER, // it is left to the step's predicates
} ComparandKind;

// What a value test compares with. It does not use the focus, so it is evaluated once for a twig.
typedef struct Comparand {
    ComparandKind kind;
    const Condition *condition;
    Sequence values; // as strings or as doubles
    Table table;     // of many strings that are tested for equality
    Env *env;
} Comparand;

static void evaluate_comparand(void *argument) {
    Comparand *comparand = argument;
    comparand->values = evaluate(comparand->env, comparand->condition->comparand);
}

// An error is left for the predicate to raise, should any node get that far.
static bool fetch_values(Twig *twig, Comparand *comparand) {
    const Expr *expr = comparand->condition->comparand;
    Run *run = twig->env->run;
    Error error;
    if (expr->kind == EXPR_LITERAL || expr->kind == EXPR_VARIABLE) {
        evaluate_comparand(comparand);
    } else if (!run_guard(run, evaluate_comparand, comparand, &error)) {
        if (!error_is_catchable(&error) || run->escapes_try)
            error_raise_again(&error);
        run->raised = (RaisedError){0};
        return false;
    }
    for (size_t i = 0; i < comparand->values.count; i++)
        if (type_is_function(comparand->values.items[i].type))
            return false;
    return true;
}

// A list that is longer than the rows to be tested is not worth hashing.
static ComparandKind classify(Twig *twig, Comparand *comparand, size_t rows) {
    static const Item nothing = {TYPE_STRING};
    const Condition *condition = comparand->condition;
    if (!fetch_values(twig, comparand))
        return COMPARAND_OTHER;
    size_t count = comparand->values.count, texts = 0, numbers = 0;
    if (count > (condition->test == VALUE_GENERAL ? MAX(FEW_VALUES, rows) : 1))
        return COMPARAND_OTHER;
    Sequence values = comparand->values = atomize(twig->env->run, comparand->values);
    if (count == 0 && !value_test_is_comparison(condition->test))
        comparand->values = (Sequence){&nothing, 1};
    for (size_t i = 0; i < count; i++) {
        texts += values.items[i].type == TYPE_UNTYPED || type_is_string(values.items[i].type);
        numbers += type_is_numeric(values.items[i].type);
    }
    if (texts == count && count > FEW_VALUES && condition->comparison == COMPARE_EQ) {
        comparand->table = table_in_arena(twig->env->run->arena);
        for (size_t i = 0; i < count; i++)
            table_add(&comparand->table, text_hash(values.items[i].text), i);
    } else if (count > FEW_VALUES) {
        return COMPARAND_OTHER;
    }
    if (texts == count)
        return COMPARAND_TEXT;
    if (numbers < count || condition->test != VALUE_GENERAL)
        return COMPARAND_OTHER;
    Item *doubles = ARENA_ARRAY(twig->buffers, Item, count);
    for (size_t i = 0; i < count; i++)
        doubles[i] = item_double(numeric_to_double(&values.items[i]));
    comparand->values.items = doubles;
    return COMPARAND_NUMBERS;
}

static const Comparand *comparand_of(Twig *twig, const Condition *condition, size_t rows) {
    ASSERT(condition->value_number < twig->pattern->comparands.count);
    if (!twig->comparands)
        twig->comparands = ARENA_ZEROED(twig->buffers, Comparand, twig->pattern->comparands.count);
    Comparand *comparand = &twig->comparands[condition->value_number];
    if (comparand->kind == COMPARAND_UNKNOWN) {
        comparand->condition = condition;
        comparand->env = twig->env;
        comparand->kind = classify(twig, comparand, rows);
        arena_keep(twig->env->run->arena, twig->depth);
    }
    return comparand;
}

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

// False if no index serves this test.
static bool look_up(Twig *twig, const Comparand *comparand, uint32_t path, const Item *value,
                    RowSet *found) {
    const Condition *condition = comparand->condition;
    Comparison comparison = condition->comparison;
    if (comparand->kind == COMPARAND_TEXT)
        return value_test_is_comparison(condition->test) && comparison == COMPARE_EQ &&
               index_find_text(twig->reader, twig->scratch, path, value->text,
                               INDEX_IF_SEARCHED_BEFORE, found);
    double number = value->number;
    double low = comparison == COMPARE_GT ? nextafter(number, INFINITY) : number;
    double high = comparison == COMPARE_LT ? nextafter(number, -INFINITY) : number;
    return twig->reader->summary->paths[path].flags & PATH_NUMERIC && comparison != COMPARE_NE &&
           isfinite(number) &&
           index_find_numbers(twig->reader, twig->scratch, path,
                              comparison_is_less(comparison) ? -INFINITY : low,
                              comparison_is_greater(comparison) ? INFINITY : high, found);
}

static bool keep_by_index(Twig *twig, const Comparand *comparand, Rows *rows) {
    if (rows->count * DENSE_SHARE < twig->reader->summary->counts[rows->path].nodes ||
        comparand->values.count * ROWS_FOR_A_LOOK_UP > rows->count ||
        !run_allows(twig->env->run, REWRITE_INDEXES))
        return false;
    Rows passing = rows_none_of(twig->scratch, rows);
    for (size_t i = 0; i < comparand->values.count; i++) {
        RowSet found;
        if (!look_up(twig, comparand, rows->path, &comparand->values.items[i], &found))
            return false;
        for (size_t j = 0; j < found.count; j++) {
            uint64_t offset = found.rows[j] - rows->first;
            if (offset < rows->count)
                rows_set(&passing, offset);
        }
    }
    rows_intersect(rows, &passing);
    return true;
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
    if (rows->count >= SMALLEST_INDEXED_PATH && rows_total(rows) * DENSE_SHARE >= rows->count) {
        if (keep_by_index(twig, comparand, rows))
            return true;
        if (comparand->condition->test == VALUE_CONTAINS && comparand->values.items->text.size) {
            keep_containing(twig, comparand->values.items->text, rows);
            return true;
        }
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

// For nodes whose value must be gathered from the text below them.
static bool keep_by_string(Twig *twig, const Comparand *comparand, Rows *rows) {
    EACH_ROW(rows, offset) {
        StoredNode node =
            cursor_node(reader_find_row(twig->reader, rows->path, rows->first + offset));
        ArenaScope scope = arena_open(twig->scratch);
        Outcome outcome = test_value(
            comparand, reader_string(twig->reader, twig->scratch, rows->path, &node, &(bool){0}));
        arena_close(twig->scratch, &scope);
        run_tick(twig->env->run);
        if (outcome == IS_NO_NUMBER)
            return false;
        if (outcome == FAILS)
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
    if (!kind_has_children(path->kind))
        return keep_leaves(twig, comparand, rows);
    // An element that holds only text passes if that does, unless an empty one could pass.
    uint32_t text = path->flags & PATH_SIMPLE ? summary_text_child(summary, rows->path) : NO_PATH;
    if (text != NO_PATH &&
        (summary_all_one(summary, rows->path, text) || test_value(comparand, TEXT("")) == FAILS))
        return rows_keep_having(twig, text, condition, rows);
    return keep_by_string(twig, comparand, rows);
}
