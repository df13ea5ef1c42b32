// Decides when a scope is worth compacting, and moves its live values out of it.
#include "exec/memory/reclaim.h"

#include "base/sort.h"
#include "exec/memory/rooms.h"
#include "exec/memory/value_copy.h"

enum {
    // A try costs about as much as allocating and filling a few hundred bytes.
    LEAST_FOR_A_CALL = 4 << 10,
    // A loop that stays below this works within the processor's cache.
    LEAST_FOR_STEPS = 256 << 10,
    // A loop copies its turns' results once it has kept this much, if a turn keeps that much.
    LEAST_FOR_TURNS = 4 << 20,
    LEAST_FOR_A_TURN = 512,
    MOST_HELD_FROM_A_TURN = 256, // items
    // A smaller copy goes back into the scope's own chunk, so that it does not occupy a new one.
    LEAST_ADOPTED = 32 << 10,
    LARGEST_SMALL_ITEM = 4 << 10,
};

static int compare_ranges(const void *a, const void *b, void *context) {
    (void)context;
    uintptr_t left = ((const ByteRange *)a)->start, right = ((const ByteRange *)b)->start;
    return (left > right) - (left < right);
}

// The scope's own memory, and the older sequences that have grown into it.
static void find_ranges(Run *run, const Arena *arena, const ArenaScope *scope, uint64_t stamp,
                        CopyOrder *order) {
    size_t own = arena_scope_ranges(arena, scope, NULL, 0);
    size_t count = own + rooms_written_since(run, stamp, NULL, 0);
    ByteRange *ranges = ARENA_ZEROED(order->work, ByteRange, count + 1);
    arena_scope_ranges(arena, scope, ranges, own);
    rooms_written_since(run, stamp, ranges + own, count - own);
    sort_stable(order->work, ranges, count, sizeof *ranges, compare_ranges, NULL);
    size_t last = 0;
    for (size_t i = 1; i < count; i++) {
        if (ranges[i].start <= ranges[last].end)
            ranges[last].end = MAX(ranges[last].end, ranges[i].end);
        else
            ranges[++last] = ranges[i];
    }
    order->ranges = ranges;
    order->range_count = last + 1;
}

// Empties the scope but for `live`, which moves. False, with nothing changed, if something outside
// refers to the scope, or `live` needs more than `most_bytes`.
static bool compact(Run *run, const ValueScope *scope, Sequence *live, size_t count,
                    size_t most_bytes) {
    Arena *arena = run->arena;
    ASSERT(arena->depth == scope->scope.depth + 1);
    if (arena_is_kept(arena))
        return false;
    // The copy replaces more than it takes, so it may pass the limit for a moment.
    arena->budget->is_lifted = true;
    Scratch work = run_borrow_scratch(run), to = run_borrow_scratch(run);
    CopyOrder order = {.to = to.arena, .work = work.arena, .most_bytes = most_bytes};
    Sequence *copies = ARENA_ARRAY(work.arena, Sequence, count);
    find_ranges(run, arena, &scope->scope, scope->stamp, &order);
    bool is_copied = values_copy(run, &order, live, copies, count);
    if (is_copied) {
        arena_close(arena, &scope->scope);
        arena_open(arena);
        order = (CopyOrder){.to = arena, .work = work.arena, .most_bytes = SIZE_MAX / 4};
        bool is_back = arena_position(to.arena) < LEAST_ADOPTED;
        if (is_back) {
            find_ranges(run, to.arena, &to.scope, run->stamp, &order);
            is_back = values_copy(run, &order, copies, live, count);
        }
        if (!is_back) {
            memcpy(live, copies, count * sizeof *live);
            arena_adopt(arena, to.arena);
            to.scope = arena_open(to.arena);
        }
    }
    run_return_scratch(run, &to);
    run_return_scratch(run, &work);
    arena->budget->is_lifted = false;
    return is_copied;
}

static size_t scope_bytes(const Run *run, const ValueScope *scope) {
    return arena_position(run->arena) - scope->position;
}

static void close_keeping(Run *run, const ValueScope *scope) {
    arena_keep(run->arena, scope->scope.depth);
    arena_close(run->arena, &scope->scope);
}

