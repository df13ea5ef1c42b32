// The plan as a tree of named operators.
#include "exec/explain/explain.h"
#include "exec/twig/twig.h"

typedef struct {
    Run *run;
    Arena *arena;
    const Finding *findings;
    uint8_t *is_shown; // the bodies of functions and global variables appear once
} Describer;

static const Tally no_tally;

static PlanNode *new_node(Describer *describer, const char *op, const Tally *tally) {
    PlanNode *node = ARENA_NEW(describer->arena, PlanNode);
    node->op = op;
    node->tally = tally ? tally : &no_tally;
    return node;
}

static const Tally *tally_of(const Describer *describer, const Expr *expr) {
    return describer->run->tallies ? &describer->run->tallies[expr->id] : NULL;
}

static const Tally *part_tally(const Describer *describer, const Expr *expr, unsigned node,
                               int kind) {
    const Tally *own = tally_of(describer, expr);
    return own && own->parts ? &own->parts[node * TALLIES_FOR_A_NODE + kind] : NULL;
}

static void add_input(Describer *describer, PlanNode *node, PlanNode *input) {
    if (input)
        LIST_PUSH(describer->arena, &node->inputs, input);
}

static PlanNode *above(Describer *describer, const char *op, const Tally *tally, PlanNode *input) {
    PlanNode *node = new_node(describer, op, tally);
    add_input(describer, node, input);
    return node;
}

static PlanNode *describe(Describer *describer, const Expr *expr, bool is_counted);

static PlanNode *describe_scan(Describer *describer, const Expr *expr, unsigned number,
                               const Tally *tally) {
    const Finding *finding = &describer->findings[expr->id];
    const RelevantPaths *relevant = &finding->relevance.nodes[number];
    PlanNode *scan = new_node(describer, "Scan", tally);
    Writer detail = writer_in_arena(describer->arena);
    pattern_write_test(&detail, &finding->pattern->nodes.items[number].test);
    scan->detail = writer_text(&detail);
    scan->paths = (PathSet){
        .summary = finding->contexts.summary, .paths = relevant->paths, .count = relevant->count};
    return scan;
}

// Adds the scans of the branches that the summary leaves open, and says whether it tests a value.
static bool add_branches(Describer *describer, const Expr *expr, const Condition *condition,
                         PlanNode *join) {
    const Finding *finding = &describer->findings[expr->id];
    bool tests_value = condition->kind == CONDITION_VALUE;
    for (size_t i = 0; i < condition->parts.count; i++)
        tests_value |= add_branches(describer, expr, condition->parts.items[i], join);
    unsigned branch = condition->branch;
    const RelevantPaths *relevant = &finding->relevance.nodes[branch];
    if (condition->kind != CONDITION_BRANCH || relevant->count == 0)
        return tests_value;
    const Condition *inner =
        relevant->verdicts ? finding->pattern->nodes.items[branch].condition : NULL;
    bool leads_on =
        inner && inner->kind == CONDITION_BRANCH && run_allows(describer->run, REWRITE_USELESS);
    for (uint32_t i = 0; leads_on && i < relevant->count; i++)
        leads_on = condition_truth(inner, relevant->verdicts[i]) != ALWAYS;
    if (leads_on)
        return add_branches(describer, expr, inner, join);
    const Tally *tally = part_tally(describer, expr, branch, TALLY_JOIN);
    PlanNode *input = describe_scan(describer, expr, branch, tally);
    if (inner) {
        Writer detail = writer_in_arena(describer->arena);
        condition_write(&detail, finding->pattern, inner);
        input = above(describer, "Select", tally, input);
        input->detail = writer_text(&detail);
        add_branches(describer, expr, inner, input);
        input->op = input->inputs.count > 1 ? "Semijoin" : "Select";
    }
    add_input(describer, join, input);
    return false;
}

static void add_residue(Describer *describer, const PatternNode *node, PlanNode *plan) {
    for (size_t i = 0; node->has_residue && i < node->step->count; i++)
        if (!pattern_node_covers(node, i))
            add_input(describer, plan, describe(describer, node->step->operands[i], true));
}

