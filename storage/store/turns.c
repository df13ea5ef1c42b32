// Writers to one database take turns, in the order in which they came. A writer asks for all its
// databases at once and never waits while it has any, so there is no deadlock.
#include "base/assert.h"
#include "base/clock.h"
#include "base/watch.h"
#include "storage/store/state.h"

// How often a waiting writer asks whether it should give up, in nanoseconds.
enum { WAIT_BETWEEN_CHECKS = 20000000 };

static bool overlap(const DatabaseNames *a, const DatabaseNames *b) {
    for (size_t i = 0; i < a->count; i++)
        if (database_names_have(b, a->items[i]))
            return true;
    return false;
}

static bool may_run(const Store *store, const Turn *turn, const DatabaseNames *names) {
    ASSERT(mutex_is_held(&store->queueing));
    // One that runs already passes those that wait, or it would have to start again.
    bool yields = !turn->is_running;
    for (const Turn *other = store->turns; other; other = other->next) {
        yields &= other != turn;
        if (other != turn && (yields || other->is_running) && overlap(names, other->names))
            return false;
    }
    return true;
}

static void leave_queue(Store *store, Turn *turn) {
    Turn **link = &store->turns;
    while (*link != turn)
        link = &(*link)->next;
    *link = turn->next;
    turn->is_running = false;
    for (Turn *other = store->turns; other; other = other->next) {
        if (!other->is_running && may_run(store, other, other->names)) {
            other->is_running = true;
            pthread_cond_signal(other->woken);
        }
    }
}

static void check_watch(void *unused) {
    (void)unused;
    watch_check();
}

// With `queueing` held.
static bool wait_for_turn(Store *store, Turn *turn, Error *error) {
    bool goes_on = true;
    while (goes_on && !turn->is_running) {
        uint64_t until = clock_nanoseconds() + WAIT_BETWEEN_CHECKS;
        struct timespec time = {(time_t)(until / 1000000000), (long)(until % 1000000000)};
        pthread_cond_clockwait(turn->woken, &store->queueing, CLOCK_MONOTONIC, &time);
        if (turn->is_running)
            break;
        pthread_mutex_unlock(&store->queueing);
        goes_on = error_guard(check_watch, NULL, error);
        pthread_mutex_lock(&store->queueing);
    }
    return goes_on;
}

bool turn_take(Store *store, Turn *turn, Error *error) {
    if (!store_require_master(store, error))
        return false;
    pthread_cond_t woken = PTHREAD_COND_INITIALIZER;
    pthread_mutex_lock(&store->queueing);
    Turn **link = &store->turns;
    while (*link)
        link = &(*link)->next;
    *turn = (Turn){.names = turn->names, .woken = &woken};
    *link = turn;
    turn->is_running = may_run(store, turn, turn->names);
    bool ok = wait_for_turn(store, turn, error);
    if (!ok)
        leave_queue(store, turn);
    turn->woken = NULL;
    pthread_mutex_unlock(&store->queueing);
    pthread_cond_destroy(&woken);
    return ok;
}

bool turn_try_other(Store *store, Turn *turn, const DatabaseNames *names) {
    pthread_mutex_lock(&store->queueing);
    ASSERT(turn->is_running);
    bool is_free = may_run(store, turn, names);
    if (is_free)
        turn->names = names;
    pthread_mutex_unlock(&store->queueing);
    return is_free;
}

void turn_give_up(Store *store, Turn *turn) {
    pthread_mutex_lock(&store->queueing);
    if (turn->is_running)
        leave_queue(store, turn);
    pthread_mutex_unlock(&store->queueing);
}
