// Gives each variable its place in a frame, and each expression its number.
//
// An inline function continues the numbering of the function around it, so a variable has one slot
// wherever it is used, and a closure copies the slots that it captures.
#include "optimizer/rewrites/passes.h"

// A function whose body is being numbered.
typedef struct Nesting {
    UserFunction *function;
    uint32_t first_slot; // lower ones belong to the functions around it
    struct Nesting *outer;
} Nesting;

typedef struct {
    Optimizer *optimizer;
    uint32_t slots;
    Nesting *nesting;
} Numbering;

static void assign(Numbering *numbering, Variable *variable) {
    variable->slot = numbering->slots++;
    facts_of(numbering->optimizer, variable)->uses = 0;
}

static void capture(Numbering *numbering, Variable *variable) {
    for (Nesting *nesting = numbering->nesting; nesting && variable->slot < nesting->first_slot;
         nesting = nesting->outer) {
        UserFunction *function = nesting->function;
        for (size_t i = 0; i < function->captured.count; i++)
            if (function->captured.items[i] == variable)
                return;
        LIST_PUSH(numbering->optimizer->arena, &function->captured, variable);
    }
}

static void number(Numbering *numbering, Expr *expr);

static void number_function(Numbering *numbering, UserFunction *function, Expr *body) {
    Nesting nesting = {
        .function = function, .first_slot = numbering->slots, .outer = numbering->nesting};
    numbering->nesting = &nesting;
    for (size_t i = 0; i < function->signature.arity; i++)
        assign(numbering, function->parameters[i]);
    number(numbering, body);
    function->body = body;
    function->frame_size = numbering->slots;
    numbering->nesting = nesting.outer;
}

// The variables of earlier clauses that later ones use.
static Carried *find_carried(Optimizer *optimizer, const Expr *flwor, size_t place) {
    Carried *carried = ARENA_NEW(optimizer->arena, Carried);
    for (size_t i = 0; i < place; i++) {
        Variable *variables[MOST_BOUND];
        for (size_t j = bound_variables(flwor->operands[i], variables); j-- > 0;)
            if (variables[j]->facts->uses &&
                !is_grouping_key(flwor->operands[place], variables[j]) &&
                (optimizer->effort <= 0 ||
                 find_uses(optimizer, flwor, place + 1, variables[j]).count))
                LIST_PUSH(optimizer->arena, &carried->variables, variables[j]);
    }
    carried->folds = ARENA_ARRAY(optimizer->arena, Folding, carried->variables.count);
    for (size_t i = 0; i < carried->variables.count; i++)
        carried->folds[i] = carried->variables.items[i]->facts->fold;
    return carried;
}

static void number(Numbering *numbering, Expr *expr) {
    Variable *variables[MOST_BOUND];
    stack_check();
    expr->id = numbering->optimizer->plan->expr_count++;
    if (expr->kind == EXPR_INLINE_FUNCTION) {
        number_function(numbering, expr->function, expr->operands[0]);
        return;
    }
    // A namespace node may rename its element, which is too late once the tag is written.
    if (expr->kind == EXPR_CONSTRUCTOR && expr->constructor.kind == NODE_NAMESPACE)
        numbering->optimizer->plan->disabled |= REWRITE_STREAMING;
    if (expr->kind == EXPR_VARIABLE) {
        ASSERT(expr->variable->facts && expr->variable->slot < numbering->slots);
        expr->variable->facts->uses++;
        capture(numbering, expr->variable);
    } else if (expr->kind == EXPR_MEMO || expr->kind == EXPR_VALUE_JOIN) {
        _Static_assert(offsetof(ValueJoin, memo) == 0, "a join is read as its memo");
        ((Memo *)expr->plan)->slot = numbering->slots;
        numbering->slots += MEMO_SLOTS;
    }
    for (size_t i = bound_variables(expr, variables); i-- > 0;)
        assign(numbering, variables[i]);
    for (size_t i = 0; i < expr->count; i++)
        number(numbering, expr->operands[i]);
    for (size_t i = 0; expr->kind == EXPR_FLWOR && i < expr->count; i++) {
        Expr *clause = expr->operands[i];
        if (clause->kind == EXPR_ORDER_BY)
            clause->order.carried = find_carried(numbering->optimizer, expr, i);
        else if (clause->kind == EXPR_GROUP_BY)
            clause->group.carried = find_carried(numbering->optimizer, expr, i);
    }
}

uint32_t assign_slots(Optimizer *optimizer, Expr *body, UserFunction *function) {
    Numbering numbering = {.optimizer = optimizer};
    if (function)
        number_function(&numbering, function, body);
    else
        number(&numbering, body);
    return numbering.slots;
}
