// Evaluates what the optimizer has marked IS_SCALAR on unboxed numbers and truths, with no item, no
// arena and no frame. It only handles the usual case. Anything else, such as another type, an
// overflow or a division by zero, makes it give up, and the ordinary operators start again. That is
// sound since such an expression has no effect.
#include "exec/operators/operators.h"

#include <math.h>

// TYPE_NONE means that it has given up. A decimal is only good for meeting a double.
typedef struct {
    uint64_t type; // an ItemType, in a whole register: writing half of one stalls the processor
    union {
        int64_t integer; // or a truth
        double number;
    };
} Scalar;

#define GIVE_UP ((Scalar){.type = TYPE_NONE})

typedef struct {
    const Env *env;
    Scalar *locals; // in a function that this file has called; else NULL
} Scope;

static Scalar (*const computers[EXPR_KINDS])(const Scope *scope, const Expr *expr);

// The optimizer bounds the depth of an expression, so only calls check the stack.
static inline Scalar compute(const Scope *scope, const Expr *expr) {
    return computers[expr->kind](scope, expr);
}

static inline Scalar integer(int64_t value) {
    return (Scalar){.type = TYPE_INTEGER, .integer = value};
}

static inline Scalar truth(bool value) {
    return (Scalar){.type = TYPE_BOOLEAN, .integer = value};
}

static inline Scalar real(double value) {
    return (Scalar){.type = TYPE_DOUBLE, .number = value};
}

static inline Scalar of_item(const Item *item) {
    return is_small_integer(item)       ? integer(item->decimal.coefficient)
           : item->type == TYPE_DOUBLE  ? real(item->number)
           : item->type == TYPE_BOOLEAN ? truth(item->boolean)
                                        : GIVE_UP;
}

// A variable's or a global's, if it is at hand.
static inline const Sequence *held_value(const Scope *scope, const Expr *expr) {
    if (expr->kind == EXPR_VARIABLE)
        return scope->locals ? NULL : variable_value(scope->env, expr->variable);
    const Slot *slot = global_slot(scope->env->run, NULL, expr->global);
    return slot->stamp == GLOBAL_READY ? &slot->value : NULL;
}

static inline Scalar of_held(const Sequence *value) {
    return value && value->count == 1 ? of_item(value->items) : GIVE_UP;
}

static inline Scalar of_variable(const Scope *scope, const Expr *expr) {
    return scope->locals ? scope->locals[expr->variable->slot] : of_held(held_value(scope, expr));
}

static inline __attribute__((always_inline)) Scalar operand(const Scope *scope, const Expr *expr,
                                                            size_t place) {
    expr = expr->operands[place];
    if (expr->kind == EXPR_VARIABLE)
        return of_variable(scope, expr);
    if (expr->kind == EXPR_LITERAL && is_small_integer(&expr->literal))
        return integer(expr->literal.decimal.coefficient);
    return compute(scope, expr);
}

static inline Scalar on_integers(Arithmetic operation, int64_t a, int64_t b) {
    int64_t result;
    switch (operation) {
    case ARITHMETIC_ADD:
        return __builtin_add_overflow(a, b, &result) ? GIVE_UP : integer(result);
    case ARITHMETIC_SUBTRACT:
        return __builtin_sub_overflow(a, b, &result) ? GIVE_UP : integer(result);
    case ARITHMETIC_MULTIPLY:
        return __builtin_mul_overflow(a, b, &result) ? GIVE_UP : integer(result);
    default:
        return b <= 0 || operation == ARITHMETIC_DIVIDE
                   ? GIVE_UP
                   : integer(operation == ARITHMETIC_MODULO ? a % b : a / b);
    }
}

// Whether the two are numbers that meet as doubles.
static bool promote(Scalar *a, Scalar *b) {
    Scalar *other = a->type == TYPE_DOUBLE ? b : a;
    if (a->type != TYPE_DOUBLE && b->type != TYPE_DOUBLE)
        return false;
    if (other->type == TYPE_INTEGER)
        *other = real((double)other->integer);
    return other->type == TYPE_DOUBLE || other->type == TYPE_DECIMAL;
}

static __attribute__((noinline)) Scalar on_doubles(Arithmetic operation, Scalar a, Scalar b) {
    if (!promote(&a, &b))
        return GIVE_UP;
    switch (operation) {
    case ARITHMETIC_ADD:
        return real(a.number + b.number);
    case ARITHMETIC_SUBTRACT:
        return real(a.number - b.number);
    case ARITHMETIC_MULTIPLY:
        return real(a.number * b.number);
    case ARITHMETIC_DIVIDE:
        return real(a.number / b.number);
    default:
        return operation == ARITHMETIC_MODULO ? real(fmod(a.number, b.number)) : GIVE_UP;
    }
}

