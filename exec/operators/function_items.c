// Functions as values: references, closures, partial application and coercion.
#include "base/table.h"
#include "exec/operators/operators.h"
#include "exec/runtime/function.h"
#include "xquery/parser.h"

static Item item_of_function(Run *run, const Function *function) {
    return (Item){.type = TYPE_FUNCTION,
                  .function = arena_copy(run->arena, function, sizeof *function)};
}

const Signature *function_signature(const Item *function) {
    static const SequenceType key = {.kind = TEST_ATOMIC, .atomic = TYPE_ANY_ATOMIC};
    static const SequenceType position = {.kind = TEST_ATOMIC, .atomic = TYPE_INTEGER};
    static const SequenceType *keys[] = {&key}, *positions[] = {&position};
    static const Signature of_map = {.arity = 1, .parameters = keys, .result = &any_sequence},
                           of_array = {
                               .arity = 1, .parameters = positions, .result = &any_sequence};
    return function->type == TYPE_FUNCTION ? function->function->signature
           : function->type == TYPE_MAP    ? &of_map
                                           : &of_array;
}

size_t function_arity(const Item *function) {
    return function_signature(function)->arity;
}

const QName *function_name(const Item *function) {
    return function->type == TYPE_FUNCTION ? function->function->name : NULL;
}

Item function_native(Run *run, const Signature *signature, NativeFunction call, uint64_t state) {
    return item_of_function(
        run, &(Function){.kind = FUNCTION_NATIVE, .signature = signature, .native = {call, state}});
}

Item function_coerce(Run *run, const Item *function, const Signature *signature) {
    // A recursive function that hands its argument on would otherwise wrap it at each call.
    if (function_signature(function) == signature)
        return *function;
    return item_of_function(run, &(Function){.kind = FUNCTION_COERCED,
                                             .signature = signature,
                                             .name = function_name(function),
                                             .wrapped = {*function}});
}

static Function of_cast(Run *run, ItemType type) {
    static const SequenceType operand = {
        .kind = TEST_ATOMIC, .allows_none = true, .atomic = TYPE_ANY_ATOMIC};
    static const SequenceType *operands[] = {&operand};
    bool is_list = type_is_list(type);
    SequenceType result = {.kind = TEST_ATOMIC,
                           .allows_none = true,
                           .allows_many = is_list,
                           .atomic = type == TYPE_NMTOKENS   ? TYPE_NMTOKEN
                                     : type == TYPE_IDREFS   ? TYPE_IDREF
                                     : type == TYPE_ENTITIES ? TYPE_ENTITY
                                                             : type};
    Signature signature = {.arity = 1,
                           .parameters = operands,
                           .result = arena_copy(run->lasting, &result, sizeof result)};
    QName name = {.uri = TEXT(NAMESPACE_XS),
                  .prefix = TEXT("xs"),
                  .local = text_from(text_of(type_name(type)), 3)};
    return (Function){.kind = FUNCTION_CAST,
                      .signature = arena_copy(run->lasting, &signature, sizeof signature),
                      .name = arena_copy(run->lasting, &name, sizeof name),
                      .cast = type};
}

static Function of_builtin(Run *run, const Builtin *builtin, size_t arity) {
    QName name = builtin_name(builtin);
    return (Function){.kind = FUNCTION_BUILTIN,
                      .signature = builtin_signature(run->lasting, builtin, arity),
                      .name = arena_copy(run->lasting, &name, sizeof name),
                      .builtin = {builtin}};
}

// The built-in and constructor functions that the run has referred to.
typedef struct Prototypes {
    LIST(Function) functions;
    Table table;
} Prototypes;

static Function prototype_of(Run *run, const FunctionReference *reference) {
    if (!run->prototypes) {
        run->prototypes = ARENA_NEW(run->lasting, Prototypes);
        run->prototypes->table = table_in_arena(run->lasting);
    }
    Prototypes *known = run->prototypes;
    uint64_t hash = hash_combine((uintptr_t)reference->builtin + reference->cast, reference->arity);
    TableProbe probe = table_probe(&known->table, hash);
    for (uint32_t i; table_next(&known->table, &probe, &i);) {
        const Function *function = &known->functions.items[i];
        if (function->kind == FUNCTION_CAST ? function->cast == reference->cast
                                            : function->builtin.entry == reference->builtin &&
                                                  function->signature->arity == reference->arity)
            return *function;
    }
    Function function = reference->builtin ? of_builtin(run, reference->builtin, reference->arity)
                                           : of_cast(run, reference->cast);
    LIST_PUSH(run->lasting, &known->functions, function);
    table_add(&known->table, hash, known->functions.count - 1);
    return function;
}

