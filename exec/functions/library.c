// Joins the chapters into one table, and reads the arguments that they have in common.
#include "exec/functions/library.h"

#include "exec/functions/cache.h"
#include "xquery/collation.h"
#include "xquery/map.h"

#include <pthread.h>
#include <stdlib.h>

enum { MOST_BUILTINS = 1024 };

static const Builtin *entries[MOST_BUILTINS];
static BuiltinTable table = {entries};

static int by_name(const void *a, const void *b) {
    return strcmp((*(const Builtin *const *)a)->name, (*(const Builtin *const *)b)->name);
}

static void add_chapter(const Builtin *chapter) {
    for (const Builtin *entry = chapter; entry->name; entry++) {
        ASSERT_ALWAYS(table.count < MOST_BUILTINS);
        entries[table.count++] = entry;
    }
}

static void assemble(void) {
    static const Builtin *const chapters[] = {
        accessor_functions,   aggregate_functions, array_functions,        calendar_functions,
        context_functions,    database_functions,  diagnostic_functions,   equality_functions,
        fold_functions,       full_text_functions, higher_order_functions, identifier_functions,
        json_functions,       map_functions,       math_functions,         node_functions,
        number_functions,     qname_functions,     regex_functions,        resource_functions,
        sequence_functions,   string_functions,    update_functions,       uri_functions,
        xml_to_json_functions};
    for (size_t i = 0; i < COUNT_OF(chapters); i++)
        add_chapter(chapters[i]);
    for (size_t i = 0; module_tables[i]; i++)
        add_chapter(module_tables[i]);
    qsort(entries, table.count, sizeof *entries, by_name);
}

const BuiltinTable *builtin_table(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, assemble);
    return &table;
}

static const Collation *collation_named(const Call *call, Text uri) {
    RunCache *cache = run_cache(call->run, CACHE_COLLATIONS);
    Text base_uri = call->scope->module->base_uri;
    const RunCacheEntry *known = run_cache_find(cache, uri, base_uri);
    if (known)
        return known->value;
    // Callers up the stack may be using the cached ones, so this cache is never emptied.
    bool is_cached = !run_cache_is_full(cache);
    const Collation *collation;
    if (!collation_open(is_cached ? &cache->arena : call->arena, uri, base_uri, &collation))
        error_raise("FOCH0002", "the collation \"%.*s\" is not supported", TEXT_ARG(uri));
    if (is_cached)
        run_cache_add(cache, uri, base_uri, collation);
    return collation;
}

Comparer comparer_argument(const Call *call, size_t place) {
    const Item *uri = item_argument(call, place);
    return (Comparer){.collation =
                          uri ? collation_named(call, uri->text) : call->scope->module->collation,
                      .timezone = call->run->timezone};
}

Item option_argument(const Call *call, size_t place, const char *name, const SequenceType *type) {
    const Item *options = item_argument(call, place);
    Item key = item_string(text_of(name));
    const MapEntry *entry = options ? map_find(options->map, &key) : NULL;
    if (!entry)
        return NO_ITEM;
    const char *what = arena_printf(call->arena, "the option \"%s\"", name).bytes;
    return *sequence_convert(call->run, entry->value, type, what).items;
}

bool flag_option(const Call *call, size_t place, const char *name) {
    static const SequenceType boolean = {.kind = TEST_ATOMIC, .atomic = TYPE_BOOLEAN};
    Item flag = option_argument(call, place, name, &boolean);
    return flag.type && flag.boolean;
}
