// BaseX's module `util`. From version 11 on, some of its functions have names in `fn`.
#include "base/stack.h"
#include "exec/modules/module.h"
#include "xquery/array.h"

#include <math.h>

static Sequence choose(const Call *call) {
    return call_argument(call, effective_boolean(call_argument(call, 0)) ? 1 : 2);
}

static Sequence otherwise(const Call *call) {
    Sequence first = call_argument(call, 0);
    return first.count ? first : call_argument(call, 1);
}

// Positions count from 1, and both ends belong to it.
static Sequence between(Sequence items, double first, double last) {
    double start = fmax(ceil(first), 1), end = fmin(floor(last), (double)items.count);
    return first <= last && start <= end ? sequence_slice(items, (size_t)start - 1, (size_t)end)
                                         : EMPTY_SEQUENCE;
}

static Sequence range(const Call *call) {
    return between(call->arguments[0], required_argument(call, 1)->number,
                   required_argument(call, call->count - 1)->number);
}

static Sequence last(const Call *call) {
    double count = (double)call->arguments[0].count;
    return between(call->arguments[0], count, count);
}

static Sequence all_but_last(const Call *call) {
    return between(call->arguments[0], 1, (double)call->arguments[0].count - 1);
}

static Sequence count_within(const Call *call) {
    int64_t least = integer_argument(call, 1, 0), most = integer_argument(call, 2, INT64_MAX);
    int64_t count =
        (int64_t)call_count(call, (uint64_t)MAX(most == INT64_MAX ? least : most + 1, 1));
    return give_boolean(count >= least && count <= most);
}

static Sequence replicate(const Call *call) {
    int64_t count = integer_saturated(call_argument(call, 1).items);
    Sequence anew = call_argument(call, 2), once = EMPTY_SEQUENCE;
    ItemList items = item_list(call->arena);
    for (int64_t i = 0; i < count; i++) {
        run_tick(call->run);
        if (i == 0 || (anew.count && anew.items->boolean))
            once = call_argument(call, 0);
        item_list_add_all(&items, once);
    }
    return item_list_sequence(&items);
}

static Sequence intersperse(const Call *call) {
    ItemList items = item_list(call->arena);
    for (size_t i = 0; i < call->arguments[0].count; i++) {
        item_list_add_all(&items, i && call->count > 1 ? call->arguments[1] : EMPTY_SEQUENCE);
        item_list_add(&items, call->arguments[0].items[i]);
    }
    return item_list_sequence(&items);
}

static Sequence characters(const Call *call) {
    Text text = text_argument(call, 0);
    ItemList items = item_list(call->arena);
    for (size_t start = 0, end = 0; start < text.size; start = end) {
        utf8_next(text, &end);
        item_list_add(&items, item_string(text_slice(text, start, end)));
    }
    return item_list_sequence(&items);
}

// Each value once, where it comes for the second time.
static Sequence duplicates(const Call *call) {
    Comparer comparer = comparer_argument(call, 1);
    Sequence values = call->arguments[0];
    size_t *times = ARENA_ZEROED(call->arena, size_t, values.count);
    Table firsts = table_in_arena(call->arena);
    ItemList found = item_list(call->arena);
    for (size_t i = 0; i < values.count; i++) {
        uint64_t hash = atomic_hash(&comparer, &values.items[i]);
        TableProbe probe = table_probe(&firsts, hash);
        size_t first = i;
        run_tick(call->run);
        for (uint32_t other; first == i && table_next(&firsts, &probe, &other);)
            if (atomic_equivalent(&comparer, &values.items[other], &values.items[i]))
                first = other;
        if (first == i)
            table_add(&firsts, hash, i);
        if (++times[first] == 2)
            item_list_add(&found, values.items[i]);
    }
    return item_list_sequence(&found);
}

static Sequence in_document_order(const Call *call) {
    return nodes_in_order(call->run, call->arguments[0]);
}

static Sequence roots(const Call *call) {
    ItemList found = item_list(call->arena);
    for (size_t i = 0; i < call->arguments[0].count; i++) {
        item_list_add(&found, node_root(call->run, &call->arguments[0].items[i]));
        if (found.items[i].kind != NODE_DOCUMENT)
            error_raise("XPDY0050", "the node's root is not a document");
    }
    return nodes_in_order(call->run, item_list_sequence(&found));
}

static Sequence deep_equal(const Call *call) {
    return give_boolean(sequences_deep_equal(call->run, call->arguments[0], call->arguments[1]));
}

static Sequence array_parts(const Call *call) {
    const Array *array = required_argument(call, 0)->array;
    bool wraps = call_is(call, "util:array-members");
    ItemList items = item_list(call->arena);
    for (size_t i = 0; i < array->count; i++)
        item_list_add_all(&items,
                          wraps ? give(call, item_array(array_slice(call->arena, array, i, 1)))
                                : array_member(array, i));
    return item_list_sequence(&items);
}

