#include "server/service/activity.h"

#include "base/clock.h"
#include "base/memory.h"

// Below 8 a number is its own bucket. Above, `shift` leaves its four leading bits, 8 to 15, and
// each further shift moves on by eight buckets.
static size_t bucket_of(uint64_t microseconds) {
    if (microseconds < 8)
        return microseconds;
    size_t shift = (size_t)(60 - __builtin_clzll(microseconds));
    return MIN(8 * shift + (microseconds >> shift), LATENCY_BUCKETS - 1);
}

static uint64_t middle_of(size_t bucket) {
    return bucket < 8 ? bucket : (2 * (8 + bucket % 8) + 1) << (bucket / 8 - 1) >> 1;
}

void activity_start(Activities *activities, Activity *activity) {
    ASSERT(activity->id == 0);
    activity->started = clock_nanoseconds();
    activities->running_queries += activity->is_query;
    pthread_mutex_lock(&activities->lock);
    activity->id = ++activities->last_id;
    activity->newer = NULL;
    activity->older = activities->newest;
    if (activity->older)
        activity->older->newer = activity;
    activities->newest = activity;
    pthread_mutex_unlock(&activities->lock);
}

uint64_t activity_end(Activities *activities, Activity *activity) {
    ASSERT(activity->id != 0);
    pthread_mutex_lock(&activities->lock);
    *(activity->newer ? &activity->newer->older : &activities->newest) = activity->older;
    if (activity->older)
        activity->older->newer = activity->newer;
    pthread_mutex_unlock(&activities->lock);
    uint64_t nanoseconds = clock_nanoseconds() - activity->started;
    activities->commands++;
    if (activity->is_query) {
        activities->running_queries--;
        activities->queries++;
        activities->query_microseconds += nanoseconds / 1000;
        activities->latencies[bucket_of(nanoseconds / 1000)]++;
    }
    return nanoseconds;
}

uint64_t activities_percentile(const Activities *activities, double share) {
    uint64_t total = 0, seen = 0;
    for (size_t i = 0; i < LATENCY_BUCKETS; i++)
        total += activities->latencies[i];
    for (size_t i = 0; total && i < LATENCY_BUCKETS; i++) {
        seen += activities->latencies[i];
        if ((double)seen >= share * (double)total)
            return middle_of(i);
    }
    return 0;
}
