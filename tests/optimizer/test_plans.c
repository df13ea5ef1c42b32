// What each rewrite does to a plan, and where it must hold back.
#include "tests/support/optimizer_fixture.h"

#include "xquery/atomic.h"

static void write_plan(Writer *writer, const Expr *expr);

static void write_operands(Writer *writer, const Expr *expr, size_t count) {
    writer_put_byte(writer, '(');
    for (size_t i = 0; i < count; i++) {
        writer_put_string(writer, i ? ", " : "");
        write_plan(writer, expr->operands[i]);
    }
    writer_put_byte(writer, ')');
}

static void write_variable(Writer *writer, const Variable *variable) {
    writer_printf(writer, "$%.*s", TEXT_ARG(variable->name.local));
}

static void write_dependencies(Writer *writer, const Memo *memo) {
    for (size_t i = 0; i < memo->dependencies.count; i++) {
        writer_put_string(writer, " per ");
        write_variable(writer, memo->dependencies.items[i]);
    }
}

// Patterns are in braces, so that they stand out from steps that run by themselves.
static void write_plan(Writer *writer, const Expr *expr) {
    static const char *const names[EXPR_KINDS] = {
        [EXPR_SEQUENCE] = "",         [EXPR_RANGE] = "range",
        [EXPR_PATH] = "path",         [EXPR_FILTER] = "filter",
        [EXPR_AND] = "and",           [EXPR_GENERAL_COMPARE] = "compare",
        [EXPR_ARITHMETIC] = "reckon", [EXPR_FLWOR] = "flwor",
        [EXPR_WHERE] = "where",       [EXPR_CONSTRUCTOR] = "construct",
        [EXPR_USER_CALL] = "call",    [EXPR_UNION] = "union"};
    size_t count = expr->count;
    switch (expr->kind) {
    case EXPR_LITERAL:
        atomic_write(writer, &expr->literal);
        return;
    case EXPR_VARIABLE:
        write_variable(writer, expr->variable);
        return;
    case EXPR_CONTEXT:
        writer_put_byte(writer, '.');
        return;
    case EXPR_INITIAL_CONTEXT:
        writer_put_string(writer, "db");
        return;
    case EXPR_PATTERN:
        write_plan(writer, expr->operands[0]);
        writer_put_byte(writer, '{');
        pattern_write_after(writer, expr->plan, 0);
        writer_put_byte(writer, '}');
        return;
    case EXPR_STEP:
        writer_printf(writer, "%s::", axis_name(expr->step.axis));
        pattern_write_test(writer, expr->step.test);
        break;
    case EXPR_FOR:
    case EXPR_LET:
        writer_put_string(writer, expr->kind == EXPR_FOR ? "for " : "let ");
        write_variable(writer, expr->binding.variable);
        break;
    case EXPR_ORDER_BY:
        writer_printf(writer, expr->order.limit ? "top %zu" : "sort", expr->order.limit);
        break;
    case EXPR_BUILTIN_CALL:
        writer_put_string(writer, expr->builtin.entry->name);
        break;
    case EXPR_MEMO:
        writer_put_string(writer, "once");
        write_dependencies(writer, expr->plan);
        break;
    case EXPR_VALUE_JOIN:
        writer_put_string(writer, ((ValueJoin *)expr->plan)->is_guarded ? "guarded join" : "join");
        write_dependencies(writer, expr->plan);
        count = JOIN_DIRECT;
        break;
    default:
        ck_assert_msg(names[expr->kind], "kind %d has no name here", expr->kind);
        writer_put_string(writer, names[expr->kind]);
    }
    if (count)
        write_operands(writer, expr, count);
}

static Text text_of_plan(const Plan *plan) {
    Writer writer = writer_in_arena(&planning_arena);
    write_plan(&writer, plan->program->body);
    return writer_text(&writer);
}

typedef struct {
    Rewrite rewrite;
    const char *query, *expected;
} Example;

