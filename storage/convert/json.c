// JSON as BaseX's format "direct". yajl streams, and gives numbers as they were written. All its
// memory comes from the arena, so raising through it is safe.
#include "storage/convert/state.h"

#include "base/dynamic.h"

#include <ctype.h>
#include <stdlib.h>
#include <yajl/yajl_parse.h>

// clang-format off
#define FUNCTIONS(F)                                                                               \
    F(yajl_alloc) F(yajl_config) F(yajl_parse) F(yajl_complete_parse) F(yajl_get_error)            \
    F(yajl_get_bytes_consumed)
// clang-format on

static struct { FUNCTIONS(DYNAMIC_POINTER) } loaded;
static bool is_loaded;

typedef struct {
    Converter *converter;
    yajl_handle parser;
    uint32_t member, pair, type, name; // names
    uint32_t key;                      // the name of the next value's element; 0 in an array
    Writer key_text;
    bool has_value;
    // yajl reads an unfinished token again from its start with each piece. So a piece waits until
    // it is as long as all that came since the last token.
    Writer held;
    size_t unfinished;
} JsonState;

static void *resize(void *arena, void *memory, size_t size) {
    size_t *block = arena_allocate(arena, sizeof size + size);
    *block = size;
    if (memory)
        memcpy(block + 1, memory, MIN(size, ((size_t *)memory)[-1]));
    return block + 1;
}

static void *allocate(void *arena, size_t size) {
    return resize(arena, NULL, size);
}

static void leave_to_the_arena(void *arena, void *memory) {
    (void)arena, (void)memory;
}

static int open_value(JsonState *json, const char *type) {
    Converter *converter = json->converter;
    convert_open(converter, json->key ? json->key : json->member);
    if (json->key && converter->options.naming == NAMING_ATTRIBUTES && json->has_value)
        convert_leaf(converter, NODE_ATTRIBUTE, json->name, writer_text(&json->key_text));
    if (type)
        convert_leaf(converter, NODE_ATTRIBUTE, json->type, text_of(type));
    json->key = 0;
    json->unfinished = 0;
    json->has_value = true;
    return true;
}

static int on_end(void *json) {
    convert_close(((JsonState *)json)->converter);
    return true;
}

static int put_scalar(JsonState *json, const char *type, Text text) {
    open_value(json, type);
    convert_text(json->converter, text);
    return on_end(json);
}

static int on_null(void *json) {
    return put_scalar(json, "null", TEXT(""));
}

static int on_boolean(void *json, int value) {
    return put_scalar(json, "boolean", value ? TEXT("true") : TEXT("false"));
}

static int on_number(void *json, const char *bytes, size_t size) {
    return put_scalar(json, "number", (Text){bytes, size});
}

static int on_string(void *json, const unsigned char *bytes, size_t size) {
    bool is_typed = ((JsonState *)json)->converter->options.json.types_strings;
    return put_scalar(json, is_typed ? "string" : NULL, (Text){(const char *)bytes, size});
}

static int on_object(void *json) {
    return open_value(json, "object");
}

static int on_array(void *json) {
    return open_value(json, "array");
}

static int on_key(void *argument, const unsigned char *bytes, size_t size) {
    JsonState *json = argument;
    Naming naming = json->converter->options.naming;
    Text key = {(const char *)bytes, size};
    if (naming != NAMING_ATTRIBUTES) {
        json->key = convert_key(json->converter, key, naming == NAMING_LAX);
        return true;
    }
    json->key = json->pair;
    json->key_text.at = json->key_text.start;
    writer_put(&json->key_text, key);
    return true;
}

static JsonState *start(Converter *converter) {
    static const yajl_callbacks callbacks = {.yajl_null = on_null,
                                             .yajl_boolean = on_boolean,
                                             .yajl_number = on_number,
                                             .yajl_string = on_string,
                                             .yajl_start_map = on_object,
                                             .yajl_map_key = on_key,
                                             .yajl_end_map = on_end,
                                             .yajl_start_array = on_array,
                                             .yajl_end_array = on_end};
    Arena *arena = &converter->arena;
    bool has_attributes = converter->options.naming == NAMING_ATTRIBUTES;
    Error error;
    if (!dynamic_open_once(&is_loaded, "libyajl.so.2", DYNAMIC_NAMES(FUNCTIONS), &loaded, &error))
        error_raise_again(&error);
    JsonState *json = ARENA_NEW(arena, JsonState);
    *json =
        (JsonState){.converter = converter,
                    .key = convert_name(converter, TEXT("json")),
                    .member = convert_name(converter, has_attributes ? TEXT("item") : TEXT("_")),
                    .pair = has_attributes ? convert_name(converter, TEXT("pair")) : 0,
                    .name = has_attributes ? convert_name(converter, TEXT("name")) : 0,
                    .type = convert_name(converter, TEXT("type")),
                    .key_text = writer_in_arena(arena),
                    .held = writer_in_arena(arena)};
    yajl_alloc_funcs memory = {
        .malloc = allocate, .realloc = resize, .free = leave_to_the_arena, .ctx = arena};
    json->parser = loaded.yajl_alloc(&callbacks, &memory, json);
    loaded.yajl_config(json->parser, yajl_dont_validate_strings, 1);
    loaded.yajl_config(json->parser, yajl_allow_comments, converter->options.json.allows_comments);
    return json;
}

enum { UNIT_SIZE = sizeof "\\u0000" - 1 };

