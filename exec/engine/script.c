// Compiles a script, whose imports may be files, and gives it its input.
#include "exec/engine/entry.h"
#include "exec/engine/plan_cache.h"
#include "exec/functions/asking.h"

#include "xquery/uri.h"

static bool find_stored(void *context, Text uri, Text *source) {
    ParserOptions stored = parser_options_of(((Run *)context)->request);
    return stored.find_module(stored.context, uri, source);
}

static bool read_file(void *context, Text uri, Text *source) {
    Run *run = context;
    Resource module = resource_read(run, "importing a module from a file", uri);
    if (module.outcome == OUTSIDE_NOT_FOUND || module.outcome == OUTSIDE_NO_FOLDER)
        return false;
    answer_require(&(OutsideAnswer){module.outcome, &module.failure, 1}, "XQST0059");
    *source = resource_as_source(run, &module);
    return true;
}

ParserOptions run_parser_options(Run *run, Text location) {
    ParserOptions options = parser_options_of(run->request);
    options.find_module = find_stored;
    options.read_module = run_is_script(run) ? read_file : NULL;
    options.context = run;
    options.location = location;
    return options;
}

static Expr *call_of(Arena *arena, const Program *program, Text name) {
    QName wanted;
    bool is_name = qname_resolve(name, NULL, false, &wanted);
    for (size_t i = 0; is_name && i < program->functions.count; i++) {
        UserFunction *function = program->functions.items[i];
        if (qname_equal(&function->name, &wanted) && function->signature.arity == 0) {
            Expr *call = expr_new(arena, EXPR_USER_CALL, function->body, 0);
            call->function = function;
            return call;
        }
    }
    error_raise("XPST0017", "the module has no function %.*s without parameters", TEXT_ARG(name));
}

const Plan *script_plan(Run *run) {
    const QueryRequest *request = run->request;
    const Script *script = request->script;
    const Text parts[] = {script->location, script->input, script->function};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (utf8_valid_prefix(parts[i]) < parts[i].size)
            error_raise(ERROR_USAGE, "a script's location, input and function must be UTF-8 text");
    ParserOptions options = run_parser_options(run, script->location);
    Program *program = parse_query(run->lasting, request->text, &options);
    if (script->function.size) {
        program->body = call_of(run->lasting, program, script->function);
        program->is_updating = program->mixes_updates || call_is_updating(program->body);
    }
    return plan_make(run->lasting, program, request->disabled_rewrites);
}

void script_open_input(Run *run) {
    const Program *program = run->plan->program;
    Text input = run->request->script->input;
    if (!input.size || !program->context_is_external)
        return;
    Sequence documents =
        file_collection(run, "reading the input", uri_locate(run->lasting, input, input),
                        program_strips_space(program));
    *global_slot(run, program, NULL) = (Slot){.value = documents, .stamp = GLOBAL_READY};
}
