// Which paths a pattern needs, and which of them minimisation spares. The numbers are those of
// auction_summary.
#include "tests/support/optimizer_fixture.h"

static void write_paths(Writer *writer, const Pattern *pattern, const Relevance *relevance,
                        unsigned node) {
    pattern_write_test(writer, &pattern->nodes.items[node].test);
    for (uint32_t i = 0; i < relevance->nodes[node].count; i++)
        writer_printf(writer, " %u", relevance->nodes[node].paths[i]);
}

// Each node that has any paths, with their numbers.
static Text all_paths(const Pattern *pattern, const Relevance *relevance) {
    Writer writer = writer_in_arena(&planning_arena);
    for (unsigned node = 1; node < pattern->nodes.count; node++) {
        if (relevance->nodes[node].count) {
            writer_put_string(&writer, writer_text(&writer).size ? ", " : "");
            write_paths(&writer, pattern, relevance, node);
        }
    }
    return writer_text(&writer);
}

static Text paths_for(const Summary *summary, const char *query, unsigned disabled) {
    const Pattern *pattern = planned_pattern(query);
    Relevance relevance = relevance_on(summary, pattern, disabled);
    return all_paths(pattern, &relevance);
}

// Each stage's test. A stage that joins has its distance before it, with a + if it is loose.
static Text stages_for(const char *query, unsigned disabled) {
    const Pattern *pattern = planned_pattern(query);
    Relevance relevance = relevance_on(auction_summary(), pattern, disabled);
    Writer writer = writer_in_arena(&planning_arena);
    for (unsigned i = 0; i < relevance.stage_count; i++) {
        const Stage *stage = &relevance.stages[i];
        if (i)
            writer_printf(&writer, " %u%s ", stage->distance, stage->is_loose ? "+" : "");
        pattern_write_test(&writer, &pattern->nodes.items[stage->node].test);
    }
    return writer_text(&writer);
}

typedef struct {
    const char *query, *expected;
} Example;

static const Example relevant[] = {
    {"//name", "name 4 11 18 32"},
    // The paths above decide.
    {"//asia//item/name", "asia 16, item 17, name 18"},
    {"/site/*/*/name", "site 1, * 2 9, * 3 10, name 4 11"},
    {"//asia//parlist//listitem", "asia 16, parlist 20 23, listitem 21 24"},
    {"//listitem/text", "listitem 21 24, text 25 27"},
    {"//item/@*", "item 30, @* 31"},
    {"//europe/item/*", "europe 29, item 30, * 32 33 35"},
    // So do those below.
    {"//*[address]", "* 3, address 5"},
    {"//item[price]/name", "item 30, price 35, name 32"},
    {"//description[.//emph]", "description 19, emph 22 26"},
    // What hangs from a path that has failed goes with it.
    {"//listitem[parlist]/text", "listitem 21, parlist 23, text 27"},
    {"//people//item", ""},
    {"//item[address]/name", ""},
    {"/name", ""},
    {"//nothing", ""},
};

START_TEST(paths_fit_from_above_and_from_below) {
    ASSERT_TEXT(paths_for(auction_summary(), relevant[_i].query, 0), relevant[_i].expected);
}
END_TEST

static const Example trivial[] = {
    {"//asia//item[description]/name", "asia 16, item 17, name 18"},
    // 27 is guaranteed, so 25 need not be read either, though it is not.
    {"//asia//item[.//text]", "asia 16, item 17"},
    // Each of the parent's paths is decided by itself.
    {"//item[description]", "item 17 30, description 33"},
    {"//item[description/parlist/listitem]", "item 17"},
    {"//item[not(description)]", "item 30, description 33"},
    {"//item[not(price)]", "item 17 30, price 35"},
    {"//person[name or address]", "person 3"},
    {"//person[name and address]", "person 3, address 5"},
    {"//person[address/city]", "person 3, address 5"},
    {"//person[not(name)]", ""},
    {"//item/(name | price)", "item 17 30, * 18 32 35"},
    // The summary knows nothing of values.
    {"//person[name = 'Ann']", "person 3, name 4"},
};

