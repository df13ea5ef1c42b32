// Locations of files, as URIs and as paths.
#include "base/writer.h"
#include "xquery/uri.h"

#include <ctype.h>
#include <stdlib.h>

Text uri_unescape(Arena *arena, Text text) {
    if (text_find_byte(text, '%') == TEXT_NOT_FOUND)
        return text;
    Writer writer = writer_in_arena(arena);
    for (size_t at = 0; at < text.size; at++) {
        const char *bytes = text.bytes + at;
        bool is_escape = *bytes == '%' && at + 2 < text.size && isxdigit((uint8_t)bytes[1]) &&
                         isxdigit((uint8_t)bytes[2]);
        writer_put_byte(&writer, is_escape ? (char)strtol((char[]){bytes[1], bytes[2], 0}, NULL, 16)
                                           : *bytes);
        at += is_escape ? 2 : 0;
    }
    return writer_text(&writer);
}

Text uri_of_path(Arena *arena, Text path) {
    Writer writer = writer_in_arena(arena);
    writer_put(&writer, TEXT("file://"));
    for (size_t at = 0; at < path.size; at++) {
        uint8_t byte = (uint8_t)path.bytes[at];
        if (byte == '/' && at && path.bytes[at - 1] == '/')
            continue;
        if (byte > ' ' && byte <= '~' && !strchr("%#?<>\"{}[]|\\^`", byte))
            writer_put_byte(&writer, (char)byte);
        else
            writer_printf(&writer, "%%%02X", byte);
    }
    return writer_text(&writer);
}

bool uri_to_path(Arena *arena, Text uri, Text *path) {
    if (!text_starts_with(uri, TEXT("file:")))
        return false;
    uri = text_from(uri, strlen("file:"));
    if (text_starts_with(uri, TEXT("//localhost/")))
        uri = text_from(uri, strlen("//localhost"));
    while (text_starts_with(uri, TEXT("//")))
        uri = text_from(uri, 1);
    *path = uri_unescape(arena, uri);
    return true;
}

Text uri_locate(Arena *arena, Text reference, Text base) {
    Text uri = uri_resolve(arena, reference, base), path;
    bool is_file = uri_to_path(arena, uri, &path) && text_starts_with(path, TEXT("/"));
    return is_file ? uri_of_path(arena, path) : uri;
}

Text uri_for_messages(Arena *arena, Text uri) {
    Text path;
    return uri_to_path(arena, uri, &path) && utf8_valid_prefix(path) == path.size ? path : uri;
}
