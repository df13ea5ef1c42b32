// Whole results, written out: Reconstruct against SortedOuterUnion, and queries with a view and
// without.
#include "bench/paper/outer_union.h"

typedef struct {
    const Document *document;
    const char *query;
    Answer answer;
    size_t memory; // what is held at the end: arenas, and blocks under cursors
} Rebuilding;

static void note_result(Rebuilding *rebuilding, Drain *drain, const Arena *arena) {
    const Segment *segment = rebuilding->document->segment;
    rebuilding->answer = drain_finish(drain);
    rebuilding->memory = arena->budget->used;
    for (uint32_t block = 0; block < segment->directory.block_count; block++)
        rebuilding->memory += segment->blocks[block].pins ? segment->blocks[block].size : 0;
}

static void write_result(Run *run, void *rebuilding) {
    Drain *drain = drain_new(run->lasting);
    run_compile(run);
    run_to_output(run, &(ResultOutput){&drain->writer});
    note_result(rebuilding, drain, run->lasting);
}

static void by_reconstruct(void *argument) {
    Rebuilding *rebuilding = argument;
    QueryRequest request = request_on(rebuilding->document, rebuilding->query);
    Error error;
    require(run_with(&request, NULL, write_result, rebuilding, &error), &error);
}

static void by_outer_union(void *argument) {
    Rebuilding *rebuilding = argument;
    Arena arena = {.budget = &(Budget){0, SIZE_MAX / 2, ""}};
    Drain *drain = drain_new(&arena);
    sorted_outer_union(&arena, rebuilding->document->segment,
                       text_of(rebuilding->query + strlen("//")), &drain->writer);
    note_result(rebuilding, drain, &arena);
    arena_free(&arena);
}

void report_rebuilding(const Document *xmarks, size_t count) {
    static const char *const queries[] = {"//person", "//address", "//homepage"};
    puts("\n## Reconstruct against SortedOuterUnion\n\n| Document | Query | Result, MB | "
         "Reconstruct, ms | Union, ms "
         "| Ratio | Reconstruct, MB | Union, MB |\n|---|---|--:|--:|--:|--:|--:|--:|");
    for (size_t i = 0; i < count * COUNT_OF(queries); i++) {
        Rebuilding ours = {&xmarks[i % count], queries[i / count]}, theirs = ours;
        double own = milliseconds_of(by_reconstruct, &ours),
               other = milliseconds_of(by_outer_union, &theirs);
        require_same(ours.answer, theirs.answer, ours.query);
        printf("| %s | `%s` | %.2f | %.2f | %.2f | %.1f× | %.1f | %.1f |\n", ours.document->name,
               ours.query, (double)ours.answer.count / 1e6, own, other, other / own,
               (double)ours.memory / 1e6, (double)theirs.memory / 1e6);
    }
}

#define GOLD "//item[contains(description, 'gold')]"

void report_views(Document *xmark) {
    static const char *const queries[] = {GOLD "/name",
                                          "//europe/item[contains(description, 'golden')]/name"};
    QueryRequest request = request_on(xmark, GOLD);
    Document with_view = *xmark;
    Error error;
    require(query_store_matches(&request, &error) &&
                store_put_view(xmark->store, request.database, (View){TEXT("gold"), request.text},
                               &error),
            &error);
    with_view.snapshot = store_snapshot(xmark->store);
    puts("\n## With the view `" GOLD
         "`, ms\n\n| Query | With | Without | Ratio |\n|---|--:|--:|--:|");
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        Rebuilding with = {&with_view, queries[i]}, without = {xmark, queries[i]};
        double own = milliseconds_of(by_reconstruct, &with),
               other = milliseconds_of(by_reconstruct, &without);
        require_same(with.answer, without.answer, queries[i]);
        printf("| `%s` | %.2f | %.2f | %.1f× |\n", queries[i], own, other, other / own);
    }
    snapshot_release(with_view.snapshot);
}