static const Example rewritten[] = {
    {REWRITE_PATTERNS, "/a//b/@c", "db{/a//b/@c}"},
    {REWRITE_PATTERNS, "/a/(b/c)", "db{/a/b/c}"},
    {REWRITE_PATTERNS, "/a/(b | c)", "db{/a/*[self::b or self::c]}"},
    {REWRITE_PATTERNS, "/a/b[1]/c/../d", "path(path(db{/a}, child::b(1)){/c}, parent::node()){/d}"},
    {REWRITE_BRANCHES, "//a[b/c > 1 or not(.//d)]", "db{//a[b[c[. > 1]] or not(.//d)]}"},
    {REWRITE_BRANCHES, "//a[1 < b]", "db{//a[b[. > 1]]}"},
    {REWRITE_BRANCHES, "//a[count(b) > 0][empty(c)]", "db{//a[b and not(c)]}"},
    {REWRITE_BRANCHES, "//a[some $b in b satisfies $b/c]", "db{//a[b[c]]}"},
    {REWRITE_BRANCHES, "//a[contains(b, 'x')][c][d = 1]",
     "db{//a[d[. = 1] and c and b[contains(., \"x\")]]}"},
    {REWRITE_BRANCHES, "//a[b = c][d]", "db{//a[d][…]}"},
    {REWRITE_BRANCHES, "//*[local-name() = 'a']", "db{//*[self::node()[local-name() = \"a\"]]}"},
    {REWRITE_INLINE, "let $a := //a return $a/b", "db{//a/b}"},
    {REWRITE_INLINE, "let $a := //a return 1", "1"},
    {REWRITE_WHERE, "for $a in //a where $a/b = 1 return $a", "db{//a[b[. = 1]]}"},
    {REWRITE_WHERE, "for $a in //a, $n in 1 to 2 where $a/b return ($a, $n)",
     "flwor(for $a(db{//a[b]}), for $n(range(1, 2)), ($a, $n))"},
    {REWRITE_USELESS, "for $a in //a, $b in $a/b return $b/c", "db{//a/b/c}"},
    // After the paper's running example: the test moves into the pattern, and $d only leads on.
    {REWRITE_USELESS,
     "for $i in //asia//item[.//text], $d in $i/description where $i//keyword = 'gold' "
     "return <gift>{$d//emph}</gift>",
     "flwor(for $d(db{//asia//item[.//keyword[. = \"gold\"] and .//text]/description}), "
     "construct($d{//emph}))"},
    {REWRITE_JOINS, "for $a in //a return count(//b[@to = $a/@id])",
     "flwor(for $a(db{//a}), fn:count(join(db{//b}, .{/@to}, $a{/@id})))"},
    {REWRITE_JOINS, "for $n in 1 to 9 return //b[c][@size < $n]",
     "flwor(for $n(range(1, 9)), join(db{//b[c]}, .{/@size}, $n))"},
    {REWRITE_JOINS, "for $n in 0 to 9 return //b[$n != 0][@size = 1 idiv $n]",
     "flwor(for $n(range(0, 9)), filter(filter(guarded join(db{//b}, .{/@size}, reckon(1, $n)), "
     "compare($n, 0)), compare(.{/@size}, reckon(1, $n))))"},
    {REWRITE_HOIST, "for $n in 1 to 9 return $n + count(//a)",
     "flwor(for $n(range(1, 9)), reckon($n, once(fn:count(db{//a}))))"},
    {REWRITE_HOIST, "for $a in //a, $n in 1 to 9 return $n + count($a/b)",
     "flwor(for $a(db{//a}), for $n(range(1, 9)), reckon($n, once per $a(fn:count($a{/b}))))"},
    {REWRITE_TOP, "(for $a in //a order by $a return $a)[position() <= 3]",
     "filter(flwor(for $a(db{//a}), top 3($a), $a), compare(fn:position, 3))"},
    {REWRITE_TOP, "subsequence(for $a in //a order by $a return $a, 11, 10)",
     "fn:subsequence(flwor(for $a(db{//a}), top 20($a), $a), 11, 10)"},
};

START_TEST(a_rewrite_changes_the_plan_unless_it_is_off) {
    const Example *example = &rewritten[_i];
    const Plan *with = planned(example->query, 0);
    const Plan *without = planned(example->query, example->rewrite);
    ASSERT_TEXT(text_of_plan(with), example->expected);
    ck_assert(with->fired & example->rewrite);
    ck_assert(!(without->fired & example->rewrite));
    ck_assert(!text_is(text_of_plan(without), example->expected));
}
END_TEST

