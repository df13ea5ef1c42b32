// The path operator in general, `!`, and the set operators.
#include "exec/nodes/stored.h"
#include "exec/operators/operators.h"

Item document_of(const Env *env) {
    Item root = node_root(env->run, context_node(env));
    if (root.kind != NODE_DOCUMENT)
        error_raise("XPDY0050", "`/` needs a context node that is in a document");
    return root;
}

static Item root_item(Env *env, const Expr *expr) {
    (void)expr;
    return document_of(env);
}

const Operator root_operator = {.item = root_item};

void require_node(const Item *item) {
    if (UNLIKELY(!type_is_node(item->type)))
        error_raise("XPTY0019", "the left side of `/` must be nodes, not %s; `!` takes any item",
                    item_type_name(item));
}

// Sends on what is pending. A group's results are sorted, since its contexts nest.
static bool flush(Descent *descent) {
    Run *run = descent->env->run;
    ArenaScope scope = arena_open(run->arena);
    bool goes_on = !descent->first.type ||
                   descent->from(descent->env, descent->expr, &descent->first, &descent->last,
                                 descent->is_grouping ? &descent->group.sink : descent->output);
    descent->first = NO_ITEM;
    arena_close(run->arena, &scope);
    return goes_on;
}

static bool finish_group(Descent *descent) {
    Run *run = descent->env->run;
    if (!flush(descent))
        return false;
    ArenaScope scope = arena_open(run->arena);
    bool goes_on = !descent->is_grouping ||
                   sink_put_all(descent->output,
                                nodes_in_order(run, item_list_sequence(&descent->group.list)));
    arena_close(run->arena, &scope);
    descent->group.list.count = 0;
    descent->is_grouping = false;
    return goes_on;
}

// Whether a context's results can go out at once shows only when the next one is not inside it.
static bool descent_put(Sink *sink, const Item *node) {
    Descent *descent = (Descent *)sink;
    Run *run = descent->env->run;
    run->at = descent->expr;
    require_node(node);
    run_tick(run);
    ASSERT(!descent->first.type || node_order(&descent->last, node) < 0);
    if (descent->outermost.type && node_contains(&descent->outermost, node)) {
        if (descent->skips_nested)
            return true;
        descent->is_grouping = true;
        flush(descent);
    } else if (descent->takes_ranges && !descent->is_grouping &&
               descent->first.type == TYPE_STORED_NODE && node->type == TYPE_STORED_NODE &&
               node->segment == descent->last.segment && node->path == descent->last.path &&
               node->stored.row == descent->last.stored.row + 1) {
        descent->last = descent->outermost = *node;
        return true;
    } else {
        if (!finish_group(descent))
            return false;
        descent->outermost = *node;
    }
    descent->first = descent->last = *node;
    if (item_has_pointer(node))
        arena_keep(run->arena, descent->group.list.depth);
    return true;
}

bool descend(Descent *descent, const Expr *input) {
    Env *env = descent->env;
    descent->sink = (Sink){descent_put};
    descent->group = list_sink(env->run->arena);
    if (expr_has(input, GIVES_ORDERED) && run_allows(env->run, REWRITE_ORDER))
        return evaluate_into(env, input, &descent->sink) && finish_group(descent);
    Sequence nodes = evaluate(env, input);
    env->run->at = descent->expr;
    for (size_t i = 0; i < nodes.count; i++)
        require_node(&nodes.items[i]);
    return sink_put_all(&descent->sink, nodes_in_order(env->run, nodes)) && finish_group(descent);
}

// Evaluates the right operand with each item as the focus.
typedef struct {
    Sink sink;
    Env env;
    const Expr *expr;
    Sink *output;
    Turns turns;
} Mapper;

static inline bool push_right(void *context, Sink *output) {
    Mapper *mapper = context;
    return evaluate_into(&mapper->env, mapper->expr->operands[1], output);
}

static bool mapper_put(Sink *sink, const Item *item) {
    Mapper *mapper = (Mapper *)sink;
    Run *run = mapper->env.run;
    if (mapper->expr->kind == EXPR_PATH) {
        run->at = mapper->expr;
        require_node(item);
    }
    run_tick(run);
    mapper->env.focus.item = *item;
    mapper->env.focus.position++;
    return turns_run(run, &mapper->turns, push_right, mapper, mapper->output);
}

// The left side's items, and how they are known.
typedef struct {
    Splittable loop;
    Env *outer;
    const Sequence *held; // NULL if they stream
} Mapping;

static bool send_left(const Splittable *loop, Sink *sink) {
    const Mapping *mapping = (const Mapping *)loop;
    return mapping->held ? sink_put_all(sink, *mapping->held)
                         : evaluate_into(mapping->outer, loop->site->operands[0], sink);
}

static bool map_part(const Splittable *loop, Env *env, Sequence items, size_t position,
                     Sink *output) {
    Mapper mapper = {.sink = {mapper_put}, .env = *env, .expr = loop->site, .output = output};
    mapper.env.focus.position = position;
    return sink_put_all(&mapper.sink, items);
}

