// Between the keys of JSON, or the columns of CSV, and the names of elements.
#include "storage/converter.h"

#include <stdlib.h>

enum { ESCAPE_DIGITS = 4 };

static void put_code_units(Writer *name, uint32_t c) {
    if (c < 0x10000)
        writer_printf(name, "_%04x", c);
    else
        writer_printf(name, "_%04x_%04x", 0xD7C0 + (c >> 10), 0xDC00 + (c & 0x3FF));
}

void key_write_name(Writer *name, Text key, bool is_lax) {
    writer_put_string(name, key.size ? "" : "_");
    for (size_t at = 0; at < key.size;) {
        bool is_first = at == 0;
        uint32_t c = utf8_next(key, &at);
        bool fits = is_first ? xml_is_name_start(c) : xml_is_name_char(c);
        if (is_lax ? !fits : c == '_')
            writer_put_byte(name, '_');
        if (is_lax ? xml_is_name_char(c) : fits)
            writer_put_character(name, c);
        else if (!is_lax)
            put_code_units(name, c);
    }
}

// Takes "_0020" off the front. 0 if it is not there.
static uint32_t take_code_unit(Text *rest) {
    char digits[ESCAPE_DIGITS + 1] = "";
    if (rest->size <= ESCAPE_DIGITS || *rest->bytes != '_')
        return 0;
    memcpy(digits, rest->bytes + 1, ESCAPE_DIGITS);
    *rest = text_from(*rest, ESCAPE_DIGITS + 1);
    return strspn(digits, "0123456789abcdefABCDEF") == ESCAPE_DIGITS
               ? (uint32_t)strtoul(digits, NULL, 16)
               : 0;
}

bool key_of_name(Arena *arena, Text name, Text *key) {
    Writer writer = writer_in_arena(arena);
    for (Text rest = text_is(name, "_") ? TEXT("") : name; rest.size;) {
        if (*rest.bytes != '_' || text_starts_with(rest, TEXT("__"))) {
            writer_put_byte(&writer, *rest.bytes);
            rest = text_from(rest, *rest.bytes == '_' ? 2 : 1);
            continue;
        }
        uint32_t c = take_code_unit(&rest),
                 low = c >> 10 == 0xD800 >> 10 ? take_code_unit(&rest) : 0;
        c = low >> 10 == 0xDC00 >> 10 ? (c - 0xD7C0) << 10 | (low & 0x3FF) : c;
        if (!xml_is_char(c))
            return false;
        writer_put_character(&writer, c);
    }
    *key = writer_text(&writer);
    return true;
}
