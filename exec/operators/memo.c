// Values that a loop does not change, kept for as long as they hold within one run.
#include "exec/operators/operators.h"

typedef struct {
    MemoCell cell;
    uint64_t root[2]; // the identity of the context item's root, if the value depends on that
} Remembered;

_Static_assert(sizeof(Remembered) <= MEMO_SLOTS * sizeof(Slot), "it lives in a frame's slots");
_Static_assert(offsetof(MemoCell, stamp) == offsetof(Slot, stamp), "a new frame has stale memos");

// A memo that depends on variables lies in their frame, so each call of a function has its own. One
// that depends on none holds for all calls, and lies in the run.
static Remembered *find_remembered(Env *env, const Expr *expr) {
    Run *run = env->run;
    const Memo *memo = expr->plan;
    if (memo->dependencies.count)
        return (void *)frame_slots(env, memo->slot, MEMO_SLOTS);
    if (!run->sites[expr->id]) {
        Slot *room = ARENA_ZEROED(run->lasting, Slot, MEMO_SLOTS);
        LIST_PUSH(run->lasting, &run->memo_sites, expr->id);
        run->sites[expr->id] = room;
    }
    return run->sites[expr->id];
}

// Each binding and each fresh cell takes the run's next stamp. So a cell holds exactly while its
// stamp is above those of its dependencies, and no binding has to tell it. Its value is wanted for
// no longer than the innermost of those bindings lasts, which gives the arena scope to keep it for.
MemoCell *memo_cell(Env *env, const Expr *expr) {
    ASSERT(expr->kind == EXPR_MEMO || expr->kind == EXPR_VALUE_JOIN);
    Run *run = env->run;
    const Memo *memo = expr->plan;
    Remembered *remembered = find_remembered(env, expr);
    uint64_t stamp = run->least_memo_stamp, root[2] = {0};
    size_t depth = 0;
    for (size_t i = 0; i < memo->dependencies.count; i++) {
        const Slot *slot = frame_slots(env, memo->dependencies.items[i]->slot, 1);
        stamp = MAX(stamp, slot->stamp);
        depth = MAX(depth, slot->depth);
    }
    if (memo->uses_root) {
        root[0] = UINT64_MAX;
        if (type_is_node(env->focus.item.type)) {
            Item node = node_root(run, &env->focus.item);
            node_identity(&node, root);
        }
    }
    if (remembered->cell.stamp <= stamp || memcmp(root, remembered->root, sizeof root) != 0)
        *remembered = (Remembered){.cell = {.stamp = ++run->stamp, .depth = depth},
                                   .root = {root[0], root[1]}};
    remembered->cell.uses++;
    return &remembered->cell;
}

void memo_begin(const Run *run, const MemoCell *cell) {
    if (cell->stamp <= run->inherited_stamp)
        run_leave_to_owner(run);
}

void memo_keep(Run *run, MemoCell *cell, uint64_t stamp, void *value) {
    if (cell->stamp == stamp) {
        ASSERT(cell->depth <= run->arena->depth);
        cell->value = value;
        arena_keep(run->arena, cell->depth);
    }
}

static Sequence remember(Env *env, const Expr *expr, MemoCell *cell) {
    if (cell->value)
        return *(Sequence *)cell->value;
    memo_begin(env->run, cell);
    uint64_t stamp = cell->stamp;
    Sequence value = evaluate(env, expr->operands[0]);
    memo_keep(env->run, cell, stamp, arena_copy(env->run->arena, &value, sizeof value));
    return value;
}

static Sequence memo_sequence(Env *env, const Expr *expr) {
    return remember(env, expr, memo_cell(env, expr));
}

// Many loops turn only once, so the first use streams and keeps nothing.
static bool memo_push(Env *env, const Expr *expr, Sink *sink) {
    MemoCell *cell = memo_cell(env, expr);
    if (cell->uses == 1 && !expr_has(expr, GIVES_AT_MOST_ONE))
        return evaluate_into(env, expr->operands[0], sink);
    Sequence value = remember(env, expr, cell);
    return sink_counter(sink) ? counter_add(sink_counter(sink), value.count)
                              : sink_put_all(sink, value);
}

const Operator memo_operator = {.sequence = memo_sequence, .push = memo_push};
