// What the server is doing and has done: the running commands, and the counts behind its
// statistics.
#ifndef SERVER_SERVICE_ACTIVITY_H
#define SERVER_SERVICE_ACTIVITY_H

#include "base/text.h"

#include <pthread.h>
#include <stdatomic.h>

// One running command. Its texts last until it ends.
typedef struct Activity {
    uint64_t id, started; // on clock_nanoseconds
    Text user, database, query;
    const char *command;
    bool is_query;
    atomic_bool is_cancelled;
    struct Activity *newer, *older;
} Activity;

// Eight buckets for each doubling of microseconds, so that a percentile is within a tenth.
enum { LATENCY_BUCKETS = 8 * 40 };

typedef struct Activities {
    pthread_mutex_t lock; // guards the list
    Activity *newest;
    uint64_t last_id;

    atomic_uint_fast64_t running_queries, queries, slow_queries, commands, errors;
    atomic_uint_fast64_t connections, accepted, refused, failed_logins;
    atomic_uint_fast64_t bytes_received, bytes_sent;
    atomic_uint_fast64_t query_microseconds, latencies[LATENCY_BUCKETS];
} Activities;

void activity_start(Activities *activities, Activity *activity);
// Gives its duration in nanoseconds.
uint64_t activity_end(Activities *activities, Activity *activity);
// The microseconds within which this share of all queries ended.
uint64_t activities_percentile(const Activities *activities, double share);

#endif
