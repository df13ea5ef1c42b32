// The sessions of an application's visitors, bounded in number, size and time. They are in memory
// only. A request takes a copy, and stores what it has changed.
#ifndef SERVER_SERVICE_WEB_SESSIONS_H
#define SERVER_SERVICE_WEB_SESSIONS_H

#include "exec/web.h"
#include "server/settings.h"

#include <pthread.h>
#include <sys/queue.h>

typedef struct KeptSession KeptSession;

typedef struct WebSessions {
    pthread_mutex_t lock;
    const Settings *settings;
    KeptSession **buckets; // NULL until the first is stored
    size_t bucket_count, count;
    // The least recently used first: those whose cookie has never come back, and the others. The
    // first kind makes room first, so that clients without cookies cannot push visitors out.
    TAILQ_HEAD(, KeptSession) queues[2];
} WebSessions;

void web_sessions_init(WebSessions *sessions, const Settings *settings);
void web_sessions_free(WebSessions *sessions);

// `user` is the identity of the login: a session serves no other. These two raise.

// Fills in `session`, unless the ID is unknown or its time is up.
void web_sessions_load(WebSessions *sessions, Text id, uint64_t user, Arena *arena,
                       WebSession *session);
// `loaded_id` is the ID that `session` had when it was loaded, or empty. If it has another by now,
// that one ends. Values that another request has changed meanwhile stay.
void web_sessions_store(WebSessions *sessions, const char *loaded_id, uint64_t user,
                        const WebSession *session);

#endif
