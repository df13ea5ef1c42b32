#include "base/watch.h"

#include "base/assert.h"
#include "base/stack.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

// The timer counts the thread's own processor time, so it leaves a waiting thread alone.
enum { PULSE_SIGNAL = SIGVTALRM, PULSE_NANOSECONDS = 10000000 };

_Thread_local volatile sig_atomic_t watch_is_due, watch_is_in_pure_code;

static _Thread_local Watch *volatile innermost;
static _Thread_local timer_t timer;
static _Thread_local bool has_timer;
static _Thread_local volatile sig_atomic_t is_pulsing;

static pthread_key_t timer_owner; // deletes a thread's timer when the thread ends
static int set_up_failure;

void watch_check(void) {
    watch_is_due = false;
    if (innermost)
        innermost->check(innermost->context);
}

static void check_guarded(void *unused) {
    (void)unused;
    watch_check();
}

bool watch_allows(Error *error) {
    return LIKELY(!watch_is_due) || error_guard(check_guarded, NULL, error);
}

// The timer runs on until it finds no watch, so a series of short queries makes no system call.
static void on_pulse(int number) {
    int earlier = errno;
    (void)number;
    if (!innermost) {
        if (is_pulsing)
            timer_settime(timer, 0, &(struct itimerspec){0}, NULL);
        is_pulsing = false;
    } else if (watch_is_in_pure_code) {
        watch_leave_pure_code();
        watch_check();
        watch_enter_pure_code();
    } else {
        watch_is_due = true;
        stack_force_check();
        if (innermost->countdown)
            *(volatile int *)innermost->countdown = -1;
    }
    errno = earlier;
}

static void delete_timer(void *unused) {
    (void)unused;
    is_pulsing = false;
    timer_delete(timer);
}

static void set_up_process(void) {
    // A handler that raises never returns, so the signal must not be blocked while it runs.
    struct sigaction action = {.sa_handler = on_pulse, .sa_flags = SA_RESTART | SA_NODEFER};
    set_up_failure = sigaction(PULSE_SIGNAL, &action, NULL)
                         ? errno
                         : pthread_key_create(&timer_owner, delete_timer);
}

// Gives 0, or an errno value.
static int make_timer(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, set_up_process);
    if (set_up_failure)
        return set_up_failure;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = PULSE_SIGNAL};
    event._sigev_un._tid = gettid(); // glibc has no public name for this field
    if (timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &timer))
        return errno;
    has_timer = true;
    sigset_t pulse;
    sigemptyset(&pulse);
    sigaddset(&pulse, PULSE_SIGNAL);
    int failure = pthread_sigmask(SIG_UNBLOCK, &pulse, NULL);
    return failure ? failure : pthread_setspecific(timer_owner, &timer);
}

static int start_pulse(void) {
    const struct timespec pause = {.tv_nsec = PULSE_NANOSECONDS};
    int failure = has_timer ? 0 : make_timer();
    if (!failure &&
        timer_settime(timer, 0, &(struct itimerspec){.it_interval = pause, .it_value = pause},
                      NULL))
        failure = errno;
    is_pulsing = !failure;
    return failure;
}

bool watch_begin(Watch *watch, Error *error) {
    watch->outer = innermost;
    atomic_signal_fence(memory_order_release);
    innermost = watch;
    int failure = is_pulsing ? 0 : start_pulse();
    if (!failure)
        return true;
    watch_end(watch);
    return error_set(error, ERROR_MEMORY, "cannot start a timer: %s", strerror(failure));
}

void watch_end(Watch *watch) {
    ASSERT(innermost == watch || innermost == watch->outer);
    ASSERT(!watch_is_in_pure_code);
    innermost = watch->outer;
}
