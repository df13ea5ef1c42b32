// BaseX's module `hof`: more functions that take functions.
#include "base/sort.h"
#include "exec/memory/reclaim.h"
#include "exec/modules/module.h"

static Sequence first_argument(const Call *call) {
    return call->arguments[0];
}

static Sequence at(Sequence items, size_t place) {
    return sequence_slice(items, place, place + 1);
}

static Sequence fold_left1(const Call *call) {
    Sequence items = call->arguments[0], result = at(items, 0);
    Accumulation steps = accumulation_open(call->run);
    for (size_t i = 1; i < items.count; i++) {
        result = function_call(call->run, required_argument(call, 1),
                               (Sequence[]){result, at(items, i)}, 2);
        accumulation_step(call->run, &steps, &result, 1);
    }
    return accumulation_close(call->run, &steps, result);
}

static Sequence until(const Call *call) {
    Sequence result = call->arguments[2];
    Accumulation steps = accumulation_open(call->run);
    while (!predicate_holds(call->run, required_argument(call, 0), result)) {
        result = function_call(call->run, required_argument(call, 1), &result, 1);
        accumulation_step(call->run, &steps, &result, 1);
    }
    return accumulation_close(call->run, &steps, result);
}

static Sequence scan_left(const Call *call) {
    Sequence items = call->arguments[0], result = call->arguments[1];
    ItemList all = item_list(call->arena);
    item_list_add_all(&all, result);
    for (size_t i = 0; i < items.count; i++) {
        result = function_call(call->run, required_argument(call, 2),
                               (Sequence[]){result, at(items, i)}, 2);
        item_list_add_all(&all, result);
    }
    return item_list_sequence(&all);
}

static Sequence take_or_drop(const Call *call) {
    Sequence items = call->arguments[0];
    size_t count = 0;
    while (count < items.count &&
           predicate_holds(call->run, required_argument(call, 1), at(items, count)))
        count++;
    return strstr(call->entry->name, "take") ? sequence_slice(items, 0, count)
                                             : sequence_slice(items, count, items.count);
}

static bool is_less(const Call *call, const Item *a, const Item *b) {
    ArenaScope scope = arena_open(call->arena);
    bool holds = effective_boolean(
        function_call(call->run, required_argument(call, 1), (Sequence[]){{a, 1}, {b, 1}}, 2));
    arena_close(call->arena, &scope);
    return holds;
}

static int by_function(const void *a, const void *b, void *call) {
    return is_less(call, b, a) ? 1 : is_less(call, a, b) ? -1 : 0;
}

static Sequence sort_with(const Call *call) {
    Sequence items = call->arguments[0];
    Item *sorted = arena_copy(call->arena, items.items, items.count * sizeof *sorted);
    sort_stable(call->arena, sorted, items.count, sizeof *sorted, by_function, (void *)call);
    return (Sequence){sorted, items.count};
}

// The last of `items` by `order`, which may be NULL, the greatest first.
static Sequence greatest(const Call *call, Sequence items, const size_t *order) {
    ItemList top = item_list(call->arena);
    for (size_t i = items.count; i-- > 0 && (int64_t)top.count < integer_argument(call, 2, 0);)
        item_list_add(&top, items.items[order ? order[i] : i]);
    return item_list_sequence(&top);
}

static Sequence top_k_with(const Call *call) {
    return greatest(call, sort_with(call), NULL);
}

static Sequence top_k_by(const Call *call) {
    Sequence items = call->arguments[0], *keys = ARENA_ARRAY(call->arena, Sequence, items.count);
    Comparer comparer = comparer_argument(call, call->count);
    for (size_t i = 0; i < items.count; i++)
        keys[i] = sort_key(call->run, required_argument(call, 1), at(items, i));
    return greatest(call, items, sorted_order(call->run, &comparer, keys, items.count));
}

const Builtin hof_module[] = {
    {"hof:id", 1, "item()*", "item()*", 0, first_argument},
    {"fn:identity", 1, "item()*", "item()*", 0, first_argument},
    {"hof:const", 2, "item()*, item()*", "item()*", 0, first_argument},
    {"hof:fold-left1", 2, "item()+, function(*)", "item()*", BUILTIN_VOLATILE, fold_left1},
    {"hof:until", 3, "function(*), function(*), item()*", "item()*", BUILTIN_VOLATILE, until},
    {"hof:scan-left", 3, "item()*, item()*, function(*)", "item()*", BUILTIN_VOLATILE, scan_left},
    {"hof:take-while", 2, "item()*, function(*)", "item()*", BUILTIN_VOLATILE, take_or_drop},
    {"fn:take-while", 2, "item()*, function(*)", "item()*", BUILTIN_VOLATILE, take_or_drop},
    {"hof:drop-while", 2, "item()*, function(*)", "item()*", BUILTIN_VOLATILE, take_or_drop},
    {"hof:sort-with", 2, "item()*, function(*)", "item()*", BUILTIN_VOLATILE, sort_with},
    {"hof:top-k-by", 3, "item()*, function(*), xs:integer", "item()*", BUILTIN_VOLATILE, top_k_by},
    {"hof:top-k-with", 3, "item()*, function(*), xs:integer", "item()*", BUILTIN_VOLATILE,
     top_k_with},
    {0},
};
