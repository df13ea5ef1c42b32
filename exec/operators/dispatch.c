// Finds each expression's operator, and makes the forms that it lacks from those that it has.
#include "exec/operators/operators.h"
#include "xquery/array.h"

static const Operator *const operators[EXPR_KINDS] = {
    [EXPR_LITERAL] = &literal_operator,
    [EXPR_SEQUENCE] = &sequence_operator,
    [EXPR_RANGE] = &range_operator,
    [EXPR_VARIABLE] = &variable_operator,
    [EXPR_GLOBAL] = &global_operator,
    [EXPR_CONTEXT] = &context_operator,
    [EXPR_ROOT] = &root_operator,
    [EXPR_PATH] = &path_operator,
    [EXPR_STEP] = &step_operator,
    [EXPR_FILTER] = &filter_operator,
    [EXPR_SIMPLE_MAP] = &simple_map_operator,
    [EXPR_UNION] = &set_operator,
    [EXPR_INTERSECT] = &set_operator,
    [EXPR_EXCEPT] = &set_operator,
    [EXPR_OR] = &or_operator,
    [EXPR_AND] = &and_operator,
    [EXPR_GENERAL_COMPARE] = &general_compare_operator,
    [EXPR_VALUE_COMPARE] = &value_compare_operator,
    [EXPR_NODE_COMPARE] = &node_compare_operator,
    [EXPR_ARITHMETIC] = &arithmetic_operator,
    [EXPR_UNARY] = &unary_operator,
    [EXPR_CONCAT] = &concat_operator,
    [EXPR_STRING_TEMPLATE] = &template_operator,
    [EXPR_INSTANCE_OF] = &instance_of_operator,
    [EXPR_TREAT] = &treat_operator,
    [EXPR_CAST] = &cast_operator,
    [EXPR_CASTABLE] = &castable_operator,
    [EXPR_IF] = &choice_operator,
    [EXPR_SWITCH] = &choice_operator,
    [EXPR_TYPESWITCH] = &choice_operator,
    [EXPR_TRY] = &try_operator,
    [EXPR_SOME] = &quantifier_operator,
    [EXPR_EVERY] = &quantifier_operator,
    [EXPR_FLWOR] = &flwor_operator,
    [EXPR_BUILTIN_CALL] = &builtin_call_operator,
    [EXPR_USER_CALL] = &user_call_operator,
    [EXPR_DYNAMIC_CALL] = &dynamic_call_operator,
    [EXPR_FUNCTION_REFERENCE] = &function_reference_operator,
    [EXPR_INLINE_FUNCTION] = &inline_function_operator,
    [EXPR_MAP] = &map_operator,
    [EXPR_SQUARE_ARRAY] = &square_array_operator,
    [EXPR_CURLY_ARRAY] = &curly_array_operator,
    [EXPR_LOOKUP] = &lookup_operator,
    [EXPR_CONSTRUCTOR] = &constructor_operator,
    [EXPR_INSERT] = &update_operator,
    [EXPR_DELETE] = &update_operator,
    [EXPR_REPLACE] = &update_operator,
    [EXPR_REPLACE_VALUE] = &update_operator,
    [EXPR_RENAME] = &update_operator,
    [EXPR_UPDATING_CALL] = &dynamic_call_operator,
    [EXPR_COPY] = &copy_operator,
    [EXPR_CONTAINS_TEXT] = &contains_text_operator,
    [EXPR_SCORED_ITEMS] = &scored_items_operator,
    [EXPR_BEST_SCORE] = &best_score_operator,
    [EXPR_INITIAL_CONTEXT] = &initial_context_operator,
    [EXPR_PATTERN] = &pattern_operator,
    [EXPR_MEMO] = &memo_operator,
    [EXPR_VALUE_JOIN] = &value_join_operator,
};

static inline const Operator *find_operator(const Expr *expr) {
    ASSERT(operators[expr->kind]); // a clause or a case is run by the expression around it
    const Operator *known = known_operators[expr_known(expr)];
    return known ? known : operators[expr->kind];
}

bool only_streams(const Expr *expr) {
    const Operator *op = find_operator(expr);
    return op->push && !op->sequence && !op->item;
}

static inline const Operator *plain_operator(Env *env, const Expr *expr) {
    stack_check();
    env->run->at = expr;
    return find_operator(expr);
}

// While explain analyses, everything is pushed, so that it can be counted on its way.
static inline const Operator *operator_of(Env *env, const Expr *expr) {
    static const Operator tallying = {.push = push_and_tally};
    const Operator *op = plain_operator(env, expr);
    return UNLIKELY(env->run->tallies) ? &tallying : op;
}

static inline bool gives_single(const Operator *op) {
    return op->item || (!op->push && !op->sequence);
}

static inline Item single(const Operator *op, Env *env, const Expr *expr) {
    // NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): every operator has some form
    return op->item ? op->item(env, expr) : item_boolean(op->test(env, expr));
}

