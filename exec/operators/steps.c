// A step by itself: one with a positional predicate, on another axis than a pattern's, or from a
// constructed node.
#include "exec/nodes/stored.h"
#include "exec/operators/operators.h"
#include "exec/twig/twig.h"

// In node numbers. The first stretch is short, since `preceding::a[1]` is likely to be near. The
// longest bounds the memory, as each is held in order to be sent backwards.
enum { FIRST_REACH_BACK = 64, REACH_GROWTH = 8, LONGEST_REACH_BACK = 1 << 18 };

static bool is_hasty(const Expr *step, Sink *sink) {
    return step->count || (sink_counter(sink) && sink_counter(sink)->limit == 1);
}

static ContextSpan span_in_document(Run *run, const Item *node, const Expr *step, Sink *sink) {
    Item root = node_root(run, node);
    ContextSpan span = span_of(&root, &root);
    span.is_partial = true;
    span.is_hasty = is_hasty(step, sink);
    return span;
}

// Reads ever longer stretches before the node, and sends each backwards.
static bool push_preceding(Env *env, const Expr *step, const Item *node, Sink *sink) {
    Arena *arena = env->run->arena;
    ContextSpan span = span_in_document(env->run, node, step, sink);
    uint64_t start = span.low, width = FIRST_REACH_BACK;
    bool goes_on = true;
    span.is_hasty = false;
    for (uint64_t after = node->stored.pre; goes_on && after > start; after = span.low) {
        span.low = after - MIN(width, after - start);
        span.high = after - 1;
        width = MIN(width * REACH_GROWTH, LONGEST_REACH_BACK);
        ArenaScope scope = arena_open(arena);
        ListSink nodes = list_sink(arena);
        twig_push(env, step, step->step.pattern, &span, &nodes.sink);
        for (size_t i = nodes.list.count; goes_on && i-- > 0;)
            goes_on = nodes.list.items[i].stored.end >= node->stored.pre ||
                      sink->put(sink, &nodes.list.items[i]);
        arena_close(arena, &scope);
    }
    return goes_on;
}

static bool push_axis(Env *env, const Expr *step, Sink *sink) {
    Run *run = env->run;
    const Item *node = &env->focus.item;
    Axis axis = step->step.axis;
    if (node->type != TYPE_STORED_NODE || !step->step.pattern)
        return node_each(run, node, axis, step->step.test, sink);
    if (axis == AXIS_PRECEDING)
        return push_preceding(env, step, node, sink);
    if (axis == AXIS_DESCENDANT_OR_SELF && !node_each(run, node, AXIS_SELF, step->step.test, sink))
        return false;
    ContextSpan span = span_of(node, node);
    if (axis == AXIS_FOLLOWING) {
        span = span_in_document(run, node, step, sink);
        span.low = node->stored.end + 1;
    }
    span.is_hasty = is_hasty(step, sink);
    return twig_push(env, step, step->step.pattern, &span, sink);
}

static bool step_push(Env *env, const Expr *step, Sink *sink) {
    Item nth;
    context_node(env);
    if (find_nth_step(env, step, &nth))
        return !nth.type || sink->put(sink, &nth);
    bool comes_in_order = !axis_is_reverse(step->step.axis) || step->step.axis == AXIS_PARENT;
    if (comes_in_order || expr_has(step, GIVES_AT_MOST_ONE) || sink_counter(sink))
        return push_filtered(env, push_axis, step, step->operands, step->count, sink);
    ListSink nodes = list_sink(env->run->arena);
    push_filtered(env, push_axis, step, step->operands, step->count, &nodes.sink);
    for (size_t i = nodes.list.count; i-- > 0;)
        if (!sink->put(sink, &nodes.list.items[i]))
            return false;
    return true;
}

const Operator step_operator = {.push = step_push};

static bool is_same_tree(Run *run, const Item *a, const Item *b) {
    Item root = node_root(run, a);
    return node_contains(&root, b);
}

