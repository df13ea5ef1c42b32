// The store as a member of a group. One thread follows what the Replication Manager does: on a
// replica it reads each new catalog, and on a new master it opens the store for writing.
#include "storage/store/state.h"

#include "base/clock.h"

#include <stdio.h>
#include <unistd.h>

// The record with this prefix and a member's site holds the address that its clients use.
#define RECORD_MEMBER "member/"

// In milliseconds. An idle master commits once a PULSE, which shows replicas how far behind they
// are, and shows the master that it still has a majority.
enum { POLL = 5, PULSE = 1000, LASTING_FAILURE = 10000 };

typedef struct {
    Store *store;
    uint64_t term; // that the latest snapshot was read in
    uint64_t next_upkeep;
} Follower;

static void adopt(Store *store, Snapshot *snapshot) {
    ASSERT(mutex_is_held(&store->writing));
    Snapshot *before = store->latest;
    store->reign++;
    snapshot->sequence = before->sequence + 1;
    store->latest = snapshot;
    snapshot_release(before);
}

// The catalog takes several reads. They are of one moment if the generation is still the same.
static bool follow_catalog(Follower *follower, const GroupState *group, Error *error) {
    Store *store = follower->store;
    uint64_t generation;
    bool is_new_term = follower->term != group->term;
    if (!catalog_read_generation(store, &generation, error))
        return false;
    if (!is_new_term && generation == store->latest->generation)
        return true;
    // A new master may undo the last changes, and make others of the same generation.
    Snapshot *snapshot = catalog_read(store, is_new_term ? NULL : store->latest, error);
    if (!snapshot || !catalog_read_generation(store, &generation, error) ||
        generation != snapshot->generation) {
        snapshot_release(snapshot);
        return false;
    }
    snapshot->references++;
    pthread_mutex_lock(&store->writing);
    adopt(store, snapshot);
    pthread_mutex_unlock(&store->writing);
    store_publish(store, snapshot);
    store->has_data = true;
    if (group->has_caught_up || !*group->master)
        follower->term = group->term;
    return true;
}

static void forget_garbage(Store *store) {
    pthread_mutex_lock(&store->lock);
    store->garbage.count = store->garbage_done = 0;
    pthread_mutex_unlock(&store->lock);
}

static Text member_key(const char *site, char key[static sizeof RECORD_MEMBER + ADDRESS_SIZE]) {
    snprintf(key, sizeof RECORD_MEMBER + ADDRESS_SIZE, RECORD_MEMBER "%s", site);
    return text_of(key);
}

// Clients' writes start once a majority has acknowledged one of the master's own.
static bool take_over(Follower *follower, const GroupState *group, Error *error) {
    Store *store = follower->store;
    char key[sizeof RECORD_MEMBER + ADDRESS_SIZE];
    Text address = text_of(store->options.address);
    pthread_mutex_lock(&store->writing);
    group_allow_writes(store->home.environment, group->term);
    Snapshot *snapshot = catalog_read(store, NULL, error);
    if (snapshot)
        adopt(store, snapshot);
    forget_garbage(store);
    bool ok = snapshot && maintenance_find_garbage(store, error);
    // An ID that an earlier master used in an undone change must not come again, since a replica
    // may have blocks of that segment in its cache.
    store->first_own_segment = store->next_segment =
        MAX(store->next_segment, first_unused_segment());
    if (!ok)
        group_allow_writes(store->home.environment, 0);
    pthread_mutex_unlock(&store->writing);
    if (!ok || !store_write_record(store, member_key(group->master, key), &address, error))
        return false;
    follower->term = group->term;
    store->has_data = store->is_writable = true;
    return true;
}

static bool keep_pulse(Store *store, Error *error) {
    Snapshot *snapshot = store_snapshot(store);
    bool is_due = clock_wall_milliseconds() - snapshot->committed >= PULSE;
    snapshot_release(snapshot);
    return !is_due || store_touch(store, error);
}

static bool follow_once(Follower *follower, Error *error) {
    Store *store = follower->store;
    GroupState group;
    group_state(store->home.environment, &group);
    store->home.is_shared = !group.is_master;
    if (group.term != follower->term)
        store->is_writable = false;
    if (clock_nanoseconds() >= follower->next_upkeep || store_failure(store)) {
        follower->next_upkeep = clock_nanoseconds() + PULSE * 1000000ULL / 10;
        if (!group_tend(store->home.environment, error))
            return false;
    }
    if (!group.is_master)
        return group.was_removed || follow_catalog(follower, &group, error);
    if (!group.has_majority)
        return !group.reaches_majority || group_probe(store->home.environment, error);
    return store->is_writable ? keep_pulse(store, error) : take_over(follower, &group, error);
}

