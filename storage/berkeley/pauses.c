#include "storage/berkeley/pauses.h"

#include <db.h>
#include <pthread.h>
#include <sched.h>
#include <time.h>

enum { SHORT_PAUSE_NANOSECONDS = 1000000 };

_Thread_local bool pauses_are_short;

static int take_pause(unsigned long seconds, unsigned long microseconds) {
    if (!seconds && !microseconds)
        return sched_yield();
    struct timespec time = {.tv_sec = (time_t)(seconds + microseconds / 1000000),
                            .tv_nsec = (long)(microseconds % 1000000 * 1000)};
    if (pauses_are_short && time.tv_sec)
        time = (struct timespec){.tv_nsec = SHORT_PAUSE_NANOSECONDS};
    return nanosleep(&time, NULL);
}

static void install(void) {
    db_env_set_func_yield(take_pause);
}

void pauses_install(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install);
}
