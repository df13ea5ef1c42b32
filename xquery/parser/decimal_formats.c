// The properties of a decimal format declaration.
#include "xquery/parser/grammar.h"

#include <unicode/uchar.h>

const DecimalFormat standard_decimal_format = {
    .decimal_separator = '.',
    .grouping_separator = ',',
    .exponent_separator = 'e',
    .minus_sign = '-',
    .percent = '%',
    .per_mille = 0x2030,
    .zero_digit = '0',
    .digit = '#',
    .pattern_separator = ';',
    .infinity = TEXT_INIT("Infinity"),
    .not_a_number = TEXT_INIT("NaN"),
};

typedef struct Property {
    const char *name;
    uint32_t *character; // one of these two is set
    Text *text;
    bool is_declared;
} Property;

static void parse_value(Parser *parser, Property *property, Place place) {
    if (property->is_declared)
        parser_report(parser, place, "XQST0114", "this decimal format sets %s twice",
                      property->name);
    property->is_declared = true;
    lexer_expect(parser, "=");
    Text value = lexer_string(parser);
    size_t offset = 0;
    if (property->text)
        *property->text = value;
    else if (utf8_length(value) == 1)
        *property->character = utf8_next(value, &offset);
    else
        parser_report(parser, place, "XQST0097", "%s must be one character", property->name);
}

// A picture string could not be read if two of its signs were the same.
static void check_signs(Parser *parser, const DecimalFormat *format, Place place) {
    UChar32 zero = (UChar32)format->zero_digit;
    if (!u_isdigit(zero) || u_charDigitValue(zero) != 0)
        parser_report(parser, place, "XQST0097", "zero-digit must be a digit whose value is zero");
    uint32_t signs[] = {format->decimal_separator,  format->grouping_separator,
                        format->exponent_separator, format->percent,
                        format->per_mille,          format->digit,
                        format->pattern_separator};
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        bool clashes = signs[i] - format->zero_digit < 10;
        for (size_t j = 0; j < i; j++)
            clashes |= signs[i] == signs[j];
        char bytes[4];
        if (clashes)
            parser_report(parser, place, "XQST0098",
                          "this decimal format gives '%.*s' two meanings",
                          (int)utf8_encode(signs[i], bytes), bytes);
    }
}

DecimalFormat parse_decimal_format_properties(Parser *parser, Place place) {
    DecimalFormat format = standard_decimal_format;
    Property properties[] = {
        {"decimal-separator", &format.decimal_separator},
        {"grouping-separator", &format.grouping_separator},
        {"exponent-separator", &format.exponent_separator},
        {"minus-sign", &format.minus_sign},
        {"percent", &format.percent},
        {"per-mille", &format.per_mille},
        {"zero-digit", &format.zero_digit},
        {"digit", &format.digit},
        {"pattern-separator", &format.pattern_separator},
        {"infinity", NULL, &format.infinity},
        {"NaN", NULL, &format.not_a_number},
    };
    while (!lexer_sees(parser, ";")) {
        Place property_place = lexer_place(parser);
        size_t i = 0;
        while (i < COUNT_OF(properties) && !lexer_accept_phrase(parser, properties[i].name))
            i++;
        if (i == COUNT_OF(properties))
            lexer_expected(parser, "a property of a decimal format or ';'");
        parse_value(parser, &properties[i], property_place);
    }
    check_signs(parser, &format, place);
    return format;
}
