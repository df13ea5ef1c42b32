#include "base/clock.h"
#include "base/cores.h"
#include "storage/index/state.h"
#include "storage/segment/revised.h"

#include <unistd.h>

// After a failure, such as a full disk, no search asks for that index for so long.
static const uint64_t RETRY_AFTER = 10000000000;
enum { MOST_THREADS = 4, WAIT_MICROSECONDS = 2000 };

// Each request holds its segment.
struct Indexer {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t thread;
    bool has_thread;
    atomic_bool is_closing;
    StoredIndex *first, *last; // the first is the one being built
    void (*report)(void *context, const Error *error);
    void *context;
};

Indexer *indexer_new(void (*report)(void *context, const Error *error), void *context) {
    Indexer *indexer = memory_allocate(sizeof *indexer);
    if (indexer) {
        *indexer = (Indexer){.report = report, .context = context};
        pthread_mutex_init(&indexer->lock, NULL);
        pthread_cond_init(&indexer->changed, NULL);
    }
    return indexer;
}

bool indexer_free(Indexer *indexer) {
    if (!indexer)
        return false;
    pthread_mutex_lock(&indexer->lock);
    indexer->is_closing = true;
    pthread_cond_broadcast(&indexer->changed);
    pthread_mutex_unlock(&indexer->lock);
    bool had_thread = indexer->has_thread;
    if (had_thread)
        pthread_join(indexer->thread, NULL);
    ASSERT(!indexer->first);
    pthread_mutex_destroy(&indexer->lock);
    pthread_cond_destroy(&indexer->changed);
    memory_free(indexer);
    return had_thread;
}

typedef struct {
    StoredIndex *index;
    const IndexControl *control;
} Task;

static void build_if_missing(void *argument) {
    const Task *task = argument;
    if (!stored_index_is_there(task->index)) {
        index_build(task->index, task->control, false);
        task->index->missed_at = 0;
        task->index->segment->index_builds++;
    }
}

// If another thread is building it, this waits for that.
static bool build_alone(StoredIndex *index, const IndexControl *control, Error *error) {
    while (atomic_exchange(&index->is_being_built, true)) {
        if (control->should_stop(control->context))
            return error_set(error, ERROR_CANCELLED, "building an index was cancelled");
        usleep(WAIT_MICROSECONDS);
    }
    bool ok = error_guard(build_if_missing, &(Task){.index = index, .control = control}, error);
    index->is_being_built = false;
    return ok;
}

static bool is_pointless(void *index) {
    const Segment *segment = ((StoredIndex *)index)->segment;
    return segment->home->indexer->is_closing || segment->is_unlisted || segment->home->is_shared;
}

static void serve(Indexer *indexer, StoredIndex *index) {
    IndexControl control = {.memory = INDEX_MEMORY, .should_stop = is_pointless, .context = index};
    Error error;
    if (is_pointless(index) || build_alone(index, &control, &error) || is_pointless(index))
        return;
    index->retry_at = clock_nanoseconds() + RETRY_AFTER;
    if (indexer->report)
        indexer->report(indexer->context, &error);
}

static void *work(void *argument) {
    Indexer *indexer = argument;
    pthread_mutex_lock(&indexer->lock);
    while (indexer->first || !indexer->is_closing) {
        StoredIndex *index = indexer->first;
        if (!index) {
            pthread_cond_wait(&indexer->changed, &indexer->lock);
            continue;
        }
        pthread_mutex_unlock(&indexer->lock);
        // Or a search that is repeated would take the core that is making it fast.
        Cores *cores = index->segment->home->cores;
        if (cores)
            cores_enter(cores);
        serve(indexer, index);
        if (cores)
            cores_leave(cores);
        pthread_mutex_lock(&indexer->lock);
        indexer->first = index->next_requested;
        index->is_requested = false;
        pthread_cond_broadcast(&indexer->changed);
        pthread_mutex_unlock(&indexer->lock);
        segment_release(index->segment);
        pthread_mutex_lock(&indexer->lock);
    }
    pthread_mutex_unlock(&indexer->lock);
    return NULL;
}

