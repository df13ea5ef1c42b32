// Runs an updating query as one statement of the store. Its output is held back until that is on
// disk, since the query may fail after it, or run again.
#include "exec/engine/entry.h"
#include "storage/transaction.h"

// Changes of this size leave ten times as much free on the heap, in pieces that the next step
// seldom fits into.
enum { LARGE_CHANGES = 4 << 20 };

// A call of one of the output's hooks, and where in the written text it came.
typedef struct {
    size_t offset;
    enum { HELD_BYTES, HELD_START, HELD_END } kind;
    Text bytes;
    ItemHeader header;
} HeldCall;

typedef struct {
    ResultOutput output; // first, since its hooks get only this
    Writer writer;
    LIST(HeldCall) calls;
} HeldOutput;

static void hold(ResultOutput *output, HeldCall call) {
    HeldOutput *held = (HeldOutput *)output;
    Arena *arena = held->writer.arena;
    call.offset = writer_text(&held->writer).size;
    call.bytes = arena_text(arena, call.bytes);
    call.header.uri = arena_text(arena, call.header.uri);
    LIST_PUSH(arena, &held->calls, call);
}

static void hold_bytes(ResultOutput *output, Text bytes) {
    hold(output, (HeldCall){.kind = HELD_BYTES, .bytes = bytes});
}

static void hold_start(ResultOutput *output, const ItemHeader *header) {
    hold(output, (HeldCall){.kind = HELD_START, .header = *header});
}

static void hold_end(ResultOutput *output) {
    hold(output, (HeldCall){.kind = HELD_END});
}

static void start_holding(HeldOutput *held, Arena *arena, const ResultOutput *like) {
    *held = (HeldOutput){.output = {.writer = &held->writer,
                                    .put_bytes = like->put_bytes ? hold_bytes : NULL,
                                    .start_item = like->start_item ? hold_start : NULL,
                                    .end_item = like->end_item ? hold_end : NULL},
                         .writer = writer_in_arena(arena)};
}

static void release(const HeldOutput *held, ResultOutput *output) {
    Text text = writer_text(&held->writer);
    size_t written = 0;
    for (size_t i = 0; i < held->calls.count; i++) {
        const HeldCall *call = &held->calls.items[i];
        writer_put(output->writer, text_slice(text, written, call->offset));
        written = call->offset;
        if (call->kind == HELD_BYTES)
            output->put_bytes(output, call->bytes);
        else if (call->kind == HELD_START)
            output->start_item(output, &call->header);
        else
            output->end_item(output);
    }
    writer_put(output->writer, text_from(text, written));
}

typedef struct {
    Updater updater;
    Run *outer;
    const ResultOutput *output;
    HeldOutput held;
    bool has_effects, has_run, is_large;
} Statement;

static bool prepare(Updater *updater, const Snapshot *snapshot, Changes *changes, Error *error) {
    Statement *statement = (Statement *)updater;
    Run *outer = statement->outer;
    QueryRequest request = *outer->request;
    if (statement->has_effects && statement->has_run)
        return error_set(error, ERROR_CONFLICT,
                         "a database that the script needs was created while it ran; none of its "
                         "updates were stored");
    statement->has_run = true;
    request.snapshot = snapshot;
    request.changes = changes;
    outer->report->items = outer->report->notes.size = 0;
    start_holding(&statement->held, outer->arena, statement->output);
    bool ok = query_run(&request, &statement->held.output, outer->report, error);
    statement->is_large = changes_size(changes) > LARGE_CHANGES;
    if (statement->is_large)
        memory_give_back();
    return ok;
}

static bool has_effects(const Run *run) {
    const Program *program = run->plan->program;
    if (!run->request->script)
        return false;
    bool found = expr_has(program->body, HAS_EFFECT);
    for (size_t i = 0; i < program->globals.count; i++)
        found |= program->globals.items[i]->value &&
                 expr_has(program->globals.items[i]->value, HAS_EFFECT);
    return found;
}

// What acts outside the store cannot run twice, so it waits for all that it could need.
static void choose_turns(Run *run, Statement *statement) {
    const QueryRequest *request = run->request;
    const Snapshot *snapshot = request->snapshot;
    LIST(Text) names = {0};
    for (size_t i = 0; statement->has_effects && i < snapshot->count; i++)
        if (run_may_read(run, snapshot->databases[i]->name))
            LIST_PUSH(run->arena, &names, snapshot->databases[i]->name);
    // Not otherwise, since a user who can only read would hold up the writers.
    if (request->database.size &&
        (!request->may_write || request->may_write(request->context, request->database, false)))
        LIST_PUSH(run->arena, &names, request->database);
    statement->updater.databases = names.items;
    statement->updater.database_count = names.count;
}

void run_as_statement(Run *run, ResultOutput *output) {
    const QueryRequest *request = run->request;
    Statement statement = {.updater = {.prepare = prepare, .memory = request->limits.memory},
                           .outer = run,
                           .output = output,
                           .has_effects = has_effects(run)};
    choose_turns(run, &statement);
    uint64_t compile_nanoseconds = run->report->compile_nanoseconds;
    Error error;
    bool ok = store_update(request->store, request->transaction, &statement.updater, &error);
    run->report->compile_nanoseconds = compile_nanoseconds;
    if (statement.is_large)
        memory_give_back();
    if (!ok)
        error_raise_again(&error);
    release(&statement.held, output);
}
