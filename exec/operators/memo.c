// Values that a loop does not change, kept for as long as they hold within one run.
#include "exec/operators/operators.h"

typedef struct {
    MemoCell cell;
    uint64_t root[2];
} Remembered;

_Static_assert(sizeof(Remembered) <= MEMO_SLOTS * sizeof(Slot), "it lives in a frame's slots");

MemoCell *memo_cell(Env *env, const Expr *expr) {
    Run *run = env->run;
    const Memo *memo = expr->plan;
    Remembered *remembered = (void *)&env->frame[memo->slot];
    if (memo->dependencies.count == 0) {
        if (!run->sites[expr->id])
            run->sites[expr->id] = ARENA_NEW(run->lasting, Remembered);
        remembered = run->sites[expr->id];
    }
    uint64_t stamp = 0, root[2] = {0};
    size_t depth = 0;
    for (size_t i = 0; i < memo->dependencies.count; i++) {
        const Slot *slot = &env->frame[memo->dependencies.items[i]->slot];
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
        *remembered = (Remembered){{.stamp = ++run->stamp, .depth = depth}, {root[0], root[1]}};
    remembered->cell.uses++;
    return &remembered->cell;
}

void memo_keep(Run *run, MemoCell *cell, uint64_t stamp, void *value) {
    if (cell->stamp == stamp) {
        cell->value = value;
        arena_keep(run->arena, cell->depth);
    }
}

static Sequence remember(Env *env, const Expr *expr, MemoCell *cell) {
    if (cell->value)
        return *(Sequence *)cell->value;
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