static Scalar of_arithmetic(const Scope *scope, const Expr *expr) {
    Scalar a = operand(scope, expr, 0), b = a.type ? operand(scope, expr, 1) : a;
    return LIKELY(a.type == TYPE_INTEGER && b.type == TYPE_INTEGER)
               ? on_integers(expr->arithmetic, a.integer, b.integer)
               : on_doubles(expr->arithmetic, a, b);
}

static Scalar of_comparison(const Scope *scope, const Expr *expr) {
    Scalar a = operand(scope, expr, 0), b = a.type ? operand(scope, expr, 1) : a;
    if (LIKELY(a.type == TYPE_INTEGER && b.type == TYPE_INTEGER))
        return truth(
            comparison_holds(expr->comparison, (a.integer > b.integer) - (a.integer < b.integer)));
    if (!promote(&a, &b) || isunordered(a.number, b.number))
        return GIVE_UP;
    return truth(comparison_holds(expr->comparison, (a.number > b.number) - (a.number < b.number)));
}

// Its effective boolean value.
static inline Scalar condition(const Scope *scope, const Expr *expr, size_t place) {
    Scalar value = compute(scope, expr->operands[place]);
    return value.type == TYPE_BOOLEAN   ? value
           : value.type == TYPE_INTEGER ? truth(value.integer)
                                        : GIVE_UP;
}

static Scalar of_connective(const Scope *scope, const Expr *expr) {
    Scalar value = GIVE_UP;
    for (size_t i = 0; i < expr->count; i++) {
        value = condition(scope, expr, i);
        if (!value.type || value.integer == (expr->kind == EXPR_OR))
            break;
    }
    return value;
}

static Scalar of_sign(const Scope *scope, const Expr *expr) {
    Scalar value = operand(scope, expr, 0);
    bool is_minus = expr->is_minus;
    if (value.type == TYPE_INTEGER)
        return is_minus ? on_integers(ARITHMETIC_SUBTRACT, 0, value.integer) : value;
    return value.type == TYPE_DOUBLE ? real(is_minus ? -value.number : value.number) : GIVE_UP;
}

static Scalar of_member(const Scope *scope, const Expr *filter) {
    const Sequence *items = held_value(scope, filter->operands[0]);
    Scalar place = items ? operand(scope, filter, 1) : GIVE_UP;
    return place.type == TYPE_INTEGER && (uint64_t)place.integer - 1 < items->count
               ? of_item(&items->items[place.integer - 1])
               : GIVE_UP;
}

static Scalar of_extreme(const Scope *scope, const Expr *list, bool is_max) {
    Scalar best = GIVE_UP;
    for (size_t i = 0; i < list->count; i++) {
        Scalar value = operand(scope, list, i);
        if (value.type != TYPE_INTEGER)
            return GIVE_UP;
        if (i == 0 || (value.integer > best.integer) == is_max)
            best = value;
    }
    return best;
}

static Scalar of_builtin(const Scope *scope, const Expr *call) {
    Known known = expr_known(call);
    if (known == KNOWN_TRUE || known == KNOWN_FALSE)
        return truth(known == KNOWN_TRUE);
    if (known == KNOWN_MIN || known == KNOWN_MAX)
        return of_extreme(scope, call->operands[0], known == KNOWN_MAX);
    if (known == KNOWN_POSITION)
        return scope->locals || !scope->env->focus.item.type
                   ? GIVE_UP
                   : integer((int64_t)scope->env->focus.position);
    if (known == KNOWN_COUNT) {
        const Sequence *items = held_value(scope, call->operands[0]);
        return items ? integer((int64_t)items->count) : GIVE_UP;
    }
    ASSERT(known == KNOWN_NOT);
    Scalar value = condition(scope, call, 0);
    return value.type ? truth(!value.integer) : value;
}

// The function conversion rules.
static inline Scalar converted(Scalar value, const SequenceType *type) {
    if (LIKELY(type->kind == TEST_ATOMIC ? type->atomic == value.type : type->kind == TEST_ITEM))
        return value.type == TYPE_DECIMAL ? GIVE_UP : value;
    if (type->kind != TEST_ATOMIC || !value.type)
        return GIVE_UP;
    if (type->atomic == TYPE_DOUBLE && type_is_decimal(value.type))
        return real(value.type == TYPE_INTEGER ? (double)value.integer : value.number);
    return value.type != TYPE_DECIMAL && type_derives(value.type, type->atomic) ? value : GIVE_UP;
}

static inline __attribute__((always_inline)) bool take_arguments(const Scope *scope,
                                                                 const Expr *call, Scalar *values) {
    for (size_t i = 0; i < call->count; i++)
        if (!(values[i] =
                  converted(operand(scope, call, i), call->function->signature.parameters[i]))
                 .type)
            return false;
    return true;
}

