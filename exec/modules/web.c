// BaseX's module `web`: URLs, and the elements that describe a response.
#include "exec/modules/module.h"
#include "xquery/parser.h"
#include "xquery/uri.h"

#include <ctype.h>

Text media_type_of_name(Text name) {
    static const char *const types[][2] = {
        {".atom", "application/atom+xml"},
        {".css", "text/css"},
        {".csv", "text/csv"},
        {".doc", "application/msword"},
        {".docx", "application/vnd.openxmlformats-officedocument.wordprocessingml.document"},
        {".dtd", "application/xml-dtd"},
        {".epub", "application/epub+zip"},
        {".gif", "image/gif"},
        {".gz", "application/gzip"},
        {".htm", "text/html"},
        {".html", "text/html"},
        {".ico", "image/x-icon"},
        {".jpeg", "image/jpeg"},
        {".jpg", "image/jpeg"},
        {".js", "application/javascript"},
        {".json", "application/json"},
        {".md", "text/markdown"},
        {".mjs", "application/javascript"},
        {".mp3", "audio/mpeg"},
        {".mp4", "video/mp4"},
        {".ogg", "audio/ogg"},
        {".otf", "font/otf"},
        {".pdf", "application/pdf"},
        {".png", "image/png"},
        {".rdf", "application/rdf+xml"},
        {".rss", "application/rss+xml"},
        {".svg", "image/svg+xml"},
        {".tar", "application/x-tar"},
        {".tif", "image/tiff"},
        {".tiff", "image/tiff"},
        {".tsv", "text/tab-separated-values"},
        {".ttf", "font/ttf"},
        {".ttl", "text/turtle"},
        {".txt", "text/plain"},
        {".wasm", "application/wasm"},
        {".wav", "audio/x-wav"},
        {".webm", "video/webm"},
        {".webp", "image/webp"},
        {".woff", "font/woff"},
        {".woff2", "font/woff2"},
        {".xhtml", "application/xhtml+xml"},
        {".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"},
        {".xml", "application/xml"},
        {".xq", "application/xquery"},
        {".xqm", "application/xquery"},
        {".xsd", "application/xml"},
        {".xsl", "application/xml"},
        {".xslt", "application/xslt+xml"},
        {".zip", "application/zip"},
    };
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        size_t size = strlen(types[i][0]);
        if (name.size >= size &&
            text_is_ignoring_case(text_from(name, name.size - size), types[i][0]))
            return text_of(types[i][1]);
    }
    return TEXT("application/octet-stream");
}

static Sequence content_type(const Call *call) {
    return give_string(call, media_type_of_name(text_argument(call, 0)));
}

// As a form does.
static Sequence encode_url(const Call *call) {
    Text text = text_argument(call, 0);
    Writer writer = writer_in_arena(call->arena);
    for (size_t at = 0; at < text.size; at++) {
        uint8_t byte = (uint8_t)text.bytes[at];
        if (isalnum(byte) || strchr(".-*_ ", byte))
            writer_put_byte(&writer, byte == ' ' ? '+' : (char)byte);
        else
            writer_printf(&writer, "%%%02X", byte);
    }
    return give_string(call, writer_text(&writer));
}

static Sequence decode_url(const Call *call) {
    char *url = arena_string(call->arena, text_argument(call, 0));
    for (char *at = url; *at; at++) {
        if (*at == '%' && !(isxdigit((uint8_t)at[1]) && isxdigit((uint8_t)at[2])))
            error_raise("web:invalid", "a %% in a URL needs two hexadecimal digits after it");
        *at = *at == '+' ? ' ' : *at;
    }
    return give_string(
        call, text_decode(call->arena, uri_unescape(call->arena, text_of(url)),
                          (Decoding){.encoding = TEXT("UTF-8"), .malformed = "web:invalid"}));
}

static Text url_of(const Call *call) {
    const Map *parameters = item_argument(call, 1) ? item_argument(call, 1)->map : NULL;
    const MapEntry *const *entries = map_entries(call->arena, parameters);
    Writer url = writer_in_arena(call->arena);
    char sign = '?';
    writer_put(&url, text_argument(call, 0));
    for (size_t i = 0; i < map_size(parameters); i++) {
        for (size_t j = 0; j < entries[i]->value.count; j++, sign = '&') {
            writer_put_byte(&url, sign);
            writer_put(&url, uri_escape(call->arena, item_as_string(call->run, &entries[i]->key),
                                        URI_ESCAPE_PART));
            writer_put_byte(&url, '=');
            writer_put(&url, uri_escape(call->arena,
                                        item_as_string(call->run, &entries[i]->value.items[j]),
                                        URI_ESCAPE_PART));
        }
    }
    writer_put_string(&url, text_argument(call, 2).size ? "#" : "");
    writer_put(&url, uri_escape(call->arena, text_argument(call, 2), URI_ESCAPE_PART));
    return writer_text(&url);
}