static inline bool push_with(const Operator *op, Env *env, const Expr *expr, Sink *sink) {
    if (op->push)
        return op->push(env, expr, sink);
    if (gives_single(op)) {
        Item item = single(op, env, expr);
        return item.type == TYPE_NONE || sink->put(sink, &item);
    }
    Sequence value = op->sequence(env, expr);
    return sink_counter(sink) ? counter_add(sink_counter(sink), value.count)
                              : sink_put_all(sink, value);
}

bool evaluate_into(Env *env, const Expr *expr, Sink *sink) {
    const Run *run = env->run;
    size_t depth = run->arena->depth, scratch_depth = run->scratch_depth;
    bool goes_on = push_with(operator_of(env, expr), env, expr, sink);
    ASSERT(run->arena->depth == depth && run->scratch_depth == scratch_depth);
    return goes_on;
}

bool push_untallied(Env *env, const Expr *expr, Sink *sink) {
    return push_with(plain_operator(env, expr), env, expr, sink);
}

bool list_put(Sink *sink, const Item *item) {
    item_list_add(&((ListSink *)sink)->list, *item);
    return true;
}

// Whether the optimizer was right about the value. Only its start is looked at, so that asserting
// this does not change what a query costs by more than a factor.
static bool has_traits_of(const Expr *expr, Sequence value) {
    enum { LOOKED_AT = 8 };
    bool holds = (value.count <= 1 || !expr_has(expr, GIVES_AT_MOST_ONE)) &&
                 (value.count >= 1 || !expr_has(expr, GIVES_AT_LEAST_ONE));
    for (size_t i = 0; i < MIN(value.count, LOOKED_AT); i++) {
        const Item *item = &value.items[i];
        holds &= type_is_node(item->type) || !expr_has(expr, GIVES_NODES);
        holds &= type_is_atomic(item->type) || !expr_has(expr, GIVES_ATOMS);
        holds &= !type_is_numeric(item->type) || !expr_has(expr, GIVES_NO_NUMBER);
        if (i > 0 && expr_has(expr, GIVES_NODES | GIVES_ORDERED))
            holds = holds && node_order(item - 1, item) < 0;
    }
    return holds;
}

static inline Sequence sequence_from_operator(Env *env, const Expr *expr) {
    const Operator *op = operator_of(env, expr);
    if (op->sequence)
        return op->sequence(env, expr);
    if (gives_single(op))
        return sequence_of(env->run->arena, single(op, env, expr));
    ListSink items = list_sink(env->run->arena);
    op->push(env, expr, &items.sink);
    return item_list_sequence(&items.list);
}

Sequence evaluate_operator(Env *env, const Expr *expr) {
    if (!HAS_ASSERTS)
        return sequence_from_operator(env, expr);
    size_t depth = env->run->arena->depth;
    Sequence value = sequence_from_operator(env, expr);
    ASSERT(env->run->arena->depth == depth && has_traits_of(expr, value));
    return value;
}

// Holds the first item, and stops at the second.
typedef struct {
    Sink sink;
    Arena *arena;
    size_t depth, count;
    bool opens_arrays;
    Item item;
} First;

static bool first_put(Sink *sink, const Item *item) {
    First *first = (First *)sink;
    if (UNLIKELY(item->type == TYPE_ARRAY) && first->opens_arrays) {
        stack_check();
        for (size_t i = 0; i < item->array->count; i++)
            if (!sink_put_all(sink, array_member(item->array, i)))
                return false;
        return true;
    }
    if (first->count++)
        return false;
    first->item = *item;
    if (item_has_pointer(item))
        arena_keep(first->arena, first->depth);
    return true;
}

static inline First take_first(const Operator *op, Env *env, const Expr *expr, bool opens_arrays) {
    Arena *arena = env->run->arena;
    First first = {
        .sink = {first_put}, .arena = arena, .depth = arena->depth, .opens_arrays = opens_arrays};
    if (op->sequence && !op->push)
        sink_put_all(&first.sink, op->sequence(env, expr));
    else
        push_with(op, env, expr, &first.sink);
    return first;
}

static Item at_most_one(const Operator *op, Env *env, const Expr *expr, const char *what,
                        bool opens_arrays) {
    First first = take_first(op, env, expr, opens_arrays);
    if (UNLIKELY(first.count > 1)) {
        env->run->at = expr;
        error_raise("XPTY0004", "%s must be a single item, but there are several", what);
    }
    return first.item;
}

Item evaluate_item(Env *env, const Expr *expr, const char *what) {
    if (expr->kind == EXPR_VARIABLE && variable_value(env, expr->variable)->count == 1)
        return *variable_value(env, expr->variable)->items;
    const Operator *op = operator_of(env, expr);
    return op->item ? op->item(env, expr) : at_most_one(op, env, expr, what, false);
}

static _Noreturn void raise_not_atomizable(const Item *item) {
    error_raise("FOTY0013", "a %s has no atomic value",
                item->type == TYPE_MAP ? "map" : "function");
}

