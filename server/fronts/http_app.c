// The application's port: each request goes to the RESTXQ functions, with its visitor's session.
#include "server/commands/web.h"
#include "server/fronts/http.h"
#include "server/service/log.h"

#define SESSION_COOKIE "xylem-session"

// A browser sends another site's request of any other kind only after the application has agreed,
// in its answer to OPTIONS.
static bool needs_no_consent(const HttpRequest *request) {
    Text type = http_header(request, HEADER_CONTENT_TYPE);
    MediaKind kind = text_find_byte(type, ',') == TEXT_NOT_FOUND ? media_kind(type) : MEDIA_TEXT;
    return http_only_reads(request) || request->parser.method == HTTP_OPTIONS ||
           (request->parser.method == HTTP_POST && kind != MEDIA_JSON_TEXT && kind != MEDIA_XML);
}

static void load_session(HttpWork *work) {
    Connection *connection = work->exchange->connection;
    WebSession *session = &work->web.session;
    session->size_limit = connection->service->settings.app_session_size;
    for (Text rest = header_value(work->web.headers, "cookie"), name, value;
         !*session->id && cookie_next(&rest, &name, &value);)
        if (text_is(name, SESSION_COOKIE))
            web_sessions_load(&connection->service->web_sessions, value,
                              connection->session.identity, &work->arena, session);
    memcpy(work->loaded_session, session->id, sizeof session->id);
}

static void prepare(void *argument) {
    HttpWork *work = argument;
    const HttpRequest *request = work->request;
    WebExchange *web = &work->web;
    Job *job = &work->exchange->job;
    http_describe_request(work);
    web->body = http_read_bytes(work);
    web->is_foreign = (http_is_cross_site(request) || http_is_referred_from_elsewhere(request)) &&
                      needs_no_consent(request);
    load_session(work);
    job->command = &restxq_command;
    job->arguments[0] =
        arena_printf(&job->arena, "%.*s %.*s", TEXT_ARG(web->method), TEXT_ARG(web->path));
    job->arguments[0].size = utf8_valid_prefix(job->arguments[0]);
}

bool app_run(HttpWork *work, Error *error) {
    Job *job = &work->exchange->job;
    WebHead *head = &work->web.head;
    if (!error_guard(prepare, work, error)) {
        work->status = work->status || error_is(error, ERROR_MEMORY) ? work->status : 400;
        return false;
    }
    if (job_run(job, error))
        return true;
    // Only a refusal has a status without a media type. Any other head was for a result.
    if (head->media_type.size || !head->status) {
        *head = (WebHead){0};
        log_event(job->service->log, "warning", "request_failed", "peer=%s request=%s error=%s",
                  job->peer, log_quote(job->arguments[0]).text,
                  log_quote(text_of(error_format(error, (char[ERROR_TEXT_SIZE]){0}))).text);
    }
    return false;
}

// A link from another site may lead to a visitor's first page, but cannot change or replace the
// session that they have.
static bool may_store_session(const HttpWork *work) {
    return !work->web.is_foreign || (http_only_reads(work->request) && !*work->loaded_session);
}

// The session's cookie, if it has to change.
static Text store_session(HttpWork *work) {
    Connection *connection = work->exchange->connection;
    const char *id = work->web.session.id;
    if (!may_store_session(work))
        return TEXT("");
    web_sessions_store(&connection->service->web_sessions, work->loaded_session,
                       connection->session.identity, &work->web.session);
    if (strcmp(work->loaded_session, id) == 0)
        return TEXT("");
    return arena_printf(
        &work->arena, "Set-Cookie: " SESSION_COOKIE "=%s; Path=/; HttpOnly; SameSite=Lax%s%s\r\n",
        id, text_is(work->web.scheme, "https") ? "; Secure" : "", *id ? "" : "; Max-Age=0");
}

void app_complete_head(HttpWork *work, HttpHead *head) {
    const WebHead *own = &work->web.head;
    Writer headers = writer_in_arena(&work->arena);
    // What a limit has stopped still gets its answer.
    work->budget.limit = SIZE_MAX / 2;
    writer_put_string(&headers, work->headers);
    writer_put(&headers, own->headers);
    writer_put(&headers, store_session(work));
    if (*work->web.session.id && !header_value(own->headers, "cache-control").size)
        writer_put_string(&headers, "Cache-Control: private, no-cache\r\n");
    writer_put_byte(&headers, '\0');
    head->headers = headers.start;
    head->status = own->status ? own->status : head->status;
    head->reason = own->reason;
    head->media_type = arena_string(&work->arena, own->media_type);
    head->is_applications = own->media_type.size;
    // What fn:trace says is for whoever runs the server, and not for visitors.
    if (head->notes.size)
        log_event(work->exchange->job.service->log, "info", "notes", "request=%s text=%s",
                  log_quote(work->exchange->job.arguments[0]).text, log_quote(head->notes).text);
    head->notes = TEXT("");
}
