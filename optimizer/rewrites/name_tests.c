// Predicates that test a name by its string, as people write to get around namespaces. As name
// tests, the summary decides them.
#include "optimizer/rewrites/passes.h"

// How far `and`, `or` and `not` are followed. It bounds the recursion.
enum { DEEPEST_CONNECTIVE = 8 };

static bool is_name_of_context(const Expr *expr, const char *function) {
    return expr->kind == EXPR_BUILTIN_CALL && strcmp(expr->builtin.entry->name, function) == 0 &&
           expr->count == 1 && expr->operands[0]->kind == EXPR_CONTEXT;
}

static Expr *self_named(Optimizer *optimizer, const Expr *like, Text local) {
    Expr *step = expr_new(optimizer->arena, EXPR_STEP, like, 0);
    NodeTest test = {.kinds = KIND_BIT(NODE_ELEMENT) | KIND_BIT(NODE_ATTRIBUTE) |
                              KIND_BIT(NODE_INSTRUCTION) | KIND_BIT(NODE_NAMESPACE),
                     .has_local = true,
                     .local = local};
    step->step.axis = AXIS_SELF;
    step->step.test = arena_copy(optimizer->arena, &test, sizeof test);
    derive_traits(step);
    return step;
}

static bool read_name_comparison(const Expr *expr, const char *function, QName *name) {
    if ((expr->kind != EXPR_GENERAL_COMPARE && expr->kind != EXPR_VALUE_COMPARE) ||
        expr->comparison != COMPARE_EQ || expr->scope->module->collation)
        return false;
    bool is_mirrored = expr->operands[0]->kind == EXPR_LITERAL;
    const Expr *literal = expr->operands[!is_mirrored];
    return is_name_of_context(expr->operands[is_mirrored], function) &&
           literal->kind == EXPR_LITERAL && literal->literal.type == TYPE_STRING &&
           qname_split(literal->literal.text, name);
}

static void replace_local_names(Optimizer *optimizer, Expr *expr, unsigned depth) {
    QName name;
    if (read_name_comparison(expr, "fn:local-name", &name) && !name.prefix.size)
        *expr = *self_named(optimizer, expr, name.local);
    else if (depth < DEEPEST_CONNECTIVE &&
             (expr->kind == EXPR_OR || expr->kind == EXPR_AND || expr_known(expr) == KNOWN_NOT))
        for (size_t i = 0; i < expr->count; i++)
            replace_local_names(optimizer, expr->operands[i], depth + 1);
}

void find_name_tests(Optimizer *optimizer, Expr *step) {
    for (size_t i = 0; i < step->count; i++) {
        QName name;
        const Expr *before = i ? step->operands[i - 1] : NULL;
        replace_local_names(optimizer, step->operands[i], 0);
        // The prefix is data, so that comparison stays, behind a test of the local name.
        if (read_name_comparison(step->operands[i], "fn:name", &name) &&
            !(before && before->kind == EXPR_STEP && before->step.axis == AXIS_SELF))
            expr_insert(optimizer, step, i, self_named(optimizer, step->operands[i], name.local));
    }
}