static Sequence map_parts(const Call *call) {
    const Map *map = required_argument(call, 0)->map;
    const MapEntry *const *entries = map_entries(call->arena, map);
    bool wraps = call_is(call, "util:map-entries");
    ItemList items = item_list(call->arena);
    for (size_t i = 0; i < map_size(map); i++) {
        Sequence part = entries[i]->value;
        if (wraps) {
            MapBuilder *pair = map_builder(call->arena);
            map_set(call, pair, "key", give(call, entries[i]->key));
            map_set(call, pair, "value", part);
            part = give(call, item_map(map_builder_finish(pair)));
        }
        item_list_add_all(&items, part);
    }
    return item_list_sequence(&items);
}

// With no prefixes given, all go.
static bool is_stripped(const Call *call, Text prefix) {
    Sequence prefixes = call->count > 1 ? call->arguments[1] : EMPTY_SEQUENCE;
    for (size_t i = 0; i < prefixes.count; i++)
        if (text_equal(prefixes.items[i].text, prefix))
            return true;
    return !prefixes.count;
}

static const QName *stripped_name(const Call *call, const Item *node) {
    const QName *name = node_name(call->run, node);
    return name->uri.size && is_stripped(call, name->prefix)
               ? arena_copy(call->arena, &(QName){.local = name->local}, sizeof *name)
               : name;
}

static void copy_stripped(const Call *call, Content *outer, const Item *node) {
    static const Axis axes[] = {AXIS_ATTRIBUTE, AXIS_CHILD};
    Content inner;
    stack_check();
    if (node->kind == NODE_ATTRIBUTE) {
        content_attribute(outer, stripped_name(call, node), node_string(call->run, node));
        return;
    }
    if (node->kind == NODE_DOCUMENT) {
        content_open_document(outer, &inner);
    } else if (node->kind == NODE_ELEMENT) {
        content_open_element(outer, &inner, stripped_name(call, node), NULL);
    } else {
        outer->sink.put(&outer->sink, node);
        return;
    }
    for (size_t i = 0; i < COUNT_OF(axes); i++) {
        Sequence nodes = node_axis(call->run, node, axes[i], &any_node);
        for (size_t j = 0; j < nodes.count; j++)
            copy_stripped(call, &inner, &nodes.items[j]);
    }
    content_close(&inner);
}

static Sequence strip_namespaces(const Call *call) {
    Content top = content_of_tree(call->run, TEXT(""));
    copy_stripped(call, &top, required_argument(call, 0));
    return give(call, content_result(&top));
}

const Builtin util_module[] = {
    {"util:if", 2, "item()*, item()*, item()*", "item()*", BUILTIN_LAZY, choose},
    {"util:or", 2, "item()*, item()*", "item()*", BUILTIN_LAZY, otherwise},
    {"util:item", 2, "item()*, xs:double", "item()?", 0, range},
    {"util:item-at", 2, "item()*, xs:double", "item()?", 0, range},
    {"util:range", 3, "item()*, xs:double, xs:double", "item()*", 0, range},
    {"util:item-range", 3, "item()*, xs:double, xs:double", "item()*", 0, range},
    {"util:last", 1, "item()*", "item()?", 0, last},
    {"util:last-from", 1, "item()*", "item()?", 0, last},
    {"fn:foot", 1, "item()*", "item()?", 0, last},
    {"util:init", 1, "item()*", "item()*", 0, all_but_last},
    {"fn:trunk", 1, "item()*", "item()*", 0, all_but_last},
    {"util:count-within", 2, "item()*, xs:integer, xs:integer?", "xs:boolean", BUILTIN_STREAMS,
     count_within},
    {"util:replicate", 2, "item()*, xs:integer, xs:boolean?", "item()*", BUILTIN_LAZY, replicate},
    {"fn:replicate", 2, "item()*, xs:integer, xs:boolean?", "item()*", BUILTIN_LAZY, replicate},
    {"util:intersperse", 1, "item()*, item()*", "item()*", 0, intersperse},
    {"fn:intersperse", 1, "item()*, item()*", "item()*", 0, intersperse},
    {"util:chars", 1, "xs:string?", "xs:string*", 0, characters},
    {"fn:characters", 1, "xs:string?", "xs:string*", 0, characters},
    {"util:duplicates", 1, "xs:anyAtomicType*, xs:string?", "xs:anyAtomicType*", 0, duplicates},
    {"fn:duplicate-values", 1, "xs:anyAtomicType*, xs:string?", "xs:anyAtomicType*", 0, duplicates},
    {"util:ddo", 1, "node()*", "node()*", 0, in_document_order},
    {"fn:distinct-ordered-nodes", 1, "node()*", "node()*", 0, in_document_order},
    {"util:root", 1, "node()*", "document-node()*", 0, roots},
    {"util:deep-equal", 2, "item()*, item()*", "xs:boolean", 0, deep_equal},
    {"util:array-members", 1, "array(*)", "array(*)*", 0, array_parts},
    {"util:array-values", 1, "array(*)", "item()*", 0, array_parts},
    {"util:map-entries", 1, "map(*)", "map(*)*", 0, map_parts},
    {"util:map-values", 1, "map(*)", "item()*", 0, map_parts},
    {"util:strip-namespaces", 1, "node(), xs:string*", "node()", BUILTIN_VOLATILE,
     strip_namespaces},
    {0},
};