static Item from_reference(Run *run, const FunctionReference *reference, const StaticScope *scope,
                           const Focus *focus) {
    Function function = reference->function
                            ? (Function){.kind = FUNCTION_DECLARED,
                                         .signature = &reference->function->signature,
                                         .name = &reference->function->name,
                                         .declared = {reference->function}}
                            : prototype_of(run, reference);
    if (reference->builtin)
        function.builtin.focus = *focus;
    function.scope = scope;
    return item_of_function(run, &function);
}

Item function_declared(Run *run, const UserFunction *function) {
    return from_reference(run, &(FunctionReference){.function = (UserFunction *)function},
                          function->body->scope, NULL);
}

Item function_lookup(const Call *call, const QName *name, size_t arity) {
    FunctionReference found;
    return program_find_function(call->scope->module->program, call->scope->module, builtin_table(),
                                 name, arity, &found)
               ? from_reference(call->run, &found, call->scope, call->focus)
               : NO_ITEM;
}

static Item reference_item(Env *env, const Expr *expr) {
    return from_reference(env->run, &expr->reference, expr->scope,
                          expr->traits & USES_FOCUS ? &env->focus : &(Focus){0});
}

const Operator function_reference_operator = {.item = reference_item};

static Item inline_function_item(Env *env, const Expr *expr) {
    const UserFunction *function = expr->function;
    Sequence *captured = ARENA_ARRAY(env->run->arena, Sequence, function->captured.count);
    for (size_t i = 0; i < function->captured.count; i++)
        captured[i] = *variable_value(env, function->captured.items[i]);
    return item_of_function(env->run, &(Function){.kind = FUNCTION_DECLARED,
                                                  .signature = &function->signature,
                                                  .declared = {function, captured}});
}

const Operator inline_function_operator = {.item = inline_function_item};

static Sequence context_argument(Run *run, const Function *function) {
    const Builtin *builtin = function->builtin.entry;
    Item item = *context_item(&(Env){.focus = function->builtin.focus});
    if (builtin->flags & BUILTIN_CONTEXT_STRING && !type_is_function(item.type))
        item = item_string(type_is_node(item.type) ? node_string(run, &item)
                                                   : atomic_string(run->arena, &item));
    size_t place = function->signature->arity;
    return sequence_convert(run, sequence_of(run->arena, item),
                            builtin_signature(run->arena, builtin, place + 1)->parameters[place],
                            "the context item");
}

static Sequence call_builtin(Run *run, const Function *function, Sequence *arguments) {
    const Builtin *builtin = function->builtin.entry;
    Call call = {.run = run,
                 .entry = builtin,
                 .arena = run->arena,
                 .arguments = arguments,
                 .count = function->signature->arity,
                 .scope = function->scope,
                 .focus = &function->builtin.focus};
    if (builtin_is_updating(builtin))
        require_updating_call(run);
    if (builtin->flags & (BUILTIN_CONTEXT_ARGUMENT | BUILTIN_CONTEXT_STRING) &&
        call.count < builtin_parameter_count(builtin))
        arguments[call.count++] = context_argument(run, function);
    return builtin->call(&call);
}

static Sequence call_partial(Run *run, const Function *function, const Sequence *arguments) {
    size_t count = function_arity(&function->wrapped.target);
    Sequence *all = arena_copy(run->arena, function->wrapped.fixed, count * sizeof *all);
    for (size_t i = 0; i < count; i++)
        if (all[i].count == OPEN_ARGUMENT)
            all[i] = *arguments++;
    return function_call(run, &function->wrapped.target, all, count);
}

static Sequence invoke(Run *run, const Function *function, const Sequence *arguments) {
    const Signature *signature = function->signature;
    if (function->kind == FUNCTION_PARTIAL)
        return call_partial(run, function, arguments);
    Sequence *converted = ARENA_ZEROED(run->arena, Sequence, signature->arity + 1);
    for (size_t i = 0; i < signature->arity; i++)
        converted[i] = sequence_convert(run, arguments[i], signature->parameters[i],
                                        "the function's argument");
    switch (function->kind) {
    case FUNCTION_BUILTIN:
        return call_builtin(run, function, converted);
    case FUNCTION_CAST:
        return converted->count
                   ? cast_atom(run, converted->items, function->cast, function->scope->namespaces)
                   : EMPTY_SEQUENCE;
    case FUNCTION_NATIVE:
        return function->native.call(run, function->native.state, converted);
    default:
        return sequence_convert(
            run, function_call(run, &function->wrapped.target, converted, signature->arity),
            signature->result, "the function's result");
    }
}

static void require_arity(const Item *function, size_t count) {
    if (count != function_arity(function))
        error_raise("XPTY0004", "the function takes %zu argument%s, not %zu",
                    function_arity(function), function_arity(function) == 1 ? "" : "s", count);
}