static PlanNode *describe_stage(Describer *describer, const Expr *expr, const Stage *stage,
                                PlanNode *before) {
    const Finding *finding = &describer->findings[expr->id];
    const PatternNode *node = &finding->pattern->nodes.items[stage->node];
    PlanNode *plan = describe_scan(describer, expr, stage->node,
                                   part_tally(describer, expr, stage->node, TALLY_SCAN));
    // A stage's paths are put in one order. Those of a branch are joined one at a time.
    if (plan->paths.count > 1)
        plan->op = "Merge";
    if (view_narrows(&finding->view, finding->pattern, &finding->relevance, stage->node)) {
        const Tally *tally = part_tally(describer, expr, stage->node, TALLY_VIEW);
        if (finding->view.is_exact)
            *plan = (PlanNode){
                .op = "ViewScan", .paths = plan->paths, .tally = tally ? tally : &no_tally};
        else
            plan = above(describer, "ViewSemijoin", tally, plan);
        plan->detail = plan->view = finding->view.view.name;
    }
    if (finding->relevance.nodes[stage->node].verdicts) {
        Writer detail = writer_in_arena(describer->arena);
        condition_write(&detail, finding->pattern, node->condition);
        plan = above(describer, "Select", part_tally(describer, expr, stage->node, TALLY_SELECT),
                     plan);
        plan->detail = writer_text(&detail);
        add_branches(describer, expr, node->condition, plan);
        plan->op = plan->inputs.count > 1 ? "Semijoin" : "Select";
    }
    if (before) {
        PlanNode *join = above(describer, "StackTreeSemijoin",
                               part_tally(describer, expr, stage->node, TALLY_JOIN), before);
        add_input(describer, join, plan);
        plan = join;
    }
    if (node->has_residue)
        plan = above(describer, "Filter", part_tally(describer, expr, stage->node, TALLY_FILTER),
                     plan);
    add_residue(describer, node, plan);
    return plan;
}

// Where a variable's nodes nest, results repeat. No stages run then, but each step by itself.
static PlanNode *describe_stepwise(Describer *describer, const Expr *expr, const Tally *tally) {
    const Finding *finding = &describer->findings[expr->id];
    const Pattern *pattern = finding->pattern;
    PlanNode *plan = new_node(describer, "Stepwise", tally);
    for (unsigned number = 0; number != pattern->returned;) {
        number = pattern_next_step(pattern, number);
        const PatternNode *node = &pattern->nodes.items[number];
        PlanNode *step = describe_scan(describer, expr, number, NULL);
        step->op = "Step";
        if (finding->relevance.nodes[number].verdicts)
            add_branches(describer, expr, node->condition, step);
        add_residue(describer, node, step);
        add_input(describer, plan, step);
    }
    return plan;
}

// Whether counting the results takes only the summary's counts and its `1` edges.
static bool summary_counts(const Describer *describer, const Expr *expr) {
    const Finding *finding = &describer->findings[expr->id];
    const Pattern *pattern = finding->pattern;
    const RelevantPaths *returned = &finding->relevance.nodes[pattern->returned];
    const Summary *summary = finding->contexts.summary;
    if (finding->relevance.stage_count > 1 || returned->verdicts || finding->view.node ||
        pattern->nodes.items[pattern->returned].has_residue ||
        !run_allows(describer->run, REWRITE_COUNTS))
        return false;
    for (size_t i = 0; i < finding->contexts.count; i++) {
        uint32_t context = finding->contexts.paths[i];
        for (uint32_t j = relevant_place(returned, context);
             summary->counts[context].nodes > 1 &&
             expr->operands[0]->kind != EXPR_INITIAL_CONTEXT && j < returned->count &&
             summary_contains(summary, context, returned->paths[j]);
             j++)
            if (!summary_all_one(summary, context, returned->paths[j]))
                return false;
    }
    return true;
}

static Text variable_text(Describer *describer, const Variable *variable) {
    return arena_printf(describer->arena, "$%.*s",
                        TEXT_ARG(qname_lexical(describer->arena, &variable->name)));
}

