// Finds the tree patterns in paths and FLWOR expressions.
#include "optimizer/rewrites/passes.h"

enum { LONGEST_SPINE = MOST_PATTERN_NODES - 1 };

static Pattern *new_pattern(Optimizer *optimizer) {
    Pattern *pattern = ARENA_NEW(optimizer->arena, Pattern);
    LIST_PUSH(optimizer->arena, &pattern->nodes, (PatternNode){.role = ROLE_CONTEXT});
    return pattern;
}

// A step that is evaluated by itself finds its paths through a pattern of one node. The following
// and preceding nodes are the document's descendants in a stretch of numbers.
static void plan_step(Optimizer *optimizer, Expr *step) {
    Axis axis = step->step.axis;
    if ((axis_stays_inside(axis) && axis != AXIS_SELF) || axis == AXIS_FOLLOWING ||
        axis == AXIS_PRECEDING) {
        NodeTest test = *step->step.test;
        test.kinds &= axis == AXIS_ATTRIBUTE ? KIND_BIT(NODE_ATTRIBUTE) : KINDS_CHILDREN;
        step->step.pattern = new_pattern(optimizer);
        step->step.pattern->returned = pattern_add_node(
            optimizer, step->step.pattern, 0,
            axis_goes_one_down(axis) ? EDGE_CHILD : EDGE_DESCENDANT, ROLE_RETURNED, &test);
    }
    for (size_t i = 0; i < step->count; i++)
        make_patterns(optimizer, step->operands[i]);
}

// A path as its input and its steps.
typedef struct {
    LIST(Expr *) parts;
} FlatPath;

static void flatten(Optimizer *optimizer, Expr *expr, FlatPath *flat) {
    stack_check();
    if (expr->kind == EXPR_PATH) {
        flatten(optimizer, expr->operands[0], flat);
        expr = expr->operands[1];
    } else if (expr->kind == EXPR_STEP) {
        flatten(optimizer, expr_new(optimizer->arena, EXPR_CONTEXT, expr, 0), flat);
    }
    LIST_PUSH(optimizer->arena, &flat->parts, arena_copy(optimizer->arena, expr, sizeof *expr));
}

// Takes as many steps as it can from `*place` on, and extends `expr`, which is a pattern, with
// them.
static void extend(Optimizer *optimizer, Expr *expr, const FlatPath *flat, size_t *place) {
    Pattern *pattern = expr->plan;
    Edge edge;
    NodeTest test;
    for (size_t last = *place;
         last < flat->parts.count && pattern->nodes.count < LONGEST_SPINE &&
         read_pattern_step(flat->parts.items, flat->parts.count, &last, &edge, &test);
         last++) {
        if (pattern->nodes.items[pattern->returned].role == ROLE_RETURNED)
            pattern->nodes.items[pattern->returned].role = ROLE_STEP;
        pattern->returned =
            pattern_add_node(optimizer, pattern, pattern->returned, edge, ROLE_RETURNED, &test);
        pattern->nodes.items[pattern->returned].step = flat->parts.items[last];
        add_conditions(optimizer, pattern, pattern->returned);
        for (; *place <= last; ++*place) {
            plan_step(optimizer, flat->parts.items[*place]);
            expr_insert(optimizer, expr, expr->count, flat->parts.items[*place]);
        }
    }
    ASSERT(pattern_is_well_formed(pattern));
    derive_traits(expr);
}

// In //a[1], only the paths that have an `a` child need to be visited.
static void require_child(Optimizer *optimizer, Expr *step, const Expr *next) {
    if (!is_any_descendant_or_self(step) || next->kind != EXPR_STEP ||
        !axis_goes_one_down(next->step.axis) || !may_rewrite(optimizer, REWRITE_USELESS))
        return;
    pattern_add_node(optimizer, step->step.pattern, step->step.pattern->returned, EDGE_CHILD,
                     ROLE_REQUIRED, next->step.test);
}

static void plan_path(Optimizer *optimizer, Expr *expr) {
    FlatPath flat = {0};
    flatten(optimizer, expr, &flat);
    Expr *path = flat.parts.items[0];
    make_patterns(optimizer, path);
    for (size_t place = 1; place < flat.parts.count;) {
        Expr *part = flat.parts.items[place];
        size_t last = place;
        Edge edge;
        NodeTest test;
        if (!(optimizer->plan->disabled & REWRITE_PATTERNS) &&
            read_pattern_step(flat.parts.items, flat.parts.count, &last, &edge, &test)) {
            expr_wrap(optimizer, path, EXPR_PATTERN, 1);
            path->place = part->place;
            path->plan = new_pattern(optimizer);
            extend(optimizer, path, &flat, &place);
            optimizer->plan->fired |= REWRITE_PATTERNS;
            continue;
        }
        if (part->kind == EXPR_STEP)
            plan_step(optimizer, part);
        else
            make_patterns(optimizer, part);
        if (++place < flat.parts.count)
            require_child(optimizer, part, flat.parts.items[place]);
        if (path->kind == EXPR_CONTEXT && part->kind == EXPR_STEP) {
            path = part;
            continue;
        }
        expr_wrap(optimizer, path, EXPR_PATH, 2);
        path->place = part->place;
        path->operands[1] = part;
        derive_traits(path);
    }
    *expr = *path;
}

