// The functions that compare values in sequences.
#include "base/stack.h"
#include "base/table.h"
#include "exec/functions/library.h"
#include "xquery/array.h"
#include "xquery/collation.h"
#include "xquery/map.h"
#include "xquery/numeric.h"

// The table and texts lie in a scratch arena, so that a new value pins none of its sender's memory.
typedef struct {
    Sink sink;
    Comparer comparer;
    Table table;
    ItemList values;
    Arena *arena;
    size_t depth;
} Distinct;

static bool add_distinct(Sink *sink, const Item *item) {
    Distinct *distinct = (Distinct *)sink;
    uint64_t hash = atomic_hash(&distinct->comparer, item);
    TableProbe probe = table_probe(&distinct->table, hash);
    for (uint32_t index; table_next(&distinct->table, &probe, &index);)
        if (atomic_equivalent(&distinct->comparer, &distinct->values.items[index], item))
            return true;
    Item value = *item;
    if (type_is_textual(value.type))
        value.text = arena_text(distinct->values.arena, value.text);
    else if (item_has_pointer(item))
        arena_keep(distinct->arena, distinct->depth);
    table_add(&distinct->table, hash, distinct->values.count);
    item_list_add(&distinct->values, value);
    return true;
}

static Sequence fn_distinct_values(const Call *call) {
    Comparer comparer = comparer_argument(call, 1);
    Scratch scratch = run_borrow_scratch(call->run);
    Distinct distinct = {.sink = {add_distinct},
                         .comparer = comparer,
                         .table = table_in_arena(scratch.arena),
                         .values = item_list(scratch.arena),
                         .arena = call->arena,
                         .depth = call->arena->depth};
    call_each(call, &distinct.sink);
    size_t count = distinct.values.count;
    Item *values = arena_copy(call->arena, distinct.values.items, count * sizeof *values);
    for (size_t i = 0; i < count; i++)
        if (type_is_textual(values[i].type))
            values[i].text = arena_text(call->arena, values[i].text);
    run_return_scratch(call->run, &scratch);
    return (Sequence){values, count};
}

typedef struct {
    Sink sink;
    Comparer comparer;
    const Item *wanted;
    int64_t position;
    ItemList positions;
} Search;

static bool search(Sink *sink, const Item *item) {
    Search *state = (Search *)sink;
    state->position++;
    if (atomic_equivalent(&state->comparer, item, state->wanted) &&
        !(type_is_floating(item->type) && numeric_is_nan(item)))
        item_list_add(&state->positions, item_integer(state->position));
    return true;
}

static Sequence fn_index_of(const Call *call) {
    Search state = {.sink = {search},
                    .comparer = comparer_argument(call, 2),
                    .wanted = required_argument(call, 1),
                    .position = 0,
                    .positions = item_list(call->arena)};
    call_each(call, &state.sink);
    return item_list_sequence(&state.positions);
}

static bool deep_equal(Run *run, const Comparer *comparer, Sequence a, Sequence b);

static bool same_names(const QName *a, const QName *b) {
    return a && b ? qname_equal(a, b) : a == b;
}

static bool same_strings(Run *run, const Comparer *comparer, const Item *a, const Item *b) {
    return collation_compare(comparer->collation, node_string(run, a), node_string(run, b)) == 0;
}

static bool same_attributes(Run *run, const Comparer *comparer, const Item *a, const Item *b) {
    Sequence left = node_axis(run, a, AXIS_ATTRIBUTE, &any_node);
    Sequence right = node_axis(run, b, AXIS_ATTRIBUTE, &any_node);
    if (left.count != right.count)
        return false;
    for (size_t i = 0; i < left.count; i++) {
        const QName *name = node_name(run, &left.items[i]);
        // They are mostly in the same order, so the search starts at the same place.
        size_t other = i;
        while (!qname_equal(name, node_name(run, &right.items[other]))) {
            run_tick(run);
            other = (other + 1) % right.count;
            if (other == i)
                return false;
        }
        if (!same_strings(run, comparer, &left.items[i], &right.items[other]))
            return false;
    }
    return true;
}

static bool same_nodes(Run *run, const Comparer *comparer, const Item *a, const Item *b) {
    static const NodeTest content = {KIND_BIT(NODE_ELEMENT) | KIND_BIT(NODE_TEXT)};
    if (node_order(a, b) == 0)
        return true;
    if (a->kind != b->kind || !same_names(node_name(run, a), node_name(run, b)))
        return false;
    if (!kind_has_children(a->kind))
        return same_strings(run, comparer, a, b);
    return same_attributes(run, comparer, a, b) &&
           deep_equal(run, comparer, node_axis(run, a, AXIS_CHILD, &content),
                      node_axis(run, b, AXIS_CHILD, &content));
}

static bool same_maps(Run *run, const Comparer *comparer, const Map *a, const Map *b) {
    if (map_size(a) != map_size(b))
        return false;
    const MapEntry *const *entries = map_entries(run->arena, a);
    for (size_t i = 0; i < map_size(a); i++) {
        const MapEntry *other = map_find(b, &entries[i]->key);
        if (!other || !deep_equal(run, comparer, entries[i]->value, other->value))
            return false;
    }
    return true;
}

static bool same_arrays(Run *run, const Comparer *comparer, const Array *a, const Array *b) {
    if (a->count != b->count)
        return false;
    for (size_t i = 0; i < a->count; i++)
        if (!deep_equal(run, comparer, array_member(a, i), array_member(b, i)))
            return false;
    return true;
}

static bool same_items(Run *run, const Comparer *comparer, const Item *a, const Item *b) {
    if (a->type == TYPE_FUNCTION || b->type == TYPE_FUNCTION)
        error_raise("FOTY0015", "fn:deep-equal cannot compare functions");
    if (type_is_atomic(a->type))
        return type_is_atomic(b->type) && atomic_equivalent(comparer, a, b);
    if (type_is_node(a->type))
        return type_is_node(b->type) && same_nodes(run, comparer, a, b);
    return a->type == b->type &&
           (a->type == TYPE_MAP ? same_maps(run, comparer, a->map, b->map)
                                : same_arrays(run, comparer, a->array, b->array));
}

static bool deep_equal(Run *run, const Comparer *comparer, Sequence a, Sequence b) {
    bool is_equal = a.count == b.count;
    stack_check();
    for (size_t i = 0; is_equal && i < a.count; i++) {
        ArenaScope scope = arena_open(run->arena);
        run_tick(run);
        is_equal = same_items(run, comparer, &a.items[i], &b.items[i]);
        arena_close(run->arena, &scope);
    }
    return is_equal;
}

bool sequences_deep_equal(Run *run, Sequence a, Sequence b) {
    return deep_equal(run, &(Comparer){.timezone = run->timezone}, a, b);
}

static Sequence fn_deep_equal(const Call *call) {
    Comparer comparer = comparer_argument(call, 2);
    return give_boolean(deep_equal(call->run, &comparer, call->arguments[0], call->arguments[1]));
}

const Builtin equality_functions[] = {
    {"fn:distinct-values", 1, "xs:anyAtomicType*, xs:string", "xs:anyAtomicType*", BUILTIN_STREAMS,
     fn_distinct_values},
    {"fn:index-of", 2, "xs:anyAtomicType*, xs:anyAtomicType, xs:string", "xs:integer*",
     BUILTIN_STREAMS, fn_index_of},
    {"fn:deep-equal", 2, "item()*, item()*, xs:string", "xs:boolean", 0, fn_deep_equal},
    {0},
};
