// Works out the paths that each expression's nodes may be on, from the summaries alone.
#include "exec/explain/explain.h"

#include "exec/nodes/bindings.h"

typedef struct {
    const Variable *variable;
    PathSet paths;
} Bound;

typedef struct {
    Run *run;
    Finding *findings;
    PathSource *source;
    const Finding *function; // the body that is being analysed
    LIST(Bound) variables;
    LIST(Database *) databases;
} Analysis;

static const uint32_t root_path = ROOT_PATH;

static PathSet documents_of(Analysis *analysis, Database *database) {
    if (analysis->source)
        return (PathSet){.summary = analysis->source->summary, .paths = &root_path, .count = 1};
    if (!database)
        return (PathSet){0};
    LIST_PUSH(analysis->run->lasting, &analysis->databases, database);
    run_first_segment(analysis->run, database); // where indexes.c looks for it
    return (PathSet){.summary = database_summary(database), .paths = &root_path, .count = 1};
}

static PathSet united(Arena *arena, PathSet a, PathSet b) {
    if (!a.summary || a.summary != b.summary)
        return a.summary ? a : b;
    uint32_t *paths = ARENA_ARRAY(arena, uint32_t, a.count + b.count);
    size_t count = 0;
    for (size_t i = 0, j = 0; i < a.count || j < b.count; count++) {
        paths[count] =
            j == b.count || (i < a.count && a.paths[i] < b.paths[j]) ? a.paths[i] : b.paths[j];
        i += i < a.count && a.paths[i] == paths[count];
        j += j < b.count && b.paths[j] == paths[count];
    }
    return (PathSet){.summary = a.summary, .paths = paths, .count = count};
}

static PathSet analyse(Analysis *analysis, const Expr *expr, PathSet focus);

static void match_stored(Analysis *analysis, Finding *finding) {
    Run *run = analysis->run;
    PathSet contexts = finding->contexts;
    NameTests tests = name_tests(run->lasting, finding->pattern, contexts.summary->names);
    Scratch scratch = run_borrow_scratch(run);
    finding->relevance = relevant_paths(run->lasting, scratch.arena, &tests, contexts.summary,
                                        contexts.paths, contexts.count, run->plan->disabled);
    run_return_scratch(run, &scratch);
    for (size_t i = 0;
         contexts.count == 1 && *contexts.paths == ROOT_PATH && i < analysis->databases.count;
         i++) {
        Database *database = analysis->databases.items[i];
        if (database_summary(database) == contexts.summary) {
            finding->view =
                view_choose(run, database, finding->pattern, contexts.summary, &finding->relevance);
            view_apply(run, &finding->view, finding->pattern, &finding->relevance);
            break;
        }
    }
}

static PathSet match(Analysis *analysis, const Expr *expr, const Pattern *pattern,
                     PathSet contexts) {
    Run *run = analysis->run;
    Finding *finding = &analysis->findings[expr->id];
    finding->contexts = contexts;
    if (!contexts.summary)
        return contexts;
    finding->pattern = pattern;
    if (analysis->source)
        finding->relevance = analysis->source->match(analysis->source, expr, finding);
    else
        match_stored(analysis, finding);
    run_check(run);
    const RelevantPaths *returned = &finding->relevance.nodes[pattern->returned];
    return (PathSet){
        .summary = contexts.summary, .paths = returned->paths, .count = returned->count};
}

static PathSet analyse_pattern(Analysis *analysis, const Expr *expr, PathSet focus) {
    const Pattern *pattern = expr->plan;
    PathSet results = match(analysis, expr, pattern, analyse(analysis, expr->operands[0], focus));
    const RelevantPaths *nodes = analysis->findings[expr->id].relevance.nodes;
    for (size_t i = 1; i < pattern->nodes.count; i++) {
        const PatternNode *node = &pattern->nodes.items[i];
        PathSet own = nodes ? (PathSet){.summary = results.summary,
                                        .paths = nodes[i].paths,
                                        .count = nodes[i].count}
                            : results;
        for (size_t j = 0; node->step && j < node->step->count; j++)
            if (!pattern_node_covers(node, j))
                analyse(analysis, node->step->operands[j], own);
    }
    for (size_t i = 0; i < pattern->comparands.count; i++)
        analyse(analysis, pattern->comparands.items[i], (PathSet){0});
    return results;
}

