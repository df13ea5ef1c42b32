// The array namespace.
#include "base/stack.h"
#include "exec/functions/library.h"
#include "exec/memory/reclaim.h"
#include "xquery/array.h"
#include "xquery/numeric.h"

typedef LIST(Sequence) Members;

static const Array *array_argument(const Call *call) {
    return required_argument(call, 0)->array;
}

static Sequence give_array(const Call *call, const Sequence *members, size_t count) {
    return give(call, item_array(array_of(call->arena, members, count)));
}

static Sequence give_part(const Call *call, size_t start, size_t count) {
    return give(call, item_array(array_slice(call->arena, array_argument(call), start, count)));
}

// The second argument as an index, which may be that of the end.
static size_t boundary_argument(const Call *call) {
    const Array *array = array_argument(call);
    const Item *position = required_argument(call, 1);
    return integer_saturated(position) == (int64_t)array->count + 1 ? array->count
                                                                    : array_index(array, position);
}

static Sequence size(const Call *call) {
    return give_integer(call, (int64_t)array_argument(call)->count);
}

static Sequence get(const Call *call) {
    const Array *array = array_argument(call);
    return array_member(array, array_index(array, required_argument(call, 1)));
}

static Sequence put(const Call *call) {
    const Array *array = array_argument(call);
    size_t index = array_index(array, required_argument(call, 1));
    return give(call, item_array(array_put(call->arena, array, index, call->arguments[2])));
}

static Sequence append(const Call *call) {
    return give(call,
                item_array(array_append(call->arena, array_argument(call), call->arguments[1])));
}

static Sequence subarray(const Call *call) {
    size_t start = boundary_argument(call), left = array_argument(call)->count - start;
    int64_t length =
        call->count > 2 ? integer_saturated(required_argument(call, 2)) : (int64_t)left;
    if (length < 0)
        error_raise("FOAY0002", "the length of a subarray cannot be negative");
    if ((size_t)length > left)
        error_raise("FOAY0001", "the subarray ends outside an array of size %zu", start + left);
    return give_part(call, start, (size_t)length);
}

static Sequence remove_members(const Call *call) {
    const Array *array = array_argument(call);
    if (call->arguments[1].count == 1) {
        size_t index = array_index(array, required_argument(call, 1));
        if (index == 0 || index == array->count - 1)
            return give_part(call, index == 0, array->count - 1);
    }
    bool *is_removed = ARENA_ZEROED(call->arena, bool, array->count);
    for (size_t i = 0; i < call->arguments[1].count; i++)
        is_removed[array_index(array, &call->arguments[1].items[i])] = true;
    Sequence *members = ARENA_ARRAY(call->arena, Sequence, array->count);
    size_t count = 0;
    for (size_t i = 0; i < array->count; i++)
        if (!is_removed[i])
            members[count++] = array_member(array, i);
    return give_array(call, members, count);
}

static Sequence insert_before(const Call *call) {
    const Array *array = array_argument(call);
    size_t index = boundary_argument(call);
    if (index == array->count)
        return give(call, item_array(array_append(call->arena, array, call->arguments[2])));
    Sequence *members = ARENA_ARRAY(call->arena, Sequence, array->count + 1);
    for (size_t i = 0; i < array->count; i++)
        members[i + (i >= index)] = array_member(array, i);
    members[index] = call->arguments[2];
    return give_array(call, members, array->count + 1);
}

static const Array *filled_array_argument(const Call *call) {
    if (!array_argument(call)->count)
        error_raise("FOAY0001", "the array is empty");
    return array_argument(call);
}

static Sequence head(const Call *call) {
    return array_member(filled_array_argument(call), 0);
}

static Sequence tail(const Call *call) {
    return give_part(call, 1, filled_array_argument(call)->count - 1);
}

static Sequence reverse(const Call *call) {
    const Array *array = array_argument(call);
    Sequence *members = ARENA_ARRAY(call->arena, Sequence, array->count);
    for (size_t i = 0; i < array->count; i++)
        members[i] = array_member(array, array->count - 1 - i);
    return give_array(call, members, array->count);
}

// A loop that joins a few members to a long array must not copy it each time.
static Sequence join_few(const Call *call, Sequence arrays) {
    const Array *joined = arrays.items->array;
    for (size_t i = 1; i < arrays.count; i++)
        for (size_t j = 0; j < arrays.items[i].array->count; j++)
            joined = array_append(call->arena, joined, array_member(arrays.items[i].array, j));
    return give(call, item_array(joined));
}

static Sequence join(const Call *call) {
    Sequence arrays = call->arguments[0];
    size_t added = 0;
    for (size_t i = 1; i < arrays.count; i++)
        added += arrays.items[i].array->count;
    if (arrays.count && is_few_beside(added, arrays.items->array->count))
        return join_few(call, arrays);
    Members members = {0};
    for (size_t i = 0; i < arrays.count; i++)
        for (size_t j = 0; j < arrays.items[i].array->count; j++)
            LIST_PUSH(call->arena, &members, array_member(arrays.items[i].array, j));
    return give_array(call, members.items, members.count);
}

