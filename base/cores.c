#include "base/cores.h"

#include "base/assert.h"
#include "base/memory.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

// What recurses deeper fails there, and is done again by the thread that it belongs to.
enum { HELPER_STACK = 8 << 20 };

typedef struct Helper {
    Cores *cores;
    pthread_t thread;
    pthread_cond_t woken;
    void (*task)(void *argument); // NULL while it is idle
    void *argument;
    struct Helper *next_idle;
} Helper;

struct Cores {
    unsigned size;
    atomic_uint busy;
    pthread_mutex_t lock; // guards the rest, and each helper's task
    bool is_closing;
    Helper *idle; // the latest first, since its caches are warm
    unsigned started;
    Helper helpers[];
};

unsigned cores_usable(void) {
    cpu_set_t usable;
    return sched_getaffinity(0, sizeof usable, &usable) == 0 ? (unsigned)CPU_COUNT(&usable) : 1;
}

Cores *cores_new(unsigned size) {
    Cores *cores = memory_zeroed(1, sizeof *cores + size * sizeof(Helper));
    if (cores) {
        cores->size = size;
        pthread_mutex_init(&cores->lock, NULL);
    }
    return cores;
}

void cores_free(Cores *cores) {
    if (!cores)
        return;
    pthread_mutex_lock(&cores->lock);
    cores->is_closing = true;
    for (unsigned i = 0; i < cores->started; i++)
        pthread_cond_signal(&cores->helpers[i].woken);
    pthread_mutex_unlock(&cores->lock);
    for (unsigned i = 0; i < cores->started; i++) {
        pthread_join(cores->helpers[i].thread, NULL);
        pthread_cond_destroy(&cores->helpers[i].woken);
    }
    pthread_mutex_destroy(&cores->lock);
    memory_free(cores);
}

unsigned cores_count(const Cores *cores) {
    return cores->size;
}

void cores_enter(Cores *cores) {
    atomic_fetch_add_explicit(&cores->busy, 1, memory_order_relaxed);
}

void cores_leave(Cores *cores) {
    atomic_fetch_sub_explicit(&cores->busy, 1, memory_order_relaxed);
}

bool cores_have_room(const Cores *cores) {
    return cores->busy < cores->size;
}

bool cores_are_crowded(const Cores *cores) {
    return cores->busy > cores->size;
}

static void *serve(void *argument) {
    Helper *helper = argument;
    Cores *cores = helper->cores;
    pthread_mutex_lock(&cores->lock);
    while (helper->task || !cores->is_closing) {
        if (!helper->task) {
            pthread_cond_wait(&helper->woken, &cores->lock);
            continue;
        }
        pthread_mutex_unlock(&cores->lock);
        helper->task(helper->argument);
        pthread_mutex_lock(&cores->lock);
        helper->task = NULL;
        helper->next_idle = cores->idle;
        cores->idle = helper;
        cores_leave(cores);
    }
    pthread_mutex_unlock(&cores->lock);
    return NULL;
}

static Helper *start_helper(Cores *cores) {
    ASSERT(mutex_is_held(&cores->lock));
    if (cores->started == cores->size)
        return NULL;
    Helper *helper = &cores->helpers[cores->started];
    pthread_attr_t attributes;
    helper->cores = cores;
    pthread_cond_init(&helper->woken, NULL);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, HELPER_STACK);
    bool has_started = pthread_create(&helper->thread, &attributes, serve, helper) == 0;
    pthread_attr_destroy(&attributes);
    cores->started += has_started;
    return has_started ? helper : NULL;
}

bool cores_try(Cores *cores, void (*task)(void *argument), void *argument) {
    if (!cores_have_room(cores))
        return false;
    pthread_mutex_lock(&cores->lock);
    Helper *helper = !cores_have_room(cores) ? NULL
                     : cores->idle           ? cores->idle
                                             : start_helper(cores);
    if (helper) {
        cores->idle = helper->next_idle;
        helper->next_idle = NULL;
        helper->task = task;
        helper->argument = argument;
        cores_enter(cores);
        pthread_cond_signal(&helper->woken);
    }
    pthread_mutex_unlock(&cores->lock);
    return helper;
}
