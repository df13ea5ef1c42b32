// The values of HTTP's headers, for requests that a script sends and those that a function answers.
#include "base/encodings.h"
#include "exec/web.h"

// If `pair` has this name before `sign`, gives what follows.
static bool take_value(Text pair, char sign, const char *name, Text *value) {
    size_t at = text_find_byte(pair, sign);
    if (at == TEXT_NOT_FOUND || !text_is_ignoring_case(text_trim(text_slice(pair, 0, at)), name))
        return false;
    *value = text_trim(text_from(pair, at + 1));
    return true;
}

Text header_value(Text headers, const char *name) {
    for (Text line, value; text_next_line(&headers, &line);)
        if (take_value(line, ':', name, &value))
            return value;
    return TEXT("");
}

// Up to the next semicolon that is not in quotes.
static Text take_part(Text *rest) {
    size_t end = 0;
    for (bool is_quoted = false; end < rest->size && (is_quoted || rest->bytes[end] != ';'); end++)
        is_quoted ^= rest->bytes[end] == '"';
    Text part = text_trim(text_slice(*rest, 0, end));
    *rest = text_from(*rest, MIN(end + 1, rest->size));
    return part;
}

static Text unquoted(Text value) {
    return value.size >= 2 && *value.bytes == '"' && text_ends_with(value, TEXT("\""))
               ? text_slice(value, 1, value.size - 1)
               : value;
}

Text media_type_proper(Text media_type) {
    return take_part(&media_type);
}

Text media_type_parameter(Text media_type, const char *name) {
    Text value;
    for (take_part(&media_type); media_type.size;)
        if (take_value(take_part(&media_type), '=', name, &value))
            return unquoted(value);
    return (Text){0};
}

static bool has_subtype(Text type, const char *name) {
    size_t size = strlen(name);
    return type.size > size && text_is_ignoring_case(text_from(type, type.size - size), name) &&
           (type.bytes[type.size - size - 1] == '/' || type.bytes[type.size - size - 1] == '+');
}

MediaKind media_kind(Text media_type) {
    Text type = media_type_proper(media_type);
    bool is_text = text_is_ignoring_case(text_slice(type, 0, MIN(type.size, 5)), "text/") ||
                   text_is_ignoring_case(type, "application/x-www-form-urlencoded") ||
                   has_subtype(type, "xquery");
    return text_is_ignoring_case(type, "text/html")  ? MEDIA_HTML
           : text_is_ignoring_case(type, "text/csv") ? MEDIA_CSV
           : has_subtype(type, "json")               ? MEDIA_JSON_TEXT
           : has_subtype(type, "xml")                ? MEDIA_XML
           : is_text                                 ? MEDIA_TEXT
                                                     : MEDIA_BYTES;
}

// Browsers let a value hold a lone quote, so here a semicolon always ends it.
bool cookie_next(Text *rest, Text *name, Text *value) {
    while (rest->size) {
        Text pair = text_slice(*rest, 0, MIN(text_find_byte(*rest, ';'), rest->size));
        size_t sign = text_find_byte(pair, '=');
        *rest = text_from(*rest, MIN(pair.size + 1, rest->size));
        if (sign == TEXT_NOT_FOUND)
            continue;
        *name = text_trim(text_slice(pair, 0, sign));
        *value = unquoted(text_trim(text_from(pair, sign + 1)));
        return true;
    }
    return false;
}
