// Derives what is known of each expression.
#include "optimizer/rewrites/passes.h"

enum {
    ITEM_TRAITS = GIVES_NODES | GIVES_ATOMS | GIVES_BOOLEANS | GIVES_NO_NUMBER,
    VALUE_TRAITS = ITEM_TRAITS | GIVES_ONE | GIVES_ORDERED,
    NODES = GIVES_NODES | GIVES_NO_NUMBER,
    BOOLEAN = GIVES_BOOLEANS | GIVES_ATOMS | GIVES_NO_NUMBER,
};

Known known_builtin(const Builtin *builtin) {
    static const struct {
        const char *name;
        Known known;
    } table[] = {
        {"fn:avg", KNOWN_AVG},
        {"fn:boolean", KNOWN_BOOLEAN},
        {"fn:collection", KNOWN_COLLECTION},
        {"db:get", KNOWN_COLLECTION},
        {"db:open", KNOWN_COLLECTION},
        {"fn:contains", KNOWN_CONTAINS},
        {"fn:count", KNOWN_COUNT},
        {"fn:data", KNOWN_DATA},
        {"fn:distinct-values", KNOWN_DISTINCT_VALUES},
        {"fn:doc", KNOWN_DOC},
        {"fn:empty", KNOWN_EMPTY},
        {"fn:ends-with", KNOWN_ENDS_WITH},
        {"fn:exactly-one", KNOWN_EXACTLY_ONE},
        {"fn:exists", KNOWN_EXISTS},
        {"fn:false", KNOWN_FALSE},
        {"fn:filter", KNOWN_FILTER},
        {"fn:for-each", KNOWN_FOR_EACH},
        {"fn:head", KNOWN_HEAD},
        {"fn:last", KNOWN_LAST},
        {"fn:local-name", KNOWN_LOCAL_NAME},
        {"fn:max", KNOWN_MAX},
        {"fn:min", KNOWN_MIN},
        {"fn:name", KNOWN_NAME},
        {"fn:namespace-uri", KNOWN_PART_OF_NAME},
        {"fn:node-name", KNOWN_PART_OF_NAME},
        {"fn:not", KNOWN_NOT},
        {"fn:one-or-more", KNOWN_ONE_OR_MORE},
        {"fn:position", KNOWN_POSITION},
        {"fn:sort", KNOWN_SORT},
        {"fn:starts-with", KNOWN_STARTS_WITH},
        {"fn:string", KNOWN_STRING},
        {"fn:subsequence", KNOWN_SUBSEQUENCE},
        {"fn:sum", KNOWN_SUM},
        {"fn:true", KNOWN_TRUE},
        {"fn:zero-or-one", KNOWN_ZERO_OR_ONE},
    };
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (strcmp(builtin->name, table[i].name) == 0)
            return table[i].known;
    return KNOWN_NONE;
}

static unsigned of_atomic_type(ItemType type) {
    return type == TYPE_BOOLEAN ? BOOLEAN
           : type_is_numeric(type) || type == TYPE_ANY_ATOMIC || type == TYPE_NUMERIC
               ? GIVES_ATOMS
               : GIVES_ATOMS | GIVES_NO_NUMBER;
}

static unsigned of_type(const SequenceType *type) {
    if (!type)
        return 0;
    bool is_list = type->kind == TEST_ATOMIC && type_is_list(type->atomic);
    return (type->allows_many || is_list ? 0 : GIVES_AT_MOST_ONE) |
           (type->allows_none || is_list ? 0 : GIVES_AT_LEAST_ONE) |
           (type->kind == TEST_NODE     ? NODES
            : type->kind == TEST_ATOMIC ? of_atomic_type(type->atomic)
            : type->kind == TEST_ITEM   ? 0
                                        : GIVES_NO_NUMBER);
}

// A function item may be any that the program refers to.
static unsigned of_unknown_function(const Expr *call) {
    return IS_VOLATILE | (call->scope->module->program->has_effects ? HAS_EFFECT : 0);
}

static bool takes_function(const Expr *call) {
    const Signature *signature = call->builtin.signature;
    for (size_t i = 0; i < signature->arity; i++)
        if (signature->parameters[i]->kind == TEST_FUNCTION)
            return true;
    return false;
}

