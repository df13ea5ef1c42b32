// What commands work with, whichever front they came through.
#ifndef SERVER_SERVICE_SERVICE_H
#define SERVER_SERVICE_SERVICE_H

#include "base/cores.h"
#include "exec/query.h"
#include "server/service/activity.h"
#include "server/service/web_sessions.h"
#include "server/settings.h"
#include "storage/store.h"

typedef struct Service {
    Settings settings;
    Store *store;
    Engine *engine;
    Cores *cores;
    GroupOptions group;
    char address[ADDRESS_SIZE]; // that this member gives for its clients
    FILE *log;                  // may be NULL
    uint64_t started;           // on clock_nanoseconds
    Activities activities;
    WebSessions web_sessions;
    pthread_mutex_t changing_users;
    atomic_bool is_stopping; // no new request starts
    atomic_bool cancels_all;
} Service;

#endif