// The axes that have no pattern: self, parent, ancestors and siblings.
static PathSet navigate(Run *run, const Expr *step, Axis axis, PathSet from) {
    const Summary *summary = from.summary;
    if (!summary || summary->count == 0)
        return from;
    enum { REACHED = 1, HAS_REACHED_CHILDREN = 2 };
    uint8_t *marks = ARENA_ZEROED(run->lasting, uint8_t, summary->count);
    for (size_t i = 0; i < from.count; i++) {
        uint32_t path = from.paths[i], parent = summary->paths[path].parent;
        marks[path] |= axis == AXIS_SELF || axis == AXIS_ANCESTOR_OR_SELF;
        if (axis == AXIS_SELF || parent == NO_PATH)
            continue;
        marks[parent] |= axis == AXIS_FOLLOWING_SIBLING || axis == AXIS_PRECEDING_SIBLING
                             ? HAS_REACHED_CHILDREN
                             : REACHED;
        while ((axis == AXIS_ANCESTOR || axis == AXIS_ANCESTOR_OR_SELF) && parent != ROOT_PATH)
            marks[parent = summary->paths[parent].parent] |= REACHED;
    }
    LIST(uint32_t) paths = {0};
    for (uint32_t path = 0; path < summary->count; path++) {
        NodeKind kind = summary->paths[path].kind;
        if ((marks[path] & REACHED ||
             (KINDS_CHILDREN & KIND_BIT(kind) &&
              marks[summary->paths[path].parent] & HAS_REACHED_CHILDREN)) &&
            node_test_accepts(step->step.test, kind, &summary_name(summary, path)->qname))
            LIST_PUSH(run->lasting, &paths, path);
    }
    return (PathSet){.summary = summary, .paths = paths.items, .count = paths.count};
}

static PathSet analyse_step(Analysis *analysis, const Expr *step, PathSet focus) {
    Run *run = analysis->run;
    Axis axis = step->step.axis;
    if (analysis->source && !axis_stays_inside(axis))
        error_raise_at(step->place, ERROR_UNSUPPORTED,
                       "the %s axis is outside the pattern language, which only goes down; explain "
                       "it on a database",
                       axis_name(axis));
    PathSet from = !axis_stays_inside(axis) && focus.count
                       ? (PathSet){.summary = focus.summary, .paths = &root_path, .count = 1}
                       : focus;
    PathSet results = step->step.pattern ? match(analysis, step, step->step.pattern, from)
                                         : navigate(run, step, axis, focus);
    if (axis == AXIS_DESCENDANT_OR_SELF)
        results = united(run->lasting, results, navigate(run, step, AXIS_SELF, focus));
    for (size_t i = 0; i < step->count; i++)
        analyse(analysis, step->operands[i], results);
    return results;
}

static PathSet named_documents(Analysis *analysis, const Expr *call) {
    if (call->count == 0 || analysis->source)
        return documents_of(analysis, analysis->run->database);
    if (call->operands[0]->kind != EXPR_LITERAL ||
        !type_is_textual(call->operands[0]->literal.type))
        return (PathSet){0};
    Text name = call->operands[0]->literal.text;
    name = text_from(name, text_starts_with(name, TEXT("/")));
    name.size = MIN(name.size, text_find_byte(name, '/'));
    Run *run = analysis->run;
    Database *named = run_may_read(run, name) ? run_find_database(run, name) : NULL;
    bool may_be_path = text_is(text_of(call->builtin.entry->name), "fn:doc") ||
                       text_is(text_of(call->builtin.entry->name), "fn:collection");
    return documents_of(analysis, named || !may_be_path ? named : run->database);
}

static PathSet variable_paths(const Analysis *analysis, const Variable *variable) {
    for (size_t i = analysis->variables.count; i-- > 0;)
        if (analysis->variables.items[i].variable == variable)
            return analysis->variables.items[i].paths;
    return (PathSet){0};
}

