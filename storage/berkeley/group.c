// A member's standing in its replication group: its role, its master, and whether it may write.
#include "storage/berkeley/state.h"

#include "base/clock.h"

#include <stdio.h>
#include <stdlib.h>

// In microseconds. A silent master is given up after HEARTBEAT_MISSED, and an election that lacks
// its vote takes ELECTION more.
enum {
    HEARTBEAT = 400000,
    HEARTBEAT_MISSED = 2500000,
    ELECTION = 1000000,
    ELECTION_RETRY = 500000,
    ACKNOWLEDGEMENT = 3000000,
    RETURN = 30000000, // Berkeley DB keeps logs this long for a member whose connection broke
};
enum { MOST_AT_ONCE = 4 << 20 };
// Looks in a row; see correct_standing.
enum { LASTING_DISAGREEMENT = 5 };

_Thread_local bool commit_is_unacknowledged;

void group_note(const Group *group, const char *event, const char *detail) {
    if (group->options.note && !group->is_abandoned)
        group->options.note(group->options.context, event, detail);
}

static const char *event_name(uint32_t event) {
    switch (event) {
    case DB_EVENT_REP_MASTER:
        return "became_master";
    case DB_EVENT_REP_CLIENT:
        return "became_replica";
    case DB_EVENT_REP_NEWMASTER:
        return "found_master";
    case DB_EVENT_REP_MASTER_FAILURE:
        return "lost_master";
    case DB_EVENT_REP_DUPMASTER:
        return "met_another_master";
    case DB_EVENT_REP_STARTUPDONE:
        return "caught_up";
    case DB_EVENT_REP_INIT_DONE:
        return "copied_the_data";
    case DB_EVENT_REP_SITE_ADDED:
        return "member_added";
    case DB_EVENT_REP_SITE_REMOVED:
        return "member_removed";
    case DB_EVENT_REP_LOCAL_SITE_REMOVED:
        return "removed_from_the_group";
    default:
        return NULL;
    }
}

static void change_master(Group *group, bool is_own, int master) {
    group->is_master = false;
    group->term++;
    group->master = master;
    group->is_unanswered = false;
    group->is_master = group->has_caught_up = is_own;
}

void group_take_event(Environment *environment, uint32_t event, void *detail) {
    Group *group = environment->group;
    if (event == DB_EVENT_REP_PERM_FAILED)
        group->is_unanswered = commit_is_unacknowledged = true;
    else if (event == DB_EVENT_REP_CONNECT_BROKEN)
        group->awaits_return_until = clock_nanoseconds() + RETURN * 1000ULL;
    else if (event == DB_EVENT_REP_SITE_ADDED)
        joining_end_watch(environment);
    else if (event == DB_EVENT_REP_STARTUPDONE)
        group->has_caught_up = true;
    else if (event == DB_EVENT_REP_MASTER || event == DB_EVENT_REP_NEWMASTER)
        change_master(group, event == DB_EVENT_REP_MASTER,
                      event == DB_EVENT_REP_MASTER ? DB_EID_INVALID : *(int *)detail);
    else if (event == DB_EVENT_REP_DUPMASTER || event == DB_EVENT_REP_LOCAL_SITE_REMOVED ||
             (event == DB_EVENT_REP_CLIENT && group->is_master) ||
             (event == DB_EVENT_REP_MASTER_FAILURE && !group->is_master))
        change_master(group, false, DB_EID_INVALID);
    if (event == DB_EVENT_REP_LOCAL_SITE_REMOVED)
        group->was_removed = true;
    if (event_name(event))
        group_note(group, event_name(event), "");
}

int group_add_site(DB_ENV *handle, const Site *address, uint32_t role) {
    DB_SITE *site;
    int status = handle->repmgr_site(handle, address->host, address->port, &site, 0);
    if (status)
        return status;
    status = site->set_config(site, role, 1);
    site->close(site);
    return status;
}