// Of siblings, the first has all the following ones that the others have, and the last all the
// preceding ones.
static Sequence prune_siblings(Run *run, Sequence contexts, bool backwards) {
    ItemList kept = item_list(run->arena), parents = item_list(run->arena);
    for (size_t i = 0; i < contexts.count; i++) {
        const Item *node = &contexts.items[backwards ? contexts.count - 1 - i : i];
        Item parent = node_parent(run, node);
        if (!parent.type || node->kind == NODE_ATTRIBUTE)
            continue;
        // The parents that are kept are those around the current node.
        while (parents.count && !node_contains(&parents.items[parents.count - 1], &parent))
            parents.count--;
        if (!parents.count || node_order(&parents.items[parents.count - 1], &parent)) {
            item_list_add(&parents, parent);
            item_list_add(&kept, *node);
        }
    }
    return item_list_sequence(&kept);
}

// Leaves out the contexts whose nodes on the axis another context has too.
static Sequence prune(Run *run, Sequence contexts, Axis axis) {
    if (axis == AXIS_FOLLOWING_SIBLING || axis == AXIS_PRECEDING_SIBLING)
        return prune_siblings(run, contexts, axis == AXIS_PRECEDING_SIBLING);
    if (axis != AXIS_FOLLOWING && axis != AXIS_PRECEDING && axis != AXIS_DESCENDANT)
        return contexts;
    ItemList kept = item_list(run->arena);
    for (size_t i = 0; i < contexts.count; i++) {
        const Item *node = &contexts.items[i];
        Item *last = kept.count ? &kept.items[kept.count - 1] : NULL;
        if (!last ||
            !(axis == AXIS_DESCENDANT ? node_contains(last, node) : is_same_tree(run, last, node)))
            item_list_add(&kept, *node);
        else if (axis == AXIS_PRECEDING || (axis == AXIS_FOLLOWING && node_contains(last, node)))
            *last = *node;
    }
    return item_list_sequence(&kept);
}

typedef struct {
    Sink sink;
    ItemList nodes;
    const Item *previous; // set where its ancestors have been gathered
} Gatherer;

static bool gatherer_put(Sink *sink, const Item *node) {
    Gatherer *gatherer = (Gatherer *)sink;
    ItemList *nodes = &gatherer->nodes;
    if (gatherer->previous && node_order(node, gatherer->previous) < 0 &&
        node_contains(node, gatherer->previous))
        return false;
    if (!nodes->count || node_order(&nodes->items[nodes->count - 1], node))
        item_list_add(nodes, *node);
    return true;
}

Sequence step_over(Env *env, const Expr *step, Sequence contexts) {
    Run *run = env->run;
    Axis axis = step->step.axis;
    bool prunes = run_allows(run, REWRITE_ORDER);
    for (size_t i = 0; i < contexts.count; i++)
        require_node(&contexts.items[i]);
    for (size_t i = 0; i < step->count; i++)
        prunes &= !predicate_is_positional(step->operands[i]);
    contexts = nodes_in_order(run, contexts);
    if (prunes)
        contexts = prune(run, contexts, axis);
    Gatherer gatherer = {.sink = {gatherer_put}, .nodes = item_list(run->arena)};
    for (size_t i = 0; i < contexts.count; i++) {
        Env inner = {.run = run,
                     .frame = env->frame,
                     .focus = {.item = contexts.items[i], .position = 1, .size = 1}};
        ArenaScope scope = arena_open(run->arena);
        run_tick(run);
        Item nth;
        if (!find_nth_step(&inner, step, &nth))
            push_filtered(&inner, push_axis, step, step->operands, step->count, &gatherer.sink);
        else if (nth.type)
            gatherer_put(&gatherer.sink, &nth);
        arena_close(run->arena, &scope);
        if (prunes && (axis == AXIS_ANCESTOR || axis == AXIS_ANCESTOR_OR_SELF))
            gatherer.previous = &contexts.items[i];
    }
    return nodes_in_order(run, item_list_sequence(&gatherer.nodes));
}
