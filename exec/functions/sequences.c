// Boolean values, the general functions on sequences, and tests of cardinality.
#include "exec/functions/library.h"
#include "exec/memory/rooms.h"
#include "xquery/numeric.h"

static Sequence fn_true(const Call *call) {
    (void)call;
    return give_boolean(true);
}

static Sequence fn_false(const Call *call) {
    (void)call;
    return give_boolean(false);
}

static Sequence fn_boolean(const Call *call) {
    return give_boolean(effective_boolean(call->arguments[0]));
}

static Sequence fn_not(const Call *call) {
    return give_boolean(!effective_boolean(call->arguments[0]));
}

static Sequence fn_empty(const Call *call) {
    return give_boolean(call_count(call, 1) == 0);
}

static Sequence fn_exists(const Call *call) {
    return give_boolean(call_count(call, 1) != 0);
}

typedef struct {
    Sink sink;
    ItemList list;
    Positions positions;
    size_t seen;
} Picking;

static bool select_item(Sink *sink, const Item *item) {
    Picking *selection = (Picking *)sink;
    if (selection->seen >= selection->positions.start)
        item_list_add(&selection->list, *item);
    return ++selection->seen < selection->positions.end;
}

static Sequence select_positions(const Call *call, Positions positions) {
    if (!call->input)
        return sequence_slice(call->arguments[0], positions.start,
                              MIN(positions.end, call->arguments[0].count));
    Picking selection = {
        .sink = {select_item}, .list = item_list(call->arena), .positions = positions};
    if (positions.start < positions.end)
        call_each(call, &selection.sink);
    return item_list_sequence(&selection.list);
}

static Sequence fn_head(const Call *call) {
    return select_positions(call, (Positions){0, 1});
}

static Sequence fn_subsequence(const Call *call) {
    return select_positions(call, positions_of_arguments(call));
}

static Sequence fn_tail(const Call *call) {
    return sequence_slice(call->arguments[0], 1, call->arguments[0].count);
}

// The first argument, with `inserted` in place of the positions.
static Sequence splice(const Call *call, Positions positions, Sequence inserted) {
    Sequence whole = call->arguments[0];
    Sequence parts[] = {sequence_slice(whole, 0, positions.start), inserted,
                        sequence_slice(whole, positions.end, whole.count)};
    return sequence_join(call->run, parts, COUNT_OF(parts));
}

static Sequence fn_insert_before(const Call *call) {
    int64_t position = integer_saturated(required_argument(call, 1));
    size_t index = position < 1 ? 0 : MIN((size_t)position - 1, call->arguments[0].count);
    return splice(call, (Positions){index, index}, call->arguments[2]);
}

static Sequence fn_remove(const Call *call) {
    int64_t position = integer_saturated(required_argument(call, 1));
    if (position < 1 || (size_t)position > call->arguments[0].count)
        return call->arguments[0];
    return splice(call, (Positions){(size_t)position - 1, (size_t)position}, EMPTY_SEQUENCE);
}

static Sequence fn_reverse(const Call *call) {
    Sequence input = call->arguments[0];
    Item *items = ARENA_ARRAY(call->arena, Item, input.count);
    for (size_t i = 0; i < input.count; i++)
        items[i] = input.items[input.count - 1 - i];
    return (Sequence){items, input.count};
}

static Sequence fn_unordered(const Call *call) {
    return call->arguments[0];
}

static Sequence fn_zero_or_one(const Call *call) {
    if (call->arguments[0].count > 1)
        error_raise("FORG0003", "fn:zero-or-one got %zu items", call->arguments[0].count);
    return call->arguments[0];
}

static Sequence fn_one_or_more(const Call *call) {
    if (!call->arguments[0].count)
        error_raise("FORG0004", "fn:one-or-more got the empty sequence");
    return call->arguments[0];
}

static Sequence fn_exactly_one(const Call *call) {
    if (call->arguments[0].count != 1)
        error_raise("FORG0005", "fn:exactly-one got %zu items", call->arguments[0].count);
    return call->arguments[0];
}

const Builtin sequence_functions[] = {
    {"fn:true", 0, "", "xs:boolean", 0, fn_true},
    {"fn:false", 0, "", "xs:boolean", 0, fn_false},
    {"fn:boolean", 1, "item()*", "xs:boolean", 0, fn_boolean},
    {"fn:not", 1, "item()*", "xs:boolean", 0, fn_not},
    {"fn:empty", 1, "item()*", "xs:boolean", BUILTIN_STREAMS, fn_empty},
    {"fn:exists", 1, "item()*", "xs:boolean", BUILTIN_STREAMS, fn_exists},
    {"fn:head", 1, "item()*", "item()?", BUILTIN_STREAMS, fn_head},
    {"fn:tail", 1, "item()*", "item()*", 0, fn_tail},
    {"fn:insert-before", 3, "item()*, xs:integer, item()*", "item()*", 0, fn_insert_before},
    {"fn:remove", 2, "item()*, xs:integer", "item()*", 0, fn_remove},
    {"fn:reverse", 1, "item()*", "item()*", 0, fn_reverse},
    {"fn:subsequence", 2, "item()*, xs:double, xs:double", "item()*", BUILTIN_STREAMS,
     fn_subsequence},
    {"fn:unordered", 1, "item()*", "item()*", 0, fn_unordered},
    {"fn:zero-or-one", 1, "item()*", "item()?", 0, fn_zero_or_one},
    {"fn:one-or-more", 1, "item()*", "item()+", 0, fn_one_or_more},
    {"fn:exactly-one", 1, "item()*", "item()", 0, fn_exactly_one},
    {0},
};