Item evaluate_atom(Env *env, const Expr *expr, const char *what) {
    Item item;
    const Sequence *value =
        expr->kind == EXPR_VARIABLE ? variable_value(env, expr->variable) : NULL;
    if (expr->kind == EXPR_LITERAL)
        return expr->literal;
    if (expr->kind == EXPR_ARITHMETIC && !env->run->tallies) {
        stack_check();
        return arithmetic_operator.item(env, expr);
    }
    if (value && value->count == 1 && value->items->type != TYPE_ARRAY) {
        item = *value->items;
    } else {
        const Operator *op = operator_of(env, expr);
        item = op->item ? op->item(env, expr) : at_most_one(op, env, expr, what, true);
    }
    if (type_is_node(item.type))
        return node_atomize(env->run, &item);
    if (LIKELY(!type_is_function(item.type)))
        return item;
    Sequence atoms = atomize(env->run, (Sequence){&item, 1});
    if (atoms.count > 1)
        error_raise("XPTY0004", "%s must be a single item, but there are several", what);
    return atoms.count ? *atoms.items : NO_ITEM;
}

bool put_atomized(Run *run, const Item *item, Sink *sink) {
    if (type_is_atomic(item->type))
        return sink->put(sink, item);
    if (type_is_node(item->type)) {
        ArenaScope scope = arena_open(run->arena);
        Item atom = node_atomize(run, item);
        bool goes_on = sink->put(sink, &atom);
        arena_close(run->arena, &scope);
        return goes_on;
    }
    if (item->type != TYPE_ARRAY)
        raise_not_atomizable(item);
    stack_check();
    for (size_t i = 0; i < item->array->count; i++)
        for (size_t j = 0; j < array_member(item->array, i).count; j++)
            if (!put_atomized(run, &array_member(item->array, i).items[j], sink))
                return false;
    return true;
}

typedef struct {
    Sink sink;
    Run *run;
    Sink *output;
} Atomizer;

static bool atomizer_put(Sink *sink, const Item *item) {
    return put_atomized(((Atomizer *)sink)->run, item, ((Atomizer *)sink)->output);
}

bool push_atomized(Env *env, const Expr *expr, Sink *sink) {
    if (expr_has(expr, GIVES_ATOMS))
        return evaluate_into(env, expr, sink);
    return evaluate_into(env, expr,
                         &(Atomizer){.sink = {atomizer_put}, .run = env->run, .output = sink}.sink);
}

Sequence atomize(Run *run, Sequence sequence) {
    static const SequenceType atomics = {
        .kind = TEST_ATOMIC, .allows_none = true, .allows_many = true, .atomic = TYPE_ANY_ATOMIC};
    if (has_known_type(run, sequence, &atomics))
        return sequence;
    size_t atomic = 0;
    while (atomic < sequence.count && type_is_atomic(sequence.items[atomic].type))
        atomic++;
    if (atomic == sequence.count)
        return sequence;
    ListSink atoms = list_sink(run->arena);
    for (size_t i = 0; i < sequence.count; i++) {
        run_tick(run);
        put_atomized(run, &sequence.items[i], &atoms.sink);
    }
    return item_list_sequence(&atoms.list);
}

bool counter_put(Sink *sink, const Item *item) {
    (void)item;
    return counter_add((Counter *)sink, 1);
}

uint64_t evaluate_count(Env *env, const Expr *expr, uint64_t limit) {
    Counter counter = {.sink = {counter_put}, .count = 0, .limit = limit};
    evaluate_into(env, expr, &counter.sink);
    return counter.count;
}

const char *item_type_name(const Item *item) {
    static const char *const kinds[] = {"document-node()", "element()", "attribute()",
                                        "text()",          "comment()", "processing-instruction()",
                                        "namespace-node()"};
    return type_is_node(item->type) ? kinds[item->kind] : type_name(item->type);
}

bool effective_boolean(Sequence sequence) {
    const Item *item = sequence.items;
    if (sequence.count == 0 || type_is_node(item->type))
        return sequence.count;
    if (sequence.count > 1)
        error_raise("FORG0006",
                    "a sequence of several items that starts with %s is neither true "
                    "nor false",
                    item_type_name(item));
    if (item->type == TYPE_BOOLEAN)
        return item->boolean;
    if (type_is_textual(item->type))
        return item->text.size;
    if (!type_is_numeric(item->type))
        error_raise("FORG0006", "%s is neither true nor false", item_type_name(item));
    return numeric_is_true(item);
}

bool evaluate_test(Env *env, const Expr *expr) {
    if (expr->kind == EXPR_VARIABLE) {
        env->run->at = expr;
        return effective_boolean(*variable_value(env, expr->variable));
    }
    const Operator *op = operator_of(env, expr);
    if (op->test)
        return op->test(env, expr);
    if (expr_has(expr, GIVES_NODES))
        return evaluate_count(env, expr, 1);
    First first = take_first(op, env, expr, false);
    env->run->at = expr;
    return effective_boolean((Sequence){&first.item, first.count});
}

const Item *context_item(const Env *env) {
    if (UNLIKELY(env->focus.item.type == TYPE_NONE))
        error_raise("XPDY0002", "there is no context item here");
    return &env->focus.item;
}

const Item *context_node(const Env *env) {
    const Item *item = context_item(env);
    if (UNLIKELY(!type_is_node(item->type)))
        error_raise("XPTY0020", "a step needs a node as its context, not %s", item_type_name(item));
    return item;
}