START_TEST(what_the_summary_guarantees_is_not_read) {
    ASSERT_TEXT(paths_for(auction_summary(), trivial[_i].query, 0), trivial[_i].expected);
}
END_TEST

START_TEST(trivial_paths_stay_with_the_rewrite_off) {
    ASSERT_TEXT(paths_for(auction_summary(), "//asia//item[.//text]", REWRITE_TRIVIAL),
                "asia 16, item 17, text 25 27");
}
END_TEST

static const Example useless[] = {
    {"//asia//item[description]/name", "name"},
    {"/site/people/person/address/city", "city"},
    {"//item[price]/name", "item 1 name"},
    {"//item[price]/description//text", "item 2+ text"},
    // Lists nest. Depths tell which one a node belongs to, but only across child edges.
    {"//parlist[. = 'x']/listitem/text", "parlist 2 text"},
    {"//parlist[. = 'x']/listitem//emph", "parlist 1 listitem 1+ emph"},
};

START_TEST(steps_that_paths_imply_are_no_stages) {
    ASSERT_TEXT(stages_for(useless[_i].query, 0), useless[_i].expected);
}
END_TEST

START_TEST(each_step_is_a_stage_with_the_rewrite_off) {
    ASSERT_TEXT(stages_for("//asia//item/name", REWRITE_USELESS), "asia 1+ item 1 name");
}
END_TEST

START_TEST(a_variable_is_useless_unless_its_paths_nest) {
    const char *flat = "for $i in //asia/item, $d in $i/description return $d//emph";
    const char *nested = "for $p in //parlist return $p//emph";
    ASSERT_TEXT(stages_for(flat, 0), "emph");
    ck_assert(!relevance_on(auction_summary(), planned_pattern(flat), 0).has_nested_variable);
    ck_assert(relevance_on(auction_summary(), planned_pattern(nested), 0).has_nested_variable);
}
END_TEST

START_TEST(a_later_clause_prunes_a_variables_paths) {
    const Plan *plan = planned("for $i in //item, $p in $i/price return ($i, $p)", 0);
    const Pattern *pattern = plan->program->body->operands[0]->operands[0]->plan;
    Relevance relevance = relevance_on(auction_summary(), pattern, 0);
    ASSERT_TEXT(all_paths(pattern, &relevance), "item 30");
}
END_TEST

START_TEST(only_what_lies_below_the_contexts_counts) {
    static const uint32_t contexts[] = {10, 24};
    const Summary *summary = auction_summary();
    const Pattern *pattern = planned_pattern("//text");
    NameTests tests = name_tests(&planning_arena, pattern, summary->names);
    Relevance relevance = relevant_paths(&planning_arena, &planning_scratch, &tests, summary,
                                         contexts, COUNT_OF(contexts), 0);
    ASSERT_TEXT(all_paths(pattern, &relevance), "text 13 25");
    ck_assert_uint_eq(arena_position(&planning_scratch), 0);
}
END_TEST

START_TEST(a_path_whose_documents_were_deleted_is_not_relevant) {
    Summary *summary = auction_summary();
    summary->counts[35] = (PathCount){0};
    summary_label(summary);
    ASSERT_TEXT(paths_for(summary, "//item[price]", 0), "");
}
END_TEST

// The paper's worst case: a chain of equal names, on which the steps can lie in very many ways.
START_TEST(paths_are_listed_once_however_many_ways_lead_to_them) {
    enum { DEPTH = 300, STEPS = 20 };
    Writer outline = writer_in_arena(&planning_arena), query = writer_in_arena(&planning_arena);
    for (int i = 0; i < DEPTH; i++)
        writer_put_string(&outline, "a(");
    for (int i = 0; i < STEPS; i++)
        writer_put_string(&query, "//a");
    Relevance relevance =
        relevance_on(outlined_summary(arena_string(&planning_arena, writer_text(&outline))),
                     planned_pattern(arena_string(&planning_arena, writer_text(&query))), 0);
    for (unsigned step = 1; step <= STEPS; step++) {
        ck_assert_uint_eq(relevance.nodes[step].count, DEPTH - STEPS + 1);
        ck_assert_uint_eq(relevance.nodes[step].paths[0], step);
        ck_assert(relevance.nodes[step].nests);
    }
}
END_TEST

