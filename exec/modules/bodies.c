#include "exec/modules/bodies.h"

#include <ctype.h>

Item body_value(Run *run, const Resource *body, const char *code) {
    static const SourceFormat formats[] = {
        [MEDIA_HTML] = SOURCE_HTML, [MEDIA_JSON_TEXT] = SOURCE_JSON, [MEDIA_CSV] = SOURCE_CSV};
    MediaKind kind = media_kind(body->media_type);
    if (kind == MEDIA_BYTES)
        return item_text(TYPE_BASE64_BINARY, body->bytes);
    if (kind == MEDIA_TEXT)
        return item_string(
            text_decode(run->arena, body->bytes,
                        (Decoding){.encoding = media_type_parameter(body->media_type, "charset"),
                                   .unknown = code,
                                   .unifies_lines = true}));
    return kind == MEDIA_XML
               ? resource_parse(run, body, false, code)
               : resource_convert(run, body, (ConvertOptions){.format = formats[kind]}, code);
}

bool is_multipart(Text media_type) {
    return text_is_ignoring_case(
        text_slice(media_type, 0, MIN(text_find_byte(media_type, '/'), media_type.size)),
        "multipart");
}

Multipart multipart_open(Arena *arena, Text bytes, Text media_type) {
    Text boundary = media_type_parameter(media_type, "boundary");
    Text mark = arena_printf(arena, "\r\n--%.*s", TEXT_ARG(boundary));
    size_t at = boundary.size ? text_find(bytes, text_from(mark, 2)) : TEXT_NOT_FOUND;
    return (Multipart){.mark = mark,
                       .rest =
                           at == TEXT_NOT_FOUND ? TEXT("") : text_from(bytes, at + mark.size - 2)};
}

bool multipart_next(Arena *arena, Multipart *multipart, BodyPart *part) {
    size_t end = multipart_is_whole(multipart) ? TEXT_NOT_FOUND
                                               : text_find(multipart->rest, multipart->mark);
    if (end == TEXT_NOT_FOUND)
        return false;
    Text whole = text_slice(multipart->rest, 0, end);
    size_t blank = MIN(text_find(whole, TEXT("\r\n\r\n")), whole.size);
    multipart->rest = text_from(multipart->rest, end + multipart->mark.size);
    part->headers =
        text_decode(arena, text_slice(whole, 0, blank), (Decoding){.encoding = TEXT("UTF-8")});
    Text media_type = header_value(part->headers, "content-type");
    part->body = (Resource){.bytes = text_from(whole, MIN(blank + 4, whole.size)),
                            .media_type = media_type.size ? media_type : TEXT("text/plain")};
    return true;
}

bool is_http_token(Text text) {
    for (size_t i = 0; i < text.size; i++)
        if (!isalnum((uint8_t)text.bytes[i]) && !strchr("!#$%&'*+-.^_`|~", text.bytes[i]))
            return false;
    return text.size;
}
