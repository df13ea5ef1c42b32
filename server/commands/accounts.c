// Commands about users and their rights.
#include "server/commands/grid.h"
#include "server/commands/handlers.h"

#include <stdlib.h>

typedef struct UserChange {
    enum { USER_CREATE, USER_PASSWORD, USER_GRANT, USER_REVOKE, USER_DROP } kind;
    Text name, password;
    Grant grant; // with no database, the general right
} UserChange;

static bool store_with_grant(Store *store, User user, const UserChange *change, Error *error) {
    Buffer grants = {0};
    Grant grant;
    for (Text rest = user.grants; grant_next(&rest, &grant);)
        if (!text_equal(grant.database, change->grant.database))
            grant_put(&grants, grant);
    if (change->kind == USER_GRANT && change->grant.database.size)
        grant_put(&grants, change->grant);
    else if (change->kind == USER_GRANT)
        user.right = change->grant.right;
    user.grants = buffer_text(&grants);
    bool ok = (!grants.failed || error_no_memory(error)) && user_store(store, &user, NULL, error);
    buffer_free(&grants);
    return ok;
}

static bool apply(Service *service, const Snapshot *snapshot, const UserChange *change,
                  Error *error) {
    ASSERT(mutex_is_held(&service->changing_users));
    Store *store = service->store;
    User user;
    bool exists = user_find(snapshot, change->name, &user);
    if (change->kind == USER_CREATE) {
        if (exists)
            return error_set(error, ERROR_EXISTS, "there is a user %.*s already",
                             TEXT_ARG(change->name));
        user.identity = snapshot->generation + 1;
    } else if (!exists) {
        return error_set(error, ERROR_NOT_FOUND, "there is no user %.*s", TEXT_ARG(change->name));
    }
    if (change->kind == USER_CREATE || change->kind == USER_PASSWORD)
        return user_store(store, &user, &change->password, error);
    if (text_is(change->name, ADMIN_USER))
        return error_set(error, ERROR_USAGE, "the user admin always exists, and keeps all rights");
    return change->kind == USER_DROP ? user_remove(store, change->name, error)
                                     : store_with_grant(store, user, change, error);
}

// Changes take turns, and each starts from the one before it.
static void change_user(Job *job, UserChange change) {
    Service *service = job->service;
    Error error;
    raise_unless(user_name_check(change.name, &error), &error);
    pthread_mutex_lock(&service->changing_users);
    Snapshot *snapshot = store_snapshot(service->store);
    bool ok = apply(service, snapshot, &change, &error);
    pthread_mutex_unlock(&service->changing_users);
    snapshot_release(snapshot);
    raise_unless(ok, &error);
    buffer_printf(&job->info, "User '%.*s' was %s.\n", TEXT_ARG(change.name),
                  change.kind == USER_CREATE ? "created"
                  : change.kind == USER_DROP ? "dropped"
                                             : "changed");
}

void command_create_user(Job *job) {
    change_user(job, (UserChange){.kind = USER_CREATE,
                                  .name = job->arguments[0],
                                  .password = job->arguments[1]});
}

void command_alter_password(Job *job) {
    if (!text_equal(job->arguments[0], job->user.name))
        job_require(job, RIGHT_ADMIN, (Text){0});
    change_user(job, (UserChange){.kind = USER_PASSWORD,
                                  .name = job->arguments[0],
                                  .password = job->arguments[1]});
}

void command_password(Job *job) {
    change_user(
        job,
        (UserChange){.kind = USER_PASSWORD, .name = job->user.name, .password = job->arguments[0]});
}

void command_drop_user(Job *job) {
    change_user(job, (UserChange){.kind = USER_DROP, .name = job->arguments[0]});
}

void command_grant(Job *job) {
    Grant grant = {.database = job->arguments[1],
                   .right = (Right)job_choose(job->arguments[0], "none|read|write|create|admin")};
    Error error;
    // An ON with an empty name must not pass for a general grant.
    if (grant.database.bytes)
        raise_unless(database_name_check(grant.database, &error), &error);
    if (grant.database.size && !right_fits_a_database(grant.right))
        error_raise(ERROR_USAGE, "the right on one database is none, read or write");
    change_user(job, (UserChange){.kind = USER_GRANT, .name = job->arguments[2], .grant = grant});
}

void command_revoke(Job *job) {
    change_user(job, (UserChange){.kind = USER_REVOKE,
                                  .name = job->arguments[1],
                                  .grant = {.database = job->arguments[0]}});
}

static void add_user(Job *job, Grid *grid, Text name) {
    Writer grants = writer_in_arena(&job->arena);
    User user;
    Grant grant;
    if (!user_find(job->snapshot, name, &user) ||
        (!text_equal(name, job->user.name) && !job_may(job, RIGHT_ADMIN, (Text){0})))
        return;
    for (Text rest = user.grants; grant_next(&rest, &grant);)
        writer_printf(&grants, "%s%s on %.*s", grants.start ? ", " : "", right_name(grant.right),
                      TEXT_ARG(grant.database));
    grid_add(grid, name);
    grid_add(grid, text_of(right_name(user_right(&user, job->arguments[0]))));
    grid_add(grid, writer_text(&grants));
}

void command_show_users(Job *job) {
    Grid grid = grid_new(&job->arena, "Username|Permission|Databases");
    size_t count;
    const Text *names = records_with_prefix(job, TEXT(RECORD_USER), &count);
    add_user(job, &grid, TEXT(ADMIN_USER));
    for (size_t i = 0; i < count; i++)
        if (!text_is(names[i], ADMIN_USER))
            add_user(job, &grid, names[i]);
    grid_write(job->output->writer, &grid, "user(s)");
}
