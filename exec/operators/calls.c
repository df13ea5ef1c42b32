// Static calls of built-in functions.
#include "exec/nodes/stored.h"
#include "exec/operators/operators.h"

// Messages are put together only on failure.
static const char *describe_argument(Run *run, const Expr *call, size_t place) {
    Text name = call->kind == EXPR_BUILTIN_CALL ? text_of(call->builtin.entry->name)
                                                : qname_lexical(run->arena, &call->function->name);
    return arena_printf(run->arena, "argument %zu of %.*s", place + 1, TEXT_ARG(name)).bytes;
}

Sequence evaluate_argument(Env *env, const Expr *call, size_t place, const SequenceType *type) {
    Run *run = env->run;
    const Expr *argument = call->operands[place];
    Sequence value;
    if (type->kind == TEST_ATOMIC && !type->allows_many) {
        Item atom = evaluate_atom(env, argument, "this argument");
        run->at = call;
        bool fits = atom.type ? atom_convert(run, &atom, type->atomic) : type->allows_none;
        value = sequence_of(run->arena, atom);
        if (fits)
            return value;
    } else {
        value = evaluate(env, argument);
        run->at = call;
        if (type->kind == TEST_ATOMIC)
            value = atomize(run, value);
        if (type->kind != TEST_FUNCTION && sequence_matches(run, value, type))
            return value;
    }
    if (!sequence_try_convert(run, &value, type))
        raise_mismatch(run, "XPTY0004", value, type, describe_argument(run, call, place));
    return value;
}

static Sequence builtin_call_sequence(Env *env, const Expr *expr) {
    Run *run = env->run;
    const Builtin *builtin = expr->builtin.entry;
    const SequenceType *const *types = expr->builtin.signature->parameters;
    Sequence few[4];
    Sequence *arguments =
        expr->count <= COUNT_OF(few) ? few : ARENA_ARRAY(run->arena, Sequence, expr->count);
    Call call = {.run = run,
                 .entry = builtin,
                 .arena = run->arena,
                 .arguments = arguments,
                 .count = expr->count,
                 .scope = expr->scope,
                 .focus = &env->focus,
                 .env = env};
    if (builtin->flags & (BUILTIN_STREAMS | BUILTIN_LAZY) && expr->count) {
        call.input = expr;
        call.input_type = types[0];
        arguments[0] = EMPTY_SEQUENCE;
    }
    size_t eager = builtin->flags & BUILTIN_LAZY ? 0 : expr->count;
    for (size_t i = call.input != NULL; i < eager; i++)
        arguments[i] = evaluate_argument(env, expr, i, types[i]);
    run->at = expr;
    return builtin->call(&call);
}

const Operator builtin_call_operator = {.sequence = builtin_call_sequence};

typedef struct {
    Sink sink;
    const Call *call;
    Sink *output;
} Converter;

static bool converter_put(Sink *sink, const Item *item) {
    const Converter *converter = (Converter *)sink;
    const Call *call = converter->call;
    const SequenceType *type = call->input_type;
    Item converted = *item;
    call->run->at = call->input;
    if (type->kind == TEST_ATOMIC ? !atom_convert(call->run, &converted, type->atomic)
                                  : !item_matches(call->run, item, type))
        raise_mismatch(call->run, "XPTY0004", (Sequence){item, 1}, type,
                       describe_argument(call->run, call->input, 0));
    return converter->output->put(converter->output, &converted);
}

bool call_each(const Call *call, Sink *sink) {
    if (!call->input)
        return sink_put_all(sink, call->arguments[0]);
    const Expr *input = call->input->operands[0];
    Converter converter = {.sink = {converter_put}, .call = call, .output = sink};
    bool takes_any_atom =
        call->input_type->kind == TEST_ATOMIC && call->input_type->atomic == TYPE_ANY_ATOMIC;
    bool goes_on =
        takes_any_atom                          ? push_atomized(call->env, input, sink)
        : call->input_type->kind == TEST_ATOMIC ? push_atomized(call->env, input, &converter.sink)
        : call->input_type->kind == TEST_ITEM   ? evaluate_into(call->env, input, sink)
                                                : evaluate_into(call->env, input, &converter.sink);
    call->run->at = call->input;
    return goes_on;
}

