// The server's settings. One table gives their names, defaults and help.
#ifndef SERVER_SETTINGS_H
#define SERVER_SETTINGS_H

#include "base/error.h"
#include "base/text.h"

#include <limits.h>
#include <stdio.h>

// Sizes are in bytes and times in milliseconds.
typedef struct Settings {
    char data[PATH_MAX], listen[PATH_MAX], http[PATH_MAX];
    char app[PATH_MAX], app_user[PATH_MAX];
    char tls_certificate[PATH_MAX], tls_key[PATH_MAX];
    char replicate[PATH_MAX], join[PATH_MAX], advertise[PATH_MAX];
    uint64_t cache_size, replica_grace;
    uint64_t query_time, query_memory, query_nesting, query_stack, transaction_time;
    uint64_t query_disk, threads;
    uint64_t document_depth, entity_expansion;
    uint64_t request_size, session_memory, connections;
    uint64_t login_timeout, login_delay, idle_timeout, transfer_timeout, drain_timeout;
    uint64_t slow_query;
    uint64_t app_sessions, app_session_size, app_session_idle, app_session_time;
} Settings;

void settings_init(Settings *settings);
bool settings_set(Settings *settings, Text name, const char *value, Error *error);
// An error has the file and the line. Not for two threads at once.
bool settings_read(Settings *settings, const char *file, Error *error);
// Each setting with its default and its meaning.
void settings_describe(FILE *stream);

#endif