static Sequence for_each(const Call *call) {
    const Array *array = array_argument(call);
    Sequence *members = ARENA_ARRAY(call->arena, Sequence, array->count);
    for (size_t i = 0; i < array->count; i++) {
        Sequence member = array_member(array, i);
        members[i] = function_call(call->run, required_argument(call, 1), &member, 1);
    }
    return give_array(call, members, array->count);
}

static Sequence filter(const Call *call) {
    const Array *array = array_argument(call);
    Members members = {0};
    for (size_t i = 0; i < array->count; i++)
        if (predicate_holds(call->run, required_argument(call, 1), array_member(array, i)))
            LIST_PUSH(call->arena, &members, array_member(array, i));
    return give_array(call, members.items, members.count);
}

static Sequence call_on_pair(const Call *call, Sequence first, Sequence second) {
    return function_call(call->run, required_argument(call, 2), (Sequence[]){first, second}, 2);
}

static Sequence fold(const Call *call, bool is_from_left) {
    const Array *array = array_argument(call);
    Sequence result = call->arguments[1];
    Accumulation steps = accumulation_open(call->run);
    for (size_t i = 0; i < array->count; i++) {
        Sequence member = array_member(array, is_from_left ? i : array->count - 1 - i);
        result =
            is_from_left ? call_on_pair(call, result, member) : call_on_pair(call, member, result);
        accumulation_step(call->run, &steps, &result, 1);
    }
    return accumulation_close(call->run, &steps, result);
}

static Sequence fold_left(const Call *call) {
    return fold(call, true);
}

static Sequence fold_right(const Call *call) {
    return fold(call, false);
}

static Sequence for_each_pair(const Call *call) {
    const Array *left = array_argument(call), *right = required_argument(call, 1)->array;
    size_t count = MIN(left->count, right->count);
    Sequence *members = ARENA_ARRAY(call->arena, Sequence, count);
    for (size_t i = 0; i < count; i++)
        members[i] = call_on_pair(call, array_member(left, i), array_member(right, i));
    return give_array(call, members, count);
}

static Sequence sort(const Call *call) {
    const Array *array = array_argument(call);
    Comparer comparer = comparer_argument(call, 1);
    Sequence *members = ARENA_ARRAY(call->arena, Sequence, array->count);
    for (size_t i = 0; i < array->count; i++)
        members[i] = sort_key(call->run, item_argument(call, 2), array_member(array, i));
    const size_t *order = sorted_order(call->run, &comparer, members, array->count);
    for (size_t i = 0; i < array->count; i++)
        members[i] = array_member(array, order[i]);
    return give_array(call, members, array->count);
}

static void flatten_into(Run *run, ItemList *items, Sequence input) {
    stack_check();
    for (size_t i = 0; i < input.count; i++) {
        const Item *item = &input.items[i];
        run_tick(run);
        if (item->type != TYPE_ARRAY)
            item_list_add(items, *item);
        else
            for (size_t j = 0; j < item->array->count; j++)
                flatten_into(run, items, array_member(item->array, j));
    }
}

static Sequence flatten(const Call *call) {
    ItemList items = item_list(call->arena);
    flatten_into(call->run, &items, call->arguments[0]);
    return item_list_sequence(&items);
}

#define OF_TWO "function(item()*, item()*) as item()*"

const Builtin array_functions[] = {
    {"array:size", 1, "array(*)", "xs:integer", 0, size},
    {"array:get", 2, "array(*), xs:integer", "item()*", 0, get},
    {"array:put", 3, "array(*), xs:integer, item()*", "array(*)", 0, put},
    {"array:append", 2, "array(*), item()*", "array(*)", 0, append},
    {"array:subarray", 2, "array(*), xs:integer, xs:integer", "array(*)", 0, subarray},
    {"array:remove", 2, "array(*), xs:integer*", "array(*)", 0, remove_members},
    {"array:insert-before", 3, "array(*), xs:integer, item()*", "array(*)", 0, insert_before},
    {"array:head", 1, "array(*)", "item()*", 0, head},
    {"array:tail", 1, "array(*)", "array(*)", 0, tail},
    {"array:reverse", 1, "array(*)", "array(*)", 0, reverse},
    {"array:join", 1, "array(*)*", "array(*)", 0, join},
    {"array:for-each", 2, "array(*), function(item()*) as item()*", "array(*)", BUILTIN_VOLATILE,
     for_each},
    {"array:filter", 2, "array(*), function(item()*) as xs:boolean", "array(*)", BUILTIN_VOLATILE,
     filter},
    {"array:fold-left", 3, "array(*), item()*, " OF_TWO, "item()*", BUILTIN_VOLATILE, fold_left},
    {"array:fold-right", 3, "array(*), item()*, " OF_TWO, "item()*", BUILTIN_VOLATILE, fold_right},
    {"array:for-each-pair", 3, "array(*), array(*), " OF_TWO, "array(*)", BUILTIN_VOLATILE,
     for_each_pair},
    {"array:sort", 1, "array(*), xs:string?, function(item()*) as xs:anyAtomicType*", "array(*)",
     BUILTIN_VOLATILE, sort},
    {"array:flatten", 1, "item()*", "item()*", 0, flatten},
    {0},
};
