// Whether a server resumes, joins or founds a group. The command line alone cannot say: the first
// member's is the same on the first day and after its disk was replaced. So a server whose folder
// names no other member first listens for a group that still has its address.
#include "storage/berkeley/callers.h"
#include "storage/berkeley/state.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

// Berkeley DB's list of the members. It is missing while a member copies its group's data.
#define LIST_FILE "__db.rep.system"
#define LIST_NAME "__db.membership"
// Empty. It says that the folder belongs to a group, and so must never found one.
#define MEMBER_FILE "xylem.member"

// In milliseconds. Members call every CONNECTION_RETRY.
enum {
    LISTEN_BEFORE_FOUNDING = 3 * CONNECTION_RETRY / 1000,
    LISTEN_BETWEEN_TRIES = CONNECTION_RETRY / 1000 + 100,
};
enum { MESSAGE_THREADS = 3 };

static bool has_file(const char *folder, const char *name) {
    char path[PATH_MAX + 32];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return access(path, F_OK) == 0;
}

bool group_folder_is_member(const char *folder) {
    return has_file(folder, LIST_FILE) || has_file(folder, MEMBER_FILE);
}

static int mark_as_member(Environment *environment) {
    int file = openat(environment->folder, MEMBER_FILE, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    return file < 0 || close(file) ? errno : disk_guard_sync_folder(environment->folder);
}

// The Replication Manager tells only once it runs, and by then it may have elected itself.
static int count_members(Environment *environment, unsigned *count) {
    DB *list;
    DBC *cursor;
    DBT key = {.flags = DB_DBT_REALLOC}, value = {.flags = DB_DBT_REALLOC};
    unsigned records = 0;
    int status = db_create(&list, environment->handle, 0);
    if (status)
        return status;
    status = list->open(list, NULL, LIST_FILE, LIST_NAME, DB_BTREE, DB_RDONLY, 0);
    if (!status && (status = list->cursor(list, NULL, &cursor, 0)) == 0) {
        while ((status = cursor->get(cursor, &key, &value, DB_NEXT)) == 0)
            records++;
        cursor->close(cursor);
    }
    list->close(list, DB_NOSYNC);
    free(key.data);
    free(value.data);
    *count = records ? records - 1 : 0; // one record is the list's version
    return status == DB_NOTFOUND || status == ENOENT ? 0 : status;
}

static bool start(Environment *environment, Error *error) {
    DB_ENV *handle = environment->handle;
    int status = handle->repmgr_start(handle, MESSAGE_THREADS, DB_REP_ELECTION);
    environment->group->has_started = status == 0;
    return status == DB_REP_UNAVAIL ||
           succeeded(environment, status ? status : mark_as_member(environment), "replicate",
                     error);
}

static bool join_through(Environment *environment, const Site *caller, Error *error) {
    Group *group = environment->group;
    char name[ADDRESS_SIZE];
    group_write_site(name, caller->host, caller->port);
    if (!group->was_called)
        group_note(group, "called_by_its_group", name);
    group->was_called = true;
    int status = mark_as_member(environment);
    if (!status)
        status = group_add_site(environment->handle, caller, DB_BOOTSTRAP_HELPER);
    return succeeded(environment, status, "replicate", error);
}

// Berkeley DB has no event for this, only a line among its verbose messages.
static void watch_for_strangers(const DB_ENV *handle, const char *message) {
    Environment *environment = handle->app_private;
    const char *refusal = strstr(message, "rejecting connection from unknown");
    if (!refusal || !environment->group->is_new_and_alone)
        return;
    group_note(environment->group, "called_by_an_earlier_group", strrchr(refusal, ' ') + 1);
    environment_stop(environment, "it founded a new group, but a member of an earlier one has "
                                  "called since; empty its folder, and start it with --join");
}

void joining_end_watch(Environment *environment) {
    if (atomic_exchange(&environment->group->is_new_and_alone, false))
        environment->handle->set_verbose(environment->handle, DB_VERB_REPMGR_MISC, 0);
}

// If its old group was out of reach just now, the first call from there ends the new one.
static bool found(Environment *environment, Error *error) {
    DB_ENV *handle = environment->handle;
    environment->group->is_new_and_alone = true;
    handle->set_msgcall(handle, watch_for_strangers);
    int status = handle->set_verbose(handle, DB_VERB_REPMGR_MISC, 1);
    if (!status)
        status = group_add_site(handle, &environment->group->options.own, DB_GROUP_CREATOR);
    return succeeded(environment, status, "replicate", error) && start(environment, error);
}

bool joining_begin(Environment *environment, const char *folder, Error *error) {
    const GroupOptions *options = &environment->group->options;
    unsigned members = 0;
    Site caller;
    if (!succeeded(environment, count_members(environment, &members), "open", error))
        return false;
    if (members > 1)
        return start(environment, error);

    // Joining replaces a folder's contents with the group's.
    bool is_marked = has_file(folder, MEMBER_FILE);
    bool has_own_store = members == 1 || (!is_marked && has_file(folder, tree_files[TREE_CATALOG]));
    bool must_join = members == 0 && (is_marked || options->joins.port);
    if (must_join && has_own_store)
        return error_set(error, ERROR_USAGE,
                         "%s holds a store of its own; a member that joins needs an empty folder",
                         folder);
    if (!callers_await(&options->own, must_join ? 0 : LISTEN_BEFORE_FOUNDING, &caller, error))
        return false;
    if (caller.port && has_own_store)
        return error_set(error, ERROR_USAGE,
                         "%s holds a store of its own, but %s:%u counts this address as a member "
                         "of another group; empty the folder to join that group, or stop its "
                         "members to start a new one",
                         folder, caller.host, caller.port);
    if (caller.port)
        return join_through(environment, &caller, error);
    return must_join || (members ? start(environment, error) : found(environment, error));
}

bool joining_try(Environment *environment, Error *error) {
    Group *group = environment->group;
    Site caller;
    if (!start(environment, error))
        return false;
    if (group->has_started)
        return true;
    // The member that it was told to ask may be gone for good.
    if (!callers_await(&group->options.own, LISTEN_BETWEEN_TRIES, &caller, error) ||
        (caller.port && !join_through(environment, &caller, error)))
        return false;
    return error_set(error, ERROR_NOT_MASTER,
                     "cannot join the group yet: no member that answers knows a master");
}
