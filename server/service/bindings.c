#include "server/service/bindings.h"

#include "base/varint.h"

enum { ITEM_SEPARATOR = 1, TYPE_SEPARATOR = 2 };

void bindings_put(Buffer *bindings, Text name, Text value, Text type) {
    varint_put_text(bindings, name);
    varint_put_text(bindings, value);
    varint_put_text(bindings, type);
}

static void put_pair(Buffer *bindings, Text pair) {
    size_t uri_end = text_find_byte(pair, '{') < text_find_byte(pair, '=')
                         ? MIN(text_find_byte(pair, '}'), pair.size)
                         : 0;
    size_t equals =
        uri_end + MIN(text_find_byte(text_from(pair, uri_end), '='), pair.size - uri_end);
    if (text_trim(pair).size)
        bindings_put(bindings, text_trim(text_slice(pair, 0, equals)),
                     text_from(pair, MIN(equals + 1, pair.size)), TEXT(""));
}

void bindings_put_list(Buffer *bindings, Text list) {
    Buffer pair = {0};
    for (size_t at = 0; at <= list.size; at++) {
        if (at < list.size &&
            (list.bytes[at] != ',' || text_starts_with(text_from(list, at), TEXT(",,")))) {
            buffer_put_byte(&pair, list.bytes[at]);
            at += list.bytes[at] == ',';
        } else {
            put_pair(bindings, buffer_text(&pair));
            pair.size = 0;
        }
    }
    bindings->failed |= pair.failed;
    buffer_free(&pair);
}

static Text checked(Text text) {
    if (utf8_valid_prefix(text) != text.size || text_find_byte(text, '\0') != TEXT_NOT_FOUND)
        error_raise(ERROR_USAGE, "a bound variable's name, value and type must be UTF-8 text");
    return text;
}

static QueryBinding decode(Arena *arena, Decoder *decoder) {
    Text name = checked(decoder_text(decoder));
    Text rest = checked(decoder_text(decoder));
    Text type = checked(decoder_text(decoder));
    LIST(BoundItem) items = {0};
    for (bool has_more = !text_is(type, "empty-sequence()"); has_more;) {
        Text item = text_slice(rest, 0, MIN(text_find_byte(rest, ITEM_SEPARATOR), rest.size));
        size_t end = text_find_byte(item, TYPE_SEPARATOR);
        LIST_PUSH(arena, &items,
                  end == TEXT_NOT_FOUND
                      ? (BoundItem){item, type}
                      : (BoundItem){text_slice(item, 0, end), text_from(item, end + 1)});
        has_more = item.size < rest.size;
        rest = text_from(rest, item.size + has_more);
    }
    return (QueryBinding){.name = name, .items = items.items, .count = items.count};
}

void bindings_apply(Arena *arena, Text bindings, QueryRequest *request) {
    LIST(QueryBinding) list = {0};
    for (Decoder decoder = decoder_of(bindings); decoder_left(&decoder) && !decoder.failed;)
        LIST_PUSH(arena, &list, decode(arena, &decoder));
    request->bindings = list.items;
    request->binding_count = list.count;
}
