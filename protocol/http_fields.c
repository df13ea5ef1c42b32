#include "protocol/http_fields.h"

#include "base/memory.h"

// Up to the next separator that is not in quotes. Empty parts are skipped.
static bool next_part(Text *rest, char separator, bool has_escapes, Text *part) {
    for (*part = TEXT(""); !part->size && rest->size;) {
        size_t end = 0;
        for (bool is_quoted = false;
             end < rest->size && (is_quoted || rest->bytes[end] != separator); end++) {
            is_quoted ^= rest->bytes[end] == '"';
            end += has_escapes && is_quoted && rest->bytes[end] == '\\' && end + 1 < rest->size;
        }
        *part = text_trim(text_slice(*rest, 0, end));
        *rest = text_from(*rest, MIN(end + 1, rest->size));
    }
    return part->size;
}

static bool is_quoted(Text text) {
    return text.size >= 2 && text.bytes[0] == '"' && text.bytes[text.size - 1] == '"';
}

static Text unquoted(Text text) {
    return is_quoted(text) ? text_slice(text, 1, text.size - 1) : text;
}

Text http_charset(Text content_type) {
    for (Text parameter; next_part(&content_type, ';', true, &parameter);) {
        size_t equals = text_find_byte(parameter, '=');
        if (equals != TEXT_NOT_FOUND &&
            text_is_ignoring_case(text_trim(text_slice(parameter, 0, equals)), "charset"))
            return unquoted(text_trim(text_from(parameter, equals + 1)));
    }
    return TEXT("");
}

bool http_next_element(Text *rest, Text *element) {
    return next_part(rest, ',', false, element);
}

static Text without_weakness(Text tag) {
    return text_from(tag, text_starts_with(tag, TEXT("W/")) ? 2 : 0);
}

bool http_tags_are_valid(Text tags) {
    if (text_is(tags, "*"))
        return true;
    for (Text tag; http_next_element(&tags, &tag);) {
        tag = without_weakness(tag);
        if (!is_quoted(tag) || text_find_byte(unquoted(tag), '"') != TEXT_NOT_FOUND)
            return false;
    }
    return true;
}

bool http_tags_have(Text tags, Text tag, bool counts_weak_ones) {
    if (text_is(tags, "*"))
        return true;
    for (Text listed; http_next_element(&tags, &listed);) {
        listed = counts_weak_ones ? without_weakness(listed) : listed;
        if (tag.size && is_quoted(listed) && text_equal(unquoted(listed), tag))
            return true;
    }
    return false;
}
