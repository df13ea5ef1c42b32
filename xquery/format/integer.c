// An integer's picture: a format token and its modifier.
#include "xquery/atomic.h"
#include "xquery/format.h"
#include "xquery/format/numbering.h"
#include "xquery/values/scanner.h"

// The form is ([co](\(.+\))?)?[at]?
static bool is_modifier(Text text) {
    if (text_ends_with(text, TEXT("a")) || text_ends_with(text, TEXT("t")))
        text.size--;
    if (!take_byte(&text, 'c') && !take_byte(&text, 'o'))
        return text.size == 0;
    return text.size == 0 ||
           (text.size > 2 && text.bytes[0] == '(' && text_ends_with(text, TEXT(")")));
}

Text format_integer(Arena *arena, const Item *integer, Text picture) {
    const char *semicolon = picture.size ? memrchr(picture.bytes, ';', picture.size) : NULL;
    Text modifier = picture;
    Text token =
        take_front(&modifier, semicolon ? (size_t)(semicolon - picture.bytes) : picture.size);
    take_byte(&modifier, ';');
    if (token.size == 0 || !is_modifier(modifier))
        error_raise("FODF1310", "\"%.*s\" is not a valid picture", TEXT_ARG(picture));
    bool is_ordinal = take_byte(&modifier, 'o');

    Text digits = atomic_string(arena, integer);
    Writer writer = writer_in_arena(arena);
    if (take_byte(&digits, '-'))
        writer_put_byte(&writer, '-');
    DigitPattern pattern;
    if (digit_pattern_parse(arena, token, "FODF1310", &pattern))
        digit_pattern_write(&writer, &pattern, digits);
    else if (numbering_write(&writer, token, digits, is_ordinal))
        return writer_text(&writer);
    else
        writer_put(&writer, digits);
    if (is_ordinal)
        writer_put_string(&writer, ordinal_suffix(digits));
    return writer_text(&writer);
}
