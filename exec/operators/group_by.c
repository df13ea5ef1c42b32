// `group by`.
#include "exec/operators/operators.h"
#include "exec/tuples/groups.h"

typedef struct {
    Collector collector;
    Groups *groups;
} Grouper;

static void take(Collector *collector, const TupleParts *tuple) {
    groups_add(((Grouper *)collector)->groups, tuple);
}

static Sequence value_to_fold(Run *run, Sequence value, Folding fold) {
    if (fold != FOLD_AVERAGE &&
        (value.count == 0 || (value.count == 1 && !type_is_node(value.items->type))))
        return value;
    ItemList terms = item_list(run->arena);
    if (fold == FOLD_AVERAGE)
        item_list_add(&terms, item_integer((int64_t)value.count));
    for (const Item *item = value.items; item < value.items + value.count; item++)
        item_list_add(&terms, type_is_node(item->type) ? node_atomize(run, item) : *item);
    return item_list_sequence(&terms);
}

static bool collect(Flow *flow) {
    Env *env = flow->env;
    const Expr *clause = flow->expr->operands[flow->end];
    const Carried *carried = clause->group.carried;
    Item *keys = arena_allocate(env->run->arena, clause->count * sizeof *keys);
    Sequence *values = carried_values(env, carried);
    for (size_t i = 0; i < clause->count; i++)
        keys[i] = evaluate_atom(env, clause->operands[i], "a key of `group by`");
    for (size_t i = 0; i < carried->variables.count; i++)
        if (carried->folds[i])
            values[i] = value_to_fold(env->run, values[i], carried->folds[i]);
    return flow_collect(flow, &(TupleParts){keys, values, (uint32_t)clause->count,
                                            (uint32_t)carried->variables.count});
}

static bool go_on(const void *context, Env *env, const TupleParts *group, Sink *output) {
    const Resumption *from = context;
    const Expr *clause = from->flow->expr->operands[from->clause];
    bind_carried(env, clause->group.carried, group->values);
    for (size_t i = 0; i < clause->count; i++)
        bind_variable(env, clause->operands[i]->variable,
                      (Sequence){&group->keys[i], group->keys[i].type != TYPE_NONE});
    return flow_resume(from, env, output);
}

bool flow_grouped(Flow *flow, size_t place) {
    Env *env = flow->env;
    const Expr *clause = flow->expr->operands[place];
    const Carried *carried = clause->group.carried;
    Scratch scratch = run_borrow_scratch(env->run);
    Grouper grouper = {
        .collector = {.take = take},
        .groups = groups_new(env, scratch.arena,
                             (GroupShape){.keys = clause->group.keys,
                                          .folds = carried->folds,
                                          .key_count = (uint32_t)clause->count,
                                          .value_count = (uint32_t)carried->variables.count})};
    uint64_t start = tally_start(env->run);
    flow_into(flow, place, collect, &grouper.collector);
    tally_add(env->run, clause, groups_finish(grouper.groups), start);
    bool goes_on = groups_each(grouper.groups, go_on, &(Resumption){.flow = flow, .clause = place},
                               flow->output, flow_may_split(flow, place));
    run_return_scratch(env->run, &scratch);
    return goes_on;
}