static Sequence create_url(const Call *call) {
    return give_string(call, url_of(call));
}

static void add_response(Content *outer, const Pairs *attributes, const Pairs *headers) {
    Content response, header;
    element_open(outer, &response, "http:response");
    for (size_t i = 0; i < attributes->count; i++)
        element_attribute(&response, arena_string(outer->run->arena, attributes->items[i].name),
                          attributes->items[i].value);
    for (size_t i = 0; i < headers->count; i++) {
        if (!headers->items[i].value.size)
            continue;
        element_open(&response, &header, "http:header");
        element_attribute(&header, "name", headers->items[i].name);
        element_attribute(&header, "value", headers->items[i].value);
        content_close(&header);
    }
    content_close(&response);
}

static Sequence redirect(const Call *call) {
    NewElement tree;
    new_element_start(call, &tree, "rest:response");
    add_response(&tree.root, &(Pairs){.items = &(Pair){TEXT("status"), TEXT("302")}, .count = 1},
                 &(Pairs){.items = &(Pair){TEXT("Location"), url_of(call)}, .count = 1});
    return give(call, new_element_finish(&tree));
}

static Sequence forward(const Call *call) {
    NewElement tree;
    new_element_start(call, &tree, "rest:forward");
    content_text(&tree.root, url_of(call));
    return give(call, new_element_finish(&tree));
}

static Sequence response_header(const Call *call) {
    Pairs output = options_argument(call, 0, NULL), headers = options_argument(call, 1, NULL);
    Pairs attributes = options_argument(call, 2, "status message");
    NewElement tree;
    Content parameters, parameter;
    new_element_start(call, &tree, "rest:response");
    add_response(&tree.root, &attributes, &headers);
    element_open(&tree.root, &parameters, "output:serialization-parameters");
    for (size_t i = 0; i < output.count; i++) {
        if (!xml_is_ncname(output.items[i].name))
            error_raise("basex:options", "\"%.*s\" is no serialization parameter",
                        TEXT_ARG(output.items[i].name));
        if (!output.items[i].value.size)
            continue;
        element_open(&parameters, &parameter,
                     arena_printf(call->arena, "output:%.*s", (int)output.items[i].name.size,
                                  output.items[i].name.bytes)
                         .bytes);
        element_attribute(&parameter, "value", output.items[i].value);
        content_close(&parameter);
    }
    content_close(&parameters);
    return give(call, new_element_finish(&tree));
}

// The error's value is the status.
static Sequence raise_status(const Call *call) {
    QName code = {
        .uri = predeclared_namespace(TEXT("rest")), .prefix = TEXT("rest"), .local = TEXT("error")};
    int64_t status = integer_argument(call, 0, 0);
    if (status < 1 || status > 999)
        error_raise("web:status", "a status lies between 1 and 999");
    run_raise(call->run, arena_copy(call->arena, &code, sizeof code), text_argument(call, 1),
              call->arguments[0]);
}

const Builtin web_module[] = {
    {"web:content-type", 1, "xs:string", "xs:string", 0, content_type},
    {"web:encode-url", 1, "xs:string", "xs:string", 0, encode_url},
    {"web:decode-url", 1, "xs:string", "xs:string", 0, decode_url},
    {"web:create-url", 1, "xs:string, map(*)?, xs:string?", "xs:string", 0, create_url},
    {"web:redirect", 1, "xs:string, map(*)?, xs:string?", "element()", BUILTIN_VOLATILE, redirect},
    {"web:forward", 1, "xs:string, map(*)?", "element()", BUILTIN_VOLATILE, forward},
    {"web:response-header", 0, "map(*)?, map(*)?, map(*)?", "element()", BUILTIN_VOLATILE,
     response_header},
    {"web:error", 2, "xs:integer, xs:string", "item()*", BUILTIN_VOLATILE, raise_status},
    {0},
};
