// What a client has set up on its connection.
#ifndef SERVER_SERVICE_SESSION_H
#define SERVER_SERVICE_SESSION_H

#include "server/service/users.h"
#include "storage/transaction.h"

typedef struct OpenQuery {
    uint64_t id;
    Buffer text, bindings, info;
} OpenQuery;

// All zero is a session that has not logged in.
typedef struct Session {
    char user[LONGEST_USER_NAME + 1];
    uint64_t identity;
    Buffer database;
    Buffer serializer, binding_list; // the options SERIALIZER and BINDINGS
    uint32_t flipped_switches;       // the other options, where they differ from their defaults
    Buffer bindings;                 // from BIND, for the next query
    LIST(OpenQuery) queries;         // by id
    uint64_t last_id;
    size_t held; // bytes in `queries`
    bool has_ended;
    Transaction *transaction;
    uint64_t transaction_deadline; // as clock_nanoseconds counts
    // NULL, or the setting whose limit has ended the transaction. Until ROLLBACK, its later
    // statements must not run by themselves.
    const char *exceeded_setting;
} Session;

void session_free(Session *session);
void session_log_in(Session *session, const User *user);

// Without committing it. `exceeded_setting` is NULL if the client asked for that.
void session_end_transaction(Session *session, const char *exceeded_setting);
// The milliseconds that the transaction has left; UINT64_MAX if there is no limit, or none is open.
// One whose time is up is ended.
uint64_t session_expire_transaction(Session *session);

// `limit` is the setting session_memory.
bool session_check_room(const Session *session, size_t size, size_t limit, Error *error);
// A query stays where it is until another is opened or closed.
OpenQuery *session_open_query(Session *session, Text text, size_t limit, Error *error);
OpenQuery *session_find_query(Session *session, Text id, Error *error);
bool session_bind(Session *session, OpenQuery *query, Text name, Text value, Text type,
                  size_t limit, Error *error);
// Clears the bindings, and takes over `info`.
void session_end_run(Session *session, OpenQuery *query, Buffer *info);
void session_close_query(Session *session, OpenQuery *query);

#endif