static const Example held_back[] = {
    {REWRITE_PATTERNS, "//a[last()]",
     "path(path(db, descendant-or-self::node()), child::a(fn:last))"},
    {REWRITE_BRANCHES, "//a[count(b) > 1]", "db{//a[…]}"},
    // A missing `b` contains the empty string.
    {REWRITE_BRANCHES, "//a[contains(b, '')]", "db{//a[…]}"},
    {REWRITE_INLINE, "let $a := //a return ($a, $a)", "flwor(let $a(db{//a}), ($a, $a))"},
    {REWRITE_INLINE, "let $e := <e/> for $n in 1 to 2 return $e",
     "flwor(let $e(construct), for $n(range(1, 2)), $e)"},
    {REWRITE_INLINE, "let $t := trace(1) return 2", "flwor(let $t(fn:trace(1)), 2)"},
    {REWRITE_WHERE, "for $a at $p in //a where $a/b return $p",
     "flwor(for $a(db{//a}), where($a{/b}), $p)"},
    // It may fail, and the inner loop may never turn.
    {REWRITE_WHERE, "for $a in //a, $b in $a/b where $a > 1 return $b",
     "flwor(for $a(db{//a}), for $b($a{/b}), where(compare($a, 1)), $b)"},
    {REWRITE_USELESS, "for $a in //a, $b in $a/b return ($a, $b)",
     "flwor(for $a(db{//a}), for $b($a{/b}), ($a, $b))"},
    {REWRITE_JOINS, "for $n in 1 to 9 return //b[@size != $n]",
     "flwor(for $n(range(1, 9)), db{//b[@size[. != $n]]})"},
    // Each turn makes a node of its own.
    {REWRITE_HOIST, "for $n in 1 to 9 return head(<e/>)",
     "flwor(for $n(range(1, 9)), fn:head(construct))"},
    {REWRITE_HOIST, "declare function local:e() { <e/> }; for $n in 1 to 9 return local:e()",
     "flwor(for $n(range(1, 9)), call)"},
    // The first tuple may give nothing.
    {REWRITE_TOP, "head(for $a in //a order by $a return $a/b)",
     "fn:head(flwor(for $a(db{//a}), sort($a), $a{/b}))"},
};

START_TEST(a_rewrite_holds_back_where_it_would_change_the_answer_or_gain_nothing) {
    const Plan *plan = planned(held_back[_i].query, 0);
    ASSERT_TEXT(text_of_plan(plan), held_back[_i].expected);
    ck_assert(!(plan->fired & held_back[_i].rewrite));
}
END_TEST

START_TEST(a_path_too_long_for_one_pattern_becomes_several) {
    enum { STEPS = 200 };
    Writer query = writer_in_arena(&planning_arena);
    for (int i = 0; i < STEPS; i++)
        writer_put_string(&query, "/a[b]");
    const Expr *expr =
        planned(arena_string(&planning_arena, writer_text(&query)), 0)->program->body;
    size_t steps = 0;
    for (; expr->kind == EXPR_PATTERN; expr = expr->operands[0]) {
        ck_assert(pattern_is_well_formed(expr->plan));
        steps += expr->count - 1;
    }
    ck_assert_int_eq(expr->kind, EXPR_INITIAL_CONTEXT);
    ck_assert_uint_eq(steps, STEPS);
}
END_TEST

START_TEST(a_closure_captures_the_outer_variables_that_it_uses) {
    const Plan *plan = planned("for $a in 1 to 2, $b in 1 to 2 return function($c) { $b + $c }", 0);
    const Expr *flwor = plan->program->body;
    const UserFunction *function = flwor->operands[2]->function;
    ck_assert_uint_eq(function->captured.count, 1);
    ck_assert_ptr_eq(function->captured.items[0], flwor->operands[1]->binding.variable);
    ck_assert_uint_ne(function->captured.items[0]->slot, function->parameters[0]->slot);
    ck_assert_uint_lt(function->parameters[0]->slot, function->frame_size);
}
END_TEST

void add_tests(TCase *tests) {
    add_planning_fixture(tests);
    tcase_add_loop_test(tests, a_rewrite_changes_the_plan_unless_it_is_off, 0, COUNT_OF(rewritten));
    tcase_add_loop_test(tests,
                        a_rewrite_holds_back_where_it_would_change_the_answer_or_gain_nothing, 0,
                        COUNT_OF(held_back));
    tcase_add_test(tests, a_path_too_long_for_one_pattern_becomes_several);
    tcase_add_test(tests, a_closure_captures_the_outer_variables_that_it_uses);
}
