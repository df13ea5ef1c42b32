#include "storage/build/crew.h"

#include "base/assert.h"
#include "base/memory.h"

#include <pthread.h>

// So many tasks must wait before another helper starts.
enum { BACKLOG = 3 };

typedef struct {
    Crew *crew;
    pthread_t thread;
} Helper;

struct Crew {
    CrewPlan plan;
    char *desks;

    pthread_mutex_t lock;
    pthread_cond_t added, prepared;
    CrewTask *first, *last, *unbegun; // tasks are begun in order
    size_t unbegun_count, helper_count, idle_count;
    bool is_closing;
    Helper helpers[];
};

Crew *crew_new(CrewPlan plan) {
    ASSERT(plan.threads > 0);
    Crew *crew = memory_zeroed(1, sizeof *crew + plan.threads * sizeof(Helper));
    char *desks = crew ? memory_zeroed(plan.threads, plan.desk_size) : NULL;
    if (!desks) {
        memory_free(crew);
        return NULL;
    }
    crew->plan = plan;
    crew->desks = desks;
    pthread_mutex_init(&crew->lock, NULL);
    pthread_cond_init(&crew->added, NULL);
    pthread_cond_init(&crew->prepared, NULL);
    return crew;
}

static void *desk_at(const Crew *crew, size_t number) {
    return crew->desks + number * crew->plan.desk_size;
}

void *crew_own_desk(Crew *crew) {
    return desk_at(crew, 0);
}

void crew_free(Crew *crew) {
    if (!crew)
        return;
    pthread_mutex_lock(&crew->lock);
    ASSERT(!crew->first);
    crew->is_closing = true;
    pthread_cond_broadcast(&crew->added);
    pthread_mutex_unlock(&crew->lock);
    for (size_t i = 0; i < crew->helper_count; i++)
        pthread_join(crew->helpers[i].thread, NULL);
    for (size_t i = 0; i <= crew->helper_count; i++)
        crew->plan.clear_desk(desk_at(crew, i));
    pthread_mutex_destroy(&crew->lock);
    pthread_cond_destroy(&crew->added);
    pthread_cond_destroy(&crew->prepared);
    memory_free(crew->desks);
    memory_free(crew);
}

static CrewTask *begin_next(Crew *crew) {
    ASSERT(mutex_is_held(&crew->lock) && crew->unbegun_count > 0);
    CrewTask *task = crew->unbegun;
    crew->unbegun = task->next;
    crew->unbegun_count--;
    return task;
}

// Lets go of the lock meanwhile.
static void prepare_next(Crew *crew, void *desk) {
    CrewTask *task = begin_next(crew);
    pthread_mutex_unlock(&crew->lock);
    crew->plan.prepare(task, desk);
    pthread_mutex_lock(&crew->lock);
    task->is_prepared = true;
    if (task == crew->first)
        pthread_cond_signal(&crew->prepared);
}

static void *help(void *argument) {
    Helper *helper = argument;
    Crew *crew = helper->crew;
    pthread_mutex_lock(&crew->lock);
    while (!crew->is_closing) {
        if (crew->unbegun) {
            prepare_next(crew, desk_at(crew, (size_t)(helper - crew->helpers) + 1));
            continue;
        }
        crew->idle_count++;
        pthread_cond_wait(&crew->added, &crew->lock);
        crew->idle_count--;
    }
    pthread_mutex_unlock(&crew->lock);
    return NULL;
}

// If it cannot start, the others do its share.
static void start_helper(Crew *crew) {
    Helper *helper = &crew->helpers[crew->helper_count];
    helper->crew = crew;
    crew->helper_count += pthread_create(&helper->thread, NULL, help, helper) == 0;
}

void crew_add(Crew *crew, CrewTask *task) {
    *task = (CrewTask){0};
    pthread_mutex_lock(&crew->lock);
    *(crew->first ? &crew->last->next : &crew->first) = task;
    crew->last = task;
    if (!crew->unbegun)
        crew->unbegun = task;
    bool needs_help = ++crew->unbegun_count >= BACKLOG, wakes = needs_help && crew->idle_count;
    if (needs_help && !wakes && crew->helper_count + 1 < crew->plan.threads)
        start_helper(crew);
    pthread_mutex_unlock(&crew->lock);
    if (wakes)
        pthread_cond_signal(&crew->added);
}

CrewTask *crew_take(Crew *crew) {
    pthread_mutex_lock(&crew->lock);
    CrewTask *task = crew->first;
    if (task && task == crew->unbegun) {
        begin_next(crew);
    } else {
        while (task && !task->is_prepared)
            if (crew->unbegun)
                prepare_next(crew, crew_own_desk(crew));
            else
                pthread_cond_wait(&crew->prepared, &crew->lock);
    }
    crew->first = task ? task->next : NULL;
    pthread_mutex_unlock(&crew->lock);
    return task;
}