static unsigned of_builtin(const Expr *expr) {
    unsigned flags = expr->builtin.entry->flags, own = of_type(expr->builtin.signature->result);
    unsigned first = expr->count ? expr->operands[0]->traits : 0;
    switch (expr_known(expr)) {
    case KNOWN_POSITION:
        return own | USES_POSITION;
    case KNOWN_LAST:
        return own | USES_SIZE;
    case KNOWN_COLLECTION:
        return own | NODES | GIVES_ORDERED;
    case KNOWN_HEAD:
    case KNOWN_SUBSEQUENCE:
    case KNOWN_EXACTLY_ONE:
    case KNOWN_ZERO_OR_ONE:
    case KNOWN_ONE_OR_MORE:
        return own | (first & (ITEM_TRAITS | GIVES_ORDERED | GIVES_INSIDE));
    case KNOWN_DATA:
        return own | (first & GIVES_NODES ? first & (GIVES_ONE | GIVES_NO_NUMBER) : 0);
    default:
        return own | (flags & BUILTIN_FOCUS ? USES_FOCUS : 0) |
               (flags & BUILTIN_VOLATILE ? IS_VOLATILE : 0) |
               (builtin_has_effect(expr->builtin.entry) ? HAS_EFFECT : 0) |
               (flags & BUILTIN_VOLATILE && takes_function(expr) ? of_unknown_function(expr) : 0);
    }
}

static unsigned of_step(const Expr *step) {
    Axis axis = step->step.axis;
    const NodeTest *test = step->step.test;
    bool is_single = axis == AXIS_SELF || axis == AXIS_PARENT ||
                     (axis == AXIS_ATTRIBUTE && test->has_local && test->has_uri);
    for (size_t i = 0; i < step->count; i++)
        is_single |= step->operands[i]->kind == EXPR_LITERAL
                         ? type_is_numeric(step->operands[i]->literal.type)
                         : expr_known(step->operands[i]) == KNOWN_LAST;
    return USES_ITEM | NODES | GIVES_ORDERED | (axis_stays_inside(axis) ? GIVES_INSIDE : 0) |
           (is_single ? GIVES_AT_MOST_ONE : 0);
}

// What holds for all of the operands from `first` on, of which one gives the value.
static unsigned in_common(const Expr *expr, size_t first) {
    unsigned traits = VALUE_TRAITS | GIVES_INSIDE;
    for (size_t i = first; i < expr->count; i++)
        traits &= expr->operands[i]->traits;
    return traits;
}

static unsigned of_flwor(const Expr *expr) {
    unsigned result = expr->operands[expr->count - 1]->traits & (VALUE_TRAITS | GIVES_INSIDE);
    for (size_t i = 0; i + 1 < expr->count; i++) {
        ExprKind kind = expr->operands[i]->kind;
        if (kind == EXPR_WHERE)
            result &= ~GIVES_AT_LEAST_ONE;
        else if (kind != EXPR_LET)
            result &= ITEM_TRAITS | GIVES_INSIDE;
    }
    return result;
}

static unsigned of_pattern(const Expr *expr) {
    const Pattern *pattern = expr->plan;
    unsigned traits =
        NODES | GIVES_ORDERED | (in_common(expr, 0) & (GIVES_AT_MOST_ONE | GIVES_INSIDE));
    for (size_t i = 0; i < pattern->nodes.count; i++)
        if (pattern->nodes.items[i].role == ROLE_VARIABLE)
            traits &= ~GIVES_ORDERED;
    return traits;
}

