#include "server/service/session.h"

#include "base/clock.h"
#include "server/service/bindings.h"

#include <stdio.h>
#include <stdlib.h>

static size_t size_of(const OpenQuery *query) {
    return sizeof *query + query->text.size + query->bindings.size + query->info.size;
}

// Before a query changes its size or goes.
static void uncount(Session *session, const OpenQuery *query) {
    ASSERT(query >= session->queries.items &&
           query < session->queries.items + session->queries.count);
    ASSERT(session->held >= size_of(query));
    session->held -= size_of(query);
}

static void free_query(OpenQuery *query) {
    buffer_free(&query->text);
    buffer_free(&query->bindings);
    buffer_free(&query->info);
}

void session_free(Session *session) {
    for (size_t i = 0; i < session->queries.count; i++)
        free_query(&session->queries.items[i]);
    memory_free(session->queries.items);
    transaction_free(session->transaction);
    buffer_free(&session->database);
    buffer_free(&session->serializer);
    buffer_free(&session->binding_list);
    buffer_free(&session->bindings);
    *session = (Session){0};
}

void session_log_in(Session *session, const User *user) {
    snprintf(session->user, sizeof session->user, "%.*s", TEXT_ARG(user->name));
    session->identity = user->identity;
}

void session_end_transaction(Session *session, const char *exceeded_setting) {
    transaction_free(session->transaction);
    session->transaction = NULL;
    session->exceeded_setting = exceeded_setting;
}

uint64_t session_expire_transaction(Session *session) {
    if (!session->transaction || session->transaction_deadline == UINT64_MAX)
        return UINT64_MAX;
    uint64_t now = clock_nanoseconds();
    if (now < session->transaction_deadline)
        return (session->transaction_deadline - now) / 1000000 + 1;
    session_end_transaction(session, "transaction_time");
    return UINT64_MAX;
}

bool session_check_room(const Session *session, size_t size, size_t limit, Error *error) {
    return session->held + session->bindings.size + size <= limit ||
           error_set(error, ERROR_LIMIT,
                     "this connection's queries and bindings take more than %zu KB; close some, or "
                     "see the setting session_memory",
                     limit >> 10);
}

OpenQuery *session_open_query(Session *session, Text text, size_t limit, Error *error) {
    OpenQuery query = {.id = session->last_id++};
    if (!session_check_room(session, sizeof query + text.size, limit, error))
        return NULL;
    buffer_put_text(&query.text, text);
    if (query.text.failed || !memory_reserve(&session->queries.items, &session->queries.capacity,
                                             session->queries.count + 1, sizeof query)) {
        free_query(&query);
        error_no_memory(error);
        return NULL;
    }
    session->held += size_of(&query);
    session->queries.items[session->queries.count] = query;
    return &session->queries.items[session->queries.count++];
}

static int compare_id(const void *id, const void *query) {
    uint64_t a = *(const uint64_t *)id, b = ((const OpenQuery *)query)->id;
    return (a > b) - (a < b);
}

OpenQuery *session_find_query(Session *session, Text id, Error *error) {
    uint64_t number;
    OpenQuery *query = NULL;
    if (session->queries.count && text_to_count(id, &number))
        query = bsearch(&number, session->queries.items, session->queries.count, sizeof *query,
                        compare_id);
    if (!query)
        error_set(error, ERROR_NOT_FOUND, "there is no open query with the id \"%.*s\"",
                  TEXT_ARG(id));
    return query;
}

bool session_bind(Session *session, OpenQuery *query, Text name, Text value, Text type,
                  size_t limit, Error *error) {
    if (!session_check_room(session, name.size + value.size + type.size, limit, error))
        return false;
    uncount(session, query);
    bindings_put(&query->bindings, name, value, type);
    session->held += size_of(query);
    return !query->bindings.failed || error_no_memory(error);
}

void session_end_run(Session *session, OpenQuery *query, Buffer *info) {
    uncount(session, query);
    buffer_free(&query->bindings);
    buffer_free(&query->info);
    query->info = *info;
    *info = (Buffer){0};
    session->held += size_of(query);
}

void session_close_query(Session *session, OpenQuery *query) {
    uncount(session, query);
    free_query(query);
    const OpenQuery *last = &session->queries.items[--session->queries.count];
    memmove(query, query + 1, (size_t)(last - query) * sizeof *query);
}
