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
    Mapping mapping = {sink, call->run, required_argument(call, 1), item_list(call->arena)};
    call_each(call, &mapping.sink);
    return item_list_sequence(&mapping.results);
}

static Sequence fn_for_each(const Call *call) {
    return map_input(call, (Sink){map_item});
}

static Sequence fn_filter(const Call *call) {
    return map_input(call, (Sink){filter_item});
}

// An accumulator of one number or one string is copied out of each step, so that the step's memory
// can go. Any other is kept where it is.
typedef struct {
    Sink sink;
    Run *run;
    const Item *function;
    size_t place; // of the accumulator among the function's arguments
    Sequence kept;
    Item copied;
    Writer text;
} Fold;

static Sequence accumulator(const Fold *fold) {
    Item item = fold->copied;
    if (type_is_textual(item.type))
        item.text = arena_text(fold->run->arena, item.text);
    return item.type ? sequence_of(fold->run->arena, item) : fold->kept;
}

static void accumulate(Fold *fold, Sequence before, Sequence result) {
    Item item = result.count == 1 ? *result.items : NO_ITEM;
    // A text that is handed on unchanged is not worth copying at every step.
    bool is_new_text =
        type_is_textual(item.type) && !(before.count == 1 && type_is_textual(before.items->type) &&
                                        before.items->text.bytes == item.text.bytes);
    if (is_new_text) {
        fold->text.at = fold->text.start;
        writer_put(&fold->text, item.text);
        item.text = writer_text(&fold->text);
    } else if (item_has_pointer(&item)) {
        item = NO_ITEM;
    }
    bool is_as_kept = !fold->copied.type && result.items == before.items;
    if (!item.type && result.count && !is_as_kept)
        arena_keep(fold->run->arena, fold->text.depth);
    fold->copied = item;
    fold->kept = result;
}

static bool fold_item(Sink *sink, const Item *item) {
    Fold *fold = (Fold *)sink;
    Arena *arena = fold->run->arena;
    ArenaScope scope = arena_open(arena);
    Sequence arguments[2];
    arguments[fold->place] = accumulator(fold);
    arguments[1 - fold->place] = sequence_of(arena, *item);
    accumulate(fold, arguments[fold->place],
               function_call(fold->run, fold->function, arguments, 2));
    arena_close(arena, &scope);
    return true;
}

static Fold start_fold(const Call *call, size_t place) {
    return (Fold){{fold_item}, call->run,          required_argument(call, 2),
                  place,       call->arguments[1], .text = writer_in_arena(call->arena)};
}

static Sequence fn_fold_left(const Call *call) {
    Fold fold = start_fold(call, 0);
    call_each(call, &fold.sink);
    return accumulator(&fold);
}

static Sequence fn_fold_right(const Call *call) {
    Fold fold = start_fold(call, 1);
    for (size_t i = call->arguments[0].count; i-- > 0;)
        fold_item(&fold.sink, &call->arguments[0].items[i]);
    return accumulator(&fold);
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
    return function_call(call->run, function, arguments->members, arguments->count);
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
    {"fn:fold-left", 3, "item()*, item()*, function(item()*, item()) as item()*", "item()*",
     BUILTIN_VOLATILE | BUILTIN_STREAMS, fn_fold_left},
    {"fn:fold-right", 3, "item()*, item()*, function(item(), item()*) as item()*", "item()*",
     BUILTIN_VOLATILE, fn_fold_right},
    {"fn:for-each-pair", 3, "item()*, item()*, function(item(), item()) as item()*", "item()*",
     BUILTIN_VOLATILE, fn_for_each_pair},
    {"fn:sort", 1, "item()*, xs:string?, function(item()) as xs:anyAtomicType*", "item()*",
     BUILTIN_VOLATILE, fn_sort},
    {"fn:apply", 2, "function(*), array(*)", "item()*", BUILTIN_VOLATILE, fn_apply},
    {"fn:load-xquery-module", 1, "xs:string, map(*)", "map(*)", BUILTIN_VOLATILE, NULL},
    {"fn:transform", 1, "map(*)", "map(*)", BUILTIN_VOLATILE, NULL},
    {0},
};
