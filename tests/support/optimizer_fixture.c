#include "tests/support/optimizer_fixture.h"

#include "xquery/parser.h"

Arena planning_arena, planning_scratch;

static void free_arenas(void) {
    arena_free(&planning_arena);
    arena_free(&planning_scratch);
}

void add_planning_fixture(TCase *tests) {
    tcase_add_checked_fixture(tests, NULL, free_arenas);
}

static Sequence never_called(const struct Call *call) {
    (void)call;
    ck_abort_msg("the optimizer has called a function");
    return EMPTY_SEQUENCE;
}

// Sorted by name.
static const Builtin functions[] = {
    {"fn:contains", 2, "xs:string?, xs:string?", "xs:boolean", 0, never_called},
    {"fn:count", 1, "item()*", "xs:integer", BUILTIN_STREAMS, never_called},
    {"fn:empty", 1, "item()*", "xs:boolean", BUILTIN_STREAMS, never_called},
    {"fn:ends-with", 2, "xs:string?, xs:string?", "xs:boolean", 0, never_called},
    {"fn:head", 1, "item()*", "item()?", BUILTIN_STREAMS, never_called},
    {"fn:last", 0, "", "xs:integer", BUILTIN_FOCUS, never_called},
    {"fn:local-name", 0, "node()?", "xs:string", BUILTIN_CONTEXT_ARGUMENT, never_called},
    {"fn:not", 1, "item()*", "xs:boolean", 0, never_called},
    {"fn:position", 0, "", "xs:integer", BUILTIN_FOCUS, never_called},
    {"fn:starts-with", 2, "xs:string?, xs:string?", "xs:boolean", 0, never_called},
    {"fn:subsequence", 2, "item()*, xs:double, xs:double", "item()*", 0, never_called},
    {"fn:trace", 1, "item()*", "item()*", BUILTIN_VOLATILE, never_called},
};

typedef struct {
    const char *query;
    unsigned disabled;
    const Plan *plan;
} Planning;

static void make_plan(void *argument) {
    Planning *planning = argument;
    const Builtin *entries[COUNT_OF(functions)];
    for (size_t i = 0; i < COUNT_OF(functions); i++)
        entries[i] = &functions[i];
    BuiltinTable table = {.entries = entries, .count = COUNT_OF(entries)};
    Program *program = parse_query(&planning_arena, text_of(planning->query),
                                   &(ParserOptions){.builtins = &table});
    planning->plan = plan_make(&planning_arena, program, planning->disabled);
}

const Plan *planned(const char *query, unsigned disabled) {
    Planning planning = {.query = query, .disabled = disabled};
    Error error;
    bool ok = error_guard(make_plan, &planning, &error);
    ck_assert_msg(ok, "%s: %s", query, error.message);
    return planning.plan;
}

const Pattern *planned_pattern(const char *query) {
    return plan_tree_pattern(&planning_arena, planned(query, 0));
}

static void free_summary(void *summary) {
    summary_free(summary);
}

// Counts that give the edge its symbol.
static PathCount count_for(char symbol, uint64_t parent_nodes) {
    uint64_t parents = parent_nodes - (symbol == '?' || symbol == '*');
    return (PathCount){.nodes = parents + (symbol == '+' || symbol == '*'), .parents = parents};
}

Summary *outlined_summary(const char *outline) {
    enum { DOCUMENTS = 1000 }; // so many that no path is left without nodes
    LIST(SummaryPath) paths = {0};
    LIST(char) symbols = {0};
    Names names;
    ck_assert(names_init(&names));
    LIST_PUSH(&planning_arena, &paths, (SummaryPath){.kind = NODE_DOCUMENT});
    LIST_PUSH(&planning_arena, &symbols, '1');
    uint16_t depth = 1;
    for (const char *at = outline; *at;) {
        bool is_attribute = *at == '@';
        at += is_attribute;
        Text local = {at, strspn(at, "abcdefghijklmnopqrstuvwxyz")};
        if (local.size == 0) {
            depth += (*at == '(') - (*at == ')');
            at++;
            continue;
        }
        SummaryPath path = {.depth = depth, .kind = is_attribute ? NODE_ATTRIBUTE : NODE_ELEMENT};
        ck_assert(names_add(&names, &(QName){.local = local}, ID_NONE, &path.name));
        at += local.size;
        LIST_PUSH(&planning_arena, &paths, path);
        LIST_PUSH(&planning_arena, &symbols, *at);
    }
    Summary *summary = summary_new((uint32_t)paths.count, &names);
    ck_assert_ptr_nonnull(summary);
    arena_defer(&planning_arena, free_summary, summary);
    memcpy(summary->paths, paths.items, paths.count * sizeof *paths.items);
    ck_assert_msg(summary_link(summary), "%s", outline);
    summary->counts[ROOT_PATH] = (PathCount){.nodes = DOCUMENTS, .parents = DOCUMENTS};
    for (uint32_t path = 1; path < summary->count; path++)
        summary->counts[path] =
            count_for(symbols.items[path], summary->counts[summary->paths[path].parent].nodes);
    summary_label(summary);
    return summary;
}

Summary *auction_summary(void) {
    return outlined_summary("site("                                         // 1
                            "  people(person+("                             // 2, 3
                            "    name address?(city country street)))"      // 4 to 8
                            "  categories(category+("                       // 9, 10
                            "    name description(text(keyword*))))"        // 11 to 14
                            "  regions("                                    // 15
                            "    asia(item+(name description("              // 16 to 19
                            "      parlist(listitem+(emph*"                 // 20 to 22
                            "        parlist?(listitem+(text(emph*)))"      // 23 to 26
                            "        text(keyword*))))))"                   // 27, 28
                            "    europe(item+(@id name description?(text?)" // 29 to 34
                            "      price?))))");                            // 35
}

Relevance relevance_on(const Summary *summary, const Pattern *pattern, unsigned disabled) {
    NameTests tests = name_tests(&planning_arena, pattern, summary->names);
    return relevant_paths(&planning_arena, &planning_scratch, &tests, summary,
                          &(uint32_t){ROOT_PATH}, 1, disabled);
}
