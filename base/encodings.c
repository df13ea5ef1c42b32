#include "base/encodings.h"

#include "base/watch.h"
#include "base/writer.h"

#include <errno.h>
#include <iconv.h>

enum { REPLACEMENT_CHARACTER = 0xFFFD };

static bool is_utf8(Text encoding) {
    return !encoding.size || text_is_ignoring_case(encoding, "utf-8") ||
           text_is_ignoring_case(encoding, "utf8");
}

static void close_converter(void *converter) {
    iconv_close(converter);
}

// A slash in a name would give iconv an option.
static iconv_t open_converter(Arena *arena, Text encoding, bool encodes, const char *unknown) {
    const char *name = arena_string(arena, encoding);
    iconv_t converter = encodes ? iconv_open(name, "UTF-8") : iconv_open("UTF-8", name);
    bool is_open = (intptr_t)converter != -1;
    if (is_open)
        arena_defer(arena, close_converter, converter);
    if (!is_open || strchr(name, '/'))
        error_raise(unknown, "the encoding \"%.*s\" is not known", TEXT_ARG(encoding));
    return converter;
}

// Stops at what cannot be converted, and gives the rest.
static Text convert(iconv_t converter, Text text, Writer *writer) {
    char *from = (char *)text.bytes;
    size_t left = text.size, result;
    do {
        watch_tick();
        writer_reserve(writer, left + 16);
        size_t room = writer_room(writer);
        result = iconv(converter, text.bytes ? &from : NULL, &left, &writer->at, &room);
    } while (result == (size_t)-1 && errno == E2BIG);
    return (Text){from, left};
}

// What cannot be converted comes out as a byte that UTF-8 does not have.
static Text to_utf8(Arena *arena, Text bytes, Text encoding, const char *unknown) {
    iconv_t converter = open_converter(arena, encoding, false, unknown);
    Writer writer = writer_in_arena(arena);
    while (bytes.size && (bytes = convert(converter, bytes, &writer)).size) {
        writer_put_byte(&writer, (char)0xFF);
        bytes = text_from(bytes, 1);
    }
    return writer_text(&writer);
}

// How many bytes at the front are characters of XML that stay as they are. They are valid UTF-8.
static size_t clean_prefix(Text text, bool unifies_lines) {
    for (size_t at = 0; at < text.size; at++) {
        uint8_t byte = (uint8_t)text.bytes[at];
        if (byte < ' ' ? !xml_is_space(byte) || (byte == '\r' && unifies_lines)
                       : byte == 0xEF && (uint8_t)text.bytes[at + 1] == 0xBF &&
                             (uint8_t)text.bytes[at + 2] >= 0xBE)
            return at;
    }
    return text.size;
}

static Text clean(Arena *arena, Text text, const Decoding *decoding) {
    Writer writer = writer_in_arena(arena);
    for (size_t at = 0, valid_end = 0;;) {
        if (valid_end <= at)
            valid_end = at + utf8_valid_prefix(text_from(text, at));
        size_t end = at + clean_prefix(text_slice(text, at, valid_end), decoding->unifies_lines);
        if (at == 0 && end == text.size)
            return text;
        writer_put(&writer, text_slice(text, at, end));
        if ((at = end) == text.size)
            return writer_text(&writer);
        if (text.bytes[at] == '\r') {
            writer_put_byte(&writer, '\n');
            at += text_starts_with(text_from(text, at), TEXT("\r\n")) ? 2 : 1;
            continue;
        }
        if (decoding->malformed)
            error_raise(decoding->malformed, "after %zu characters, the text has %s",
                        utf8_length(text_slice(text, 0, at)),
                        at < valid_end ? "one that XML does not allow"
                                       : "bytes that its encoding does not allow");
        writer_put_character(&writer, REPLACEMENT_CHARACTER);
        if (at < valid_end)
            utf8_next(text, &at);
        else
            at++;
    }
}

Text text_decode(Arena *arena, Text bytes, Decoding decoding) {
    Text encoding = decoding.encoding;
    bool is_little = text_starts_with(bytes, TEXT("\xFF\xFE")),
         is_big = text_starts_with(bytes, TEXT("\xFE\xFF"));
    if (text_is_ignoring_case(encoding, "utf-16") || (!encoding.size && (is_little || is_big)))
        encoding = is_little ? TEXT("UTF-16LE") : TEXT("UTF-16BE");
    Text text = is_utf8(encoding) ? bytes : to_utf8(arena, bytes, encoding, decoding.unknown);
    return clean(arena, text_starts_with(text, TEXT("\xEF\xBB\xBF")) ? text_from(text, 3) : text,
                 &decoding);
}

Text text_encode(Arena *arena, Text text, Text encoding, const char *unknown, const char *lacking) {
    if (is_utf8(encoding))
        return text;
    // iconv would choose this machine's byte order.
    bool is_utf16 = text_is_ignoring_case(encoding, "utf-16");
    iconv_t converter =
        open_converter(arena, is_utf16 ? TEXT("UTF-16BE") : encoding, true, unknown);
    Writer writer = writer_in_arena(arena);
    writer_put(&writer, is_utf16 && text.size ? TEXT("\xFE\xFF") : TEXT(""));
    while (text.size && (text = convert(converter, text, &writer)).size) {
        size_t size = 0;
        uint32_t c = utf8_next(text, &size);
        if (lacking)
            error_raise(lacking, "the encoding %.*s lacks U+%04X", TEXT_ARG(encoding), c);
        convert(converter, TEXT("?"), &writer);
        text = text_from(text, size);
    }
    convert(converter, (Text){0}, &writer); // back to the first shift state
    return writer_text(&writer);
}

// From `xquery version "1.0" encoding "…";`
static Text declared_encoding(Text source) {
    size_t start = text_find(source, TEXT("xquery "));
    Text rest = text_from(source, MIN(start, source.size));
    rest.size = MIN(text_find_byte(rest, ';'), rest.size);
    size_t keyword = text_find(rest, TEXT(" encoding"));
    rest = keyword == TEXT_NOT_FOUND ? TEXT("")
                                     : text_trim(text_from(rest, keyword + strlen(" encoding")));
    return rest.size > 2 && *rest.bytes == rest.bytes[rest.size - 1]
               ? text_slice(rest, 1, rest.size - 1)
               : TEXT("");
}

Text source_decode(Arena *arena, Text bytes, bool *is_guessed) {
    *is_guessed = false;
    if (utf8_valid_prefix(bytes) == bytes.size)
        return bytes;
    bool is_marked =
        text_starts_with(bytes, TEXT("\xFF\xFE")) || text_starts_with(bytes, TEXT("\xFE\xFF"));
    Text encoding = is_marked ? TEXT("UTF-16") : declared_encoding(bytes);
    *is_guessed = is_utf8(encoding);
    return text_decode(arena, bytes,
                       (Decoding){.encoding = *is_guessed ? TEXT("Windows-1252") : encoding,
                                  .unknown = "XQST0087"});
}

bool text_next_line(Text *rest, Text *line) {
    if (!rest->size)
        return false;
    *line = text_slice(*rest, 0, MIN(text_find_byte(*rest, '\n'), rest->size));
    *rest = text_from(*rest, MIN(line->size + 1, rest->size));
    return true;
}
