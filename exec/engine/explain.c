// The entry points of explain.
#include "exec/explain/explain.h"
#include "base/clock.h"
#include "exec/engine/entry.h"
#include "exec/runtime/nested.h"

static void discard(Writer *writer, size_t wanted) {
    (void)wanted;
    writer->at = writer->start;
}

static Tally run_and_discard(Run *run) {
    enum { SIZE = 32 << 10 };
    char *bytes = arena_allocate(run->lasting, SIZE);
    uint64_t start = clock_nanoseconds();
    run->tallies = ARENA_ZEROED(run->lasting, Tally, run->plan->expr_count + GUEST_TALLIES);
    run_to_output(run,
                  &(ResultOutput){&(Writer){
                      .start = bytes, .at = bytes, .end = bytes + SIZE, .make_room = discard}});
    return (Tally){.rows = run->report->items, .nanoseconds = clock_nanoseconds() - start};
}

typedef struct {
    ExplainOptions options;
    Writer *writer;
} Explaining;

static void explain(Run *run, void *context) {
    const Explaining *explaining = context;
    run_compile(run);
    Tally whole = explaining->options.analyzes ? run_and_discard(run) : (Tally){0};
    explain_write(run, explaining->options, whole, explaining->writer);
}

bool query_explain(const QueryRequest *request, ExplainOptions options, Writer *writer,
                   QueryReport *report, Error *error) {
    return run_with(request, report, explain, &(Explaining){.options = options, .writer = writer},
                    error);
}

Text run_explain(Run *run, Text query, Text database, bool as_json) {
    QueryRequest request = *run->request;
    Writer writer = writer_in_arena(run->arena);
    Error error;
    run_leave_to_owner(run);
    request.text = query;
    request.database = database;
    request.binding_count = 0;
    request.script = NULL;
    request.changes = NULL;
    if (!query_explain(&request, (ExplainOptions){.as_json = as_json}, &writer, NULL, &error))
        error_raise(error.code, "in the explained query, line %u, column %u: %s", error.place.line,
                    error.place.column, error.message);
    return writer_text(&writer);
}
