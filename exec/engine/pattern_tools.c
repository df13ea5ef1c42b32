// Questions about tree patterns that a database's summary answers, with no data read.
#include "exec/engine/entry.h"
#include "exec/explain/explain.h"
#include "optimizer/tree_pattern.h"

#include <stdio.h>

enum { EFFORT = 10 << 20, EFFORT_FOR_A_PATH = 512 };

typedef struct {
    const Pattern *pattern;
    Relevance relevance;
} Matched;

static Matched match_request(Run *run) {
    const Summary *summary = database_summary(run->database);
    run_compile(run);
    Matched matched = {plan_tree_pattern(run->lasting, run->plan)};
    NameTests tests = name_tests(run->lasting, matched.pattern, summary->names);
    matched.relevance =
        relevant_paths(run->lasting, run->arena, &tests, summary, &(uint32_t){ROOT_PATH}, 1, 0);
    if (matched.relevance.has_nested_variable)
        error_raise(ERROR_UNSUPPORTED, "this is outside the pattern language: a variable's nodes "
                                       "nest, so results may repeat; write it as one path");
    if (matched.relevance.nodes[matched.pattern->returned].count == 0)
        note_hints(run);
    return matched;
}

static void unfold(Run *run, void *writer) {
    Matched matched = match_request(run);
    pattern_unfold(writer, run->lasting, matched.pattern, database_summary(run->database),
                   &matched.relevance);
}

bool query_unfold(const QueryRequest *request, Writer *writer, QueryReport *report, Error *error) {
    return run_with(request, report, unfold, writer, error);
}

typedef struct {
    QueryRequest requests[2];
    size_t current;
    Containment *found;
} Comparing;

static void compare(Run *run, void *context) {
    Comparing *comparing = context;
    Prover prover = {
        .arena = run->lasting, .scratch = run->arena, .summary = database_summary(run->database)};
    Matched matched[2];
    PatternPrefix wholes[2];
    bool is_within[2];
    for (size_t i = 0; i < 2; i++) {
        run->request = &comparing->requests[comparing->current = i];
        matched[i] = match_request(run);
        wholes[i] = pattern_prefix(&prover, matched[i].pattern, matched[i].pattern->returned);
    }
    comparing->current = 2;
    for (size_t i = 0; i < 2; i++) {
        prover.effort = EFFORT + EFFORT_FOR_A_PATH * (int64_t)prover.summary->count;
        is_within[i] = pattern_is_contained(&prover, &wholes[i], &wholes[!i],
                                            &matched[i].relevance.nodes[wholes[i].last]);
        run_check(run);
    }
    *comparing->found =
        (Containment){.first_in_second = is_within[0], .second_in_first = is_within[1]};
}

bool query_compare(const QueryRequest *request, Text second, Containment *found,
                   QueryReport *report, Error *error) {
    Comparing comparing = {.requests = {*request, *request}, .current = 2, .found = found};
    comparing.requests[1].text = second;
    if (run_with(request, report, compare, &comparing, error))
        return true;
    if (comparing.current < 2 && !*error->source)
        snprintf(error->source, sizeof error->source, "the %s query",
                 comparing.current ? "second" : "first");
    return false;
}
