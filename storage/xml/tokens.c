#include "storage/xml/tokens.h"

enum { LONGEST_CHARACTER = 4, LONGEST_REFERENCE = sizeof "&#x0010FFFF;" - 1 };

static inline bool is_continuation(char byte) {
    return (byte & 0xC0) == 0x80;
}

// The size of a character of XML that is not ASCII, or 0.
static inline size_t foreign_size(const char *at, const char *end) {
    uint8_t first = (uint8_t)*at;
    size_t left = (size_t)(end - at);
    if (first < 0xE0)
        return first >= 0xC2 && left >= 2 && is_continuation(at[1]) ? 2 : 0;
    if (left < 3 || !is_continuation(at[1]) || !is_continuation(at[2]))
        return 0;
    uint32_t c = (first & 0x0FU) << 12 | (at[1] & 0x3FU) << 6 | (at[2] & 0x3FU);
    if (first < 0xF0)
        return c >= 0x800 && c - 0xD800 >= 0x800 && c < 0xFFFE ? 3 : 0;
    // The last six bits are still to come.
    return left >= 4 && is_continuation(at[3]) && c >= 0x10000 >> 6 && c <= 0x10FFFF >> 6 ? 4 : 0;
}

const char *after_verbatim(const char *at, const char *end, Within within) {
    for (;;) {
        at = within == WITHIN_TEXT ? after_ascii(at, end, WITHIN_TEXT)
                                   : after_ascii(at, end, within);
        const char *start = at;
        for (size_t size; at < end && *at & 0x80 && (size = foreign_size(at, end));)
            at += size;
        if (at == start)
            return at;
    }
}

Token token_literal(Scan *scan, Text literal) {
    size_t size = MIN(literal.size, (size_t)(scan->end - scan->at));
    if (memcmp(scan->at, literal.bytes, size) != 0)
        return TOKEN_OTHER;
    if (size < literal.size)
        return TOKEN_CUT_SHORT;
    scan->at += size;
    return TOKEN_TAKEN;
}

// What stands between & and ; as a character, or 0.
static uint32_t referred_character(Text name) {
    if (!text_starts_with(name, TEXT("#")))
        return text_is(name, "amp")    ? '&'
               : text_is(name, "lt")   ? '<'
               : text_is(name, "gt")   ? '>'
               : text_is(name, "quot") ? '"'
               : text_is(name, "apos") ? '\''
                                       : 0;
    bool is_hex = text_starts_with(name, TEXT("#x"));
    uint64_t c = 0;
    for (size_t at = 1 + is_hex; at < name.size; at++) {
        unsigned letter = (uint8_t)name.bytes[at] | 0x20U;
        if (ascii_is_digit((uint8_t)name.bytes[at]))
            c = c * (is_hex ? 16 : 10) + (letter - '0');
        else if (is_hex && letter >= 'a' && letter <= 'f')
            c = c * 16 + (letter - 'a' + 10);
        else
            return 0;
    }
    return c <= UINT32_MAX && xml_is_char((uint32_t)c) ? (uint32_t)c : 0;
}

static Token take_reference(Scan *scan, Buffer *decoded) {
    size_t left = (size_t)(scan->end - scan->at);
    const char *close = memchr(scan->at, ';', MIN(left, LONGEST_REFERENCE));
    if (!close)
        return left < LONGEST_REFERENCE ? TOKEN_CUT_SHORT : TOKEN_OTHER;
    uint32_t c = referred_character((Text){scan->at + 1, (size_t)(close - scan->at - 1)});
    char bytes[LONGEST_CHARACTER];
    if (!c)
        return TOKEN_OTHER;
    buffer_put(decoded, bytes, utf8_encode(c, bytes));
    scan->at = close + 1;
    return TOKEN_TAKEN;
}

// Takes the character at which after_verbatim has stopped.
static Token take_special(Scan *scan, Within within, Buffer *decoded) {
    size_t left = (size_t)(scan->end - scan->at), size = 1;
    char c = *scan->at;
    if (c == '&')
        return take_reference(scan, decoded);
    if (c & 0x80)
        return left < LONGEST_CHARACTER ? TOKEN_CUT_SHORT : TOKEN_OTHER;
    if (c == '\r') {
        if (left < 2)
            return TOKEN_CUT_SHORT;
        size += scan->at[1] == '\n';
        c = '\n';
    } else if (c == ']') {
        Token closer = token_literal(&(Scan){scan->at, scan->end}, TEXT("]]>"));
        if (closer != TOKEN_OTHER)
            return closer == TOKEN_TAKEN ? TOKEN_OTHER : closer;
    } else if (c != '\n' && c != '\t') {
        return TOKEN_OTHER;
    }
    buffer_put_byte(decoded, within == WITHIN_TEXT ? c : ' ');
    scan->at += size;
    return TOKEN_TAKEN;
}

Token token_characters(Scan *scan, Within within, Buffer *decoded) {
    char last = within == WITHIN_TEXT ? '<' : (char)within;
    Token token;
    do {
        const char *stop = after_verbatim(scan->at, scan->end, within);
        buffer_put(decoded, scan->at, (size_t)(stop - scan->at));
        scan->at = stop;
        if (stop == scan->end)
            return TOKEN_CUT_SHORT;
        if (*stop == last)
            return TOKEN_TAKEN;
    } while ((token = take_special(scan, within, decoded)) == TOKEN_TAKEN);
    return token;
}

Token token_section(Scan *scan, Text closer, Buffer *decoded) {
    size_t size = text_find((Text){scan->at, (size_t)(scan->end - scan->at)}, closer);
    if (size == TEXT_NOT_FOUND)
        return TOKEN_CUT_SHORT;
    size_t before = decoded->size;
    for (const char *at = scan->at, *end = at + size; at < end; at++) {
        const char *stop = after_verbatim(at, end, WITHIN_TEXT);
        buffer_put(decoded, at, (size_t)(stop - at));
        at = stop;
        if (at == end)
            break;
        if (*at != '\r' && *at != '<' && *at != '&' && *at != ']') {
            decoded->size = before;
            return TOKEN_OTHER;
        }
        buffer_put_byte(decoded, *at == '\r' ? '\n' : *at);
        at += *at == '\r' && at[1] == '\n';
    }
    scan->at += size + closer.size;
    return TOKEN_TAKEN;
}