// Takes the branches and binds the variables on the way to what gives the value. NULL gives up.
static inline __attribute__((always_inline)) const Expr *find_tail(const Scope *scope,
                                                                   const Expr *expr) {
    for (;;) {
        if (expr->kind == EXPR_IF) {
            Scalar holds = condition(scope, expr, 0);
            if (!holds.type)
                return NULL;
            expr = expr->operands[holds.integer ? 1 : 2];
            continue;
        }
        if (expr->kind != EXPR_FLWOR || !scope->locals)
            return expr->kind == EXPR_FLWOR ? NULL : expr;
        for (size_t i = 0; i + 1 < expr->count; i++) {
            const Expr *let = expr->operands[i];
            if (!(scope->locals[let->binding.variable->slot] = operand(scope, let, 0)).type)
                return NULL;
        }
        expr = expr->operands[expr->count - 1];
    }
}

// A chain of tail calls converts its result once, to the type `owed`. False if the callee would
// need a second conversion.
static bool join_chain(const SequenceType **owed, const UserFunction *callee) {
    const SequenceType *own = callee->signature.result;
    if ((*owed)->kind == TEST_ITEM)
        *owed = own;
    return own == *owed || own->kind == TEST_ITEM ||
           (own->kind == TEST_ATOMIC && (*owed)->kind == TEST_ATOMIC &&
            own->atomic == (*owed)->atomic);
}

// A parameter's slot is its place. A call in the tail takes its caller's place, as in user_calls.c.
static inline Scalar run_function(const Scope *caller, const Expr *call) {
    const UserFunction *function = call->function;
    const SequenceType *owed = function->signature.result;
    Scalar locals[MOST_SCALAR_SLOTS];
    const Scope *scope = &(Scope){.env = caller->env, .locals = locals};
    stack_check();
    if (!take_arguments(caller, call, locals))
        return GIVE_UP;
    const Expr *tail;
    while ((tail = find_tail(scope, function->body)) && tail->kind == EXPR_USER_CALL &&
           (tail->function == function || join_chain(&owed, tail->function))) {
        Scalar next[MOST_SCALAR_SLOTS];
        if (!take_arguments(scope, tail, next))
            return GIVE_UP;
        memcpy(locals, next, tail->count * sizeof *next);
        function = tail->function;
        run_tick(scope->env->run);
    }
    if (!tail)
        return GIVE_UP;
    return converted(
        tail->kind == EXPR_VARIABLE ? locals[tail->variable->slot] : compute(scope, tail), owed);
}

// A call that has given up once is not tried again, or a recursion would repeat its work at each
// level.
static Scalar of_call(const Scope *scope, const Expr *call) {
    Run *run = scope->env->run;
    if (run->sites[call->id])
        return GIVE_UP;
    run_tick(run);
    Scalar value = run_function(scope, call);
    if (UNLIKELY(!value.type))
        run->sites[call->id] = run;
    return value;
}

static Scalar of_literal(const Scope *scope, const Expr *expr) {
    (void)scope;
    return expr->literal.type == TYPE_DECIMAL
               ? (Scalar){.type = TYPE_DECIMAL, .number = numeric_to_double(&expr->literal)}
               : of_item(&expr->literal);
}

static Scalar of_context(const Scope *scope, const Expr *expr) {
    (void)expr;
    return scope->locals ? GIVE_UP : of_item(&scope->env->focus.item);
}

static Scalar of_global(const Scope *scope, const Expr *expr) {
    return of_held(held_value(scope, expr));
}

static Scalar of_branches(const Scope *scope, const Expr *expr) {
    const Expr *tail = find_tail(scope, expr);
    return tail ? compute(scope, tail) : GIVE_UP;
}

static Scalar (*const computers[EXPR_KINDS])(const Scope *scope, const Expr *expr) = {
    [EXPR_LITERAL] = of_literal,
    [EXPR_VARIABLE] = of_variable,
    [EXPR_GLOBAL] = of_global,
    [EXPR_CONTEXT] = of_context,
    [EXPR_FILTER] = of_member,
    [EXPR_OR] = of_connective,
    [EXPR_AND] = of_connective,
    [EXPR_GENERAL_COMPARE] = of_comparison,
    [EXPR_VALUE_COMPARE] = of_comparison,
    [EXPR_ARITHMETIC] = of_arithmetic,
    [EXPR_UNARY] = of_sign,
    [EXPR_IF] = of_branches,
    [EXPR_FLWOR] = of_branches,
    [EXPR_BUILTIN_CALL] = of_builtin,
    [EXPR_USER_CALL] = of_call,
};

bool compute_scalar(const Env *env, const Expr *expr, Item *result) {
    ASSERT(expr_has(expr, IS_SCALAR));
    Scalar value = compute(&(Scope){.env = env}, expr);
    if (value.type == TYPE_BOOLEAN)
        *result = item_boolean(value.integer);
    else
        *result = item_of_word((ItemType)value.type, (uint64_t)value.integer);
    return value.type && value.type != TYPE_DECIMAL;
}