static bool passes_nodes_on(const Expr *expr, size_t operand) {
    switch (expr->kind) {
    case EXPR_SEQUENCE:
    case EXPR_UNION:
    case EXPR_TRY:
    case EXPR_MEMO:
    case EXPR_TREAT:
        return true;
    case EXPR_IF:
    case EXPR_SWITCH:
    case EXPR_TYPESWITCH:
    case EXPR_PATH:
    case EXPR_SIMPLE_MAP:
        return operand > 0;
    case EXPR_FLWOR:
    case EXPR_SWITCH_CASE:
    case EXPR_TYPE_CASE:
    case EXPR_CATCH:
        return operand + 1 == expr->count;
    default:
        return operand == 0 && expr_has(expr, GIVES_NODES) && expr->kind != EXPR_CONSTRUCTOR &&
               expr->kind != EXPR_USER_CALL &&
               (expr->kind != EXPR_BUILTIN_CALL || expr_known(expr));
    }
}

// A function's body is analysed once, for the arguments of its first call.
static void analyse_call(Analysis *analysis, const Expr *call) {
    Finding *body = &analysis->findings[call->function->body->id];
    const Finding *caller = analysis->function;
    if (body->is_met) {
        body->has_other_calls = true;
        return;
    }
    for (size_t i = 0; i < call->count; i++)
        LIST_PUSH(analysis->run->lasting, &analysis->variables,
                  (Bound){.variable = call->function->parameters[i],
                          .paths = analysis->findings[call->operands[i]->id].results});
    analysis->function = body;
    analyse(analysis, call->function->body, (PathSet){0});
    analysis->function = body->within = caller;
}

static PathSet analyse_operands(Analysis *analysis, const Expr *expr, PathSet focus) {
    PathSet results = {0}, first = {0};
    bool changes_focus = expr->kind == EXPR_PATH || expr->kind == EXPR_SIMPLE_MAP ||
                         expr->kind == EXPR_FILTER || expr->kind == EXPR_VALUE_JOIN;
    for (size_t i = 0; i < expr->count && !(expr->kind == EXPR_VALUE_JOIN && i == JOIN_DIRECT);
         i++) {
        PathSet own = analyse(analysis, expr->operands[i], changes_focus && i == 1 ? first : focus);
        first = i ? first : own;
        if (passes_nodes_on(expr, i))
            results = united(analysis->run->lasting, results, own);
    }
    if (expr->kind == EXPR_FOR || expr->kind == EXPR_LET)
        LIST_PUSH(analysis->run->lasting, &analysis->variables,
                  (Bound){.variable = expr->binding.variable, .paths = first});
    if (expr->kind == EXPR_USER_CALL)
        analyse_call(analysis, expr);
    return results;
}

static PathSet analyse_global(Analysis *analysis, const Global *global) {
    if (!global->value || global->external)
        return (PathSet){0};
    const Finding *finding = &analysis->findings[global->value->id];
    return finding->is_met ? finding->results : analyse(analysis, global->value, (PathSet){0});
}

static PathSet analyse(Analysis *analysis, const Expr *expr, PathSet focus) {
    Finding *finding = &analysis->findings[expr->id];
    Run *run = analysis->run;
    stack_check();
    finding->is_met = true;
    finding->within = analysis->function;
    switch (expr->kind) {
    case EXPR_INITIAL_CONTEXT:
        return finding->results =
                   documents_of(analysis, context_is_database(run) ? run->database : NULL);
    case EXPR_CONTEXT:
        return finding->results = focus;
    case EXPR_ROOT:
        return finding->results = (PathSet){
                   .summary = focus.summary, .paths = &root_path, .count = focus.count > 0};
    case EXPR_VARIABLE:
        return finding->results = variable_paths(analysis, expr->variable);
    case EXPR_GLOBAL:
        return finding->results = analyse_global(analysis, expr->global);
    case EXPR_PATTERN:
        return finding->results = analyse_pattern(analysis, expr, focus);
    case EXPR_STEP:
        return finding->results = analyse_step(analysis, expr, focus);
    default:
        finding->results = analyse_operands(analysis, expr, focus);
        if (expr_known(expr) == KNOWN_COLLECTION || expr_known(expr) == KNOWN_DOC)
            finding->results = named_documents(analysis, expr);
        return finding->results;
    }
}

Finding *analyse_paths(Run *run, PathSource *source) {
    Analysis analysis = {.run = run,
                         .findings = ARENA_ZEROED(run->lasting, Finding, run->plan->expr_count),
                         .source = source};
    analyse(&analysis, run->plan->program->body, (PathSet){0});
    return analysis.findings;
}