static PlanNode *describe_pattern(Describer *describer, const Expr *expr, bool is_counted) {
    const Finding *finding = &describer->findings[expr->id];
    const Pattern *pattern = expr->plan;
    const Expr *input = expr->operands[0];
    bool is_at_top = input->kind == EXPR_INITIAL_CONTEXT;
    PlanNode *plan =
        new_node(describer, is_at_top ? "Pattern" : "Probe", tally_of(describer, expr));
    Writer detail = writer_in_arena(describer->arena);
    writer_put(&detail, input->kind == EXPR_VARIABLE ? variable_text(describer, input->variable)
                        : is_at_top                  ? TEXT("")
                                                     : TEXT("."));
    pattern_write_after(&detail, pattern, 0);
    plan->detail = writer_text(&detail);
    if (!is_at_top)
        add_input(describer, plan, describe(describer, input, false));
    PlanNode *stages = NULL;
    if (finding->pattern && finding->results.count == 0) {
        stages = new_node(describer, "Empty", NULL);
    } else if (finding->pattern && finding->relevance.has_nested_variable) {
        stages = describe_stepwise(describer, expr, plan->tally);
    } else if (finding->pattern && is_counted && summary_counts(describer, expr)) {
        stages = new_node(describer, "SummaryCount", plan->tally);
    } else {
        for (unsigned i = 0; finding->pattern && i < finding->relevance.stage_count; i++)
            stages = describe_stage(describer, expr, &finding->relevance.stages[i], stages);
    }
    if (stages && pattern->is_by_path) {
        PlanNode *by_path = new_node(describer, "ByPath", plan->tally);
        add_input(describer, by_path, stages);
        stages = by_path;
    }
    add_input(describer, plan, stages);
    for (size_t i = 0; i < pattern->comparands.count; i++)
        add_input(describer, plan, describe(describer, pattern->comparands.items[i], false));
    return plan;
}

static const char *op_of(const Expr *expr) {
    static const char *const names[EXPR_KINDS] = {[EXPR_SEQUENCE] = "Sequence",
                                                  [EXPR_RANGE] = "Range",
                                                  [EXPR_PATH] = "Path",
                                                  [EXPR_STEP] = "Step",
                                                  [EXPR_FILTER] = "Filter",
                                                  [EXPR_SIMPLE_MAP] = "SimpleMap",
                                                  [EXPR_UNION] = "Union",
                                                  [EXPR_INTERSECT] = "Intersect",
                                                  [EXPR_EXCEPT] = "Except",
                                                  [EXPR_OR] = "Or",
                                                  [EXPR_AND] = "And",
                                                  [EXPR_GENERAL_COMPARE] = "Compare",
                                                  [EXPR_VALUE_COMPARE] = "Compare",
                                                  [EXPR_NODE_COMPARE] = "Compare",
                                                  [EXPR_ARITHMETIC] = "Arithmetic",
                                                  [EXPR_UNARY] = "Arithmetic",
                                                  [EXPR_CONCAT] = "Concat",
                                                  [EXPR_STRING_TEMPLATE] = "Concat",
                                                  [EXPR_INSTANCE_OF] = "InstanceOf",
                                                  [EXPR_TREAT] = "Treat",
                                                  [EXPR_CAST] = "Cast",
                                                  [EXPR_CASTABLE] = "Castable",
                                                  [EXPR_IF] = "If",
                                                  [EXPR_SWITCH] = "Switch",
                                                  [EXPR_TYPESWITCH] = "Typeswitch",
                                                  [EXPR_TRY] = "Try",
                                                  [EXPR_SOME] = "Some",
                                                  [EXPR_EVERY] = "Every",
                                                  [EXPR_FLWOR] = "FLWOR",
                                                  [EXPR_FOR] = "For",
                                                  [EXPR_LET] = "Let",
                                                  [EXPR_WHERE] = "Where",
                                                  [EXPR_ORDER_BY] = "Sort",
                                                  [EXPR_GROUP_BY] = "HashGroup",
                                                  [EXPR_WINDOW] = "Window",
                                                  [EXPR_SWITCH_CASE] = "Case",
                                                  [EXPR_TYPE_CASE] = "Case",
                                                  [EXPR_CATCH] = "Catch",
                                                  [EXPR_BUILTIN_CALL] = "Call",
                                                  [EXPR_USER_CALL] = "Call",
                                                  [EXPR_DYNAMIC_CALL] = "Call",
                                                  [EXPR_INLINE_FUNCTION] = "Function",
                                                  [EXPR_MAP] = "BuildMap",
                                                  [EXPR_SQUARE_ARRAY] = "BuildArray",
                                                  [EXPR_CURLY_ARRAY] = "BuildArray",
                                                  [EXPR_LOOKUP] = "Lookup",
                                                  [EXPR_CONSTRUCTOR] = "Construct",
                                                  [EXPR_INSERT] = "Insert",
                                                  [EXPR_DELETE] = "Delete",
                                                  [EXPR_REPLACE] = "Replace",
                                                  [EXPR_REPLACE_VALUE] = "ReplaceValue",
                                                  [EXPR_RENAME] = "Rename",
                                                  [EXPR_UPDATING_CALL] = "Call",
                                                  [EXPR_COPY] = "CopyAndModify",
                                                  [EXPR_CONTAINS_TEXT] = "ContainsText",
                                                  [EXPR_SCORED_ITEMS] = "Score",
                                                  [EXPR_BEST_SCORE] = "Score",
                                                  [EXPR_INITIAL_CONTEXT] = "Documents",
                                                  [EXPR_MEMO] = "Once",
                                                  [EXPR_GLOBAL] = "Global"};
    if (expr->kind == EXPR_VALUE_JOIN)
        return ((const ValueJoin *)expr->plan)->comparison == COMPARE_EQ ? "HashJoin" : "SortJoin";
    return expr->kind == EXPR_ORDER_BY && expr->order.limit ? "TopK" : names[expr->kind];
}

