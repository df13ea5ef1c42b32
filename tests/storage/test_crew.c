#include "storage/build/crew.h"
#include "tests/support/suite.h"

#include <stdatomic.h>
#include <unistd.h>

enum { TASKS = 2000 };

typedef struct {
    CrewTask task;
    unsigned preparations;
} Task;

static atomic_uint cleared;

static void prepare(CrewTask *task, void *desk) {
    if (++*(unsigned *)desk % 64 == 0)
        usleep(100);
    ((Task *)task)->preparations++;
}

static void clear_desk(void *desk) {
    cleared += *(unsigned *)desk;
}

static const size_t thread_counts[] = {1, 2, 64};

START_TEST(tasks_come_back_in_order_and_are_prepared_at_most_once) {
    static Task tasks[TASKS];
    Crew *crew = crew_new((CrewPlan){.threads = thread_counts[_i],
                                     .desk_size = sizeof(unsigned),
                                     .prepare = prepare,
                                     .clear_desk = clear_desk});
    uint64_t seed = 1;
    unsigned prepared = 0;
    cleared = 0;
    for (size_t added = 0, taken = 0; taken < TASKS;) {
        for (uint32_t burst = random_below(&seed, 100); burst && added < TASKS; burst--) {
            tasks[added].preparations = 0;
            crew_add(crew, &tasks[added++].task);
        }
        usleep(500);
        for (uint32_t burst = random_below(&seed, 100); burst && taken < added; burst--) {
            Task *task = (Task *)crew_take(crew);
            ck_assert(task == &tasks[taken++] && task->preparations == task->task.is_prepared);
            prepared += task->preparations;
        }
    }
    ck_assert(!crew_take(crew));
    crew_free(crew);
    ck_assert_uint_eq(cleared, prepared);
    ck_assert((prepared > 0) == (thread_counts[_i] > 1));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, tasks_come_back_in_order_and_are_prepared_at_most_once, 0,
                        sizeof thread_counts / sizeof *thread_counts);
}