static void write_random_outline(Writer *writer, uint64_t *seed, unsigned depth) {
    for (const char *name = "abc"; *name; name++) {
        if (depth > 0 && random_below(seed, 6) < depth)
            continue;
        writer_printf(writer, "%c%c(", *name, " +?*"[random_below(seed, 4)]);
        write_random_outline(writer, seed, depth + 1);
        writer_put_byte(writer, ')');
    }
}

static void write_random_steps(Writer *writer, uint64_t *seed, unsigned nesting) {
    for (unsigned steps = 1 + random_below(seed, 3 - nesting); steps > 0; steps--) {
        writer_put_string(writer, random_below(seed, 2) ? "/" : "//");
        writer_put_byte(writer, "abc*"[random_below(seed, 4)]);
        if (nesting < 2 && random_below(seed, 3) == 0) {
            writer_put_string(writer, "[.");
            write_random_steps(writer, seed, nesting + 1);
            writer_put_byte(writer, ']');
        }
    }
}

static bool fits_edge(const Summary *summary, Edge edge, uint32_t above, uint32_t path) {
    return edge == EDGE_CHILD ? summary->paths[path].parent == above
                              : path != above && summary_contains(summary, above, path);
}

// By the definition, for patterns without `or` and `not`: the name fits, and each child of the node
// has a path below.
static bool fits_below(const Summary *summary, const Pattern *pattern, unsigned node,
                       uint32_t path) {
    const PatternNode *nodes = pattern->nodes.items;
    bool fits = node_test_accepts(&nodes[node].test, summary->paths[path].kind,
                                  &summary_name(summary, path)->qname);
    for (unsigned child = node + 1; fits && child < pattern->nodes.count; child++) {
        fits = nodes[child].parent != node;
        for (uint32_t below = path + 1; !fits && below < summary->paths[path].after; below++)
            fits = fits_edge(summary, nodes[child].edge, path, below) &&
                   fits_below(summary, pattern, child, below);
    }
    return fits;
}

static bool is_relevant(const Summary *summary, const Pattern *pattern, unsigned node,
                        uint32_t path) {
    const PatternNode *own = &pattern->nodes.items[node];
    if (node == 0)
        return path == ROOT_PATH;
    if (!fits_below(summary, pattern, node, path))
        return false;
    for (uint32_t above = summary->paths[path].parent; above != NO_PATH;
         above = summary->paths[above].parent)
        if (fits_edge(summary, own->edge, above, path) &&
            is_relevant(summary, pattern, own->parent, above))
            return true;
    return false;
}

static void stream_path(PathMatcher *matcher, const Summary *summary, uint32_t path) {
    char edge = summary_edge(summary, path);
    path_matcher_enter(matcher, (PathVisit){.path = path,
                                            .name = summary->paths[path].name,
                                            .kind = summary->paths[path].kind,
                                            .is_context = path == ROOT_PATH,
                                            .is_guaranteed = edge == '1' || edge == '+'});
    SUMMARY_EACH_CHILD(summary, path, child) {
        stream_path(matcher, summary, child);
    }
    path_matcher_leave(matcher);
}

static Text streamed_paths(const Summary *summary, const Pattern *pattern) {
    NameTests tests = name_tests(&planning_arena, pattern, summary->names);
    PathMatcher *matcher = path_matcher_start(&planning_scratch, &tests, 0);
    stream_path(matcher, summary, ROOT_PATH);
    Relevance relevance = path_matcher_finish(matcher, &planning_arena, &(uint32_t){ROOT_PATH}, 1);
    return all_paths(pattern, &relevance);
}