static unsigned own_traits(const Expr *expr) {
    unsigned first = expr->count ? expr->operands[0]->traits : 0;
    unsigned last = expr->count ? expr->operands[expr->count - 1]->traits : 0;
    switch (expr->kind) {
    case EXPR_LITERAL:
        return GIVES_ONE | of_atomic_type(expr->literal.type);
    case EXPR_SEQUENCE:
        return expr->count ? (in_common(expr, 0) & (ITEM_TRAITS | GIVES_INSIDE)) |
                                 (first & GIVES_AT_LEAST_ONE)
                           : NODES | GIVES_ATOMS | GIVES_AT_MOST_ONE | GIVES_INSIDE;
    case EXPR_VARIABLE:
        return expr->variable->facts ? expr->variable->facts->traits : 0;
    case EXPR_GLOBAL:
        return of_type(expr->global->variable.type);
    case EXPR_CONTEXT:
        return USES_ITEM | GIVES_ONE | GIVES_INSIDE;
    case EXPR_ROOT:
        return USES_ROOT | GIVES_ONE | NODES;
    case EXPR_INITIAL_CONTEXT:
        return GIVES_ORDERED | (expr->is_root ? NODES : 0);
    case EXPR_PATH:
        return (last & ITEM_TRAITS) | GIVES_ORDERED |
               (first & last & (GIVES_AT_MOST_ONE | GIVES_INSIDE));
    case EXPR_SIMPLE_MAP:
        return (last & ITEM_TRAITS) | (first & last & (GIVES_ONE | GIVES_INSIDE));
    case EXPR_STEP:
        return of_step(expr);
    case EXPR_PATTERN:
        return of_pattern(expr);
    case EXPR_FILTER:
        return (first & (VALUE_TRAITS | GIVES_INSIDE) & ~GIVES_AT_LEAST_ONE) |
               (predicate_reach(expr->operands[1]) <= 1 ? GIVES_AT_MOST_ONE : 0);
    case EXPR_VALUE_JOIN:
        return ((const ValueJoin *)expr->plan)->is_test
                   ? BOOLEAN | GIVES_ONE
                   : first & VALUE_TRAITS & ~GIVES_AT_LEAST_ONE;
    case EXPR_UNION:
    case EXPR_INTERSECT:
    case EXPR_EXCEPT:
        return NODES | GIVES_ORDERED | (first & last & GIVES_INSIDE);
    case EXPR_OR:
    case EXPR_AND:
    case EXPR_GENERAL_COMPARE:
    case EXPR_INSTANCE_OF:
    case EXPR_CASTABLE:
    case EXPR_CONTAINS_TEXT:
    case EXPR_SOME:
    case EXPR_EVERY:
        return BOOLEAN | GIVES_ONE;
    case EXPR_VALUE_COMPARE:
    case EXPR_NODE_COMPARE:
        return BOOLEAN | GIVES_AT_MOST_ONE;
    case EXPR_ARITHMETIC:
    case EXPR_UNARY:
        return GIVES_ATOMS | GIVES_AT_MOST_ONE;
    case EXPR_RANGE:
        return GIVES_ATOMS;
    case EXPR_BEST_SCORE:
        return GIVES_ONE;
    case EXPR_CONCAT:
    case EXPR_STRING_TEMPLATE:
        return GIVES_ATOMS | GIVES_ONE | GIVES_NO_NUMBER;
    case EXPR_MAP:
    case EXPR_SQUARE_ARRAY:
    case EXPR_CURLY_ARRAY:
    case EXPR_INLINE_FUNCTION:
        return GIVES_ONE | GIVES_NO_NUMBER;
    case EXPR_FUNCTION_REFERENCE: {
        const Builtin *builtin = expr->reference.builtin;
        bool takes_focus =
            builtin && (builtin->flags & BUILTIN_FOCUS ||
                        (builtin->flags & (BUILTIN_CONTEXT_ARGUMENT | BUILTIN_CONTEXT_STRING) &&
                         expr->reference.arity < builtin_parameter_count(builtin)));
        return GIVES_ONE | GIVES_NO_NUMBER | (takes_focus ? USES_FOCUS : 0);
    }
    case EXPR_TREAT:
        return of_type(expr->type) | (first & VALUE_TRAITS);
    case EXPR_CAST:
        return of_type(expr->type);
    case EXPR_IF:
    case EXPR_SWITCH:
    case EXPR_TYPESWITCH:
        return in_common(expr, 1);
    case EXPR_TRY:
        return in_common(expr, 0);
    case EXPR_SWITCH_CASE:
    case EXPR_TYPE_CASE:
    case EXPR_CATCH:
    case EXPR_MEMO:
        return in_common(expr, expr->count - 1);
    case EXPR_FLWOR:
        return of_flwor(expr);
    case EXPR_BUILTIN_CALL:
        return of_builtin(expr);
    case EXPR_USER_CALL:
        return of_type(expr->function->signature.result) |
               (expr->function->is_volatile ? IS_VOLATILE : 0) |
               (expr->function->has_effect ? HAS_EFFECT : 0);
    case EXPR_DYNAMIC_CALL:
    case EXPR_UPDATING_CALL:
        return of_unknown_function(expr);
    case EXPR_INSERT:
    case EXPR_DELETE:
    case EXPR_REPLACE:
    case EXPR_REPLACE_VALUE:
    case EXPR_RENAME:
        return IS_VOLATILE | NODES | GIVES_AT_MOST_ONE;
    case EXPR_COPY:
        return IS_VOLATILE | (last & VALUE_TRAITS);
    case EXPR_CONSTRUCTOR:
        return IS_VOLATILE | NODES |
               (expr->constructor.kind == NODE_TEXT ? GIVES_AT_MOST_ONE : GIVES_ONE);
    default:
        return 0;
    }
}

