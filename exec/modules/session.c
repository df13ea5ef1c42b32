// BaseX's module `session`, on the request's own copy of its session.
#include "base/clock.h"
#include "exec/modules/request_fields.h"
#include "exec/modules/web_values.h"

#include <openssl/rand.h>
#include <stdio.h>

static WebSession *session_of(const Call *call) {
    WebSession *session = &web_of(call)->session;
    if (!session->size_limit)
        error_raise("basex:http", "%s needs a RESTXQ function's request", call->entry->name);
    return session;
}

// Only the server chooses an ID, so nobody can plant one that they know.
static WebSession *started_session(const Call *call) {
    WebSession *session = session_of(call);
    uint8_t bytes[WEB_SESSION_ID_SIZE / 2];
    if (*session->id)
        return session;
    if (RAND_bytes(bytes, sizeof bytes) != 1)
        error_raise(ERROR_MEMORY, "the system gives no random numbers");
    for (size_t i = 0; i < sizeof bytes; i++)
        snprintf(session->id + 2 * i, 3, "%02x", bytes[i]);
    session->created = session->accessed = clock_wall_milliseconds();
    return session;
}

static Sequence id(const Call *call) {
    return give_string(call, arena_text(call->arena, text_of(started_session(call)->id)));
}

static Sequence moment(const Call *call) {
    const WebSession *session = started_session(call);
    uint64_t when = call_is(call, "session:created") ? session->created : session->accessed;
    return give(call, moment_of_milliseconds((int64_t)when));
}

static Sequence names(const Call *call) {
    return web_value_names(call->arena, session_of(call)->values);
}

static Sequence get(const Call *call) {
    return web_value_or_default(call, session_of(call)->values);
}

static Sequence set(const Call *call) {
    Text name = text_argument(call, 0),
         bytes = value_as_bytes(call->run, call->arguments[1], "session:set");
    WebSession *session = started_session(call);
    size_t size = name.size + bytes.size + WEB_VALUE_OVERHEAD;
    for (size_t i = 0; i < session->values.count; i++) {
        const WebValue *other = &session->values.items[i];
        if (other->bytes.size && !text_equal(other->name, name))
            size += other->name.size + other->bytes.size + WEB_VALUE_OVERHEAD;
    }
    if (size > session->size_limit)
        error_raise("session:set",
                    "the session would be larger than %zu KB; see the setting app_session_size",
                    session->size_limit >> 10);
    session->values = web_values_with(web_of(call)->arena, session->values, name, bytes);
    return EMPTY_SEQUENCE;
}

static Sequence forget(const Call *call) {
    WebSession *session = session_of(call);
    Text name = text_argument(call, 0);
    if (web_value_find(session->values, name))
        session->values = web_values_with(web_of(call)->arena, session->values, name, TEXT(""));
    return EMPTY_SEQUENCE;
}

static Sequence close_session(const Call *call) {
    WebSession *session = session_of(call);
    *session = (WebSession){.size_limit = session->size_limit};
    return EMPTY_SEQUENCE;
}

const Builtin session_module[] = {
    {"session:id", 0, "", "xs:string", BUILTIN_EFFECT, id},
    {"session:created", 0, "", "xs:dateTime", BUILTIN_EFFECT, moment},
    {"session:accessed", 0, "", "xs:dateTime", BUILTIN_EFFECT, moment},
    {"session:names", 0, "", "xs:string*", BUILTIN_EFFECT, names},
    {"session:get", 1, "xs:string, item()*", "item()*", BUILTIN_EFFECT, get},
    {"session:set", 2, "xs:string, item()*", NOTHING, BUILTIN_EFFECT, set},
    {"session:delete", 1, "xs:string", NOTHING, BUILTIN_EFFECT, forget},
    {"session:close", 0, "", NOTHING, BUILTIN_EFFECT, close_session},
    {0},
};
