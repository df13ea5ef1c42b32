// Strings, URIs, numbers and references.
#include "xquery/atomic.h"
#include "xquery/parser/lexer.h"

#define DIGITS "0123456789"

static void read_character_reference(Parser *parser, Writer *writer, Place place) {
    bool hexadecimal = lexer_raw_accept(parser, "x");
    size_t count = strspn(parser->at, hexadecimal ? DIGITS "abcdefABCDEF" : DIGITS);
    if (count == 0 || parser->at[count] != ';')
        error_raise_at(place, "XPST0003", "a character reference looks like &#65; or &#x41;");
    uint32_t c = 0;
    for (size_t i = 0; i < count && c <= 0x10FFFF; i++) {
        uint32_t digit = (unsigned char)parser->at[i];
        c = c * (hexadecimal ? 16 : 10) +
            (ascii_is_digit(digit) ? digit - '0' : (digit | 0x20) - 'a' + 10);
    }
    parser->at += count + 1;
    if (xml_is_char(c))
        writer_put_character(writer, c);
    else
        parser_report(parser, place, "XQST0090", "this refers to no character that XML allows");
}

void lexer_raw_reference(Parser *parser, Writer *writer) {
    static const struct {
        const char *reference;
        char character;
    } entities[] = {
        {"&lt;", '<'}, {"&gt;", '>'}, {"&amp;", '&'}, {"&quot;", '"'}, {"&apos;", '\''}};
    for (size_t i = 0; i < COUNT_OF(entities); i++) {
        if (lexer_raw_accept(parser, entities[i].reference)) {
            writer_put_byte(writer, entities[i].character);
            return;
        }
    }
    Place place = lexer_raw_place(parser);
    if (!lexer_raw_accept(parser, "&#"))
        error_raise_at(place, "XPST0003",
                       "'&' must start a character reference or one of &amp; &lt; &gt; &quot; "
                       "&apos;");
    read_character_reference(parser, writer, place);
}

static Text take_until(Parser *parser, const char *stops) {
    Text run = {parser->at, strcspn(parser->at, stops)};
    parser->at += run.size;
    return run;
}

bool lexer_sees_string(Parser *parser) {
    char next = lexer_peek(parser);
    return next == '"' || next == '\'';
}

Text lexer_string(Parser *parser) {
    if (!lexer_sees_string(parser))
        lexer_expected(parser, "a string");
    Place place = lexer_raw_place(parser);
    char quote = *parser->at++;
    const char stops[] = {quote, '&', '\0'};
    Text run = take_until(parser, stops);
    if (parser->at[0] == quote && parser->at[1] != quote) {
        parser->at++;
        return run;
    }
    Writer writer = writer_in_arena(parser->arena);
    for (;; run = take_until(parser, stops)) {
        writer_put(&writer, run);
        if (!*parser->at)
            error_raise_at(place, "XPST0003", "this string has no closing quote");
        if (*parser->at == '&') {
            lexer_raw_reference(parser, &writer);
            continue;
        }
        if (*++parser->at != quote)
            return writer_text(&writer);
        writer_put_byte(&writer, *parser->at++);
    }
}

Text lexer_collapse_space(Parser *parser, Text text) {
    char *bytes = arena_allocate(parser->arena, text.size + 1);
    size_t size = 0;
    for (Text word; text_next_word(&text, &word); size += word.size) {
        if (size)
            bytes[size++] = ' ';
        memcpy(bytes + size, word.bytes, word.size);
    }
    return (Text){bytes, size};
}

Text lexer_uri(Parser *parser) {
    return lexer_collapse_space(parser, lexer_string(parser));
}

Text lexer_raw_braced_uri(Parser *parser) {
    parser->at += strlen("Q{");
    Text uri = take_until(parser, "{}&");
    if (*parser->at == '&') {
        Writer writer = writer_in_arena(parser->arena);
        for (writer_put(&writer, uri); *parser->at == '&';) {
            lexer_raw_reference(parser, &writer);
            writer_put(&writer, take_until(parser, "{}&"));
        }
        uri = writer_text(&writer);
    }
    if (!lexer_raw_accept(parser, "}"))
        lexer_raw_expected(parser, "'}' after the URI");
    return lexer_collapse_space(parser, uri);
}

bool lexer_sees_number(Parser *parser) {
    return ascii_is_digit((unsigned char)lexer_peek(parser)) ||
           (parser->at[0] == '.' && ascii_is_digit((unsigned char)parser->at[1]));
}

// Moves past a numeric literal, and returns its type.
static ItemType scan_number(Parser *parser) {
    ItemType type = TYPE_INTEGER;
    parser->at += strspn(parser->at, DIGITS);
    if (lexer_raw_accept(parser, ".")) {
        type = TYPE_DECIMAL;
        parser->at += strspn(parser->at, DIGITS);
    }
    if (*parser->at == 'e' || *parser->at == 'E') {
        const char *exponent = parser->at + 1 + (parser->at[1] == '+' || parser->at[1] == '-');
        if (ascii_is_digit((unsigned char)*exponent)) {
            type = TYPE_DOUBLE;
            parser->at = exponent + strspn(exponent, DIGITS);
        }
    }
    if (lexer_word_at(parser->at).size || *parser->at == '.')
        lexer_raw_expected(parser, "a space or a sign after the number");
    return type;
}

Item lexer_number(Parser *parser) {
    enum { DIGITS_THAT_FIT = 18 };
    Place place = lexer_place(parser);
    const char *start = parser->at;
    ItemType type = scan_number(parser);
    Item written = item_string((Text){start, (size_t)(parser->at - start)});
    Item value = item_integer(0);
    if (type == TYPE_INTEGER && written.text.size <= DIGITS_THAT_FIT) {
        for (const char *at = start; at < parser->at; at++)
            value.decimal.coefficient = value.decimal.coefficient * 10 + (*at - '0');
    } else if (!atomic_try_cast(parser->arena, &written, type, NULL, &value)) {
        parser_report(parser, place, "FOAR0002", "this number has too many digits");
        return item_integer(0);
    }
    return value;
}

Item lexer_integer(Parser *parser, const char *what) {
    if (!lexer_sees_number(parser))
        lexer_expected(parser, what);
    const char *start = parser->at;
    Item value = lexer_number(parser);
    if (value.type != TYPE_INTEGER) {
        parser->at = start;
        lexer_expected(parser, what);
    }
    return value;
}
