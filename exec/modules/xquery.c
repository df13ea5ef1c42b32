// BaseX's module `xquery`. An evaluated query is a guest of the run, so it has its caller's rights
// and limits. Options can only narrow those.
#include "base/clock.h"
#include "exec/modules/module.h"
#include "exec/runtime/nested.h"
#include "xquery/parser.h"

typedef struct {
    const Call *call;
    Text text, location;
    Sequence value;
} Query;

// An xs:anyURI names a file that holds it.
static Query query_argument(const Call *call, const Pairs *options) {
    const Item *given = required_argument(call, 0);
    Query query = {.call = call,
                   .text = item_as_string(call->run, given),
                   .location = call->scope->module->base_uri};
    if (given->type == TYPE_ANY_URI || call_is(call, "xquery:invoke")) {
        Resource file = resource_at(call, query.text, "FODC0002");
        query.text = resource_as_source(call->run, &file);
        query.location = file.uri;
    }
    if (option_text(options, "base-uri").size)
        query.location = call_locate(call, option_text(options, "base-uri"));
    return query;
}

// A name may have $ before it, and "{uri}" in place of "Q{uri}".
static QName name_of_key(const Call *call, const Item *key) {
    if (key->type == TYPE_QNAME)
        return *key->qname;
    Text text = item_as_string(call->run, key);
    QName name = {0};
    text = text_from(text, text_starts_with(text, TEXT("$")));
    if (text_starts_with(text, TEXT("{")))
        text = arena_printf(call->arena, "Q%.*s", (int)text.size, text.bytes);
    if (text.size && !qname_resolve(text, call->scope->namespaces, false, &name))
        error_raise("FOCA0002", "\"%.*s\" cannot name a variable", TEXT_ARG(text));
    return name;
}

static void evaluate_query(void *argument) {
    Query *query = argument;
    const Call *call = query->call;
    const Map *map = item_argument(call, 1) ? item_argument(call, 1)->map : NULL;
    const MapEntry *const *entries = map_entries(call->arena, map);
    GuestBinding *bindings = ARENA_ARRAY(call->arena, GuestBinding, map_size(map));
    for (size_t i = 0; i < map_size(map); i++)
        bindings[i] = (GuestBinding){name_of_key(call, &entries[i]->key), entries[i]->value};
    query->value =
        run_guest(call->run, &(GuestQuery){.text = query->text,
                                           .location = query->location,
                                           .bindings = bindings,
                                           .binding_count = map_size(map),
                                           .is_updating = builtin_is_updating(call->entry)});
}

static bool deny(void *context, Text database) {
    (void)context, (void)database;
    return false;
}

// As in BaseX, files need the permission "create".
static QueryRequest narrowed(const QueryRequest *request, const Pairs *options, bool is_updating) {
    enum { ADMIN, CREATE, WRITE, READ, NONE };
    size_t permission = option_choice_of(options, "permission", "admin create write read none");
    QueryRequest narrow = *request;
    if (is_updating && permission > CREATE)
        error_raise(ERROR_UNSUPPORTED, "an updating query cannot be given a lower permission");
    narrow.script = permission > CREATE ? NULL : request->script;
    narrow.may_read = permission == NONE ? deny : request->may_read;
    return narrow;
}

// Unless the option "pass" is set, the error gets the call's place.
static _Noreturn void raise_for_caller(const Call *call, const Pairs *options, const Error *error) {
    if (option_flag(options, "pass", false) || !error->place.line)
        error_raise_again(error);
    if (call->run->raised.code || !error_is_catchable(error))
        error_raise(error->code, "%s", error->message);
    error_raise(error->code, "%s (in line %u, column %u of the inner query)", error->message,
                error->place.line, error->place.column);
}

