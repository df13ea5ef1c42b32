#include "exec/modules/libxml.h"

#include "base/watch.h"
#include "xquery/uri.h"

#include <limits.h>
#include <malloc.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>

// Messages lie outside the query's budget.
enum { MOST_MESSAGES = 10000 };

struct LibxmlFunctions libxml;

static _Thread_local XmlSession *current;

static void stop(XmlSession *session) {
    session->has_failed = true;
    if (session->stop)
        session->stop(session);
}

// Memory. libxml2 copes badly with a failed allocation. So at the limit it is asked to stop, and
// only at twice that is it refused.

static bool admits(size_t size) {
    XmlSession *session = current;
    if (!session || (size <= session->room && session->used <= (int64_t)(session->room - size)))
        return true;
    if (!session->has_failed)
        error_set(&session->failure, ERROR_LIMIT,
                  "%s needs too much memory; see the setting query_memory",
                  session->call->entry->name);
    stop(session);
    return size / 2 <= session->room && session->used / 2 <= (int64_t)(session->room - size / 2);
}

static void *counted(void *memory, size_t freed) {
    if (current)
        current->used += (int64_t)malloc_usable_size(memory) - (int64_t)freed;
    return memory;
}

static void *allocate(size_t size) {
    return admits(size) ? counted(malloc(size), 0) : NULL;
}

static void *resize(void *memory, size_t size) {
    size_t old_size = malloc_usable_size(memory);
    void *moved = admits(size - MIN(size, old_size)) ? realloc(memory, size) : NULL;
    return moved ? counted(moved, old_size) : NULL;
}

static void release(void *memory) {
    counted(NULL, malloc_usable_size(memory));
    free(memory);
}

static char *duplicate(const char *string) {
    size_t size = strlen(string) + 1;
    char *copy = allocate(size);
    return copy ? memcpy(copy, string, size) : NULL;
}

void libxml_free(void *memory) {
    release(memory);
}

// Files and URLs. This is the only way by which libxml2 and libxslt read any.

typedef struct {
    XmlSession *session;
    const char *url;
    Resource resource;
} Loading;

static void load(void *argument) {
    Loading *loading = argument;
    const Call *call = loading->session->call;
    const char *who = arena_printf(call->arena, "%s, which wants to read %.200s,",
                                   call->entry->name, loading->url)
                          .bytes;
    loading->resource = resource_read(call->run, who, call_locate(call, text_of(loading->url)));
}

static xmlParserInputPtr load_entity(const char *url, const char *id, xmlParserCtxtPtr parser) {
    (void)id;
    XmlSession *session = current;
    if (!session || session->has_failed || !url)
        return NULL;
    Loading loading = {.session = session, .url = url};
    watch_leave_pure_code();
    bool ok = error_guard(load, &loading, &session->failure);
    watch_enter_pure_code();
    Text bytes = loading.resource.bytes;
    if (!ok)
        stop(session);
    if (ok && loading.resource.outcome != OUTSIDE_DONE)
        session_print(NULL, "%.*s\n", TEXT_ARG(loading.resource.failure));
    if (!ok || loading.resource.outcome != OUTSIDE_DONE || bytes.size > INT_MAX)
        return NULL;
    xmlParserInputBufferPtr buffer = libxml.xmlParserInputBufferCreateMem(
        bytes.size ? bytes.bytes : "", (int)bytes.size, XML_CHAR_ENCODING_NONE);
    xmlParserInputPtr input =
        buffer ? libxml.xmlNewIOInputStream(parser, buffer, XML_CHAR_ENCODING_NONE) : NULL;
    if (input)
        input->filename = duplicate(url);
    else
        libxml.xmlFreeParserInputBuffer(buffer);
    return input;
}

// Messages.

void session_print(void *unused, const char *format, ...) {
    (void)unused;
    char text[2048];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    if (current && current->printed.size < MOST_MESSAGES * sizeof text / 16)
        buffer_put_text(&current->printed, text_of(text));
}

static void take_error(void *unused, xmlErrorPtr error) {
    (void)unused;
    if (!current || current->problem_count == MOST_MESSAGES)
        return;
    current->problem_count++;
    varint_put(&current->problems, error->level);
    varint_put(&current->problems, (uint64_t)MAX(error->line, 0));
    varint_put_text(&current->problems, text_trim(text_of(error->message ? error->message : "")));
}

