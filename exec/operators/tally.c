// Counts each operator's rows and time, for explain --analyze.
#include "base/clock.h"
#include "exec/nodes/content.h"
#include "exec/runtime/evaluate.h"

typedef struct {
    Sink sink;
    Sink *output;
    uint64_t rows, downstream;
} Meter;

static bool meter_put(Sink *sink, const Item *item) {
    Meter *meter = (Meter *)sink;
    uint64_t start = clock_nanoseconds();
    bool goes_on = meter->output->put(meter->output, item);
    meter->rows++;
    meter->downstream += clock_nanoseconds() - start;
    return goes_on;
}

// Counters and streaming constructors must work as they do unobserved.
bool push_and_tally(Env *env, const Expr *expr, Sink *sink) {
    if (expr->count == 0 && expr->kind != EXPR_STEP && expr->kind != EXPR_INITIAL_CONTEXT &&
        expr->kind != EXPR_CONSTRUCTOR && expr->kind != EXPR_USER_CALL)
        return push_untallied(env, expr, sink);
    Meter meter = {.sink = {meter_put, sink->content}, .output = sink};
    const Counter *counter = sink_counter(sink);
    const uint64_t *bypassed = counter         ? &counter->count
                               : sink->content ? &sink->content->streamed
                                               : NULL;
    uint64_t before = bypassed ? *bypassed : 0, start = clock_nanoseconds();
    bool goes_on = push_untallied(env, expr, counter ? sink : &meter.sink);
    Tally *tally = &env->run->tallies[expr->id];
    tally->rows += meter.rows + (bypassed ? *bypassed - before : 0);
    tally->nanoseconds += clock_nanoseconds() - start - meter.downstream;
    return goes_on;
}

uint64_t tally_start(const Run *run) {
    return run->tallies ? clock_nanoseconds() : 0;
}

void tally_add(Run *run, const Expr *expr, uint64_t rows, uint64_t start) {
    if (run->tallies) {
        run->tallies[expr->id].rows += rows;
        run->tallies[expr->id].nanoseconds += clock_nanoseconds() - start;
    }
}