// Whether all of the path's steps, after its input, would join the pattern.
static bool fits_pattern(const FlatPath *flat, const Pattern *pattern) {
    Edge edge;
    NodeTest test;
    for (size_t place = 1; place < flat->parts.count; place++)
        if (!read_pattern_step(flat->parts.items, flat->parts.count, &place, &edge, &test))
            return false;
    return flat->parts.count > 1 && flat->parts.count <= SPARE_NODES &&
           pattern->nodes.count < LONGEST_SPINE - SPARE_NODES;
}

// A variable that only leads to the next one's path is useless: `for $x in A, $y in $x/B` is one
// pattern. Whether the results then repeat is for the summary to say.
static bool merge_variable(Optimizer *optimizer, Expr *flwor, size_t place) {
    const Expr *clause = flwor->operands[place];
    Expr *next = flwor->operands[place + 1], *input = clause->operands[0], *path = next;
    if (place + 2 < flwor->count) {
        if (next->kind != EXPR_FOR || next->binding.position || next->binding.allowing_empty)
            return false;
        path = next->operands[0];
    }
    const Variable *variable = clause->binding.variable;
    const Expr *start = path;
    while (start->kind == EXPR_PATH)
        start = start->operands[0];
    if (input->kind != EXPR_PATTERN || start->kind != EXPR_VARIABLE ||
        start->variable != variable || variable->type ||
        find_uses(optimizer, flwor, place + 1, variable).count != 1)
        return false;
    const Expr *context = input->operands[0];
    FlatPath flat = {0};
    flatten(optimizer, path, &flat);
    if (!fits_pattern(&flat, input->plan) ||
        !(expr_has(context, GIVES_AT_MOST_ONE) || context->kind == EXPR_INITIAL_CONTEXT ||
          expr_known(context) == KNOWN_COLLECTION))
        return false;
    Pattern *pattern = input->plan;
    pattern->nodes.items[pattern->returned].role = ROLE_VARIABLE;
    size_t taken = 1;
    extend(optimizer, input, &flat, &taken);
    ASSERT(taken == flat.parts.count);
    *path = *input;
    expr_remove(flwor, place);
    optimizer->plan->fired |= REWRITE_USELESS;
    return true;
}

// Copies the nodes that `from_parent` requires, without their conditions, to below `parent`.
static void graft(Optimizer *optimizer, Pattern *pattern, unsigned parent, const Pattern *from,
                  unsigned from_parent) {
    for (unsigned node = from_parent + 1; node < from->nodes.count; node++) {
        const PatternNode *source = &from->nodes.items[node];
        if (from->nodes.items[from_parent].required & NODE_BIT(node) &&
            pattern->nodes.count < MOST_PATTERN_NODES)
            graft(optimizer, pattern,
                  pattern_add_node(optimizer, pattern, parent, source->edge, ROLE_REQUIRED,
                                   &source->test),
                  from, node);
    }
}

static bool has_one_tuple_per_item(const Expr *clause) {
    return clause->kind == EXPR_FOR && !clause->binding.position && !clause->binding.allowing_empty;
}

// A variable's nodes give no tuple unless they have what the later `for` clauses range over.
static void require_later_paths(Optimizer *optimizer, Expr *flwor, size_t place) {
    const Expr *clause = flwor->operands[place];
    if (!has_one_tuple_per_item(clause) || clause->operands[0]->kind != EXPR_PATTERN)
        return;
    Pattern *pattern = clause->operands[0]->plan;
    for (size_t i = place + 1; i < flwor->count && optimizer->effort-- > 0; i++) {
        const Expr *later = flwor->operands[i];
        if (later->kind == EXPR_FOR && !later->binding.allowing_empty)
            later = later->operands[0];
        else if (i + 1 < flwor->count && later->kind != EXPR_LET && later->kind != EXPR_WHERE)
            return;
        if (later->kind == EXPR_PATTERN && later->operands[0]->kind == EXPR_VARIABLE &&
            later->operands[0]->variable == clause->binding.variable)
            graft(optimizer, pattern, pattern->returned, later->plan, 0);
    }
}

static void plan_flwor(Optimizer *optimizer, Expr *flwor) {
    bool is_planned = false;
    for (size_t place = 0; place < flwor->count;) {
        if (!is_planned)
            make_patterns(optimizer, flwor->operands[place]);
        is_planned = place + 1 < flwor->count && has_one_tuple_per_item(flwor->operands[place]) &&
                     may_rewrite(optimizer, REWRITE_USELESS) &&
                     merge_variable(optimizer, flwor, place);
        place += !is_planned;
    }
    for (size_t place = flwor->count - 1; place-- > 0 && may_rewrite(optimizer, REWRITE_USELESS);)
        require_later_paths(optimizer, flwor, place);
    if (flwor->count == 1)
        *flwor = *flwor->operands[0];
}

void make_patterns(Optimizer *optimizer, Expr *expr) {
    stack_check();
    if (expr->kind == EXPR_PATH || expr->kind == EXPR_STEP)
        plan_path(optimizer, expr);
    else if (expr->kind == EXPR_FLWOR)
        plan_flwor(optimizer, expr);
    else
        for (size_t i = 0; i < expr->count; i++)
            make_patterns(optimizer, expr->operands[i]);
    derive_traits(expr);
}