int group_configure(Environment *environment) {
    static const struct {
        int which;
        db_timeout_t microseconds;
    } timeouts[] = {{DB_REP_HEARTBEAT_SEND, HEARTBEAT},
                    {DB_REP_HEARTBEAT_MONITOR, HEARTBEAT_MISSED},
                    {DB_REP_ELECTION_TIMEOUT, ELECTION},
                    {DB_REP_ELECTION_RETRY, ELECTION_RETRY},
                    {DB_REP_CONNECTION_RETRY, CONNECTION_RETRY},
                    {DB_REP_ACK_TIMEOUT, ACKNOWLEDGEMENT},
                    {DB_REP_CHECKPOINT_DELAY, 0}};
    DB_ENV *handle = environment->handle;
    const GroupOptions *options = &environment->group->options;
    environment->group->master = DB_EID_INVALID;
    environment->group->term = 1;
    int status = group_add_site(handle, &options->own, DB_LOCAL_SITE);
    if (!status && options->joins.port)
        status = group_add_site(handle, &options->joins, DB_BOOTSTRAP_HELPER);
    // This must not change later. Berkeley DB 5.3 announces a new policy with a wrong flag, after
    // which the other members take this one for unelectable and stop counting its acknowledgements.
    if (!status)
        status = handle->repmgr_set_ack_policy(handle, DB_REPMGR_ACKS_QUORUM);
    for (size_t i = 0; !status && i < COUNT_OF(timeouts); i++)
        status = handle->rep_set_timeout(handle, timeouts[i].which, timeouts[i].microseconds);
    if (!status)
        status = handle->rep_set_config(handle, DB_REP_CONF_NOWAIT | DB_REP_CONF_BULK, 1);
    if (!status)
        status = handle->rep_set_limit(handle, 0, MOST_AT_ONCE);
    return status ? status : handle->rep_set_request(handle, 20000, 500000);
}

void group_write_site(char text[static ADDRESS_SIZE], const char *host, unsigned port) {
    snprintf(text, ADDRESS_SIZE, strchr(host, ':') ? "[%s]:%u" : "%s:%u", host, port);
}

void group_state(Environment *environment, GroupState *state) {
    const Group *group = environment->group;
    DB_ENV *handle = environment->handle;
    DB_REPMGR_SITE *sites = NULL;
    unsigned count = 0, connected = 1;
    state->term = group->term;
    state->is_master = group->is_master;
    state->has_caught_up = group->has_caught_up;
    state->was_removed = group->was_removed;
    state->count = 1;
    state->members->is_connected = true;
    group_write_site(state->members->site, group->options.own.host, group->options.own.port);
    snprintf(state->master, sizeof state->master, "%s",
             state->is_master ? state->members->site : "");
    // After a failure the Replication Manager may never release its lock.
    bool is_known = group->has_started && !environment_failure(environment) &&
                    handle->repmgr_site_list(handle, &count, &sites) == 0;
    for (unsigned i = 0; i < count; i++) {
        connected += sites[i].status == DB_REPMGR_CONNECTED;
        if (sites[i].eid == group->master)
            group_write_site(state->master, sites[i].host, sites[i].port);
        if (state->count < MOST_MEMBERS) {
            group_write_site(state->members[state->count].site, sites[i].host, sites[i].port);
            state->members[state->count++].is_connected = sites[i].status == DB_REPMGR_CONNECTED;
        }
    }
    free(sites);
    state->is_joining = !group->has_started;
    state->reaches_majority = is_known && 2 * connected > count + 1;
    state->has_majority = state->reaches_majority && !group->is_unanswered;
}

// In a group of two, a strict master does not wait for the replica, and a replica that is not
// strict elects itself alone. So each takes the setting that needs both.
static int be_strict(Environment *environment, bool is_strict) {
    DB_ENV *handle = environment->handle;
    int status = handle->rep_set_config(handle, DB_REPMGR_CONF_2SITE_STRICT, is_strict);
    if (!status)
        environment->group->is_lenient = !is_strict;
    return status;
}

static bool is_connected(DB_ENV *handle, int id) {
    DB_REPMGR_SITE *sites = NULL;
    unsigned count = 0;
    bool is_found = false;
    if (handle->repmgr_site_list(handle, &count, &sites) != 0)
        return false;
    for (unsigned i = 0; i < count; i++)
        is_found |= sites[i].eid == id && sites[i].status == DB_REPMGR_CONNECTED;
    free(sites);
    return is_found;
}

