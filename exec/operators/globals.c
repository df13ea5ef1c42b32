// Global variables and the initial context. Each is computed when it is first wanted.
#include "exec/nodes/bindings.h"
#include "exec/operators/operators.h"

// The client's bindings and its open database are not for a program that has joined the run.
static bool is_guest(const Run *run, const Program *program) {
    return program != run->plan->program;
}

static const Program *program_of(const Expr *expr) {
    return expr->scope->module->program;
}

typedef struct {
    Run *run;
    const Program *program;
    const Global *global; // NULL for the context
    Sequence value;
} Initializer;

static Sequence evaluate_at_top(Run *run, const Expr *expr, uint32_t frame_size) {
    Env env = top_env(run, expr, frame_size);
    return evaluate(&env, expr);
}

static void initialize_variable(void *argument) {
    Initializer *initializer = argument;
    Run *run = initializer->run;
    const Global *global = initializer->global;
    const Variable *variable = &global->variable;
    const QueryBinding *binding =
        global->external && !is_guest(run, initializer->program) ? binding_find(run, global) : NULL;
    if (binding)
        initializer->value = binding_value(run, binding, variable->type);
    else if (global->value)
        initializer->value = evaluate_at_top(run, global->value, global->frame_size);
    else
        error_raise("XPDY0002", "no value is bound to $%.*s",
                    TEXT_ARG(qname_lexical(run->arena, &variable->name)));
    check_declared_type(run, variable, initializer->value);
}

static void initialize_context(void *argument) {
    Initializer *initializer = argument;
    Run *run = initializer->run;
    const Program *program = initializer->program;
    if (is_guest(run, program))
        error_raise("XPDY0002", "there is no context item: none was bound");
    const QueryBinding *binding = program->context_is_external ? binding_find(run, NULL) : NULL;
    if (binding) {
        initializer->value = binding_value(run, binding, program->modules.items[0]->context_type);
    } else if (context_is_database(run)) {
        ListSink documents = list_sink(run->arena);
        run_each_document(run, run->database, TEXT(""), &documents.sink);
        initializer->value = item_list_sequence(&documents.list);
    } else if (program->context_value) {
        initializer->value = evaluate_at_top(run, program->context_value, run->plan->frame_size);
        if (initializer->value.count != 1)
            error_raise("XPTY0004", "the context item must be one item, not %zu",
                        initializer->value.count);
    } else {
        error_raise("XPDY0002", "there is no context item: no database is open");
    }
    for (size_t i = 0; i < program->modules.count; i++) {
        const SequenceType *type = program->modules.items[i]->context_type;
        for (size_t j = 0; type && j < initializer->value.count; j++)
            if (!item_matches(run, &initializer->value.items[j], type))
                raise_mismatch(run, "XPTY0004", sequence_slice(initializer->value, j, j + 1), type,
                               "the context item");
    }
}

static Sequence global_value(Run *run, const Program *program, const Global *global) {
    Slot *slot = global_slot(run, program, global);
    if (slot->stamp == GLOBAL_READY)
        return slot->value;
    run_leave_to_owner(run);
    if (slot->stamp == GLOBAL_PENDING)
        error_raise("XQDY0054", "the value of %s%.*s depends on itself", global ? "$" : "",
                    TEXT_ARG(global ? global->variable.name.local : TEXT("the context item")));
    Initializer initializer = {.run = run, .program = program, .global = global};
    Error error;
    slot->stamp = GLOBAL_PENDING;
    bool ok =
        run_guard(run, global ? initialize_variable : initialize_context, &initializer, &error);
    slot = global_slot(run, program, global);
    if (!ok) {
        slot->stamp = GLOBAL_UNSET;
        run->escapes_try |= global != NULL;
        error_raise_again(&error);
    }
    arena_keep(run->arena, 0);
    *slot = (Slot){.value = initializer.value, .stamp = GLOBAL_READY};
    return slot->value;
}

static Sequence global_sequence(Env *env, const Expr *expr) {
    return global_value(env->run, expr->global->module->program, expr->global);
}

const Operator global_operator = {.sequence = global_sequence};

static bool declares_context_type(const Program *program) {
    for (size_t i = 0; i < program->modules.count; i++)
        if (program->modules.items[i]->context_type)
            return true;
    return false;
}

Database *whole_database(Env *env, const Expr *expr) {
    Run *run = env->run;
    if (expr->kind == EXPR_INITIAL_CONTEXT)
        return !is_guest(run, program_of(expr)) && context_is_database(run) &&
                       !declares_context_type(run->plan->program)
                   ? run->database
                   : NULL;
    if (expr_known(expr) != KNOWN_COLLECTION || expr->count > 1)
        return NULL;
    if (expr->count == 0)
        return run->database;
    const Expr *name = expr->operands[0];
    if (name->kind != EXPR_LITERAL && name->kind != EXPR_VARIABLE && name->kind != EXPR_GLOBAL)
        return NULL;
    // Whatever is unusual is left to the function, which explains it.
    Sequence value = evaluate(env, name);
    return value.count == 1 && type_is_textual(value.items->type) &&
                   run_may_read(run, value.items->text)
               ? run_find_database(run, value.items->text)
               : NULL;
}

static bool initial_context_push(Env *env, const Expr *expr, Sink *sink) {
    Run *run = env->run;
    Database *database = whole_database(env, expr);
    if (database && sink_counter(sink))
        return counter_add(sink_counter(sink), database_totals(database).documents);
    if (database)
        return run_each_document(run, database, TEXT(""), sink);
    Sequence items = global_value(run, program_of(expr), NULL);
    if (!expr->is_root)
        return sink_put_all(sink, items);
    ItemList roots = item_list(run->arena);
    run->at = expr;
    for (size_t i = 0; i < items.count; i++)
        item_list_add(&roots, document_of(&(Env){.run = run, .focus = {items.items[i]}}));
    return sink_put_all(sink, nodes_in_order(run, item_list_sequence(&roots)));
}

const Operator initial_context_operator = {.push = initial_context_push};

Env top_env(Run *run, const Expr *expr, uint32_t frame_size) {
    Env env = {.run = run, .frame = frame_new(run, frame_size)};
    const Program *program = program_of(expr);
    bool has_context = global_slot(run, program, NULL)->stamp == GLOBAL_READY ||
                       (!is_guest(run, program) &&
                        (run->database || program->context_value || binding_find(run, NULL)));
    // Only position(), last() and function items still look at the focus up here.
    if (expr->traits & USES_FOCUS && has_context && expr != program->context_value) {
        Sequence items = global_value(run, program, NULL);
        if (items.count == 1)
            env.focus = (Focus){.item = *items.items, .position = 1, .size = 1};
    }
    return env;
}
