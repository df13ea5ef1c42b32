// The functions that take or look up other functions, but for the folds.
#include "exec/functions/library.h"
#include "xquery/array.h"
#include "xquery/numeric.h"

static Sequence fn_function_lookup(const Call *call) {
    int64_t arity = integer_saturated(required_argument(call, 1));
    return arity < 0 ? EMPTY_SEQUENCE
                     : give(call, function_lookup(call, required_argument(call, 0)->qname,
                                                  (size_t)arity));
}

static Sequence fn_function_name(const Call *call) {
    const QName *name = function_name(required_argument(call, 0));
    return name ? give(call, item_qname(name)) : EMPTY_SEQUENCE;
}

static Sequence fn_function_arity(const Call *call) {
    return give_integer(call, (int64_t)function_arity(required_argument(call, 0)));
}

typedef struct {
    Sink sink;
    Run *run;
    const Item *function;
    ItemList results;
} Mapping;

static bool map_item(Sink *sink, const Item *item) {
    Mapping *mapping = (Mapping *)sink;
    Arena *arena = mapping->run->arena;
    ArenaScope scope = arena_open(arena);
    Sequence argument = sequence_of(arena, *item);
    item_list_add_all(&mapping->results,
                      function_call(mapping->run, mapping->function, &argument, 1));
    arena_close(arena, &scope);
    return true;
}

bool predicate_holds(Run *run, const Item *predicate, Sequence value) {
    ArenaScope scope = arena_open(run->arena);
    bool holds = effective_boolean(function_call(run, predicate, &value, 1));
    arena_close(run->arena, &scope);
    return holds;
}

static bool filter_item(Sink *sink, const Item *item) {
    Mapping *mapping = (Mapping *)sink;
    if (predicate_holds(mapping->run, mapping->function, (Sequence){item, 1}))
        item_list_add(&mapping->results, *item);
    return true;
}

static Sequence map_input(const Call *call, Sink sink) {
    Mapping mapping = {.sink = sink,
                       .run = call->run,
                       .function = required_argument(call, 1),
                       .results = item_list(call->arena)};
    call_each(call, &mapping.sink);
    return item_list_sequence(&mapping.results);
}

static Sequence fn_for_each(const Call *call) {
    return map_input(call, (Sink){map_item});
}

static Sequence fn_filter(const Call *call) {
    return map_input(call, (Sink){filter_item});
}

static Sequence fn_for_each_pair(const Call *call) {
    Sequence left = call->arguments[0], right = call->arguments[1];
    ItemList results = item_list(call->arena);
    for (size_t i = 0; i < MIN(left.count, right.count); i++) {
        ArenaScope scope = arena_open(call->arena);
        Sequence pair[] = {{&left.items[i], 1}, {&right.items[i], 1}};
        item_list_add_all(&results, function_call(call->run, required_argument(call, 2), pair, 2));
        arena_close(call->arena, &scope);
    }
    return item_list_sequence(&results);
}

static Sequence fn_sort(const Call *call) {
    Sequence input = call->arguments[0];
    Comparer comparer = comparer_argument(call, 1);
    Item *sorted = ARENA_ARRAY(call->arena, Item, input.count);
    ArenaScope scope = arena_open(call->arena);
    Sequence *keys = ARENA_ARRAY(call->arena, Sequence, input.count);
    for (size_t i = 0; i < input.count; i++)
        keys[i] = sort_key(call->run, item_argument(call, 2), (Sequence){&input.items[i], 1});
    const size_t *order = sorted_order(call->run, &comparer, keys, input.count);
    for (size_t i = 0; i < input.count; i++)
        sorted[i] = input.items[order[i]];
    arena_close(call->arena, &scope);
    return (Sequence){sorted, input.count};
}

static Sequence fn_apply(const Call *call) {
    const Item *function = required_argument(call, 0);
    const Array *arguments = required_argument(call, 1)->array;
    if (function_arity(function) != arguments->count)
        error_raise("FOAP0001", "the function's arity is %zu, but the array's size is %zu",
                    function_arity(function), arguments->count);
    Sequence *members;
    array_copy(call->arena, arguments, &members);
    return function_call(call->run, function, members, arguments->count);
}

const Builtin higher_order_functions[] = {
    {"fn:function-lookup", 2, "xs:QName, xs:integer", "function(*)?", BUILTIN_FOCUS,
     fn_function_lookup},
    {"fn:function-name", 1, "function(*)", "xs:QName?", 0, fn_function_name},
    {"fn:function-arity", 1, "function(*)", "xs:integer", 0, fn_function_arity},
    {"fn:for-each", 2, "item()*, function(item()) as item()*", "item()*",
     BUILTIN_VOLATILE | BUILTIN_STREAMS, fn_for_each},
    {"fn:filter", 2, "item()*, function(item()) as xs:boolean", "item()*",
     BUILTIN_VOLATILE | BUILTIN_STREAMS, fn_filter},
    {"fn:for-each-pair", 3, "item()*, item()*, function(item(), item()) as item()*", "item()*",
     BUILTIN_VOLATILE, fn_for_each_pair},
    {"fn:sort", 1, "item()*, xs:string?, function(item()) as xs:anyAtomicType*", "item()*",
     BUILTIN_VOLATILE, fn_sort},
    {"fn:apply", 2, "function(*), array(*)", "item()*", BUILTIN_VOLATILE, fn_apply},
    {"fn:load-xquery-module", 1, "xs:string, map(*)", "map(*)", BUILTIN_VOLATILE, NULL},
    {"fn:transform", 1, "map(*)", "map(*)", BUILTIN_VOLATILE, NULL},
    {0},
};
