// Makes an answer of a function's result, whose first item may describe it.
#include "exec/modules/bodies.h"
#include "exec/restxq/application.h"
#include "exec/serialize/options.h"
#include "xquery/uri.h"

enum { LARGEST_HEAD = 64 << 10 };

typedef struct {
    Run *run;
    WebHead head;
    Writer headers;
    SerializeOptions options;
} Response;

// A line break would let users' text add headers, or a whole answer.
static Text on_one_line(Text text, Text what) {
    for (size_t i = 0; i < text.size; i++)
        if ((uint8_t)text.bytes[i] < ' ' && text.bytes[i] != '\t')
            error_raise(ERROR_RESTXQ, "the answer's %.*s cannot hold a line break", TEXT_ARG(what));
    return text;
}

// The server frames the answer, whatever the function says.
static bool is_for_framing(Text name) {
    return text_is_ignoring_case(name, "content-length") ||
           text_is_ignoring_case(name, "transfer-encoding") ||
           text_is_ignoring_case(name, "connection");
}

static void add_header(Response *response, Text name, Text value) {
    if (!is_http_token(name))
        error_raise(ERROR_RESTXQ, "\"%.*s\" cannot name a header", TEXT_ARG(name));
    value = on_one_line(text_trim(value), name);
    if (text_is_ignoring_case(name, "location"))
        value = uri_escape(response->run->arena, value, URI_ESCAPE_IRI);
    if (text_is_ignoring_case(name, "content-type")) {
        response->head.media_type = value;
    } else if (!is_for_framing(name)) {
        writer_put(&response->headers, name);
        writer_put(&response->headers, TEXT(": "));
        writer_put(&response->headers, value);
        writer_put(&response->headers, TEXT("\r\n"));
    }
}

static _Noreturn void refuse_element(Run *run, const Item *element) {
    error_raise(ERROR_RESTXQ, "<%.*s> is out of place in <rest:response>",
                TEXT_ARG(qname_lexical(run->arena, node_name(run, element))));
}

static void read_http_response(Response *response, const Item *element) {
    Run *run = response->run;
    Text status = attribute_of(run, element, "status"),
         reason = attribute_of(run, element, "message");
    uint64_t number = response->head.status;
    if (status.bytes &&
        (!text_to_count(text_trim(status), &number) || number < 200 || number > 999))
        error_raise(ERROR_RESTXQ, "a status lies between 200 and 999, so it cannot be \"%.*s\"",
                    TEXT_ARG(status));
    response->head.status = (unsigned)number;
    response->head.reason =
        on_one_line(reason.size ? reason : attribute_of(run, element, "reason"), TEXT("message"));
    Sequence children = child_elements_of(run, element);
    for (const Item *child = children.items; child < children.items + children.count; child++) {
        if (!node_has_name(run, child, "http:header"))
            refuse_element(run, child);
        add_header(response, attribute_of(run, child, "name"), attribute_of(run, child, "value"));
    }
}

static void read_description(Response *response, const Item *element) {
    Run *run = response->run;
    Sequence children = child_elements_of(run, element);
    for (const Item *child = children.items; child < children.items + children.count; child++) {
        if (node_has_name(run, child, "http:response"))
            read_http_response(response, child);
        else if (node_has_name(run, child, "output:serialization-parameters"))
            options_read_element(run, &response->options, child);
        else
            refuse_element(run, child);
    }
}

// Bytes that are sent as they are have no charset that we know of.
static void settle_media_type(Response *response, Sequence body) {
    SerializeOptions *options = &response->options;
    Text type = response->head.media_type,
         charset = media_type_parameter(type.size ? type : options->media_type, "charset");
    bool is_raw = options->method == METHOD_PLAIN && body.count && type_is_binary(body.items->type);
    if (charset.size && !options->encoding.size && !is_raw)
        options->encoding = charset;
    if (is_raw && !options->media_type.size)
        options->media_type = TEXT("application/octet-stream");
    if (is_raw && !options->item_separator.bytes)
        options->item_separator = TEXT("");
    options_settle(options);
    type = type.size ? type : options_media_type(options);
    response->head.media_type =
        is_raw || charset.size
            ? type
            : arena_printf(response->run->arena, "%.*s; charset=%.*s", (int)type.size, type.bytes,
                           TEXT_ARG(options->encoding));
}

static void hand_over_head(const Response *response, WebExchange *web) {
    const WebHead *head = &response->head;
    Text headers = writer_text(&response->headers);
    if (headers.size + head->reason.size + head->media_type.size > LARGEST_HEAD)
        error_raise(ERROR_RESTXQ, "the answer's headers are larger than %d KB", LARGEST_HEAD >> 10);
    web->head = (WebHead){.status = head->status,
                          .reason = arena_text(web->arena, head->reason),
                          .media_type = arena_text(web->arena, head->media_type),
                          .headers = arena_text(web->arena, headers)};
}

// Takes the element off the front of the result, if it is one of RESTXQ's.
static const Item *take_description(Run *run, Sequence *value) {
    const Item *first = value->items;
    if (!value->count || !type_is_node(first->type) || first->kind != NODE_ELEMENT ||
        !text_is(node_name(run, first)->uri, NAMESPACE_RESTXQ) ||
        !text_has_word(TEXT("response redirect forward"), node_name(run, first)->local))
        return NULL;
    *value = sequence_slice(*value, 1, value->count);
    return first;
}

void web_respond(Run *run, WebCall *call, Sequence value, ResultOutput *output) {
    WebExchange *web = run->request->web;
    Response response = {.run = run,
                         .head.status = 200,
                         .headers = writer_in_arena(run->arena),
                         .options.method = METHOD_PLAIN};
    for (size_t i = 0; i < call->function->output.count; i++)
        options_declare(run->arena, &response.options, &call->function->output.items[i]);
    const Item *description = take_description(run, &value);
    Text kind = description ? node_name(run, description)->local : TEXT("");
    if (text_is(kind, "forward")) {
        call->forward = arena_text(web->arena, text_trim(node_string(run, description)));
        if (!call->forward.size)
            error_raise(ERROR_RESTXQ, "<rest:forward> needs a path");
        return;
    }
    if (text_is(kind, "redirect")) {
        response.head.status = 302;
        add_header(&response, TEXT("Location"), node_string(run, description));
    } else if (description) {
        read_description(&response, description);
    }
    settle_media_type(&response, value);
    hand_over_head(&response, web);
    if ((description && !value.count) || web->head.status == 204 || web->head.status == 304)
        return;
    Sink *serializer = serializer_start(run, &response.options, output);
    sink_put_all(serializer, value);
    serializer_finish(serializer);
    run->report->items = value.count;
}
