// Of BaseX's module `index`: the names and values in a database, with their counts.
#include "exec/modules/module.h"

static const char listings[] =
    "module namespace i = 'urn:xylem:index';"
    "declare function i:texts($db, $start, $ascends) { i:entries(db:get($db)//text(), $start, "
    "$ascends) };"
    "declare function i:attributes($db, $start, $ascends) { i:entries(db:get($db)//@*, $start, "
    "$ascends) };"
    "declare function i:entries($nodes, $start, $ascends) {"
    "  let $entries := for $node in $nodes group by $value := string($node)"
    "    where if (empty($ascends)) then starts-with($value, $start)"
    "          else if ($ascends) then $value >= $start else $value < $start"
    "    order by $value return <entry count='{count($node)}'>{$value}</entry>"
    "  return if ($ascends = false()) then reverse($entries) else $entries };";

static Sequence values(const Call *call) {
    Sequence arguments[] = {call->arguments[0], give_string(call, text_argument(call, 1)),
                            call->count > 2 ? call->arguments[2] : EMPTY_SEQUENCE};
    named_database(call);
    return call_own_module(call, listings, call_is(call, "index:attributes"), arguments,
                           COUNT_OF(arguments));
}

// The summary has them, so no node is read.
static Sequence names(const Call *call) {
    const Summary *summary = database_summary(named_database(call));
    NodeKind kind = call_is(call, "index:element") ? NODE_ELEMENT : NODE_ATTRIBUTE;
    uint64_t *counts = ARENA_ZEROED(call->arena, uint64_t, summary->names->count);
    for (uint32_t path = 0; path < summary->count; path++)
        if (summary->paths[path].kind == kind)
            counts[summary->paths[path].name] += summary->counts[path].nodes;
    ItemList entries = item_list(call->arena);
    for (size_t name = 0; name < summary->names->count; name++) {
        NewElement entry;
        if (!counts[name])
            continue;
        new_element_start(call, &entry, "entry");
        element_attribute(&entry.root, "count", text_of_number(call->arena, (int64_t)counts[name]));
        content_text(&entry.root, summary->names->entries[name].lexical);
        item_list_add(&entries, new_element_finish(&entry));
    }
    return item_list_sequence(&entries);
}

const Builtin index_module[] = {
    {"index:element-names", 1, "xs:string", "element(entry)*", BUILTIN_VOLATILE, names},
    {"index:attribute-names", 1, "xs:string", "element(entry)*", BUILTIN_VOLATILE, names},
    {"index:texts", 1, "xs:string, xs:string?, xs:boolean?", "element(entry)*", BUILTIN_VOLATILE,
     values},
    {"index:attributes", 1, "xs:string, xs:string?, xs:boolean?", "element(entry)*",
     BUILTIN_VOLATILE, values},
    {0},
};