Sequence value_scope_close(Run *run, const ValueScope *scope, Sequence result) {
    if (result.count == 0 || (result.count == 1 && !item_has_pointer(result.items))) {
        Item item = result.count ? *result.items : NO_ITEM;
        arena_close(run->arena, &scope->scope);
        run->examined = scope->examined;
        return sequence_of(run->arena, item);
    }
    // What inner scopes have examined is likely live, or a recursion would copy it at each level.
    size_t bytes = scope_bytes(run, scope), examined = MIN(run->examined - scope->examined, bytes);
    if (bytes >= 2 * examined + LEAST_FOR_A_CALL) {
        compact(run, scope, &result, 1, bytes / 2);
        examined = scope_bytes(run, scope);
    }
    run->examined = scope->examined + examined;
    close_keeping(run, scope);
    return result;
}

Accumulation accumulation_open(Run *run) {
    ValueScope scope = value_scope_open(run);
    return (Accumulation){.scope = scope, .next_try = scope.position + LEAST_FOR_STEPS};
}

void accumulation_reclaim(Run *run, Accumulation *steps, Sequence *live, size_t count) {
    ValueScope *scope = &steps->scope;
    // What is there must stay, as when a global variable was computed. Later steps start afresh.
    if (arena_is_kept(run->arena)) {
        arena_close(run->arena, &scope->scope);
        *steps = accumulation_open(run);
        return;
    }
    bool has_shrunk = compact(run, scope, live, count, scope_bytes(run, scope) / 4 * 3);
    const Budget *budget = run->arena->budget;
    size_t bytes = scope_bytes(run, scope), left = budget->limit - MIN(budget->used, budget->limit);
    size_t growth = MAX(has_shrunk ? 2 * bytes : bytes, LEAST_FOR_STEPS);
    // Near the limit it is better to copy often than to fail.
    steps->next_try = arena_position(run->arena) + MIN(growth, MAX(left / 2, budget->limit / 32));
    run->examined = scope->examined + bytes;
}

void turns_note_kept(Turns *turns, size_t bytes) {
    turns->kept_bytes += bytes;
    if (turns->plain_turns)
        turns->plain_turns--;
    else
        turns->copies = bytes >= LEAST_FOR_A_TURN && turns->kept_bytes >= LEAST_FOR_TURNS;
}

// Holds a turn's results back, unless they are many.
typedef struct {
    Sink sink;
    ItemList held;
    Sink *output;
    bool has_overflowed;
} Holder;

static bool holder_put(Sink *sink, const Item *item) {
    Holder *holder = (Holder *)sink;
    if (holder->has_overflowed)
        return holder->output->put(holder->output, item);
    item_list_add(&holder->held, *item);
    holder->has_overflowed = holder->held.count == MOST_HELD_FROM_A_TURN;
    return !holder->has_overflowed ||
           sink_put_all(holder->output, item_list_sequence(&holder->held));
}

bool turns_run_copying(Run *run, Turns *turns, TurnBody body, void *context, Sink *sink) {
    ValueScope scope = value_scope_open(run);
    Holder holder = {.sink = {holder_put}, .held = item_list(run->arena), .output = sink};
    bool goes_on = body(context, &holder.sink);
    Sequence results = holder.has_overflowed ? EMPTY_SEQUENCE : item_list_sequence(&holder.held);
    size_t bytes = scope_bytes(run, &scope);
    if (holder.has_overflowed || (results.count && !compact(run, &scope, &results, 1, bytes / 4))) {
        turns->copies = false;
        turns->plain_turns = turns->pause;
        turns->pause = 2 * turns->pause + 1;
    } else {
        turns->pause /= 2;
    }
    goes_on = sink_put_all(sink, results) && goes_on;
    arena_close(run->arena, &scope.scope);
    return goes_on;
}

bool item_copy_if_small(Run *run, const Item *item, Sequence *copy) {
    if (type_is_textual(item->type)) {
        bool is_small = item->text.size <= LARGEST_SMALL_ITEM;
        if (is_small)
            *copy =
                sequence_of(run->arena, item_text(item->type, arena_text(run->arena, item->text)));
        return is_small;
    }
    Scratch work = run_borrow_scratch(run);
    CopyOrder order = {.to = run->arena, .work = work.arena, .most_bytes = LARGEST_SMALL_ITEM};
    bool is_copied = values_copy(run, &order, &(Sequence){item, 1}, copy, 1);
    run_return_scratch(run, &work);
    return is_copied;
}
