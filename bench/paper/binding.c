// Binding variables to IDs: by path against by tag, and with minimisation on and off. The paper's
// Q6, Q9, Q10 and P6 need SwissProt and DBLP, and are left out.
#include "bench/paper/tag_store.h"

typedef struct {
    const char *name;
    Step steps[STEPS];
} Trial;

static const Trial trials[] = {
    {"Q1", {{"europe"}, {"item"}, {"description", 1, true}}},
    {"Q2", {{"regions"}, {"item"}, {"description", 1}}},
    {"Q3", {{"europe"}, {"parlist"}, {"bold", 1}}},
    {"Q4", {{"europe"}, {"parlist"}, {"listitem", 1}}},
    {"Q5", {{"item"}, {"description"}, {"keyword", 1}}},
    {"Q7", {{"categories"}, {"listitem"}, {"text", 1}}},
    {"Q8", {{"parlist"}, {"listitem"}, {"text", 1}}},
    {"P1", {{"person"}, {"name"}, {"watch", 0}}},
    {"P2", {{"asia"}, {"item"}, {"description", 1}}},
    {"P3", {{"item"}, {"description"}, {"parlist", 0}}},
    {"P4", {{"item"}, {"parlist"}, {"keyword", 0}}},
    {"P5", {{"categories"}, {"parlist"}, {"text", 0}}},
};

enum { MINIMISED_TRIALS = 5 };

typedef struct {
    Sink sink;
    const Trial *trial;
    const Document *document;
    TagStore *tags;
    Arena *arena;
    Ids *gathered; // if not NULL, nodes go there
    bool is_cold;
    unsigned disabled;
    char query[200];
    uint64_t tuple[3];
    size_t filled;
    Answer answer;
} Binding;

static bool has_tuples(const Trial *trial) {
    return *trial->name == 'P';
}

static bool take_node(Sink *sink, const Item *node) {
    Binding *binding = (Binding *)sink;
    if (binding->gathered) {
        unsigned depth = binding->document->segment->directory.summary->paths[node->path].depth;
        LIST_PUSH(binding->arena, binding->gathered,
                  (Id){node->stored.pre, node->stored.end, depth});
        return true;
    }
    binding->tuple[binding->filled++] = node->stored.pre;
    if (binding->filled == 3 || !has_tuples(binding->trial)) {
        answer_add(&binding->answer, binding->tuple[0], binding->tuple[1], binding->tuple[2]);
        binding->filled = 0;
    }
    return true;
}

static Binding binding_of(const Document *document, const Trial *trial) {
    Binding binding = {{take_node}, trial, document};
    const Step *steps = trial->steps;
    if (has_tuples(trial))
        snprintf(binding.query, sizeof binding.query,
                 "for $x in //%s, $y in $x//%s, $z in $%c//%s return ($x, $y, $z)", steps[0].tag,
                 steps[1].tag, 'x' + steps[2].above, steps[2].tag);
    else
        snprintf(binding.query, sizeof binding.query, "//%s//%s%s%s", steps[0].tag, steps[1].tag,
                 steps[2].is_child ? "/" : "//", steps[2].tag);
    return binding;
}

static void push_nodes(Run *run, void *sink) {
    run_compile(run);
    Env env = top_env(run, run->plan->program->body, run->plan->frame_size);
    evaluate_into(&env, run->plan->program->body, sink);
}

static void ask_engine(Binding *binding, const char *query) {
    QueryRequest request = request_on(binding->document, query);
    Error error;
    request.disabled_rewrites = binding->disabled;
    require(run_with(&request, NULL, push_nodes, &binding->sink, &error), &error);
}

static void bind_by_engine(void *argument) {
    Binding *binding = argument;
    binding->answer = (Answer){0};
    if (binding->is_cold)
        forget_blocks(binding->document);
    ask_engine(binding, binding->query);
}

// As in the paper, tuples come from the same joins on both stores, so that only the scans differ.
static void bind_by_path(void *argument) {
    Binding *binding = argument;
    const Step *steps = binding->trial->steps;
    Ids ids[STEPS] = {0};
    const char *queries[STEPS];
    ArenaScope scope = arena_open(binding->arena);
    if (binding->is_cold)
        forget_blocks(binding->document);
    for (size_t i = 0; i < STEPS; i++) {
        queries[i] =
            arena_printf(binding->arena, "%s//%s", i ? queries[steps[i].above] : "", steps[i].tag)
                .bytes;
        binding->gathered = &ids[i];
        ask_engine(binding, queries[i]);
    }
    binding->gathered = NULL;
    binding->answer = join_tuples(binding->arena, steps, ids);
    arena_close(binding->arena, &scope);
}

static void bind_by_tag(void *argument) {
    Binding *binding = argument;
    const Step *steps = binding->trial->steps;
    Ids ids[STEPS];
    ArenaScope scope = arena_open(binding->arena);
    if (binding->is_cold)
        tag_store_forget(binding->tags);
    for (size_t i = 0; i < STEPS; i++)
        ids[i] = tag_store_scan(binding->tags, steps[i].tag);
    binding->answer =
        (has_tuples(binding->trial) ? join_tuples : join_path)(binding->arena, steps, ids);
    arena_close(binding->arena, &scope);
}

typedef struct {
    void (*bind)(void *binding);
    unsigned disabled;
} Method;

// Prints both times and the second's ratio to the first, from the B+-tree and then from decoded
// blocks.
static void compare(Binding binding, Method first, Method second) {
    printf("| %s | `%s` |", binding.trial->name, binding.query);
    for (int pass = 0; pass < 2; pass++) {
        binding.is_cold = pass == 0;
        binding.disabled = first.disabled;
        double own = milliseconds_of(first.bind, &binding);
        Answer answer = binding.answer;
        binding.disabled = second.disabled;
        double other = milliseconds_of(second.bind, &binding);
        require_same(answer, binding.answer, binding.query);
        printf(" %.3f | %.3f | %.2f× |", own, other, other / own);
    }
    printf(" %" PRIu64 " |\n", binding.answer.count);
}

static void print_heading(const char *title, const char *first, const char *second) {
    printf(
        "\n## %s, ms\n\n| | Query | %s | %s | Ratio | %s, cached | %s, cached | Ratio | Results |\n"
        "|---|---|--:|--:|--:|--:|--:|--:|--:|\n",
        title, first, second, first, second);
}

void report_binding(const Document *xmark, const char *folder) {
    Arena arena = {0}, scratch = {0};
    TagStore *tags = tag_store_build(&arena, xmark, arena_printf(&arena, "%s/tags", folder).bytes);
    for (int table = 0; table < 2; table++) {
        print_heading(table ? "The same tuples from XQuery's loops"
                            : "Path partitioning against tag partitioning",
                      table ? "XQuery" : "By path", "By tag");
        for (const Trial *trial = trials; trial < trials + COUNT_OF(trials); trial++) {
            Binding binding = binding_of(xmark, trial);
            binding.tags = tags;
            binding.arena = &scratch;
            if (!table || has_tuples(trial))
                compare(binding,
                        (Method){!table && has_tuples(trial) ? bind_by_path : bind_by_engine},
                        (Method){bind_by_tag});
        }
    }
    arena_free(&scratch);
    arena_free(&arena);
}

void report_minimisation(const Document *xmark) {
    print_heading("Minimisation", "On", "Off");
    for (size_t i = 0; i < MINIMISED_TRIALS; i++)
        compare(binding_of(xmark, &trials[i]), (Method){bind_by_engine},
                (Method){bind_by_engine, REWRITE_USELESS | REWRITE_TRIVIAL});
}