static Sequence eval(const Call *call) {
    enum { MEGABYTE = 1 << 20, SECOND = 1000000000 };
    Run *run = call->run;
    Pairs options = options_argument(call, 2, "permission timeout memory base-uri pass");
    Query query = query_argument(call, &options);
    QueryRequest request = narrowed(run->request, &options, builtin_is_updating(call->entry));
    uint64_t seconds = (uint64_t)MIN(option_count(&options, "timeout"), INT32_MAX);
    size_t megabytes = (size_t)MIN(option_count(&options, "memory"), INT32_MAX);

    const Run before = *run;
    Budget *budget = run->arena->budget;
    size_t limit = budget->limit;
    run->request = &request;
    run->updates = builtin_is_updating(call->entry) ? run->updates : NULL;
    run->database = request.may_read == deny ? NULL : run->database;
    run->deadline =
        seconds ? MIN(run->deadline, clock_nanoseconds() + seconds * SECOND) : run->deadline;
    budget->limit = megabytes ? MIN(limit, budget->used + megabytes * MEGABYTE) : limit;
    Error error;
    bool ok = run_guard(run, evaluate_query, &query, &error);
    bool is_late = run->deadline < before.deadline && clock_nanoseconds() > run->deadline,
         had_less = budget->limit < limit;
    run->request = before.request;
    run->updates = before.updates;
    run->database = before.database;
    run->deadline = before.deadline;
    run->at = before.at;
    budget->limit = limit;

    if (ok)
        return query.value;
    if (error_is(&error, ERROR_LIMIT) && is_late)
        error_raise("xquery:timeout", "the inner query ran for more than %lu s",
                    (unsigned long)seconds);
    if (error_is(&error, ERROR_LIMIT) && had_less && strstr(error.message, budget->setting))
        error_raise("xquery:memory", "the inner query needs more than %zu MB", megabytes);
    raise_for_caller(call, &options, &error);
}

static void parse_query_only(void *argument) {
    Query *query = argument;
    const Program *program = run_parse(query->call->run, query->text, query->location);
    NewElement tree;
    new_element_start(query->call, &tree, program->body ? "MainModule" : "LibraryModule");
    if (program->body) {
        element_attribute(&tree.root, "updating",
                          program->is_updating ? TEXT("true") : TEXT("false"));
    } else {
        element_attribute(&tree.root, "prefix", program->modules.items[0]->prefix);
        element_attribute(&tree.root, "uri", program->modules.items[0]->namespace_uri);
    }
    query->value = give(query->call, new_element_finish(&tree));
}

static Sequence parse(const Call *call) {
    Pairs options = options_argument(call, 1, "plan compile optimize base-uri pass");
    Query query = query_argument(call, &options);
    Error error;
    if (!run_guard(call->run, parse_query_only, &query, &error))
        raise_for_caller(call, &options, &error);
    return query.value;
}

// They run in turn.
static Sequence fork_join(const Call *call) {
    ItemList results = item_list(call->arena);
    for (size_t i = 0; i < call->arguments[0].count; i++)
        item_list_add_all(&results,
                          function_call(call->run, &call->arguments[0].items[i], NULL, 0));
    return item_list_sequence(&results);
}

const Builtin xquery_module[] = {
    {"xquery:eval", 1, "xs:anyAtomicType, map(*)?, map(*)?", "item()*", BUILTIN_EFFECT, eval},
    {"xquery:invoke", 1, "xs:string, map(*)?, map(*)?", "item()*", BUILTIN_EFFECT, eval},
    {"xquery:eval-update", 1, "xs:anyAtomicType, map(*)?, map(*)?", NOTHING,
     BUILTIN_EFFECT | BUILTIN_UPDATING, eval},
    {"xquery:update", 1, "xs:anyAtomicType, map(*)?, map(*)?", NOTHING,
     BUILTIN_EFFECT | BUILTIN_UPDATING, eval},
    {"xquery:parse", 1, "xs:anyAtomicType, map(*)?", "element()", BUILTIN_EFFECT, parse},
    {"xquery:fork-join", 1, "function(*)*, map(*)?", "item()*", BUILTIN_VOLATILE, fork_join},
    {0},
};