static bool read_code_unit(Text text, size_t at, uint32_t *unit) {
    char digits[5] = "";
    if (text.size - at < UNIT_SIZE || text.bytes[at] != '\\' || text.bytes[at + 1] != 'u')
        return false;
    memcpy(digits, text.bytes + at + 2, 4);
    *unit = (uint32_t)strtoul(digits, NULL, 16);
    return strspn(digits, "0123456789abcdefABCDEF") == 4;
}

// Puts U+FFFD for each escape that XML forbids. yajl would garble half a surrogate pair.
static Text without_forbidden_escapes(Patcher *patcher, Text piece, bool is_last) {
    Text input = patcher_begin(patcher, piece);
    size_t at = 0;
    for (size_t found; (found = text_find_byte(text_from(input, at), '\\')) != TEXT_NOT_FOUND;) {
        at += found;
        if (input.size - at < (is_last ? 2 : 2 * UNIT_SIZE))
            break;
        uint32_t c = input.bytes[at + 1] == 'b' || input.bytes[at + 1] == 'f' ? 0 : ' ', low, unit;
        size_t size = 2;
        if (read_code_unit(input, at, &unit)) {
            bool is_pair = unit - 0xD800 < 0x400 && read_code_unit(input, at + UNIT_SIZE, &low) &&
                           low - 0xDC00 < 0x400;
            size = is_pair ? 2 * UNIT_SIZE : UNIT_SIZE;
            c = is_pair ? ' ' : unit;
        }
        if (!xml_is_char(c)) {
            patcher_count(patcher, REPAIR_CHARACTER, at);
            patcher_replace(patcher, at, at + size, TEXT("\\uFFFD"));
        }
        at += size;
    }
    bool holds_back = !is_last && at < input.size && input.bytes[at] == '\\';
    if (!patcher_end(patcher, holds_back ? at : input.size, &piece))
        error_raise_no_memory();
    return piece;
}

static void advance(Place *place, Text read) {
    size_t start = read.size;
    while (start && read.bytes[start - 1] != '\n')
        start--;
    if (start)
        *place = (Place){.line = place->line + (uint32_t)count_line_ends(read), .column = 1};
    for (; start < read.size; start++)
        place->column += (read.bytes[start] & 0xC0) != 0x80;
}

// The start of the text, within its line.
static Text excerpt(Text rest) {
    enum { LONGEST = 16 };
    size_t size = 0;
    while (size < MIN(rest.size, LONGEST) && (uint8_t)rest.bytes[size] >= ' ')
        size++;
    return text_slice(rest, 0, utf8_valid_prefix(text_slice(rest, 0, size)));
}

// `rest` is what yajl did not take, and is empty at the end.
static _Noreturn void refuse(JsonState *json, Text rest) {
    bool is_at_end = !rest.size;
    const Converter *converter = json->converter;
    Text reason = text_of((const char *)loaded.yajl_get_error(json->parser, false, NULL, 0));
    reason = text_trim(text_from(reason, text_find_byte(reason, ':') + 1));
    if (is_at_end && !json->has_value && text_find(reason, TEXT("EOF")) != TEXT_NOT_FOUND)
        error_raise(ERROR_XML, "the JSON is empty, or ends in its first value");
    if (is_at_end && converter->depth)
        error_raise(ERROR_XML, "the JSON is cut short: it ends before its brackets are closed");
    if (json->has_value && !converter->depth)
        error_raise(ERROR_XML, "more follows the JSON value%s",
                    converter->options.names_flags
                        ? "; for JSON Lines, `xylem load --split` stores each value by itself"
                        : "");
    if (text_starts_with(reason, TEXT("invalid object key")))
        reason = TEXT("expected a key in double quotes; no comma may come before }");
    else if (text_starts_with(reason, TEXT("unallowed token")))
        reason = TEXT("expected a value; no comma may come before ]");
    else if (text_starts_with(reason, TEXT("probable comment")))
        reason = TEXT("JSON has no comments");
    else if (text_starts_with(reason, TEXT("invalid char in json")) && excerpt(rest).size)
        reason = arena_printf(&json->converter->arena, "no value starts with %.*s",
                              TEXT_ARG(excerpt(rest)));
    error_raise(ERROR_XML, "this is not valid JSON: %.*s", TEXT_ARG(reason));
}

static void parse(JsonState *json, Text piece) {
    json->unfinished += piece.size;
    bool ok = loaded.yajl_parse(json->parser, (const unsigned char *)piece.bytes, piece.size) ==
              yajl_status_ok;
    size_t used = ok ? piece.size : MIN(loaded.yajl_get_bytes_consumed(json->parser), piece.size);
    // After a failure, yajl has taken the character that is wrong.
    used -= !ok && used;
    advance(&json->converter->place, text_slice(piece, 0, used));
    if (!ok)
        refuse(json, text_from(piece, used));
}

void convert_json(Converter *converter, Text piece, bool is_last) {
    if (!converter->state)
        converter->state = start(converter);
    JsonState *json = converter->state;
    piece = without_forbidden_escapes(&converter->escapes, piece, is_last);
    if (writer_text(&json->held).size || (!is_last && piece.size < json->unfinished)) {
        writer_put(&json->held, piece);
        piece = writer_text(&json->held);
        if (!is_last && piece.size < json->unfinished)
            return;
        json->held.at = json->held.start;
    }
    if (piece.size)
        parse(json, piece);
    if (is_last && loaded.yajl_complete_parse(json->parser) != yajl_status_ok)
        refuse(json, TEXT(""));
}
