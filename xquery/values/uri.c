#include "xquery/uri.h"

#include "base/writer.h"
#include "xquery/values/scanner.h"

// Each part keeps its delimiter, so an empty one is absent.
typedef struct UriParts {
    Text scheme, authority, path, query, fragment;
} UriParts;

// The offset of the first of `stops` from `start` on, or the size.
static size_t find_any(Text text, size_t start, const char *stops) {
    while (start < text.size && !(text.bytes[start] && strchr(stops, text.bytes[start])))
        start++;
    return start;
}

static size_t scheme_size(Text uri) {
    for (size_t at = 0; at < uri.size; at++) {
        uint8_t c = (uint8_t)uri.bytes[at];
        if (at && c == ':')
            return at + 1;
        if (!ascii_is_letter(c) && !(at && (ascii_is_digit(c) || c == '+' || c == '-' || c == '.')))
            break;
    }
    return 0;
}

static UriParts split(Text uri) {
    UriParts parts = {.scheme = take_front(&uri, scheme_size(uri)), .authority = TEXT("")};
    if (text_starts_with(uri, TEXT("//")))
        parts.authority = take_front(&uri, find_any(uri, 2, "/?#"));
    parts.path = take_front(&uri, find_any(uri, 0, "?#"));
    parts.query = take_front(&uri, find_any(uri, 0, "#"));
    parts.fragment = uri;
    return parts;
}

bool uri_is_valid(Text uri) {
    for (size_t at = 0; at < uri.size; at++)
        if (uri.bytes[at] == '%' &&
            (at + 2 >= uri.size || ascii_hex_value((uint8_t)uri.bytes[at + 1]) < 0 ||
             ascii_hex_value((uint8_t)uri.bytes[at + 2]) < 0))
            return false;
    UriParts parts = split(uri);
    if (find_any(parts.fragment, 1, "#") < parts.fragment.size)
        return false;
    // A colon in the first segment can only end a scheme.
    return parts.scheme.size || find_any(parts.path, 0, ":") >= find_any(parts.path, 0, "/");
}

bool uri_is_absolute(Text uri) {
    return scheme_size(uri) > 0;
}

bool uri_is_base(Text uri) {
    UriParts parts = split(uri);
    return parts.scheme.size && parts.fragment.size == 0 &&
           (parts.authority.size || text_starts_with(parts.path, TEXT("/")));
}

static Text up_to_last_slash(Text path) {
    while (path.size && path.bytes[path.size - 1] != '/')
        path.size--;
    return path;
}

// A relative path keeps the ".." that it cannot resolve, since its own base is not known yet.
static void put_without_dots(Writer *writer, Text path, bool is_relative) {
    if (take_byte(&path, '/')) {
        writer_put_byte(writer, '/');
        is_relative = false;
    }
    size_t root = writer_text(writer).size;
    while (path.size) {
        Text segment = take_front(&path, find_any(path, 0, "/"));
        bool has_slash = take_byte(&path, '/');
        Text written = text_from(writer_text(writer), root);
        if (text_is(segment, "..") && written.size) {
            written.size--;
            writer->at = writer->start + root + up_to_last_slash(written).size;
        } else if (text_is(segment, "..") && is_relative) {
            writer_put(writer, TEXT("../"));
            root += strlen("../");
        } else if (!text_is(segment, "..") && !text_is(segment, ".")) {
            writer_put(writer, segment);
            writer_put_string(writer, has_slash ? "/" : "");
        }
    }
}

static Text merge_paths(Arena *arena, const UriParts *base, Text path) {
    Writer writer = writer_in_arena(arena);
    writer_put(&writer,
               base->authority.size && !base->path.size ? TEXT("/") : up_to_last_slash(base->path));
    writer_put(&writer, path);
    return writer_text(&writer);
}

Text uri_resolve(Arena *arena, Text reference, Text base) {
    if (base.size == 0)
        return reference;
    UriParts target = split(reference), from = split(base);
    bool is_same_path = false;
    if (target.scheme.size == 0 && target.authority.size == 0) {
        target.authority = from.authority;
        is_same_path = target.path.size == 0;
        if (is_same_path && target.query.size == 0)
            target.query = from.query;
        if (!is_same_path && target.path.bytes[0] != '/')
            target.path = merge_paths(arena, &from, target.path);
    }
    if (target.scheme.size == 0)
        target.scheme = from.scheme;
    Writer writer = writer_in_arena(arena);
    writer_put(&writer, target.scheme);
    writer_put(&writer, target.authority);
    if (is_same_path)
        writer_put(&writer, from.path);
    else
        put_without_dots(&writer, target.path, target.scheme.size == 0);
    writer_put(&writer, target.query);
    writer_put(&writer, target.fragment);
    return writer_text(&writer);
}

static bool stays_unescaped(uint8_t byte, UriEscape escape) {
    if (byte < ' ' || byte > '~')
        return false;
    if (escape == URI_ESCAPE_PART)
        return ascii_is_digit(byte) || (byte | 0x20U) - 'a' < 26 || strchr("-_.~", byte);
    return escape == URI_ESCAPE_HTML || !strchr(" <>\"{}|\\^`", byte);
}

Text uri_escape(Arena *arena, Text text, UriEscape escape) {
    static const char digits[] = "0123456789ABCDEF";
    Writer writer = writer_in_arena(arena);
    for (size_t at = 0; at < text.size; at++) {
        uint8_t byte = (uint8_t)text.bytes[at];
        if (stays_unescaped(byte, escape))
            writer_put_byte(&writer, (char)byte);
        else
            writer_put(&writer, (Text){(char[]){'%', digits[byte >> 4], digits[byte & 15]}, 3});
    }
    return writer_text(&writer);
}
