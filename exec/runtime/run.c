// What a run does for all operators: limits, notes, open segments, scratch arenas and guards.
#include "exec/runtime/run.h"

#include "base/clock.h"
#include "storage/changes.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    TICKS_BETWEEN_CHECKS = 1024, // a check reads the clock, which costs more than many a turn
    MOST_NOTE_BYTES = 1 << 20,   // notes lie outside the query's budget
};

void run_check(Run *run) {
    const QueryRequest *request = run->request;
    uint64_t now = clock_nanoseconds();
    run->ticks = TICKS_BETWEEN_CHECKS;
    run->beats = now / BEAT_NANOSECONDS;
    if (now > run->deadline)
        error_raise(ERROR_LIMIT, "the query ran for more than %g s; see the setting query_time",
                    (double)request->limits.milliseconds / 1000);
    if (now < run->next_poll)
        return;
    run->next_poll = now + POLL_NANOSECONDS;
    if (request->is_cancelled && request->is_cancelled(request->context))
        error_raise(ERROR_CANCELLED, "the query was cancelled");
}

void run_note(Run *run, Text line) {
    Script *script = run->request->script;
    run_leave_to_owner(run);
    if (script) {
        Scratch scratch = run_borrow_scratch(run);
        script->ask(script, scratch.arena, OUTSIDE_NOTE, &line, 1);
        run_return_scratch(run, &scratch);
        return;
    }
    Buffer *notes = &run->report->notes;
    if (notes->size > MOST_NOTE_BYTES)
        return;
    buffer_put_text(
        notes, text_slice(line, 0,
                          utf8_valid_prefix(text_slice(line, 0, MIN(line.size, MOST_NOTE_BYTES)))));
    buffer_put_byte(notes, '\n');
    if (notes->size > MOST_NOTE_BYTES)
        buffer_put_text(notes, TEXT("(further notes are left out)\n"));
    if (notes->failed)
        error_raise_no_memory();
}

Reader *run_open_reader(Run *run, uint16_t segment) {
    OpenSegment *open = &run->segments.items[segment];
    ASSERT(!open->reader && run->lasting->depth == 0);
    Reader *reader = reader_open(run->lasting, open->slice->segment);
    if (run->tallies)
        reader->use.touched =
            ARENA_ZEROED(run->lasting, uint8_t, open->slice->segment->directory.block_count);
    return open->reader = reader;
}

bool run_may_read(const Run *run, Text name) {
    return !run->request->may_read || run->request->may_read(run->request->context, name);
}

Database *run_find_database(Run *run, Text name) {
    if (!run_may_read(run, name))
        error_raise(ERROR_DENIED, "you may not read the database \"%.*s\"", TEXT_ARG(name));
    if (run->request->changes)
        changes_note_read(run->request->changes, name);
    return snapshot_database(run->request->snapshot, name);
}

// A database's segments are opened together, so the list is a row of whole databases.
uint16_t run_first_segment(Run *run, Database *database) {
    size_t first = 0;
    while (first < run->segments.count && run->segments.items[first].database != database)
        first += run->segments.items[first].database->count;
    if (first == run->segments.count && database->count)
        run_leave_to_owner(run);
    if (first + database->count > UINT16_MAX)
        error_raise(ERROR_UNSUPPORTED, "one query can read at most %d segments", UINT16_MAX);
    for (size_t i = run->segments.count - first; i < database->count; i++)
        LIST_PUSH(
            run->lasting, &run->segments,
            (OpenSegment){.database = database, .slice = database->slices[i], .reader = NULL});
    return (uint16_t)first;
}

static void free_arena(void *arena) {
    arena_free(arena);
}

Scratch run_borrow_scratch(Run *run) {
    if (run->scratch_depth == run->scratch.count) {
        Arena *arena = ARENA_NEW(run->lasting, Arena);
        arena->budget = run->arena->budget;
        arena_defer(run->lasting, free_arena, arena);
        LIST_PUSH(run->lasting, &run->scratch, arena);
    }
    Arena *arena = run->scratch.items[run->scratch_depth++];
    return (Scratch){.arena = arena, .scope = arena_open(arena)};
}

void run_return_scratch(Run *run, const Scratch *scratch) {
    ASSERT(run->scratch_depth > 0 && run->scratch.items[run->scratch_depth - 1] == scratch->arena);
    ASSERT(scratch->arena->depth == scratch->scope.depth + 1);
    arena_close(scratch->arena, &scratch->scope);
    run->scratch_depth--;
}

bool run_guard(Run *run, void (*body)(void *argument), void *argument, Error *error) {
    size_t scratch_depth = run->scratch_depth;
    struct UpdateList *updates = run->updates;
    struct Findings *findings = run->findings;
    uint64_t least_memo_stamp = run->least_memo_stamp;
    Arena *arena = run->arena;
    ArenaWatch watch = arena_watch(arena);
    bool has_ended = error_guard(body, argument, error);
    run->arena = arena; // a fold's sink may have raised in an arena of its own
    arena_end_watch(arena, &watch);
    ASSERT(has_ended ? run->scratch_depth == scratch_depth : run->scratch_depth >= scratch_depth);
    if (has_ended)
        return true;
    run->updates = updates;
    run->findings = findings;
    run->least_memo_stamp = least_memo_stamp;
    run->calls_for_updates = false;
    while (run->scratch_depth > scratch_depth)
        arena_free(run->scratch.items[--run->scratch_depth]);
    if (error->place.line == 0 && run->at) {
        error->place = run->at->place;
        snprintf(error->source, sizeof error->source, "%.*s",
                 TEXT_ARG(run->at->scope->module->label));
    }
    return false;
}
