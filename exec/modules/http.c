// The EXPath module `http`: one request, described by an element.
#include "exec/modules/bodies.h"
#include "xquery/uri.h"

#include <ctype.h>
#include <stdlib.h>

#define BAD_REQUEST "experr:HC0004"

// The request.

static Text checked_token(Text token) {
    if (!is_http_token(token))
        error_raise(BAD_REQUEST, "\"%.*s\" cannot name a method or a header", TEXT_ARG(token));
    return token;
}

static void put_header(Writer *headers, Text name, Text value, const char *line_end) {
    if (text_find_byte(value, '\n') != TEXT_NOT_FOUND ||
        text_find_byte(value, '\r') != TEXT_NOT_FOUND)
        error_raise(BAD_REQUEST, "the header %.*s cannot hold a line break", TEXT_ARG(name));
    writer_put(headers, checked_token(name));
    writer_put(headers, TEXT(": "));
    writer_put(headers, value);
    writer_put_string(headers, line_end);
}

// Writes the headers at the front of `elements`, and takes them off.
static void take_headers(Run *run, Sequence *elements, Writer *headers, const char *line_end) {
    for (; elements->count && node_has_name(run, elements->items, "http:header");
         *elements = sequence_slice(*elements, 1, elements->count)) {
        Text name = attribute_of(run, elements->items, "name"),
             value = attribute_of(run, elements->items, "value");
        if (name.size && value.size)
            put_header(headers, name, value, line_end);
    }
}

static Text media_type_of(Run *run, const Item *element) {
    Text media_type = attribute_of(run, element, "media-type");
    if (!media_type.size)
        error_raise(BAD_REQUEST, "http:%.*s needs a media-type",
                    TEXT_ARG(node_name(run, element)->local));
    return media_type;
}

// The element's attributes are serialization parameters. What is not said follows from the media
// type.
static Text serialize_body(const Call *call, const Item *element, Sequence content) {
    Run *run = call->run;
    MediaKind kind = media_kind(media_type_of(run, element));
    Text method = attribute_of(run, element, "method");
    bool is_markup =
        content.count && (type_is_function(content.items->type) ||
                          (type_is_node(content.items->type) && content.items->kind != NODE_TEXT));
    if (text_is(method, "binary") ||
        (!method.size && content.count && type_is_binary(content.items->type))) {
        Writer bytes = writer_in_arena(call->arena);
        for (size_t i = 0; i < content.count; i++)
            writer_put(&bytes, item_as_bytes(run, &content.items[i]));
        return writer_text(&bytes);
    }
    static const char *const methods[] = {
        [MEDIA_BYTES] = "xml", [MEDIA_TEXT] = "text",      [MEDIA_XML] = "xml",
        [MEDIA_HTML] = "html", [MEDIA_JSON_TEXT] = "json", [MEDIA_CSV] = "csv"};
    MapBuilder *parameters = map_builder(call->arena);
    map_set(call, parameters, "method",
            give_string(call, text_of(is_markup ? methods[kind] : "text")));
    Sequence attributes = node_axis(run, element, AXIS_ATTRIBUTE, &any_node);
    for (size_t i = 0; i < attributes.count; i++)
        if (!text_is(node_name(run, &attributes.items[i])->local, "media-type"))
            map_set(call, parameters,
                    arena_string(call->arena, node_name(run, &attributes.items[i])->local),
                    give_string(call, node_string(run, &attributes.items[i])));
    Item map = item_map(map_builder_finish(parameters));
    return serialize_to_bytes(run, content, &map);
}

// `given` stands for the element's content, unless it is empty.
static Text body_of(const Call *call, const Item *element, Sequence given) {
    Text source = attribute_of(call->run, element, "src");
    if (!node_has_name(call->run, element, "http:body"))
        error_raise(BAD_REQUEST, "a request has no place for the element %.*s",
                    TEXT_ARG(node_name(call->run, element)->local));
    if (source.bytes)
        return resource_at(call, source, "experr:HC0001").bytes;
    return serialize_body(
        call, element, given.count ? given : node_axis(call->run, element, AXIS_CHILD, &any_node));
}

