#include "server/service/web_sessions.h"

#include "base/clock.h"
#include "base/varint.h"
#include "protocol/digest.h"

enum { MOST_BUCKETS = 1 << 20 };

struct KeptSession {
    char id[WEB_SESSION_ID_SIZE + 1];
    uint64_t user;
    uint64_t created, accessed; // milliseconds since 1970
    bool has_returned;
    Buffer values; // names and bytes in turn
    KeptSession *next_in_bucket;
    TAILQ_ENTRY(KeptSession) place;
};

void web_sessions_init(WebSessions *sessions, const Settings *settings) {
    *sessions = (WebSessions){.settings = settings,
                              .bucket_count = MIN(settings->app_sessions, MOST_BUCKETS)};
    pthread_mutex_init(&sessions->lock, NULL);
    for (size_t i = 0; i < COUNT_OF(sessions->queues); i++)
        TAILQ_INIT(&sessions->queues[i]);
}

// Where it is linked in, or would be.
static KeptSession **link_to(const WebSessions *sessions, Text id) {
    KeptSession **link = &sessions->buckets[text_hash(id) % sessions->bucket_count];
    while (*link && !digest_equal(text_of((*link)->id), id))
        link = &(*link)->next_in_bucket;
    return link;
}

static void drop(WebSessions *sessions, KeptSession *kept) {
    *link_to(sessions, text_of(kept->id)) = kept->next_in_bucket;
    TAILQ_REMOVE(&sessions->queues[kept->has_returned], kept, place);
    sessions->count--;
    buffer_free(&kept->values);
    memory_free(kept);
}

static KeptSession *least_wanted(const WebSessions *sessions) {
    return TAILQ_FIRST(&sessions->queues[TAILQ_EMPTY(&sessions->queues[0])]);
}

void web_sessions_free(WebSessions *sessions) {
    while (sessions->count)
        drop(sessions, least_wanted(sessions));
    memory_free((void *)sessions->buckets);
    pthread_mutex_destroy(&sessions->lock);
}

static bool has_expired(const WebSessions *sessions, const KeptSession *kept, uint64_t now) {
    return now > kept->accessed + sessions->settings->app_session_idle ||
           now > kept->created + sessions->settings->app_session_time;
}

static void drop_expired(WebSessions *sessions, uint64_t now) {
    for (size_t i = 0; i < COUNT_OF(sessions->queues); i++)
        for (KeptSession *kept = TAILQ_FIRST(&sessions->queues[i]), *next;
             kept && has_expired(sessions, kept, now); kept = next) {
            next = TAILQ_NEXT(kept, place);
            drop(sessions, kept);
        }
}

static KeptSession *find(const WebSessions *sessions, Text id, uint64_t user, uint64_t now) {
    KeptSession *kept = sessions->buckets ? *link_to(sessions, id) : NULL;
    return kept && kept->user == user && !has_expired(sessions, kept, now) ? kept : NULL;
}

static WebValues values_of(Arena *arena, Text bytes) {
    LIST(WebValue) values = {0};
    for (Decoder decoder = decoder_of(bytes); decoder_left(&decoder);) {
        Text name = decoder_text(&decoder);
        LIST_PUSH(arena, &values, (WebValue){.name = name, .bytes = decoder_text(&decoder)});
    }
    return (WebValues){values.items, values.count};
}

static void free_buffer(void *buffer) {
    buffer_free(buffer);
}

void web_sessions_load(WebSessions *sessions, Text id, uint64_t user, Arena *arena,
                       WebSession *session) {
    uint64_t now = clock_wall_milliseconds();
    Buffer *copy = ARENA_NEW(arena, Buffer);
    arena_defer(arena, free_buffer, copy);
    pthread_mutex_lock(&sessions->lock);
    drop_expired(sessions, now);
    KeptSession *kept = find(sessions, id, user, now);
    if (kept) {
        memcpy(session->id, kept->id, sizeof kept->id);
        session->created = kept->created;
        session->accessed = kept->accessed;
        buffer_put_text(copy, buffer_text(&kept->values));
        TAILQ_REMOVE(&sessions->queues[kept->has_returned], kept, place);
        kept->has_returned = true;
        kept->accessed = now;
        TAILQ_INSERT_TAIL(&sessions->queues[true], kept, place);
    }
    pthread_mutex_unlock(&sessions->lock);
    if (copy->failed)
        error_raise_no_memory();
    session->values = values_of(arena, buffer_text(copy));
}

static bool has_changed(WebValues values, const Text *name) {
    for (size_t i = 0; i < values.count; i++)
        if (values.items[i].is_changed && (!name || text_equal(values.items[i].name, *name)))
            return true;
    return false;
}

static void put_value(Buffer *values, Text name, Text bytes) {
    if (!bytes.size)
        return;
    varint_put_text(values, name);
    varint_put_text(values, bytes);
}

// If two requests' changes are too large together, the later one's whole copy counts.
static bool merge(KeptSession *kept, const WebSession *session) {
    const WebValue *own = session->values.items, *end = own + session->values.count;
    Buffer merged = {0};
    for (Decoder decoder = decoder_of(buffer_text(&kept->values)); decoder_left(&decoder);) {
        Text name = decoder_text(&decoder), bytes = decoder_text(&decoder);
        if (!has_changed(session->values, &name))
            put_value(&merged, name, bytes);
    }
    for (const WebValue *value = own; value < end; value++)
        if (value->is_changed)
            put_value(&merged, value->name, value->bytes);
    if (merged.size > session->size_limit) {
        merged.size = 0;
        for (const WebValue *value = own; value < end; value++)
            put_value(&merged, value->name, value->bytes);
    }
    bool ok = !merged.failed;
    buffer_free(ok ? &kept->values : &merged);
    if (ok)
        kept->values = merged;
    return ok;
}

// NULL if memory ran out.
static KeptSession *add(WebSessions *sessions, const WebSession *session, uint64_t user,
                        uint64_t now) {
    if (!sessions->buckets)
        sessions->buckets = memory_zeroed(sessions->bucket_count, sizeof *sessions->buckets);
    KeptSession *kept = sessions->buckets ? memory_allocate(sizeof *kept) : NULL;
    if (!kept)
        return NULL;
    drop_expired(sessions, now);
    if (sessions->count == sessions->settings->app_sessions)
        drop(sessions, least_wanted(sessions));
    *kept = (KeptSession){.user = user, .created = session->created, .accessed = now};
    memcpy(kept->id, session->id, sizeof kept->id);
    *link_to(sessions, text_of(kept->id)) = kept;
    TAILQ_INSERT_TAIL(&sessions->queues[false], kept, place);
    sessions->count++;
    return kept;
}

void web_sessions_store(WebSessions *sessions, const char *loaded_id, uint64_t user,
                        const WebSession *session) {
    bool is_same = strcmp(loaded_id, session->id) == 0, ok = true;
    if (is_same && !has_changed(session->values, NULL))
        return;
    uint64_t now = clock_wall_milliseconds();
    pthread_mutex_lock(&sessions->lock);
    // One that another request has closed meanwhile stays closed.
    KeptSession *kept = find(sessions, text_of(loaded_id), user, now);
    if (kept && is_same)
        ok = merge(kept, session);
    else if (kept)
        drop(sessions, kept);
    if (!is_same && *session->id)
        ok = (kept = add(sessions, session, user, now)) && merge(kept, session);
    pthread_mutex_unlock(&sessions->lock);
    if (!ok)
        error_raise_no_memory();
}
