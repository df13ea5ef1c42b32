// Describes a request for the queries that may see it.
#include "base/encodings.h"
#include "server/fronts/http.h"

// A password that has served the server's login is no business of a query.
static Text without_login(Arena *arena, Text headers) {
    Writer writer = writer_in_arena(arena);
    for (Text line; text_next_line(&headers, &line);) {
        if (header_value(line, "authorization").size)
            continue;
        writer_put(&writer, line);
        writer_put_byte(&writer, '\n');
    }
    return writer_text(&writer);
}

static bool take_back(WebExchange *web) {
    HttpWork *work = CONTAINER_OF(web, HttpWork, web);
    if (work->has_head)
        return false;
    work->exchange->writer.at = work->exchange->writer.start;
    work->unsent = 0;
    web->head = (WebHead){0};
    return true;
}

void http_describe_request(HttpWork *work) {
    const Connection *connection = work->exchange->connection;
    const HttpRequest *request = work->request;
    Text headers = buffer_text(&request->lines), host = http_header(request, HEADER_HOST),
         address = text_of(connection->server->listeners[connection->door].address);
    bool is_visitor = connection->door == DOOR_APP && *connection->service->settings.app_user,
         is_secure = connection->server->tls ||
                     text_is_ignoring_case(header_value(headers, "x-forwarded-proto"), "https");
    work->web =
        (WebExchange){.arena = &work->arena,
                      .method = text_of(llhttp_method_name(request->parser.method)),
                      .path = http_path(request),
                      .query = http_parameters(request),
                      .headers = is_visitor ? headers : without_login(&work->arena, headers),
                      .scheme = is_secure ? TEXT("https") : TEXT("http"),
                      .host = host.size ? host : address,
                      .address = address,
                      .remote_address = text_of(connection->peer),
                      .take_back = take_back};
    work->exchange->job.web = &work->web;
}