static Text detail_of(Describer *describer, const Expr *expr) {
    Arena *arena = describer->arena;
    Writer writer = writer_in_arena(arena);
    switch (expr->kind) {
    case EXPR_FOR:
    case EXPR_LET:
        return variable_text(describer, expr->binding.variable);
    case EXPR_GLOBAL:
        return variable_text(describer, &expr->global->variable);
    case EXPR_BUILTIN_CALL:
        return text_of(expr->builtin.entry->name);
    case EXPR_USER_CALL:
        return qname_lexical(arena, &expr->function->name);
    case EXPR_CONSTRUCTOR:
        return expr->constructor.name ? qname_lexical(arena, expr->constructor.name) : TEXT("");
    case EXPR_ORDER_BY:
        return expr->order.limit ? arena_printf(arena, "%zu", expr->order.limit) : TEXT("");
    case EXPR_STEP:
        writer_printf(&writer, "%s::", axis_name(expr->step.axis));
        node_test_write(&writer, expr->step.test);
        return writer_text(&writer);
    default:
        return TEXT("");
    }
}

static bool only_counts(const Expr *expr, size_t operand, bool is_counted) {
    Known known = expr_known(expr);
    if (expr->kind == EXPR_FLWOR)
        return is_counted && operand + 1 == expr->count;
    return known == KNOWN_COUNT || known == KNOWN_EXISTS || known == KNOWN_EMPTY ||
           (expr->kind == EXPR_MEMO && is_counted) ||
           (expr->kind == EXPR_FOR && clause_only_counts(expr));
}

static PlanNode *describe(Describer *describer, const Expr *expr, bool is_counted) {
    stack_check();
    if (expr->kind == EXPR_PATTERN)
        return describe_pattern(describer, expr, is_counted);
    if (!op_of(expr))
        return NULL;
    bool is_clause = expr->kind == EXPR_FOR || expr->kind == EXPR_LET || expr->kind == EXPR_WHERE ||
                     expr->kind == EXPR_WINDOW || expr->kind == EXPR_TYPE_CASE ||
                     expr->kind == EXPR_CATCH;
    PlanNode *plan =
        new_node(describer, op_of(expr), tally_of(describer, is_clause ? expr->operands[0] : expr));
    plan->detail = detail_of(describer, expr);
    if (expr->kind == EXPR_STEP)
        plan->paths = describer->findings[expr->id].results;
    for (size_t i = 0; i < expr->count && !(expr->kind == EXPR_VALUE_JOIN && i == JOIN_DIRECT); i++)
        add_input(describer, plan,
                  describe(describer, expr->operands[i], only_counts(expr, i, is_counted)));
    const Expr *body = expr->kind == EXPR_USER_CALL ? expr->function->body
                       : expr->kind == EXPR_GLOBAL  ? expr->global->value
                                                    : NULL;
    if (body && !describer->is_shown[body->id]) {
        describer->is_shown[body->id] = true;
        add_input(describer, plan, describe(describer, body, false));
    }
    return plan;
}

PlanNode *describe_plan(Run *run, const Finding *findings, const Tally *whole) {
    Describer describer = {.run = run,
                           .arena = run->lasting,
                           .findings = findings,
                           .is_shown = ARENA_ZEROED(run->lasting, uint8_t, run->plan->expr_count)};
    const Expr *body = run->plan->program->body;
    bool has_stored_nodes = findings[body->id].results.summary;
    return above(&describer, has_stored_nodes ? "Reconstruct" : "Serialize", whole,
                 describe(&describer, body, false));
}