static void *follow(void *argument) {
    Follower follower = {argument};
    Store *store = follower.store;
    for (uint64_t failing_since = 0; !store->is_closing;) {
        Error error = {0};
        // Most failures pass by themselves while the group changes. One that lasts is reported.
        if (follow_once(&follower, &error) || !*error.code)
            failing_since = 0;
        else if (failing_since == 0)
            failing_since = clock_nanoseconds();
        if (failing_since && clock_nanoseconds() - failing_since > LASTING_FAILURE * 1000000ULL) {
            failing_since = 0;
            if (store->options.report)
                store->options.report(store->options.context, &error);
        }
        usleep(POLL * 1000);
    }
    return NULL;
}

bool member_start(Store *store, const char *folder, Error *error) {
    const GroupOptions *options = store->options.group;
    Snapshot *nothing = snapshot_new(0);
    if (!nothing)
        return error_no_memory(error);
    store->latest = store->visible = nothing;
    nothing->references++;
    nothing->records = records_copy(NULL, TEXT(""));
    if (!nothing->records)
        return error_no_memory(error);
    store->home.environment = environment_open(folder, options, error);
    if (!store->home.environment)
        return false;
    store->has_follower = pthread_create(&store->follower, NULL, follow, store) == 0;
    return store->has_follower || error_set(error, ERROR_MEMORY, "cannot start a thread");
}

void member_stop(Store *store) {
    if (store->has_follower)
        pthread_join(store->follower, NULL);
}

void store_membership(Store *store, Membership *membership) {
    GroupState *group = &membership->group;
    char key[sizeof RECORD_MEMBER + ADDRESS_SIZE];
    Text address;
    bool has_stopped = store_failure(store);
    *membership = (Membership){has_stopped ? STANDING_STOPPED : STANDING_SINGLE, !has_stopped};
    if (!store->options.group)
        return;
    group_state(store->home.environment, group);
    membership->standing = has_stopped          ? STANDING_STOPPED
                           : group->was_removed ? STANDING_REMOVED
                           : !store->has_data   ? STANDING_JOINING
                           : group->is_master   ? STANDING_MASTER
                                                : STANDING_REPLICA;
    Snapshot *snapshot = store_snapshot(store);
    if (!has_stopped && snapshot_record(snapshot, member_key(group->master, key), &address))
        snprintf(membership->master, sizeof membership->master, "%.*s", TEXT_ARG(address));
    int64_t age = (int64_t)(clock_wall_milliseconds() - snapshot->committed);
    membership->lag = store->has_data && age > PULSE ? (double)(age - PULSE) / 1000 : 0;
    membership->takes_writes = group->is_master && group->has_majority && store->is_writable;
    snapshot_release(snapshot);
}

bool store_require_data(Store *store, Error *error) {
    Membership membership;
    if (!store->options.group)
        return true;
    store_membership(store, &membership);
    if (membership.standing == STANDING_REMOVED)
        return error_set(error, ERROR_NOT_MASTER, "this server has been removed from its group");
    return store->has_data ||
           error_set(error, ERROR_NOT_MASTER,
                     "this member is still copying its group's data; retry later");
}

bool store_require_master(Store *store, Error *error) {
    Membership membership;
    // In a group, the code sends a client on to the next master.
    if (store_failure(store))
        return error_set(error, store->options.group ? ERROR_NOT_MASTER : ERROR_STORAGE,
                         "the write was not tried: the store has stopped, since %s",
                         store_failure(store));
    if (!store->options.group)
        return true;
    store_membership(store, &membership);
    if (membership.takes_writes)
        return true;
    if (membership.group.is_master && !membership.group.has_majority)
        return error_set(
            error, ERROR_NO_MAJORITY,
            "the write was not tried: the master cannot reach a majority of its group");
    if (membership.group.is_master || !*membership.master)
        return error_set(error, ERROR_NOT_MASTER,
                         "the write was not tried: the group has no master at the moment");
    return error_set(error, ERROR_NOT_MASTER,
                     "the write was not tried: this server is a replica; the master is %s",
                     membership.master);
}

bool store_remove_member(Store *store, const Site *site, Error *error) {
    return store->options.group
               ? group_remove(store->home.environment, site, error)
               : error_set(error, ERROR_USAGE, "this server is in no replication group");
}
