// Raising and catching errors.
#include "exec/operators/operators.h"
#include "exec/update/update_list.h"
#include "xquery/parser.h"

void run_raise(Run *run, const QName *code, Text description, Sequence value) {
    Text name =
        text_is(code->uri, NAMESPACE_ERR) ? code->local
        : code->prefix.size || !code->uri.size
            ? qname_lexical(run->arena, code)
            : arena_printf(run->arena, "Q{%.*s}%.*s", TEXT_ARG(code->uri), TEXT_ARG(code->local));
    // Those are the server's to give, and say what became of the connection or the store.
    if (text_starts_with(name, TEXT("XYLM")))
        name = arena_printf(run->arena, "user:%.*s", TEXT_ARG(name));
    const char *terminated = arena_string(run->arena, name);
    run->raised = (RaisedError){.code = code, .description = description, .value = value};
    error_raise(terminated, "%.*s", (int)MIN(description.size, sizeof(Error)),
                description.size ? description.bytes : "");
}

typedef struct {
    Env *env;
    const Expr *body;
    Sequence value;
} Attempt;

static void attempt(void *argument) {
    Attempt *trial = argument;
    trial->value = evaluate(trial->env, trial->body);
}

RaisedError run_take_error(Run *run, const Error *error) {
    RaisedError raised = run->raised;
    run->raised = (RaisedError){0};
    if (raised.code)
        return raised;
    bool is_ours = strncmp(error->code, "XYLM", 4) == 0;
    QName code = {.uri = is_ours ? TEXT(NAMESPACE_XYLEM) : TEXT(NAMESPACE_ERR),
                  .prefix = is_ours ? TEXT("xylem") : TEXT("err"),
                  .local = arena_text(run->arena, text_of(error->code))};
    // A module's code has its prefix.
    QName prefixed;
    if (qname_split(code.local, &prefixed) && prefixed.prefix.size) {
        code = prefixed;
        code.uri = predeclared_namespace(code.prefix);
    }
    Text message = text_of(error->message);
    message.size = utf8_valid_prefix(message);
    return (RaisedError){.code = arena_copy(run->arena, &code, sizeof code),
                         .description = arena_text(run->arena, message)};
}

static void bind_error(Env *env, Variable *const *variables, const RaisedError *raised,
                       const Error *error) {
    Arena *arena = env->run->arena;
    Text source = text_of(error->source);
    source = arena_text(arena, text_slice(source, 0, utf8_valid_prefix(source)));
    Sequence values[CATCH_VARIABLES] = {
        [CATCH_CODE] = sequence_of(arena, item_qname(raised->code)),
        [CATCH_DESCRIPTION] = sequence_of(arena, item_string(raised->description)),
        [CATCH_VALUE] = raised->value,
        [CATCH_MODULE] = sequence_of(arena, source.size ? item_string(source) : NO_ITEM),
        [CATCH_LINE_NUMBER] = sequence_of(arena, item_integer(error->place.line)),
        [CATCH_COLUMN_NUMBER] = sequence_of(arena, item_integer(error->place.column)),
    };
    for (size_t i = 0; i < CATCH_VARIABLES; i++)
        bind_variable(env, variables[i], values[i]);
}

// The body does not stream: what it had sent before an error could not be taken back.
static Sequence try_or_catch(Env *env, const Expr *expr) {
    Run *run = env->run;
    Attempt trial = {.env = env, .body = expr->operands[0]};
    UpdateMark mark = update_list_mark(run->updates);
    Error error;
    if (run_guard(run, attempt, &trial, &error))
        return trial.value;
    if (!error_is_catchable(&error) || run->escapes_try)
        error_raise_again(&error);
    RaisedError raised = run_take_error(run, &error);
    update_list_rewind(run->updates, mark);
    for (size_t i = 1; i < expr->count; i++) {
        const Expr *clause = expr->operands[i];
        for (size_t j = 0; j < clause->catcher.count; j++) {
            if (node_test_accepts(&clause->catcher.codes[j], NODE_ELEMENT, raised.code)) {
                bind_error(env, clause->catcher.variables, &raised, &error);
                return evaluate(env, clause->operands[0]);
            }
        }
    }
    run->raised = raised;
    error_raise_again(&error);
}

static Sequence try_sequence(Env *env, const Expr *expr) {
    ValueScope scope = value_scope_open(env->run);
    return value_scope_close(env->run, &scope, try_or_catch(env, expr));
}

const Operator try_operator = {.sequence = try_sequence};
