// EXQuery's module `request` with BaseX's additions, and the functions of RESTXQ.
#include "exec/modules/request_fields.h"
#include "exec/modules/web_values.h"

static Sequence give_lenient(const Call *call, Text bytes) {
    return give_string(call, lenient_string(call->arena, bytes));
}

static Sequence method(const Call *call) {
    return give_string(call, web_of(call)->method);
}

static Sequence scheme(const Call *call) {
    return give_string(call, web_of(call)->scheme);
}

static Sequence path(const Call *call) {
    return give_lenient(call, web_of(call)->path);
}

static Sequence query(const Call *call) {
    return web_of(call)->query.size ? give_lenient(call, web_of(call)->query) : EMPTY_SEQUENCE;
}

static Sequence body(const Call *call) {
    return web_of(call)->body.size ? give_binary(call, web_of(call)->body) : EMPTY_SEQUENCE;
}

// An application has its port to itself.
static Sequence context_path(const Call *call) {
    web_of(call);
    return give_string(call, TEXT(""));
}

static Sequence uri(const Call *call) {
    const WebExchange *web = web_of(call);
    Writer writer = writer_in_arena(call->arena);
    writer_put(&writer, web->scheme);
    writer_put(&writer, TEXT("://"));
    writer_put(&writer, web->host);
    writer_put(&writer, call_is(call, "rest:base-uri") ? TEXT("") : web->path);
    return give_uri(call, lenient_string(call->arena, writer_text(&writer)));
}

// Takes the port off "host:port" or "[host]:port". It is 0 if there is none.
static uint64_t take_port(Text *endpoint) {
    const char *colon = endpoint->size ? memrchr(endpoint->bytes, ':', endpoint->size) : NULL;
    size_t end = colon ? (size_t)(colon - endpoint->bytes) : 0;
    uint64_t port;
    if (!colon || !text_to_count(text_from(*endpoint, end + 1), &port))
        return 0;
    endpoint->size = end;
    return port;
}

static Sequence host(const Call *call) {
    const WebExchange *web = web_of(call);
    Text endpoint = call_is(call, "request:remote-")   ? web->remote_address
                    : call_is(call, "request:address") ? web->address
                                                       : web->host;
    take_port(&endpoint);
    if (!call_is(call, "request:hostname") && endpoint.size > 2 && *endpoint.bytes == '[')
        endpoint = text_slice(endpoint, 1, endpoint.size - 1);
    return give_lenient(call, endpoint);
}

static Sequence port(const Call *call) {
    const WebExchange *web = web_of(call);
    Text endpoint = call_is(call, "request:remote-") ? web->remote_address : web->host;
    uint64_t number = take_port(&endpoint);
    return give_integer(call, number ? (int64_t)number : text_is(web->scheme, "https") ? 443 : 80);
}

// Parameters are those of the query and of the form.
static FieldKind kind_of(const Call *call) {
    web_of(call);
    return call_is(call, "request:header")   ? FIELD_HEADER
           : call_is(call, "request:cookie") ? FIELD_COOKIE
                                             : FIELD_QUERY;
}

static Sequence values_named(const Call *call, Text name) {
    FieldKind kind = kind_of(call);
    Sequence values = request_values(call->run, kind, name);
    if (kind != FIELD_QUERY)
        return sequence_slice(values, 0, MIN(values.count, 1));
    ItemList all = item_list(call->arena);
    item_list_add_all(&all, values);
    item_list_add_all(&all, request_values(call->run, FIELD_FORM, name));
    return item_list_sequence(&all);
}

static Sequence field(const Call *call) {
    Sequence values = values_named(call, text_argument(call, 0));
    return values.count || call->count < 2 ? values : call->arguments[1];
}