Sequence call_argument(const Call *call, size_t place) {
    if (place >= call->count)
        return EMPTY_SEQUENCE;
    const Expr *expr = call->input;
    return expr ? evaluate_argument(call->env, expr, place,
                                    expr->builtin.signature->parameters[place])
                : call->arguments[place];
}

uint64_t call_count(const Call *call, uint64_t limit) {
    Counter counter = {.sink = {counter_put}, .count = 0, .limit = limit};
    call_each(call, &counter.sink);
    return counter.count;
}

// Functions that loops and predicates call so often that they skip the general way.

static bool exists_test(Env *env, const Expr *expr) {
    return evaluate_count(env, expr->operands[0], 1) == (expr_known(expr) == KNOWN_EXISTS);
}

static bool boolean_test(Env *env, const Expr *expr) {
    return evaluate_test(env, expr->operands[0]) == (expr_known(expr) == KNOWN_BOOLEAN);
}

static Sequence extreme_sequence(Env *env, const Expr *expr) {
    Item scalar;
    return try_scalar(env, expr, &scalar) ? sequence_of(env->run->arena, scalar)
                                          : builtin_call_sequence(env, expr);
}

static Item count_item(Env *env, const Expr *expr) {
    if (expr->operands[0]->kind == EXPR_VARIABLE)
        return item_integer((int64_t)variable_value(env, expr->operands[0]->variable)->count);
    return item_integer((int64_t)evaluate_count(env, expr->operands[0], INT64_MAX));
}

static Item position_item(Env *env, const Expr *expr) {
    context_item(env);
    return item_integer(
        (int64_t)(expr_known(expr) == KNOWN_LAST ? env->focus.size : env->focus.position));
}

static Item string_item(Env *env, const Expr *expr) {
    Item item = evaluate_item(env, expr->operands[0], "the argument of fn:string");
    env->run->at = expr;
    if (type_is_function(item.type))
        error_raise("FOTY0014", "%s has no string value", item_type_name(&item));
    return item_string(!item.type                ? TEXT("")
                       : type_is_node(item.type) ? node_string(env->run, &item)
                                                 : atomic_string(env->run->arena, &item));
}

static Item name_item(Env *env, const Expr *expr) {
    const Expr *operand = expr->operands[0];
    const Sequence *value =
        operand->kind == EXPR_VARIABLE ? variable_value(env, operand->variable) : NULL;
    const Item *node = operand->kind == EXPR_CONTEXT ? &env->focus.item
                       : value && value->count == 1  ? value->items
                                                     : NULL;
    if (!node || node->type != TYPE_STORED_NODE)
        return *builtin_call_sequence(env, expr).items;
    const Name *name = stored_name(env->run, node);
    return item_string(expr_known(expr) == KNOWN_NAME ? name->lexical : name->qname.local);
}

static Text string_argument(Env *env, const Expr *call, size_t place) {
    Item atom = evaluate_atom(env, call->operands[place], "this argument");
    env->run->at = call;
    if (LIKELY(type_is_textual(atom.type)))
        return atom.text;
    if (atom.type)
        sequence_convert(env->run, (Sequence){&atom, 1}, call->builtin.signature->parameters[place],
                         describe_argument(env->run, call, place));
    return TEXT("");
}

static bool substring_test(Env *env, const Expr *expr) {
    if (expr->count > 2 || expr->scope->module->collation)
        return builtin_call_sequence(env, expr).items->boolean;
    Text text = string_argument(env, expr, 0), part = string_argument(env, expr, 1);
    return expr_known(expr) == KNOWN_CONTAINS      ? text_find(text, part) != TEXT_NOT_FOUND
           : expr_known(expr) == KNOWN_STARTS_WITH ? text_starts_with(text, part)
                                                   : text_ends_with(text, part);
}

static bool data_push(Env *env, const Expr *expr, Sink *sink) {
    return push_atomized(env, expr->operands[0], sink);
}

static bool collection_push(Env *env, const Expr *expr, Sink *sink) {
    Database *database = whole_database(env, expr);
    return database ? run_each_document(env->run, database, TEXT(""), sink)
                    : sink_put_all(sink, builtin_call_sequence(env, expr));
}

