// Lists and cancels what other connections are running.
#include "base/clock.h"
#include "server/commands/grid.h"
#include "server/commands/handlers.h"

enum { SHOWN_BYTES = 2000, SHOWN_IN_TABLE = 80 };

typedef struct Running {
    uint64_t id, milliseconds;
    Text user, database, query;
    const char *command;
} Running;

typedef struct Census {
    Call *call;
    LIST(Running) list;
} Census;

static bool may_see(const Call *call, const Activity *activity) {
    return activity != &call->activity &&
           (text_equal(activity->user, call->user.name) || call_may(call, RIGHT_ADMIN, (Text){0}));
}

static void copy_activities(void *argument) {
    Census *census = argument;
    Arena *arena = &census->call->arena;
    uint64_t now = clock_nanoseconds();
    for (const Activity *at = census->call->service->activities.newest; at; at = at->older) {
        Text query = {at->query.bytes, MIN(at->query.size, SHOWN_BYTES)};
        query.size = utf8_valid_prefix(query);
        if (may_see(census->call, at))
            LIST_PUSH(arena, &census->list,
                      (Running){at->id, (now - at->started) / 1000000, arena_text(arena, at->user),
                                arena_text(arena, at->database), arena_text(arena, query),
                                at->command});
    }
}

static void write_json(Writer *writer, const Census *census) {
    writer_put_string(writer, "{\"queries\": [");
    for (size_t i = census->list.count; i-- > 0;) {
        const Running *running = &census->list.items[i];
        writer_printf(writer, "\n  {\"id\": %lu, \"ms\": %lu, \"command\": \"%s\", \"user\": ",
                      (unsigned long)running->id, (unsigned long)running->milliseconds,
                      running->command);
        writer_put_json_string(writer, running->user);
        writer_put_string(writer, ", \"database\": ");
        writer_put_json_string(writer, running->database);
        writer_put_string(writer, ", \"query\": ");
        writer_put_json_string(writer, running->query);
        writer_put_string(writer, i ? "}," : "}\n");
    }
    writer_put_string(writer, "]}\n");
}

static void write_table(Call *call, const Census *census) {
    Grid grid = grid_new(&call->arena, "Id|User|Database|Time (ms)|Command|Query");
    for (size_t i = census->list.count; i-- > 0;) {
        const Running *running = &census->list.items[i];
        grid_add_number(&grid, running->id);
        grid_add(&grid, running->user);
        grid_add(&grid, running->database);
        grid_add_number(&grid, running->milliseconds);
        grid_add(&grid, text_of(running->command));
        grid_add(&grid, (Text){running->query.bytes, utf8_offset(running->query, SHOWN_IN_TABLE)});
    }
    grid_write(call->output->writer, &grid, "running");
}

void run_show_queries(Call *call) {
    Census census = {call};
    Error error;
    pthread_mutex_lock(&call->service->activities.lock);
    bool ok = error_guard(copy_activities, &census, &error);
    pthread_mutex_unlock(&call->service->activities.lock);
    raise_unless(ok, &error);
    call->media_type = call->arguments[0].size ? MEDIA_JSON : NULL;
    if (call->media_type)
        write_json(call->output->writer, &census);
    else
        write_table(call, &census);
}

void run_cancel(Call *call) {
    Activities *activities = &call->service->activities;
    uint64_t id;
    if (!text_to_count(call->arguments[0], &id))
        error_raise(ERROR_USAGE, "a query's id is a number, not \"%.*s\"",
                    TEXT_ARG(call->arguments[0]));
    pthread_mutex_lock(&activities->lock);
    Activity *activity = activities->newest;
    while (activity && (activity->id != id || !may_see(call, activity)))
        activity = activity->older;
    if (activity)
        activity->is_cancelled = true;
    pthread_mutex_unlock(&activities->lock);
    if (!activity)
        error_raise(ERROR_NOT_FOUND, "no query with the id %lu is running", (unsigned long)id);
    buffer_printf(&call->info, "Query %lu was cancelled.\n", (unsigned long)id);
}
