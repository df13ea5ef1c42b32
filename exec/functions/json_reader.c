// Reads JSON's tokens, strings and numbers, and says where the text goes wrong.
#include "exec/functions/json_reader.h"

#include "base/stack.h"
#include "base/watch.h"
#include "exec/serialize/json_escape.h"

static _Noreturn void fail(const JsonReader *reader, const char *expected) {
    Text read = text_slice(reader->text, 0, reader->at);
    size_t line = 1;
    for (size_t end; (end = text_find_byte(read, '\n')) != TEXT_NOT_FOUND; line++)
        read = text_from(read, end + 1);
    error_raise("FOJS0001", "in line %zu, column %zu of the JSON: expected %s", line,
                utf8_length(read) + 1, expected);
}

JsonReader json_reader(Arena *arena, Text text) {
    JsonReader reader = {.arena = arena, .text = text, .at = utf8_valid_prefix(text)};
    if (reader.at < text.size)
        fail(&reader, "UTF-8");
    reader.at = text_starts_with(text, TEXT("\xEF\xBB\xBF")) ? 3 : 0;
    return reader;
}

static uint8_t peek(const JsonReader *reader) {
    return reader->at < reader->text.size ? (uint8_t)reader->text.bytes[reader->at] : 0;
}

static bool accept(JsonReader *reader, char byte) {
    bool is_next = peek(reader) == (uint8_t)byte;
    reader->at += is_next;
    return is_next;
}

static void skip_space(JsonReader *reader) {
    while (xml_is_space(peek(reader)))
        reader->at++;
}

static bool accept_token(JsonReader *reader, char byte) {
    skip_space(reader);
    return accept(reader, byte);
}

static bool read_code_unit(Text text, size_t at, uint32_t *unit) {
    if (text.size - at < 6 || text.bytes[at] != '\\' || text.bytes[at + 1] != 'u')
        return false;
    *unit = 0;
    for (size_t i = at + 2; i < at + 6; i++) {
        uint32_t digit = (uint8_t)text.bytes[i], letter = (digit | 0x20) - 'a';
        if (!ascii_is_digit(digit) && letter >= 6)
            return false;
        *unit = *unit * 16 + (ascii_is_digit(digit) ? digit - '0' : letter + 10);
    }
    return true;
}

bool json_read_escape(Text text, size_t *at, uint32_t *c) {
    size_t index = *at + 1 < text.size ? text_find_byte(JSON_ESCAPE_LETTERS, text.bytes[*at + 1])
                                       : TEXT_NOT_FOUND;
    if (index != TEXT_NOT_FOUND) {
        *c = (uint8_t)JSON_ESCAPED_CHARACTERS.bytes[index];
        *at += 2;
        return true;
    }
    uint32_t low;
    if (!read_code_unit(text, *at, c))
        return false;
    *at += 6;
    if (*c - 0xD800 < 0x400 && read_code_unit(text, *at, &low) && low - 0xDC00 < 0x400) {
        *c = 0x10000 + ((*c - 0xD800) << 10) + (low - 0xDC00);
        *at += 6;
    }
    return true;
}

static void read_character(JsonReader *reader, Writer *writer) {
    size_t start = reader->at;
    uint32_t c = peek(reader);
    if (start == reader->text.size || (c < ' ' && !reader->is_liberal))
        fail(reader, "a closing quote");
    bool is_escaped = c == '\\';
    if (!is_escaped)
        c = utf8_next(reader->text, &reader->at);
    else if (!json_read_escape(reader->text, &reader->at, &c))
        fail(reader, "an escape sequence");
    if (reader->escapes && (json_is_control(c) || c == '\\' || !xml_is_char(c)))
        json_write_escape(writer, c);
    else if (xml_is_char(c))
        writer_put_character(writer, c);
    else if (!reader->fallback)
        writer_put_character(writer, 0xFFFD);
    else
        writer_put(writer,
                   reader->fallback(reader->context,
                                    is_escaped ? text_slice(reader->text, start, reader->at)
                                               : arena_printf(reader->arena, "\\u%04X", c)));
}

