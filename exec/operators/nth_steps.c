// Steps like a[1], a[last()] and following-sibling::a[1] on stored nodes. Where the candidates are
// neighbouring rows of one path, the one that is wanted is found by its row.
#include "exec/nodes/stored.h"
#include "exec/operators/operators.h"
#include "exec/twig/twig.h"

static bool find_nth_child(Run *run, const Expr *step, const Item *parent, size_t place,
                           Item *found) {
    ContextSpan span = span_of(parent, parent);
    const PatternMatch *match = match_pattern(run, step, step->step.pattern, &span);
    if (match->only_path == NO_PATH)
        return false;
    Reader *reader = run_reader(run, parent->segment);
    Cursor *cursor = reader_cursor(reader, match->only_path);
    cursor_seek(cursor, place ? span.low : span.high + 1);
    uint64_t row = cursor_row(cursor) + place - 1;
    if (row != UINT64_MAX && cursor_move(cursor, row) &&
        stored_holds(&parent->stored, cursor_pre(cursor)))
        *found = item_at_cursor(reader, parent->segment, cursor);
    return true;
}

// The site remembers the latest path that the step's test was seen to accept.
static bool has_own_name(Run *run, const Expr *step, const Item *node) {
    const NodeTest *test = step->step.test;
    const SummaryPath *path = &run_reader(run, node->segment)->summary->paths[node->path];
    if (run->sites[step->id] == path)
        return true;
    if (test->kinds != KIND_BIT(NODE_ELEMENT) || !test->has_local || !test->has_uri ||
        !node_matches(run, node, test))
        return false;
    run->sites[step->id] = (void *)path;
    return true;
}

static bool find_nth_sibling(Run *run, const Expr *step, const Item *node, size_t place,
                             Item *found) {
    if (!place || !has_own_name(run, step, node))
        return false;
    Reader *reader = run_reader(run, node->segment);
    Cursor *cursor = reader_cursor(reader, node->path);
    bool is_backwards = step->step.axis == AXIS_PRECEDING_SIBLING;
    if ((is_backwards && place > node->stored.row) ||
        !cursor_move(cursor, is_backwards ? node->stored.row - place : node->stored.row + place))
        return true;
    StoredNode parent = cursor_node(
        reader_find(reader, reader->summary->paths[node->path].parent, node->stored.pre));
    if (stored_holds(&parent, cursor_pre(cursor)))
        *found = item_at_cursor(reader, node->segment, cursor);
    return true;
}

bool find_nth_step(Env *env, const Expr *step, Item *found) {
    const Item *node = &env->focus.item;
    Axis axis = step->step.axis;
    if (step->count != 1 || node->type != TYPE_STORED_NODE || !run_allows(env->run, REWRITE_COUNTS))
        return false;
    const Expr *predicate = step->operands[0];
    size_t place = 0; // for the last
    if (predicate->kind == EXPR_LITERAL && is_small_integer(&predicate->literal) &&
        predicate->literal.decimal.coefficient > 0)
        place = (size_t)predicate->literal.decimal.coefficient;
    else if (expr_known(predicate) != KNOWN_LAST)
        return false;
    *found = NO_ITEM;
    if (axis == AXIS_CHILD)
        return find_nth_child(env->run, step, node, place, found);
    return (axis == AXIS_FOLLOWING_SIBLING || axis == AXIS_PRECEDING_SIBLING) &&
           find_nth_sibling(env->run, step, node, place, found);
}
