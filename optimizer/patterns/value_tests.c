// What one test of a value against constants says about another.
#include "optimizer/tree_pattern.h"
#include "xquery/atomic.h"

// Two lists are compared pair by pair. This keeps that short, as one step of a proof must be.
enum { MOST_PAIRS = 1 << 12 };

static bool read_constant(const Expr *expr, Item *constant) {
    bool negates = false;
    for (; expr->kind == EXPR_MEMO || expr->kind == EXPR_UNARY; expr = expr->operands[0]) {
        if (expr->kind == EXPR_UNARY && expr->operands[0]->kind == EXPR_LITERAL &&
            !type_is_numeric(expr->operands[0]->literal.type))
            return false;
        negates ^= expr->kind == EXPR_UNARY && expr->is_minus;
    }
    if (expr->kind != EXPR_LITERAL)
        return false;
    if (!type_is_numeric(expr->literal.type)) {
        *constant = expr->literal;
        return constant->type == TYPE_STRING;
    }
    double number = numeric_to_double(&expr->literal);
    *constant = item_double(negates ? -number : number);
    return number == number;
}

bool value_test_constants(Arena *arena, const Condition *test, Sequence *constants) {
    const Expr *expr = test->comparand;
    while (expr->kind == EXPR_MEMO)
        expr = expr->operands[0];
    bool is_list = expr->kind == EXPR_SEQUENCE && test->test == VALUE_GENERAL;
    size_t count = is_list ? expr->count : 1;
    Item *items = ARENA_ARRAY(arena, Item, count);
    *constants = (Sequence){items, count};
    for (size_t i = 0; i < count; i++)
        if (!read_constant(is_list ? expr->operands[i] : expr, &items[i]) ||
            (items[i].type == TYPE_DOUBLE && test->test != VALUE_GENERAL))
            return false;
    return true;
}

// A test with one constant.
typedef struct {
    ValueTest test;
    Comparison comparison;
    const Item *constant;
} SingleTest;

static bool is_number(SingleTest single) {
    return single.constant->type == TYPE_DOUBLE;
}

static bool is_comparison(SingleTest single) {
    return value_test_is_comparison(single.test);
}

static int order_of(double a, double b) {
    return (a > b) - (a < b);
}

static bool has_part(ValueTest test, Text text, Text part) {
    return test == VALUE_CONTAINS      ? text_find(text, part) != TEXT_NOT_FOUND
           : test == VALUE_STARTS_WITH ? text_starts_with(text, part)
                                       : text_ends_with(text, part);
}

static Truth truth_of(bool holds) {
    return holds ? ALWAYS : NEVER;
}

static Truth truth_for_text(Text value, SingleTest wanted) {
    double number;
    if (is_number(wanted))
        return double_parse(value, &number) && number == number
                   ? truth_of(comparison_holds(wanted.comparison,
                                               order_of(number, wanted.constant->number)))
                   : SOMETIMES;
    return truth_of(
        is_comparison(wanted)
            ? comparison_holds(wanted.comparison, text_compare(value, wanted.constant->text))
            : has_part(wanted.test, value, wanted.constant->text));
}

// Two constants cut the values into five stretches, in each of which both comparisons are settled.
// NaN is a sixth, where only != holds.
static Truth truth_for_range(SingleTest known, SingleTest wanted) {
    int order = is_number(known) ? order_of(known.constant->number, wanted.constant->number)
                                 : text_compare(known.constant->text, wanted.constant->text);
    enum { BELOW_BOTH, AT_LOWER, BETWEEN, AT_HIGHER, ABOVE_BOTH, STRETCHES };
    int known_place = order > 0 ? AT_HIGHER : AT_LOWER;
    int wanted_place = order < 0 ? AT_HIGHER : AT_LOWER;
    bool is_seen[2] = {false, false};
    for (int place = BELOW_BOTH; place < STRETCHES; place++)
        if (comparison_holds(known.comparison, place - known_place))
            is_seen[comparison_holds(wanted.comparison, place - wanted_place)] = true;
    if (is_number(known) && known.comparison == COMPARE_NE)
        is_seen[wanted.comparison == COMPARE_NE] = true;
    return is_seen[0] && is_seen[1] ? SOMETIMES : truth_of(is_seen[1]);
}

// Of `wanted`, on the values that pass `known`.
static Truth truth_given(SingleTest known, SingleTest wanted) {
    if (is_comparison(known) && known.comparison == COMPARE_EQ && !is_number(known))
        return truth_for_text(known.constant->text, wanted);
    if (is_comparison(known) && is_comparison(wanted))
        return is_number(known) == is_number(wanted) ? truth_for_range(known, wanted) : SOMETIMES;
    return !is_comparison(known) && (wanted.test == known.test || wanted.test == VALUE_CONTAINS) &&
                   has_part(wanted.test, known.constant->text, wanted.constant->text)
               ? ALWAYS
               : SOMETIMES;
}

// A test against a list holds if it does for any constant. So each of the known constants is a
// case, in which some wanted one must hold or, with `is_negated`, none may.
bool value_test_implies(Arena *arena, const Condition *known, const Condition *wanted,
                        bool is_negated) {
    ASSERT(known->kind == CONDITION_VALUE && wanted->kind == CONDITION_VALUE);

    Sequence cases, choices;
    if (!value_test_constants(arena, known, &cases) ||
        !value_test_constants(arena, wanted, &choices) || cases.count * choices.count > MOST_PAIRS)
        return false;
    for (size_t i = 0; i < cases.count; i++) {
        Truth truth = NEVER;
        for (size_t j = 0; j < choices.count; j++) {
            Truth one = truth_given((SingleTest){.test = known->test,
                                                 .comparison = known->comparison,
                                                 .constant = &cases.items[i]},
                                    (SingleTest){.test = wanted->test,
                                                 .comparison = wanted->comparison,
                                                 .constant = &choices.items[j]});
            truth = truth_or(truth, one);
        }
        if (truth != truth_of(!is_negated))
            return false;
    }
    return true;
}