// The usual argument of fold-left and its like: a closure, and values that it can take as they are.
static bool needs_no_coercion(Run *run, const Function *function, const Sequence *arguments) {
    const Item *target = &function->wrapped.target;
    if (function->kind != FUNCTION_COERCED || target->type != TYPE_FUNCTION ||
        target->function->kind != FUNCTION_DECLARED)
        return false;
    for (size_t i = 0; i < function->signature->arity; i++) {
        const SequenceType *type = function->signature->parameters[i];
        if (type->kind != TEST_ITEM || !sequence_matches(run, arguments[i], type))
            return false;
    }
    return true;
}

Sequence function_call(Run *run, const Item *function, const Sequence *arguments, size_t count) {
    stack_check();
    run_tick(run);
    require_arity(function, count);
    if (function->type != TYPE_FUNCTION)
        return container_get(
            run, function,
            *sequence_convert(run, *arguments, function_signature(function)->parameters[0], "a key")
                 .items);
    const Expr *at = run->at;
    Sequence result;
    if (function->function->kind == FUNCTION_DECLARED) {
        result = call_closure(run, function->function, arguments);
    } else if (needs_no_coercion(run, function->function, arguments)) {
        result = sequence_convert(
            run, call_closure(run, function->function->wrapped.target.function, arguments),
            function->function->signature->result, "the function's result");
    } else {
        ValueScope scope = value_scope_open(run);
        result = value_scope_close(run, &scope, invoke(run, function->function, arguments));
    }
    run->at = at;
    return result;
}

static bool is_updating(const Item *item) {
    while (item->type == TYPE_FUNCTION) {
        const Function *function = item->function;
        if (function->kind == FUNCTION_DECLARED)
            return function->declared.function->is_updating;
        if (function->kind != FUNCTION_PARTIAL && function->kind != FUNCTION_COERCED)
            return function->kind == FUNCTION_BUILTIN &&
                   builtin_is_updating(function->builtin.entry);
        item = &function->wrapped.target;
    }
    return false;
}

// No other function is called before the one that a partial application or a coercion leads to.
void function_call_updating(Run *run, const Item *function, const Sequence *arguments,
                            size_t count) {
    run->calls_for_updates = is_updating(function);
    if (function_call(run, function, arguments, count).count && !run->plan->program->mixes_updates)
        error_raise("XUDY0038", "an updating call cannot give a value; use update:output(…)");
}

void require_updating_call(Run *run) {
    if (!run->calls_for_updates && !run->plan->program->mixes_updates)
        error_raise("XUDY0038", "this function updates, so call it with `updating $f(…)`");
    run->calls_for_updates = false;
}

static Item apply_partially(Run *run, const Item *target, Sequence *arguments) {
    const Signature *whole = function_signature(target);
    Signature *signature = ARENA_NEW(run->arena, Signature);
    signature->parameters = ARENA_ARRAY(run->arena, const SequenceType *, whole->arity);
    signature->result = whole->result;
    for (size_t i = 0; i < whole->arity; i++) {
        if (arguments[i].count == OPEN_ARGUMENT)
            signature->parameters[signature->arity++] = whole->parameters[i];
        else
            arguments[i] = sequence_convert(run, arguments[i], whole->parameters[i],
                                            "the function's argument");
    }
    return item_of_function(run, &(Function){.kind = FUNCTION_PARTIAL,
                                             .signature = signature,
                                             .wrapped = {*target, arguments}});
}

Item evaluate_callee(Env *env, const Expr *call) {
    Item function = evaluate_item(env, call->operands[0], "what is called");
    env->run->at = call;
    if (!type_is_function(function.type))
        error_raise("XPTY0004", "only a function can be called, not %s",
                    function.type ? item_type_name(&function) : "the empty sequence");
    require_arity(&function, call->count - 1);
    return function;
}

Sequence call_dynamically(Env *env, const Expr *call, const Item *function) {
    Run *run = env->run;
    size_t count = call->count - 1;
    Sequence *arguments = ARENA_ARRAY(run->arena, Sequence, count);
    bool is_partial = false;
    for (size_t i = 0; i < count; i++) {
        const Expr *argument = call->operands[i + 1];
        is_partial |= argument->kind == EXPR_PLACEHOLDER;
        arguments[i] = argument->kind == EXPR_PLACEHOLDER ? (Sequence){NULL, OPEN_ARGUMENT}
                                                          : evaluate(env, argument);
    }
    run->at = call;
    if (call->kind == EXPR_UPDATING_CALL) {
        if (is_partial)
            error_raise("XPST0003", "an updating call needs all of its arguments");
        function_call_updating(run, function, arguments, count);
        return EMPTY_SEQUENCE;
    }
    return is_partial ? sequence_of(run->arena, apply_partially(run, function, arguments))
                      : function_call(run, function, arguments, count);
}

static Sequence dynamic_call_sequence(Env *env, const Expr *expr) {
    Item function = evaluate_callee(env, expr);
    return call_dynamically(env, expr, &function);
}

const Operator dynamic_call_operator = {.sequence = dynamic_call_sequence};
