// fn:fold-left and fn:fold-right.
#include "exec/functions/library.h"
#include "exec/memory/reclaim.h"

// An input of up to this many items is held. A longer one streams.
enum { MOST_HELD = 1024 };

static Sequence fold_items(const Call *call, Sequence items, bool is_from_left) {
    Run *run = call->run;
    Sequence result = call->arguments[1], pair[2];
    Accumulation steps = accumulation_open(run);
    for (size_t i = 0; i < items.count; i++) {
        pair[!is_from_left] = result;
        pair[is_from_left] = (Sequence){&items.items[is_from_left ? i : items.count - 1 - i], 1};
        result = function_call(run, required_argument(call, 2), pair, 2);
        accumulation_step(run, &steps, &result, 1);
    }
    return accumulation_close(run, &steps, result);
}

// The input's own scopes are open while a step runs, so the steps of a fold that streams work in an
// arena of their own, where nothing lies between them.
typedef struct {
    Sink sink;
    const Call *call;
    ItemList first; // the items before it began to stream
    Arena own;
    bool streams;
    Accumulation steps;
    Sequence result;
} Fold;

static void fold_step(Fold *fold, Sequence item) {
    Run *run = fold->call->run;
    Sequence pair[] = {fold->result, item};
    fold->result = function_call(run, required_argument(fold->call, 2), pair, 2);
    accumulation_step(run, &fold->steps, &fold->result, 1);
}

static void start_streaming(Fold *fold) {
    fold->streams = true;
    fold->own.depth = fold->own.keep_depth = fold->own.least_kept = fold->first.depth;
    fold->steps = accumulation_open(fold->call->run);
    for (size_t i = 0; i < fold->first.count; i++)
        fold_step(fold, (Sequence){&fold->first.items[i], 1});
}

static bool fold_put(Sink *sink, const Item *item) {
    Fold *fold = (Fold *)sink;
    Run *run = fold->call->run;
    if (fold->first.count < MOST_HELD) {
        item_list_add(&fold->first, *item);
        return true;
    }
    run->arena = &fold->own;
    if (!fold->streams)
        start_streaming(fold);
    Sequence value;
    if (!item_has_pointer(item) || !item_copy_if_small(run, item, &value)) {
        value = sequence_of(run->arena, *item);
        if (item_has_pointer(item))
            arena_keep(fold->call->arena, fold->first.depth);
    }
    fold_step(fold, value);
    run->arena = fold->call->arena;
    return true;
}

static void fold_input(void *argument) {
    Fold *fold = argument;
    Run *run = fold->call->run;
    call_each(fold->call, &fold->sink);
    if (fold->streams) {
        run->arena = &fold->own;
        fold->result = accumulation_close(run, &fold->steps, fold->result);
    }
}

static Sequence fn_fold_left(const Call *call) {
    if (!call->input)
        return fold_items(call, call->arguments[0], true);
    Arena *arena = call->arena;
    Fold fold = {.sink = {fold_put},
                 .call = call,
                 .first = item_list(arena),
                 .own = {.budget = arena->budget},
                 .result = call->arguments[1]};
    Error error;
    bool has_ended = error_guard(fold_input, &fold, &error);
    // An error's value, too, may lie in the fold's arena.
    call->run->arena = arena;
    if (fold.streams) {
        arena_keep(arena, fold.own.least_kept);
        arena_adopt(arena, &fold.own);
    }
    if (!has_ended)
        error_raise_again(&error);
    return fold.streams ? fold.result : fold_items(call, item_list_sequence(&fold.first), true);
}

static Sequence fn_fold_right(const Call *call) {
    return fold_items(call, call->arguments[0], false);
}

const Builtin fold_functions[] = {
    {"fn:fold-left", 3, "item()*, item()*, function(item()*, item()) as item()*", "item()*",
     BUILTIN_VOLATILE | BUILTIN_STREAMS, fn_fold_left},
    {"fn:fold-right", 3, "item()*, item()*, function(item(), item()*) as item()*", "item()*",
     BUILTIN_VOLATILE, fn_fold_right},
    {0},
};
