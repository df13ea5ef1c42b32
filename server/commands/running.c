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
    Job *job;
    LIST(Running) list;
} Census;

static bool may_see(const Job *job, const Activity *activity) {
    return activity != &job->activity &&
           (text_equal(activity->user, job->user.name) || job_may(job, RIGHT_ADMIN, (Text){0}));
}

static void copy_activities(void *argument) {
    Census *census = argument;
    Arena *arena = &census->job->arena;
    uint64_t now = clock_nanoseconds();
    ASSERT(mutex_is_held(&census->job->service->activities.lock));
    for (const Activity *at = census->job->service->activities.newest; at; at = at->older) {
        Text query = {at->query.bytes, MIN(at->query.size, SHOWN_BYTES)};
        query.size = utf8_valid_prefix(query);
        if (may_see(census->job, at))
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

static void write_table(Job *job, const Census *census) {
    Grid grid = grid_new(&job->arena, "Id|User|Database|Time (ms)|Command|Query");
    for (size_t i = census->list.count; i-- > 0;) {
        const Running *running = &census->list.items[i];
        grid_add_number(&grid, running->id);
        grid_add(&grid, running->user);
        grid_add(&grid, running->database);
        grid_add_number(&grid, running->milliseconds);
        grid_add(&grid, text_of(running->command));
        grid_add(&grid, (Text){running->query.bytes, utf8_offset(running->query, SHOWN_IN_TABLE)});
    }
    grid_write(job->output->writer, &grid, "running");
}

void command_show_queries(Job *job) {
    Census census = {.job = job};
    Error error;
    pthread_mutex_lock(&job->service->activities.lock);
    bool ok = error_guard(copy_activities, &census, &error);
    pthread_mutex_unlock(&job->service->activities.lock);
    raise_unless(ok, &error);
    job->media_type = job->arguments[0].size ? MEDIA_JSON : NULL;
    if (job->media_type)
        write_json(job->output->writer, &census);
    else
        write_table(job, &census);
}

void command_cancel(Job *job) {
    Activities *activities = &job->service->activities;
    uint64_t id;
    if (!text_to_count(job->arguments[0], &id))
        error_raise(ERROR_USAGE, "a query's id is a number, not \"%.*s\"",
                    TEXT_ARG(job->arguments[0]));
    pthread_mutex_lock(&activities->lock);
    Activity *activity = activities->newest;
    while (activity && (activity->id != id || !may_see(job, activity)))
        activity = activity->older;
    if (activity)
        activity->is_cancelled = true;
    pthread_mutex_unlock(&activities->lock);
    if (!activity)
        error_raise(ERROR_NOT_FOUND, "no query with the id %lu is running", (unsigned long)id);
    buffer_printf(&job->info, "Query %lu was cancelled.\n", (unsigned long)id);
}
