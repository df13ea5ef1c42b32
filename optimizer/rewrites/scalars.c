// Marks the expressions that exec/operators/scalars.c can compute, and the functions made of them.
#include "optimizer/rewrites/passes.h"

// That file does not check the stack within one expression.
enum { DEEPEST = 32, NOT_SCALAR = DEEPEST + 1 };

static bool is_held(const Expr *expr) {
    return expr->kind == EXPR_VARIABLE || expr->kind == EXPR_GLOBAL;
}

static bool fits_builtin(const Expr *call) {
    switch (expr_known(call)) {
    case KNOWN_TRUE:
    case KNOWN_FALSE:
    case KNOWN_NOT:
    case KNOWN_POSITION:
        return true;
    case KNOWN_COUNT:
        return is_held(call->operands[0]);
    case KNOWN_MIN:
    case KNOWN_MAX:
        return call->count == 1 && call->operands[0]->kind == EXPR_SEQUENCE;
    default:
        return false;
    }
}

// Its operands apart.
static bool fits(const Expr *expr) {
    switch (expr->kind) {
    case EXPR_LITERAL:
        return type_is_numeric(expr->literal.type) || expr->literal.type == TYPE_BOOLEAN;
    case EXPR_VARIABLE:
    case EXPR_GLOBAL:
    case EXPR_CONTEXT:
        return !expr_has(expr, GIVES_NODES);
    case EXPR_ARITHMETIC:
    case EXPR_UNARY:
    case EXPR_GENERAL_COMPARE:
    case EXPR_VALUE_COMPARE:
    case EXPR_AND:
    case EXPR_OR:
    case EXPR_IF:
    case EXPR_FLWOR:
        return true;
    case EXPR_FILTER:
        return is_member_lookup(expr);
    case EXPR_BUILTIN_CALL:
        return fits_builtin(expr);
    case EXPR_USER_CALL:
        return expr->function->is_scalar;
    default:
        return false;
    }
}

// These have no value of their own, and only count as parts.
static bool is_part(const Expr *whole, const Expr *expr) {
    return (expr->kind == EXPR_LET && whole->kind == EXPR_FLWOR && !expr->binding.variable->type) ||
           (expr->kind == EXPR_SEQUENCE &&
            (expr_known(whole) == KNOWN_MIN || expr_known(whole) == KNOWN_MAX));
}

// Returns its depth, or NOT_SCALAR.
static unsigned mark(Expr *expr, const Expr *whole) {
    bool is_own = fits(expr);
    unsigned depth = is_own || (whole && is_part(whole, expr)) ? 1 : NOT_SCALAR;
    stack_check();
    for (size_t i = 0; i < expr->count; i++) {
        unsigned below = mark(expr->operands[i], expr) + 1;
        depth = MIN(MAX(depth, below), NOT_SCALAR);
    }
    expr->traits = (expr->traits & ~IS_SCALAR) | (is_own && depth < NOT_SCALAR ? IS_SCALAR : 0);
    return depth;
}

// Functions may call each other, so all are taken to be scalar until their bodies show otherwise.
void mark_scalars(Optimizer *optimizer, Program *program) {
    enum { MOST_ROUNDS = 8 };
    bool has_changed = true;
    for (int round = 0; has_changed; round++) {
        has_changed = false;
        for (size_t i = 0; (round == 0 || round == MOST_ROUNDS) && i < program->functions.count;
             i++)
            program->functions.items[i]->is_scalar =
                round == 0 && program->functions.items[i]->frame_size <= MOST_SCALAR_SLOTS;
        for (size_t i = 0; i < program->functions.count; i++) {
            UserFunction *function = program->functions.items[i];
            if (mark(function->body, NULL) == NOT_SCALAR && function->is_scalar) {
                function->is_scalar = false;
                has_changed = true;
            }
        }
    }
    for (size_t i = 0; i < program->functions.count; i++)
        if (program->functions.items[i]->is_scalar)
            optimizer->plan->fired |= REWRITE_SCALARS;
    for (size_t i = 0; i < program->globals.count; i++)
        if (program->globals.items[i]->value)
            mark(program->globals.items[i]->value, NULL);
    if (program->body)
        mark(program->body, NULL);
}