void derive_traits(Expr *expr) {
    unsigned traits = own_traits(expr);
    for (size_t i = 0; i < expr->count; i++)
        traits |= expr->operands[i]->traits &
                  (IS_VOLATILE | HAS_EFFECT | (operand_has_own_focus(expr, i) ? 0 : USES_FOCUS));
    expr->traits = traits | (traits & GIVES_AT_MOST_ONE ? GIVES_ORDERED : 0);
}

static void describe_binding(Optimizer *optimizer, const Expr *clause, bool is_grouped) {
    if (clause->kind != EXPR_FOR && clause->kind != EXPR_LET)
        return;
    Variable *variable = clause->binding.variable;
    unsigned traits = clause->operands[0]->traits & VALUE_TRAITS;
    if (clause->kind == EXPR_FOR)
        traits = (traits & ITEM_TRAITS) |
                 (clause->binding.allowing_empty ? GIVES_AT_MOST_ONE : GIVES_ONE);
    // Grouping gives a variable another value.
    facts_of(optimizer, variable)->traits = is_grouped ? 0 : traits | of_type(variable->type);
    if (clause->binding.position)
        facts_of(optimizer, clause->binding.position)->traits = is_grouped ? 0 : GIVES_ONE;
}

// Arguments have been converted to their types.
void describe_parameters(Optimizer *optimizer, const UserFunction *function) {
    for (size_t i = 0; i < function->signature.arity; i++)
        facts_of(optimizer, function->parameters[i])->traits =
            of_type(function->signature.parameters[i]);
}

static void describe_case(Optimizer *optimizer, const Expr *branch) {
    unsigned traits = branch->type_case.count ? VALUE_TRAITS : 0;
    for (size_t i = 0; i < branch->type_case.count; i++)
        traits &= of_type(branch->type_case.types[i]);
    facts_of(optimizer, branch->type_case.variable)->traits = traits;
}

void derive_all_traits(Optimizer *optimizer, Expr *expr) {
    stack_check();
    size_t last_group = 0;
    for (size_t i = 0; expr->kind == EXPR_FLWOR && i < expr->count; i++)
        if (expr->operands[i]->kind == EXPR_GROUP_BY)
            last_group = i;
    if (expr->kind == EXPR_BUILTIN_CALL && !expr->traits)
        expr->builtin.known = known_builtin(expr->builtin.entry);
    else if (expr->kind == EXPR_INLINE_FUNCTION)
        describe_parameters(optimizer, expr->function);
    else if (expr->kind == EXPR_TYPE_CASE && expr->type_case.variable)
        describe_case(optimizer, expr);
    for (size_t i = 0; i < expr->count; i++) {
        derive_all_traits(optimizer, expr->operands[i]);
        describe_binding(optimizer, expr->operands[i], i < last_group);
    }
    derive_traits(expr);
}

size_t predicate_reach(const Expr *predicate) {
    Comparison comparison = COMPARE_EQ;
    if (predicate->kind == EXPR_GENERAL_COMPARE || predicate->kind == EXPR_VALUE_COMPARE) {
        if (expr_known(predicate->operands[0]) != KNOWN_POSITION)
            return SIZE_MAX;
        comparison = predicate->comparison;
        predicate = predicate->operands[1];
        if (predicate->kind == EXPR_RANGE && comparison == COMPARE_EQ)
            predicate = predicate->operands[1];
    }
    if (predicate->kind != EXPR_LITERAL || !type_is_integer(predicate->literal.type) ||
        predicate->literal.decimal.big || comparison == COMPARE_NE ||
        comparison_is_greater(comparison))
        return SIZE_MAX;
    return (size_t)MAX(predicate->literal.decimal.coefficient - (comparison == COMPARE_LT), 0);
}

static bool is_harmless_operand(const Expr *expr) {
    return expr->kind == EXPR_LITERAL ? type_is_string(expr->literal.type)
                                      : expr_has(expr, GIVES_NODES) && is_harmless(expr);
}

bool is_harmless(const Expr *expr) {
    Known known = expr_known(expr);
    stack_check();
    if (expr->kind == EXPR_GENERAL_COMPARE)
        return is_harmless_operand(expr->operands[0]) && is_harmless_operand(expr->operands[1]);
    if (expr->kind == EXPR_VARIABLE)
        return expr_has(expr, GIVES_NODES);
    if (expr->kind != EXPR_STEP && expr->kind != EXPR_PATH && expr->kind != EXPR_CONTEXT &&
        expr->kind != EXPR_AND && expr->kind != EXPR_OR && known != KNOWN_NOT &&
        known != KNOWN_EXISTS && known != KNOWN_EMPTY)
        return false;
    for (size_t i = 0; i < expr->count; i++)
        if (!is_harmless(expr->operands[i]))
            return false;
    return true;
}
