#include "exec/twig/comparand.h"

// Up to so many values are compared in turn. More are hashed, if they are strings to be equalled.
enum { FEW_VALUES = 8 };

static void evaluate_comparand(void *argument) {
    Comparand *comparand = argument;
    const Condition *condition = comparand->condition;
    if (condition->test == VALUE_WORDS)
        comparand->search = search_of(comparand->env, condition->comparand);
    else
        comparand->values = evaluate(comparand->env, condition->comparand);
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
    if (comparand->search)
        return COMPARAND_WORDS;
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

const Comparand *comparand_of(Twig *twig, const Condition *condition, size_t rows) {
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

// Where a value is no number, the test must raise an error, so an index must not pass it over.
static bool has_only_numbers(const Summary *summary, uint32_t path) {
    const SummaryPath *own = &summary->paths[path];
    uint32_t text = own->flags & PATH_SIMPLE ? summary_text_child(summary, path) : NO_PATH;
    if (kind_has_children(own->kind))
        return text != NO_PATH && summary_all_one(summary, path, text) &&
               has_only_numbers(summary, text);
    return own->flags & PATH_NUMERIC && !kind_is_typed_as_string(own->kind);
}

bool comparand_sought(Twig *twig, const Comparand *comparand, size_t value, uint32_t path,
                      Sought *sought) {
    const Condition *condition = comparand->condition;
    const Item *item = &comparand->values.items[value];
    ASSERT(comparand->kind == COMPARAND_TEXT || comparand->kind == COMPARAND_NUMBERS);
    if (condition->test == VALUE_STARTS_WITH) {
        *sought = sought_prefix(twig->buffers, INDEX_VALUES, item->text);
        return true;
    }
    if (!value_test_is_comparison(condition->test) || condition->comparison == COMPARE_NE)
        return false;
    if (comparand->kind == COMPARAND_TEXT) {
        *sought = sought_text(twig->buffers, condition->comparison, item->text);
        return true;
    }
    if (item->number != item->number || !has_only_numbers(twig->reader->summary, path))
        return false;
    *sought = sought_number(twig->buffers, condition->comparison, item->number);
    return true;
}