// Events come from several threads, so an old one may arrive last and leave a wrong picture for
// good. A disagreement that lasts is no event on its way, and the Replication Manager is right.
static void correct_standing(Environment *environment) {
    Group *group = environment->group;
    DB_ENV *handle = environment->handle;
    DB_REP_STAT *truth;
    if (group->was_removed || handle->rep_stat(handle, &truth, 0) != 0)
        return;
    bool is_master = truth->st_status == DB_REP_MASTER;
    bool follows = !is_master && is_connected(handle, (int)truth->st_master);
    int master = follows ? (int)truth->st_master : DB_EID_INVALID;
    bool has_caught_up = follows && truth->st_startup_complete;
    free(truth);
    bool is_wrong = is_master != group->is_master || (follows && master != group->master);
    group->disagreements =
        is_wrong || (has_caught_up && !group->has_caught_up) ? group->disagreements + 1 : 0;
    if (group->disagreements < LASTING_DISAGREEMENT)
        return;
    if (is_wrong)
        change_master(group, is_master, master);
    if (has_caught_up)
        group->has_caught_up = true;
}

// Only a panic silences the Replication Manager, so that the others elect a master. It
// would strand a thread that waits for another's page, so those finish first.
static void leave(Environment *environment) {
    environment->group->has_left = true;
    group_note(environment->group, "stopped", environment_failure(environment));
    pthread_rwlock_wrlock(&environment->opening);
    environment->handle->set_flags(environment->handle, DB_PANIC_ENVIRONMENT, 1);
    pthread_rwlock_unlock(&environment->opening);
}

bool group_tend(Environment *environment, Error *error) {
    const Group *group = environment->group;
    if (environment_failure(environment)) {
        // One that is alone has no one to leave, and can then still be read and backed up.
        if (!group->has_left && !group->is_new_and_alone)
            leave(environment);
        return succeeded(environment, DB_RUNRECOVERY, "replicate", error);
    }
    if (!group->has_started)
        return joining_try(environment, error);
    correct_standing(environment);
    int status = group->is_lenient && !group->is_master ? be_strict(environment, true) : 0;
    return succeeded(environment, status ? status : held_logs_tend(environment), "replicate",
                     error);
}

// A record that changes nothing takes no lock, so clients' writes go on failing at once meanwhile.
bool group_probe(Environment *environment, Error *error) {
    DB_ENV *handle = environment->handle;
    DB_TXN *transaction;
    int status = handle->txn_begin(handle, NULL, &transaction, 0);
    if (status)
        return succeeded(environment, status, "replicate", error);
    bool is_master = environment->group->is_master;
    status = is_master ? handle->log_printf(handle, transaction, "probe") : STATUS_NOT_MASTER;
    commit_is_unacknowledged = false;
    if (status)
        transaction->abort(transaction);
    else
        status = transaction->commit(transaction, DB_TXN_NOSYNC);
    if (!status && !commit_is_unacknowledged)
        environment->group->is_unanswered = false;
    return succeeded(environment, status, "replicate", error);
}

// A master that stayed strict would acknowledge writes that its only replica lacks.
void group_allow_writes(Environment *environment, uint64_t term) {
    environment->group->writable_term = be_strict(environment, false) == 0 ? term : 0;
}

int group_admit_write(Environment *environment) {
    GroupState state;
    if (environment_failure(environment))
        return STATUS_STOPPED;
    if (!environment->group)
        return 0;
    group_state(environment, &state);
    return !state.is_master || state.term != environment->group->writable_term ? STATUS_NOT_MASTER
           : !state.has_majority                                               ? STATUS_NO_MAJORITY
                                                                               : 0;
}

bool group_remove(Environment *environment, const Site *site, Error *error) {
    GroupState state;
    char name[ADDRESS_SIZE];
    size_t place = 0;
    group_state(environment, &state);
    group_write_site(name, site->host, site->port);
    while (place < state.count && strcmp(state.members[place].site, name) != 0)
        place++;
    if (place == state.count)
        return error_set(error, ERROR_NOT_FOUND, "%s is not a member of the group", name);
    if (strcmp(name, state.master) == 0)
        return error_set(error, ERROR_USAGE,
                         "%s is the master; stop it, and remove it once another is elected", name);
    DB_ENV *handle = environment->handle;
    DB_SITE *member;
    int status = handle->repmgr_site(handle, site->host, site->port, &member, 0);
    if (!status)
        status = member->remove(member);
    return succeeded(environment, status, "remove a member from", error);
}