static bool simple_map_push(Env *env, const Expr *expr, Sink *sink) {
    Run *run = env->run;
    Mapper mapper = {.sink = {mapper_put},
                     .env = {.run = run, .frame = env->frame},
                     .expr = expr,
                     .output = sink};
    bool is_held = expr->operands[1]->traits & USES_SIZE;
    Sequence items = is_held ? evaluate(env, expr->operands[0]) : EMPTY_SEQUENCE;
    mapper.env.focus.size = items.count;
    if (split_is_possible(run, expr) && !expr_has(expr, HAS_EFFECT)) {
        Mapping mapping = {.loop = {.env = &mapper.env,
                                    .site = expr,
                                    .output = sink,
                                    .send_input = send_left,
                                    .serial = &mapper.sink,
                                    .position = &mapper.env.focus.position,
                                    .run_part = map_part},
                           .outer = env,
                           .held = is_held ? &items : NULL};
        return split_run(&mapping.loop);
    }
    uint64_t first_beat = run->beats;
    bool goes_on = is_held ? sink_put_all(&mapper.sink, items)
                           : evaluate_into(env, expr->operands[0], &mapper.sink);
    split_note_length(run, expr, first_beat);
    return goes_on;
}

const Operator simple_map_operator = {.push = simple_map_push};

// Holds nodes back for sorting, and lets other items through.
typedef struct {
    Sink sink;
    ItemList nodes;
    Sink *output;
    bool has_others;
} Separator;

static bool separator_put(Sink *sink, const Item *item) {
    Separator *separator = (Separator *)sink;
    bool is_node = type_is_node(item->type);
    if (is_node ? separator->has_others : separator->nodes.count > 0)
        error_raise("XPTY0018", "the last step of a path gives both nodes and other items");
    if (is_node) {
        item_list_add(&separator->nodes, *item);
        return true;
    }
    separator->has_others = true;
    return separator->output->put(separator->output, item);
}

static bool push_from(Env *env, const Expr *path, const Item *first, const Item *last, Sink *sink) {
    (void)last;
    return evaluate_into(&(Env){.run = env->run,
                                .frame = env->frame,
                                .focus = {.item = *first, .position = 1, .size = 1}},
                         path->operands[1], sink);
}

static bool path_push(Env *env, const Expr *expr, Sink *sink) {
    Run *run = env->run;
    const Expr *left = expr->operands[0], *right = expr->operands[1];
    bool is_ordered =
        expr_has(right, GIVES_NODES | GIVES_ORDERED) && run_allows(run, REWRITE_ORDER);
    if (is_ordered && expr_has(left, GIVES_AT_MOST_ONE)) {
        Item node = evaluate_item(env, left, "a path's start");
        run->at = expr;
        if (node.type)
            require_node(&node);
        return !node.type || push_from(env, expr, &node, &node, sink);
    }
    // New nodes come in document order as they are made.
    if (is_ordered && right->kind == EXPR_CONSTRUCTOR)
        return simple_map_push(env, expr, sink);
    if (is_ordered && expr_has(right, GIVES_INSIDE) &&
        !(right->traits & (USES_POSITION | USES_SIZE)))
        return descend(&(Descent){.env = env, .expr = expr, .from = push_from, .output = sink},
                       left);
    if (right->kind == EXPR_STEP) {
        Sequence contexts = evaluate(env, left);
        run->at = expr;
        return sink_put_all(sink, step_over(env, right, contexts));
    }
    Separator separator = {.sink = {separator_put}, .nodes = item_list(run->arena), .output = sink};
    return simple_map_push(env, expr, &separator.sink) &&
           sink_put_all(sink, nodes_in_order(run, item_list_sequence(&separator.nodes)));
}

const Operator path_operator = {.push = path_push};

static Sequence set_operand(Env *env, const Expr *expr, size_t side) {
    Sequence nodes = evaluate(env, expr->operands[side]);
    env->run->at = expr;
    for (size_t i = 0; i < nodes.count; i++)
        if (!type_is_node(nodes.items[i].type))
            error_raise("XPTY0004", "union, intersect and except need nodes, not %s",
                        item_type_name(&nodes.items[i]));
    return nodes_in_order(env->run, nodes);
}

static bool set_push(Env *env, const Expr *expr, Sink *sink) {
    Sequence left = set_operand(env, expr, 0), right = set_operand(env, expr, 1);
    for (size_t i = 0, j = 0; i < left.count || (j < right.count && expr->kind == EXPR_UNION);) {
        int order = i == left.count    ? 1
                    : j == right.count ? -1
                                       : node_order(&left.items[i], &right.items[j]);
        bool is_wanted =
            expr->kind == EXPR_UNION || (expr->kind == EXPR_EXCEPT ? order < 0 : order == 0);
        if (is_wanted && !sink->put(sink, order <= 0 ? &left.items[i] : &right.items[j]))
            return false;
        i += order <= 0;
        j += order >= 0;
    }
    return true;
}

const Operator set_operator = {.push = set_push};