// Stops at the lead bytes of the C1 controls, and of U+FFFE and U+FFFF, too.
static Text read_plain(JsonReader *reader) {
    size_t start = reader->at;
    for (uint8_t byte; (byte = peek(reader)) >= ' ' && byte != '"' && byte != '\\' &&
                       byte != 0x7F && byte != 0xC2 && byte != 0xEF;)
        reader->at++;
    return text_slice(reader->text, start, reader->at);
}

// The opening quote has been read.
static Text read_string(JsonReader *reader) {
    Text plain = read_plain(reader);
    if (accept(reader, '"'))
        return plain;
    Writer writer = writer_in_arena(reader->arena);
    writer_put(&writer, plain);
    do {
        watch_tick();
        read_character(reader, &writer);
        writer_put(&writer, read_plain(reader));
    } while (!accept(reader, '"'));
    return writer_text(&writer);
}

static void read_digits(JsonReader *reader) {
    if (!ascii_is_digit(peek(reader)))
        fail(reader, "a digit");
    while (ascii_is_digit(peek(reader)))
        reader->at++;
}

static void read_number(JsonReader *reader) {
    accept(reader, '-');
    if (!accept(reader, '0'))
        read_digits(reader);
    if (accept(reader, '.'))
        read_digits(reader);
    if (accept(reader, 'e') || accept(reader, 'E')) {
        if (!accept(reader, '+'))
            accept(reader, '-');
        read_digits(reader);
    }
}

static bool accept_word(JsonReader *reader, Text word) {
    bool is_next = text_starts_with(text_from(reader->text, reader->at), word);
    reader->at += is_next ? word.size : 0;
    return is_next;
}

JsonKind json_read_value(JsonReader *reader, Text *text) {
    stack_check();
    if (accept_token(reader, '"')) {
        *text = read_string(reader);
        return JSON_KIND_STRING;
    }
    size_t start = reader->at;
    JsonKind kind = JSON_KIND_NUMBER;
    if (ascii_is_digit(peek(reader)) || peek(reader) == '-')
        read_number(reader);
    else if (accept(reader, '['))
        kind = JSON_KIND_ARRAY;
    else if (accept(reader, '{'))
        kind = JSON_KIND_OBJECT;
    else if (accept_word(reader, TEXT("true")) || accept_word(reader, TEXT("false")))
        kind = JSON_KIND_BOOLEAN;
    else if (accept_word(reader, TEXT("null")))
        kind = JSON_KIND_NULL;
    else
        fail(reader, "a value");
    reader->is_first = kind >= JSON_KIND_ARRAY;
    *text = text_slice(reader->text, start, reader->at);
    return kind;
}

static bool next_before(JsonReader *reader, char closer) {
    bool is_first = reader->is_first;
    reader->is_first = false;
    if (accept_token(reader, closer))
        return false;
    if (!is_first && !accept(reader, ','))
        fail(reader, closer == ']' ? "',' or ']'" : "',' or '}'");
    return !(reader->is_liberal && accept_token(reader, closer));
}

bool json_next_member(JsonReader *reader) {
    return next_before(reader, ']');
}

bool json_next_entry(JsonReader *reader, Text *key) {
    if (!next_before(reader, '}'))
        return false;
    if (!accept_token(reader, '"'))
        fail(reader, "a key in double quotes");
    *key = read_string(reader);
    if (!accept_token(reader, ':'))
        fail(reader, "':'");
    return true;
}

void json_skip_value(JsonReader *reader) {
    Text text;
    JsonKind kind = json_read_value(reader, &text);
    while (kind == JSON_KIND_ARRAY ? json_next_member(reader)
                                   : kind == JSON_KIND_OBJECT && json_next_entry(reader, &text))
        json_skip_value(reader);
}

void json_finish(JsonReader *reader) {
    skip_space(reader);
    if (reader->at < reader->text.size)
        fail(reader, "the end");
}