bool session_next_problem(Arena *arena, Decoder *problems, XmlProblem *problem) {
    if (!decoder_left(problems))
        return false;
    problem->level = (xmlErrorLevel)decoder_number(problems);
    problem->line = decoder_number(problems);
    problem->message = text_decode(arena, arena_text(arena, decoder_text(problems)), (Decoding){0});
    return true;
}

// Sessions.

static Error opening;
static bool is_open;

static void open_library(void) {
    is_open = dynamic_open("libxml2.so.2", DYNAMIC_NAMES(LIBXML_FUNCTIONS), &libxml, &opening);
    if (!is_open)
        return;
    libxml.xmlMemSetup(release, allocate, resize, duplicate);
    libxml.xmlInitParser();
    libxml.xmlSetExternalEntityLoader(load_entity);
}

static void free_session(void *argument) {
    XmlSession *session = argument;
    buffer_free(&session->printed);
    buffer_free(&session->problems);
    buffer_free(&session->result);
}

XmlSession *session_new(const Call *call) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, open_library);
    if (!is_open)
        error_raise_again(&opening);
    XmlSession *session = ARENA_NEW(call->arena, XmlSession);
    session->call = call;
    arena_defer(call->arena, free_session, session);
    return session;
}

static void check_run(void *run) {
    run_check(run);
}

// This runs inside the timer's signal, and only sets flags. The library then ends by itself.
static void look_at_clock(void *argument) {
    XmlSession *session = argument;
    if (session->has_failed || !error_guard(check_run, session->call->run, &session->failure))
        stop(session);
}

void session_run(XmlSession *session, void (*work)(XmlSession *session, void *context),
                 void *context) {
    const Budget *budget = session->call->arena->budget;
    Watch watch = {.check = look_at_clock, .context = session};
    session->room = budget->limit - MIN(budget->used, budget->limit);
    libxml.xmlSetStructuredErrorFunc(NULL, take_error);
    libxml.xmlSetGenericErrorFunc(NULL, session_print);
    current = session;
    if (watch_begin(&watch, &session->failure)) {
        watch_enter_pure_code();
        work(session, context);
        watch_leave_pure_code();
    } else {
        session->has_failed = true;
    }
    watch_end(&watch);
    current = NULL;
    if (session->has_failed)
        error_raise_again(&session->failure);
    if (session->printed.failed || session->problems.failed || session->result.failed)
        error_raise_no_memory();
}

XmlInput input_argument(const Call *call, size_t place, const char *code) {
    const Item *given = item_argument(call, place);
    XmlInput input = {.is_given = given};
    Text uri = call->scope->module->base_uri, own;
    if (given && type_is_node(given->type)) {
        Writer xml = writer_in_arena(call->arena);
        node_write(call->run, given, &xml);
        input.bytes = writer_text(&xml);
        input.is_text = input.has_no_dtd = true;
        uri = node_base_uri(call->run, given, &own) && uri_is_absolute(own) ? own : uri;
    } else if (given) {
        input.bytes = text_trim(item_as_string(call->run, given));
        input.is_text = text_starts_with(input.bytes, TEXT("<"));
    }
    if (given && !input.is_text) {
        Resource resource = resource_at(call, input.bytes, code);
        input.bytes = resource.bytes;
        uri = resource.uri;
    }
    if (input.bytes.size > INT_MAX)
        error_raise(ERROR_LIMIT, "%s takes at most 2 GB of XML", call->entry->name);
    input.uri = uri.size ? arena_string(call->arena, uri) : NULL;
    return input;
}

// libxml2's own limits are what stops entities from exploding, so they go only where there are
// none.
xmlDocPtr input_parse(const XmlInput *input, int options) {
    options |= XML_PARSE_NOENT | XML_PARSE_NOCDATA | XML_PARSE_BIG_LINES |
               (input->has_no_dtd ? XML_PARSE_HUGE : 0) |
               (input->is_text ? XML_PARSE_IGNORE_ENC : 0);
    return libxml.xmlReadMemory(input->bytes.size ? input->bytes.bytes : "", (int)input->bytes.size,
                                input->uri, NULL, options);
}
