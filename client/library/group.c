// A connection to a list of servers goes to their master, and follows when another takes over. Only
// a request that was refused untried is ever sent again.
#include "client/library/link.h"

#include "base/clock.h"

#include <stdio.h>
#include <strings.h>
#include <unistd.h>

// In milliseconds: how long one member may take to answer, and an election to end.
enum { MEMBER_PATIENCE = 1500, ELECTION_PATIENCE = 20000, PAUSE = 100 };

typedef struct Group {
    XylemLogin login;
    Buffer database; // to open again after a move
    Buffer bindings; // the BIND commands that no query has used yet, with a zero byte after each
    size_t current;  // the member that the connection goes to, by its place in the list
    bool is_at_master;
} Group;

void group_free(Group *group) {
    if (!group)
        return;
    if (group->login.password)
        explicit_bzero((char *)group->login.password, strlen(group->login.password));
    memory_free(group->login.server);
    memory_free(group->login.user);
    memory_free(group->login.password);
    memory_free(group->login.tls_authority_file);
    buffer_free(&group->database);
    buffer_free(&group->bindings);
    memory_free(group);
}

static size_t count_members(const Group *group) {
    size_t count = 1;
    for (const char *at = group->login.server; (at = strchr(at, ',')); at++)
        count++;
    return count;
}

static bool append(void *buffer, const char *bytes, size_t size) {
    buffer_put(buffer, bytes, size);
    return true;
}

// Connects `probe`, which is in no group. False if the member does not answer queries.
static bool reach(Xylem *probe, const Group *group, size_t place, bool *is_master) {
    char server[300];
    const char *at = group->login.server;
    XylemLogin login = group->login;
    Buffer role = {0};
    while (place--)
        at = strchr(at, ',') + 1;
    snprintf(server, sizeof server, "%.*s", TEXT_ARG(text_trim((Text){at, strcspn(at, ",")})));
    login.server = server;
    probe->patience = MEMBER_PATIENCE;
    bool ok = link_connect(probe, &login) && xylem_command(probe, "ROLE", NULL, append, &role);
    Text name = buffer_text(&role);
    *is_master = text_starts_with(name, TEXT("master")) || text_starts_with(name, TEXT("single"));
    if (ok && !*is_master && !text_starts_with(name, TEXT("replica")))
        ok = link_break(probe, ERROR_NOT_MASTER, "%s has no data to answer from", server);
    buffer_free(&role);
    return ok;
}

static void take_connection(Xylem *xylem, Xylem *probe) {
    TlsContext *tls = xylem->tls;
    channel_swap(&xylem->channel, &probe->channel);
    xylem->tls = probe->tls;
    xylem->at = xylem->size = 0;
    probe->tls = tls;
}

// One round over the members. It ends at the master, or else at some replica.
static bool search(Xylem *xylem, size_t first) {
    Group *group = xylem->group;
    Xylem *probe = xylem_new();
    size_t count = count_members(group);
    link_break(xylem, ERROR_MEMORY, "out of memory");
    group->is_at_master = false;
    for (size_t i = 0; probe && i < count && !group->is_at_master; i++) {
        bool is_master;
        if (!reach(probe, group, (first + i) % count, &is_master)) {
            // A refused login says more than a member that is down.
            if (strcmp(xylem->code, ERROR_DENIED) != 0)
                link_fail_with(xylem, text_of(xylem_error(probe)));
        } else if (is_master || !xylem_is_connected(xylem)) {
            take_connection(xylem, probe);
            group->current = (first + i) % count;
            group->is_at_master = is_master;
        }
    }
    xylem_free(probe);
    return xylem_is_connected(xylem) && link_begin_anyway(xylem);
}

bool group_connect(Xylem *xylem, const XylemLogin *login) {
    Group *group = xylem->group = memory_zeroed(1, sizeof *group);
    if (group)
        group->login = (XylemLogin){
            .server = memory_copy_string(login->server),
            .user = memory_copy_string(login->user),
            .password = memory_copy_string(login->password),
            .uses_tls = login->uses_tls,
            .tls_authority_file =
                login->tls_authority_file ? memory_copy_string(login->tls_authority_file) : NULL};
    if (group && group->login.server && group->login.user && group->login.password &&
        !group->login.tls_authority_file == !login->tls_authority_file)
        return search(xylem, 0);
    group_free(group);
    xylem->group = NULL;
    return link_break(xylem, ERROR_MEMORY, "out of memory");
}

// Without them, a query would take its variables' defaults.
static bool bind_again(Xylem *xylem, const Buffer *bindings) {
    if (bindings->failed)
        return link_break(xylem, ERROR_MEMORY, "out of memory");
    for (size_t at = 0; at < bindings->size; at += strlen(bindings->bytes + at) + 1)
        if (!xylem_command(xylem, bindings->bytes + at, NULL, NULL, NULL))
            return false;
    return true;
}

bool group_move(Xylem *xylem, bool needs_master) {
    Group *group = xylem->group;
    uint64_t deadline = clock_nanoseconds() / 1000000 + ELECTION_PATIENCE;
    while (search(xylem, group->current + 1) && needs_master && !group->is_at_master &&
           clock_nanoseconds() / 1000000 < deadline)
        usleep(PAUSE * 1000);
    if (!xylem_is_connected(xylem))
        return false;
    xylem->group = NULL;
    bool ok = (!group->database.size || xylem_open(xylem, buffer_string(&group->database))) &&
              (xylem->transaction == TRANSACTION_LOST || bind_again(xylem, &group->bindings));
    xylem->group = group;
    return ok;
}

bool group_should_repeat(Xylem *xylem) {
    return xylem->group && xylem_is_connected(xylem) && xylem->transaction == NO_TRANSACTION &&
           strstr(xylem_error(xylem), "was not tried") &&
           (strcmp(xylem->code, ERROR_NOT_MASTER) == 0 ||
            strcmp(xylem->code, ERROR_NO_MAJORITY) == 0) &&
           group_move(xylem, true);
}

bool group_prepare_write(Xylem *xylem) {
    Buffer role = {0};
    bool is_ready = !xylem->group || xylem->is_loading || xylem->transaction != NO_TRANSACTION ||
                    (xylem_command(xylem, "ROLE", NULL, append, &role) &&
                     text_starts_with(buffer_text(&role), TEXT("master")));
    buffer_free(&role);
    return is_ready || group_move(xylem, true);
}

void group_note_command(Xylem *xylem, const char *command, const char *opened) {
    static const char *const changes_database[] = {"OPEN", "CHECK", "CREATE", "CLOSE"};
    for (size_t i = 0; xylem->group && i < COUNT_OF(changes_database); i++)
        if (strncasecmp(text_trim(text_of(command)).bytes, changes_database[i],
                        strlen(changes_database[i])) == 0)
            buffer_free(&xylem->group->database);
    if (xylem->group && opened)
        buffer_put_text(&xylem->group->database, text_of(opened));
}

Buffer *group_bindings(Xylem *xylem) {
    return xylem && xylem->group ? &xylem->group->bindings : NULL;
}

bool group_has_other_master(Xylem *xylem) {
    const Group *group = xylem->group;
    Xylem *probe = group->is_at_master ? xylem_new() : NULL;
    bool is_master = false, is_found = false;
    for (size_t place = 0; probe && !is_found && place < count_members(group); place++)
        is_found = place != group->current && reach(probe, group, place, &is_master) && is_master;
    // The list may name one server twice, and a busy master still answers a new connection.
    if (is_found && reach(probe, group, group->current, &is_master))
        is_found = false;
    xylem_free(probe);
    return is_found;
}