void indexer_request(StoredIndex *index) {
    Indexer *indexer = index->segment->home->indexer;
    if (!indexer || index->is_requested || is_pointless(index) ||
        (index->retry_at && clock_nanoseconds() < index->retry_at))
        return;
    pthread_mutex_lock(&indexer->lock);
    if (!indexer->has_thread && !indexer->is_closing)
        indexer->has_thread = pthread_create(&indexer->thread, NULL, work, indexer) == 0;
    if (indexer->has_thread && !indexer->is_closing &&
        !atomic_exchange(&index->is_requested, true)) {
        segment_retain(index->segment);
        index->next_requested = NULL;
        *(indexer->first ? &indexer->last->next_requested : &indexer->first) = index;
        indexer->last = index;
        pthread_cond_broadcast(&indexer->changed);
    }
    pthread_mutex_unlock(&indexer->lock);
}

void indexer_wait(Indexer *indexer) {
    pthread_mutex_lock(&indexer->lock);
    while (indexer->first)
        pthread_cond_wait(&indexer->changed, &indexer->lock);
    pthread_mutex_unlock(&indexer->lock);
}

static void request_same(StoredIndex *index, void *context) {
    Segment *to = context;
    uint32_t path =
        summary_same_path(index->segment->directory.summary, index->path, to->directory.summary);
    if (path != NO_PATH && index_is_worth_storing(to, path, index->kind))
        indexer_request(stored_index(to, path, index->kind));
}

void indexes_inherit(Segment *from, Segment *to) {
    ASSERT(to->is_open);
    if (to->home->indexer)
        stored_each_index(segment_base(from), request_same, segment_base(to));
}

static void verify(StoredIndex *index, void *control) {
    if (index_is_worth_storing(index->segment, index->path, index->kind))
        index_build(index, control, true);
}

void indexes_verify(Segment *segment, const IndexControl *control) {
    stored_each_index(segment_base(segment), verify, (void *)control);
}

void indexes_list(Arena *arena, Segment *segment, uint32_t path, IndexList *list) {
    Segment *base = segment_base(segment);
    for (uint32_t below = path; below < segment->directory.summary->paths[path].after; below++) {
        uint32_t stable = segment_stable_path(segment, below);
        for (IndexKind kind = 0; stable < base->directory.summary->count && kind < INDEX_KINDS;
             kind++)
            if (index_is_worth_storing(base, stable, kind))
                LIST_PUSH(arena, list, stored_index(base, stable, kind));
    }
}

typedef struct {
    const IndexList *list;
    IndexControl control;
    const IndexControl *outer;
    atomic_size_t next;
    atomic_bool has_failed;
    Error error; // the first
} Team;

static bool team_should_stop(void *argument) {
    const Team *team = argument;
    return team->has_failed || team->outer->should_stop(team->outer->context);
}

static void *work_in_team(void *argument) {
    Team *team = argument;
    Error error;
    for (size_t i; !team->has_failed && (i = team->next++) < team->list->count;)
        if (!build_alone(team->list->items[i], &team->control, &error) &&
            !atomic_exchange(&team->has_failed, true))
            team->error = error;
    return NULL;
}

void indexes_build(const IndexList *list, const IndexControl *control, unsigned threads) {
    Team team = {
        .list = list,
        .control = {.memory = control->memory, .should_stop = team_should_stop, .context = &team},
        .outer = control};
    pthread_t others[MOST_THREADS - 1];
    size_t started = 0;
    while (started + 1 < MIN(MIN(threads, MOST_THREADS), list->count) &&
           pthread_create(&others[started], NULL, work_in_team, &team) == 0)
        started++;
    work_in_team(&team);
    while (started)
        pthread_join(others[--started], NULL);
    if (team.has_failed)
        error_raise_again(&team.error);
}