typedef struct {
    Sink sink;
    Sink *output;
    Positions positions;
    size_t seen;
    bool goes_on;
} Excerpt;

static bool excerpt_put(Sink *sink, const Item *item) {
    Excerpt *excerpt = (Excerpt *)sink;
    if (excerpt->seen >= excerpt->positions.start)
        excerpt->goes_on = excerpt->output->put(excerpt->output, item);
    return excerpt->goes_on && ++excerpt->seen < excerpt->positions.end;
}

static Positions subsequence_positions(Env *env, const Expr *expr) {
    Sequence arguments[3] = {0};
    for (size_t i = 1; i < expr->count; i++)
        arguments[i] = evaluate_argument(env, expr, i, expr->builtin.signature->parameters[i]);
    return positions_of_arguments(&(Call){.arguments = arguments, .count = expr->count});
}

// What is held already is sliced, so that a loop over its parts stays linear.
static Sequence slice_held(Env *env, const Expr *expr) {
    Positions positions = subsequence_positions(env, expr);
    Sequence whole = evaluate(env, expr->operands[0]);
    return sequence_slice(whole, positions.start, MIN(positions.end, whole.count));
}

static bool subsequence_push(Env *env, const Expr *expr, Sink *sink) {
    if (expr_is_held(expr->operands[0]))
        return sink_put_all(sink, slice_held(env, expr));
    Positions positions = subsequence_positions(env, expr);
    if (positions.start >= positions.end)
        return true;
    if (sink_counter(sink) && sink_counter(sink)->limit >= INT64_MAX) {
        uint64_t count = evaluate_count(env, expr->operands[0], MIN(positions.end, INT64_MAX));
        return count <= positions.start ||
               counter_add(sink_counter(sink), MIN(count, positions.end) - positions.start);
    }
    Excerpt excerpt = {
        .sink = {excerpt_put}, .output = sink, .positions = positions, .seen = 0, .goes_on = true};
    if (expr->operands[0]->kind == EXPR_RANGE) {
        excerpt.seen = positions.start;
        range_push_after(env, expr->operands[0], (int64_t)positions.start, &excerpt.sink);
    } else {
        evaluate_into(env, expr->operands[0], &excerpt.sink);
    }
    return excerpt.goes_on;
}

static Sequence subsequence_sequence(Env *env, const Expr *expr) {
    if (expr_is_held(expr->operands[0]))
        return slice_held(env, expr);
    ListSink items = list_sink(env->run->arena);
    subsequence_push(env, expr, &items.sink);
    return item_list_sequence(&items.list);
}

const Operator *const known_operators[KNOWN_KINDS] = {
    [KNOWN_BOOLEAN] = &(const Operator){.test = boolean_test},
    [KNOWN_COLLECTION] = &(const Operator){.push = collection_push},
    [KNOWN_COUNT] = &(const Operator){.item = count_item},
    [KNOWN_DATA] = &(const Operator){.push = data_push},
    [KNOWN_EMPTY] = &(const Operator){.test = exists_test},
    [KNOWN_EXISTS] = &(const Operator){.test = exists_test},
    [KNOWN_LAST] = &(const Operator){.item = position_item},
    [KNOWN_LOCAL_NAME] = &(const Operator){.item = name_item},
    [KNOWN_MAX] = &(const Operator){.sequence = extreme_sequence},
    [KNOWN_MIN] = &(const Operator){.sequence = extreme_sequence},
    [KNOWN_NAME] = &(const Operator){.item = name_item},
    [KNOWN_CONTAINS] = &(const Operator){.test = substring_test},
    [KNOWN_STARTS_WITH] = &(const Operator){.test = substring_test},
    [KNOWN_ENDS_WITH] = &(const Operator){.test = substring_test},
    [KNOWN_NOT] = &(const Operator){.test = boolean_test},
    [KNOWN_POSITION] = &(const Operator){.item = position_item},
    [KNOWN_STRING] = &(const Operator){.item = string_item},
    [KNOWN_SUBSEQUENCE] =
        &(const Operator){.sequence = subsequence_sequence, .push = subsequence_push},
};