static Text multipart_of(const Call *call, const Item *element, Sequence given, Text boundary) {
    Run *run = call->run;
    Writer out = writer_in_arena(call->arena);
    Sequence rest = child_elements_of(run, element);
    for (size_t part = 0;; part++, rest = sequence_slice(rest, 1, rest.count)) {
        Writer headers = writer_in_arena(call->arena);
        take_headers(run, &rest, &headers, "\r\n");
        writer_put(&out, TEXT("--"));
        writer_put(&out, boundary);
        writer_put_string(&out, rest.count ? "\r\n" : "--\r\n");
        if (!rest.count)
            return writer_text(&out);
        if (!header_value(writer_text(&headers), "content-type").size)
            put_header(&headers, TEXT("Content-Type"), media_type_of(run, rest.items), "\r\n");
        writer_put(&out, writer_text(&headers));
        writer_put(&out, TEXT("\r\n"));
        writer_put(&out, body_of(call, rest.items,
                                 sequence_slice(given, part, MIN(part + 1, given.count))));
        writer_put(&out, TEXT("\r\n"));
    }
}

static void add_content(const Call *call, const Item *request,
                        Text question[static HTTP_ASK_FIELDS]) {
    Run *run = call->run;
    Sequence rest = child_elements_of(run, request),
             given = call->count > 2 ? call->arguments[2] : EMPTY_SEQUENCE;
    Writer headers = writer_in_arena(call->arena);
    take_headers(run, &rest, &headers, "\n");
    Text media_type = rest.count ? media_type_of(run, rest.items) : TEXT("");
    if (rest.count && node_has_name(run, rest.items, "http:multipart")) {
        Text boundary = attribute_of(run, rest.items, "boundary");
        boundary = boundary.size ? boundary
                                 : arena_printf(call->arena, "xylem%08x%08x%08x", arc4random(),
                                                arc4random(), arc4random());
        question[HTTP_ASK_BODY] = multipart_of(call, rest.items, given, boundary);
        media_type = arena_printf(call->arena, "%.*s; boundary=%.*s", TEXT_ARG(media_type),
                                  TEXT_ARG(boundary));
    } else if (rest.count) {
        question[HTTP_ASK_BODY] = body_of(call, rest.items, given);
    }
    if (media_type.size && !header_value(writer_text(&headers), "content-type").size)
        put_header(&headers, TEXT("Content-Type"), media_type, "\n");
    question[HTTP_ASK_HEADERS] = writer_text(&headers);
}

static Pairs attributes_of(Run *run, const Item *request) {
    Sequence attributes =
        request ? node_axis(run, request, AXIS_ATTRIBUTE, &any_node) : EMPTY_SEQUENCE;
    Pairs pairs = {0};
    for (size_t i = 0; i < attributes.count; i++)
        options_add(run->arena, &pairs,
                    (Pair){node_name(run, &attributes.items[i])->local,
                           node_string(run, &attributes.items[i])},
                    "method href status-only username password auth-method send-authorization "
                    "override-media-type follow-redirect timeout");
    return pairs;
}

static OutsideAnswer send(const Call *call, const Pairs *request) {
    Text method =
        item_argument(call, 0) ? checked_token(option_text(request, "method")) : TEXT("GET");
    Text url = text_argument(call, 1).size ? text_argument(call, 1) : option_text(request, "href");
    bool is_digest = text_is_ignoring_case(option_text(request, "auth-method"), "digest");
    if (!method.size || !url.size)
        error_raise(url.size ? BAD_REQUEST : "experr:HC0005", "a request needs a method and a URL");
    char *upper = arena_string(call->arena, method);
    for (char *at = upper; *at; at++)
        *at = (char)toupper((uint8_t)*at);
    Text question[HTTP_ASK_FIELDS] = {
        [HTTP_ASK_METHOD] = text_of(upper),
        [HTTP_ASK_URL] = uri_escape(call->arena, text_trim(url), URI_ESCAPE_IRI),
        [HTTP_ASK_FOLLOWS] = text_of_flag(option_flag(request, "follow-redirect", true)),
        [HTTP_ASK_SECONDS] = text_of_number(call->arena, option_count(request, "timeout")),
        [HTTP_ASK_SCHEME] = !option_text(request, "username").bytes            ? TEXT("")
                            : is_digest                                        ? TEXT("digest")
                            : option_flag(request, "send-authorization", true) ? TEXT("basic")
                                                                               : TEXT("any"),
        [HTTP_ASK_USER] = option_text(request, "username"),
        [HTTP_ASK_PASSWORD] = option_text(request, "password")};
    if (item_argument(call, 0))
        add_content(call, item_argument(call, 0), question);
    OutsideAnswer answer =
        ask_outside(call->run, call->entry->name, OUTSIDE_HTTP, question, COUNT_OF(question));
    answer_require(&answer,
                   answer.outcome == OUTSIDE_TIMED_OUT ? "experr:HC0006" : "experr:HC0001");
    return answer;
}