// With `trivial` off, each node has exactly the paths that the definition gives it.
static void assert_meets_definition(const Summary *summary, const char *query) {
    const Pattern *pattern = planned_pattern(query);
    Relevance relevance = relevance_on(summary, pattern, REWRITE_TRIVIAL);
    for (unsigned node = 1; node < pattern->nodes.count; node++) {
        const RelevantPaths *found = &relevance.nodes[node];
        uint32_t place = 0;
        for (uint32_t path = 0; path < summary->count; path++) {
            bool is_found = place < found->count && found->paths[place] == path;
            if (is_found != is_relevant(summary, pattern, node, path))
                ck_abort_msg("%s: node %u, path %u", query, node, path);
            place += is_found;
        }
    }
}

START_TEST(random_patterns_meet_the_definition_in_memory_and_on_a_stream) {
    enum { PATTERNS = 100 };
    uint64_t seed = (uint64_t)_i;
    Writer outline = writer_in_arena(&planning_arena);
    write_random_outline(&outline, &seed, 0);
    const Summary *summary = outlined_summary(arena_string(&planning_arena, writer_text(&outline)));
    int matched = 0;
    for (int i = 0; i < PATTERNS; i++) {
        Writer steps = writer_in_arena(&planning_arena);
        write_random_steps(&steps, &seed, 0);
        const char *query = arena_string(&planning_arena, writer_text(&steps));
        assert_meets_definition(summary, query);
        Text paths = paths_for(summary, query, 0);
        ASSERT_TEXT(streamed_paths(summary, planned_pattern(query)),
                    arena_string(&planning_arena, paths));
        matched += paths.size > 0;
    }
    ck_assert_int_gt(matched, PATTERNS / 2);
}
END_TEST

// A stream visits each path, so it shows whether the trails lead to all that matter.
START_TEST(trails_miss_nothing_under_not_and_or) {
    static const char *const forms[] = {"//a[not(b) and .%s]", "//*[c or .%s]", "//b[not(.%s)]/c",
                                        "//*[not(not(a/b))]%s", "/*/*[b/c and not(a)]%s"};
    enum { PATTERNS = 50, FEWEST_PATHS = 100 };
    uint64_t seed = (uint64_t)_i;
    const Summary *summary;
    do {
        Writer outline = writer_in_arena(&planning_arena);
        write_random_outline(&outline, &seed, 0);
        summary = outlined_summary(arena_string(&planning_arena, writer_text(&outline)));
    } while (summary->count < FEWEST_PATHS);
    for (size_t i = 0; i < PATTERNS; i++) {
        Writer steps = writer_in_arena(&planning_arena), text = writer_in_arena(&planning_arena);
        write_random_steps(&steps, &seed, 1);
        writer_printf(&text, forms[i % COUNT_OF(forms)],
                      arena_string(&planning_arena, writer_text(&steps)));
        const char *query = arena_string(&planning_arena, writer_text(&text));
        ASSERT_TEXT(streamed_paths(summary, planned_pattern(query)),
                    arena_string(&planning_arena, paths_for(summary, query, 0)));
    }
}
END_TEST

void add_tests(TCase *tests) {
    add_planning_fixture(tests);
    tcase_add_loop_test(tests, paths_fit_from_above_and_from_below, 0, COUNT_OF(relevant));
    tcase_add_loop_test(tests, what_the_summary_guarantees_is_not_read, 0, COUNT_OF(trivial));
    tcase_add_loop_test(tests, trails_miss_nothing_under_not_and_or, 0, 10);
    tcase_add_test(tests, trivial_paths_stay_with_the_rewrite_off);
    tcase_add_loop_test(tests, steps_that_paths_imply_are_no_stages, 0, COUNT_OF(useless));
    tcase_add_test(tests, each_step_is_a_stage_with_the_rewrite_off);
    tcase_add_test(tests, a_variable_is_useless_unless_its_paths_nest);
    tcase_add_test(tests, a_later_clause_prunes_a_variables_paths);
    tcase_add_test(tests, only_what_lies_below_the_contexts_counts);
    tcase_add_test(tests, a_path_whose_documents_were_deleted_is_not_relevant);
    tcase_add_test(tests, paths_are_listed_once_however_many_ways_lead_to_them);
    tcase_add_loop_test(tests, random_patterns_meet_the_definition_in_memory_and_on_a_stream, 0,
                        20);
}