static Sequence field_names(const Call *call) {
    MapBuilder *builder = map_builder(call->arena);
    request_names(call->run, kind_of(call), builder);
    if (kind_of(call) == FIELD_QUERY)
        request_names(call->run, FIELD_FORM, builder);
    const Map *map = map_builder_finish(builder);
    const MapEntry *const *entries = map_entries(call->arena, map);
    ItemList names = item_list(call->arena);
    for (size_t i = 0; i < map_size(map); i++)
        item_list_add(&names, entries[i]->key);
    return item_list_sequence(&names);
}

static Sequence attribute(const Call *call) {
    return web_value_or_default(call, web_of(call)->attributes);
}

static Sequence attribute_names(const Call *call) {
    return web_value_names(call->arena, web_of(call)->attributes);
}

static Sequence as_map(const Call *call) {
    bool is_attribute = call_is(call, "request:attribute");
    Sequence names = is_attribute ? attribute_names(call) : field_names(call);
    MapBuilder *map = map_builder(call->arena);
    for (const Item *name = names.items; name < names.items + names.count; name++) {
        Sequence value =
            is_attribute
                ? value_of_bytes(call->run,
                                 web_value_find(web_of(call)->attributes, name->text)->bytes)
                : values_named(call, name->text);
        map_builder_entry(map, name, &(bool){false})->value = value;
    }
    return give(call, item_map(map_builder_finish(map)));
}

static Sequence set_attribute(const Call *call) {
    WebExchange *web = web_of(call);
    web->attributes =
        web_values_with(web->arena, web->attributes, text_argument(call, 0),
                        value_as_bytes(call->run, call->arguments[1], "request:attribute"));
    return EMPTY_SEQUENCE;
}

// A changed module takes effect by itself, so there is nothing to read again.
static Sequence init(const Call *call) {
    (void)call;
    return EMPTY_SEQUENCE;
}

const Builtin request_module[] = {
    {"request:method", 0, "", "xs:string", 0, method},
    {"request:scheme", 0, "", "xs:string", 0, scheme},
    {"request:hostname", 0, "", "xs:string", 0, host},
    {"request:port", 0, "", "xs:integer", 0, port},
    {"request:path", 0, "", "xs:string", 0, path},
    {"request:query", 0, "", "xs:string?", 0, query},
    {"request:uri", 0, "", "xs:anyURI", 0, uri},
    {"request:context-path", 0, "", "xs:string", 0, context_path},
    {"request:address", 0, "", "xs:string", 0, host},
    {"request:remote-address", 0, "", "xs:string", 0, host},
    {"request:remote-hostname", 0, "", "xs:string", 0, host},
    {"request:remote-port", 0, "", "xs:integer", 0, port},
    {"request:body", 0, "", "xs:base64Binary?", 0, body},
    {"request:parameter", 1, "xs:string, item()*", "item()*", 0, field},
    {"request:parameter-names", 0, "", "xs:string*", 0, field_names},
    {"request:parameter-map", 0, "", "map(*)", 0, as_map},
    {"request:header", 1, "xs:string, xs:string?", "xs:string?", 0, field},
    {"request:header-names", 0, "", "xs:string*", 0, field_names},
    {"request:header-map", 0, "", "map(*)", 0, as_map},
    {"request:cookie", 1, "xs:string, xs:string?", "xs:string?", 0, field},
    {"request:cookie-names", 0, "", "xs:string*", 0, field_names},
    {"request:cookie-map", 0, "", "map(*)", 0, as_map},
    {"request:attribute", 1, "xs:string, item()*", "item()*", BUILTIN_EFFECT, attribute},
    {"request:attribute-names", 0, "", "xs:string*", BUILTIN_EFFECT, attribute_names},
    {"request:attribute-map", 0, "", "map(*)", BUILTIN_EFFECT, as_map},
    {"request:set-attribute", 2, "xs:string, item()*", NOTHING, BUILTIN_EFFECT, set_attribute},
    {"rest:base-uri", 0, "", "xs:anyURI", 0, uri},
    {"rest:uri", 0, "", "xs:anyURI", 0, uri},
    {"rest:init", 0, "xs:boolean?", NOTHING, 0, init},
    {0},
};