// The response.

typedef struct {
    const Call *call;
    Resource body;
    Item value;
} Body;

static void parse_body(void *argument) {
    Body *body = argument;
    body->value = body_value(body->call->run, &body->body, "experr:HC0002");
}

typedef struct {
    const Call *call;
    ItemList values;
    bool wants_bodies, is_failure;
} Response;

static void add_headers(Content *outer, Text headers) {
    for (Text line; text_next_line(&headers, &line);) {
        size_t colon = text_find_byte(line, ':');
        Content header;
        if (colon == TEXT_NOT_FOUND)
            continue;
        element_open(outer, &header, "http:header");
        element_attribute(&header, "name", text_slice(line, 0, colon));
        element_attribute(&header, "value", text_trim(text_from(line, colon + 1)));
        content_close(&header);
    }
}

// The body of a failure is often not what it claims to be, and is then left out.
static void add_body(Response *response, Content *outer, Text bytes, Text media_type) {
    Body body = {.call = response->call, .body = {.bytes = bytes, .media_type = media_type}};
    Content element;
    Error error;
    element_open(outer, &element, "http:body");
    element_attribute(&element, "media-type", media_type_proper(media_type));
    content_close(&element);
    if (!response->wants_bodies || !bytes.size)
        return;
    if (run_guard(response->call->run, parse_body, &body, &error))
        item_list_add(&response->values, body.value);
    else if (!response->is_failure || !error_is_catchable(&error))
        error_raise_again(&error);
}

static void add_parts(Response *response, Content *outer, Text bytes, Text media_type) {
    Arena *arena = response->call->arena;
    Text boundary = media_type_parameter(media_type, "boundary");
    Multipart parts = multipart_open(arena, bytes, media_type);
    Content element;
    element_open(outer, &element, "http:multipart");
    element_attribute(&element, "boundary", boundary);
    element_attribute(&element, "media-type", media_type_proper(media_type));
    for (BodyPart part; multipart_next(arena, &parts, &part);) {
        add_headers(&element, part.headers);
        add_body(response, &element, part.body.bytes, part.body.media_type);
    }
    content_close(&element);
}

static Sequence send_request(const Call *call) {
    Pairs request = attributes_of(call->run, item_argument(call, 0));
    OutsideAnswer answer = send(call, &request);
    Response response = {.call = call,
                         .values = item_list(call->arena),
                         .wants_bodies = !option_flag(&request, "status-only", false),
                         .is_failure = answer_number(&answer, HTTP_GOT_STATUS) >= 400};
    Text headers = answer_string(call->arena, &answer, HTTP_GOT_HEADERS),
         media_type = option_text(&request, "override-media-type");
    if (!media_type.size || response.is_failure)
        media_type = header_value(headers, "content-type");
    NewElement tree;
    item_list_add(&response.values, NO_ITEM);
    new_element_start(call, &tree, "http:response");
    element_attribute(&tree.root, "status", answer_string(call->arena, &answer, HTTP_GOT_STATUS));
    element_attribute(&tree.root, "message", answer_string(call->arena, &answer, HTTP_GOT_MESSAGE));
    add_headers(&tree.root, headers);
    (is_multipart(media_type) ? add_parts : add_body)(
        &response, &tree.root, answer_bytes(&answer, HTTP_GOT_BODY),
        media_type.size ? media_type : TEXT("text/plain"));
    *response.values.items = new_element_finish(&tree);
    return item_list_sequence(&response.values);
}

const Builtin http_module[] = {
    {"http:send-request", 1, "element()?, xs:string?, item()*", "item()+", BUILTIN_EFFECT,
     send_request},
    {0},
};
