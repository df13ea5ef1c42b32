// How tuples reach `order by` and `group by`, also from workers, and how they go on from there.
#include "exec/operators/operators.h"

// A worker's tuple comes as the bytes of an item.
static bool take_packed(Sink *sink, const Item *item) {
    Collector *collector = (Collector *)sink;
    TupleParts parts = tuple_parts(tuple_settle((char *)item->text.bytes));
    collector->take(collector, &parts);
    return true;
}

void flow_into(const Flow *whole, size_t end, bool (*collect)(Flow *flow), Collector *collector) {
    collector->sink = (Sink){take_packed};
    flow_all(&(Flow){.env = whole->env,
                     .expr = whole->expr,
                     .end = end,
                     .emit = collect,
                     .output = &collector->sink,
                     .collector = collector});
}

bool flow_collect(Flow *flow, const TupleParts *tuple) {
    Run *run = flow->env->run;
    bool points_outside = false;
    if (flow->collector) {
        flow->collector->take(flow->collector, tuple);
        return true;
    }
    Item packed =
        item_text(TYPE_HEX_BINARY,
                  tuple_bytes(tuple_pack(run->arena, tuple, MOST_PACKED_ITEMS, &points_outside)));
    if (points_outside)
        run_leave_to_owner(run);
    return flow->output->put(flow->output, &packed);
}

Sequence *carried_values(Env *env, const Carried *carried) {
    Sequence *values = arena_allocate(env->run->arena, carried->variables.count * sizeof *values);
    for (size_t i = 0; i < carried->variables.count; i++)
        values[i] = *variable_value(env, carried->variables.items[i]);
    return values;
}

void bind_carried(Env *env, const Carried *carried, const Sequence *values) {
    for (size_t i = 0; i < carried->variables.count; i++)
        bind_variable(env, carried->variables.items[i], values[i]);
}

bool flow_resume(const Resumption *from, Env *env, Sink *output) {
    if (env->run == from->flow->env->run)
        return flow_from(from->flow, from->clause + 1);
    Flow own = flow_for_worker(from->flow, env, output);
    return flow_from(&own, from->clause + 1);
}
