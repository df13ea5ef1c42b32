// BaseX's module `out`. From version 10 on, its functions are in `string`.
#include "exec/modules/module.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum { WIDEST = 1 << 20, USUAL_PRECISION = 6 };

Sequence out_character(const Call *call) {
    const char *name = strchr(call->entry->name, ':') + 1;
    return give_string(call, *name == 'n' ? TEXT("\n") : *name == 't' ? TEXT("\t") : TEXT("\r"));
}

// As Java has it: %[argument$][flags][width][.precision]letter
typedef struct {
    size_t argument; // 0 for the next
    const char *flags;
    size_t width;
    int precision; // negative if there is none
    char letter;
} Directive;

static bool has_flag(const Directive *directive, char flag) {
    return strchr(directive->flags, flag);
}

static size_t read_number(const char **at) {
    size_t number = 0;
    for (; isdigit((uint8_t) * *at); ++*at)
        number = MIN(number * 10 + (size_t)(**at - '0'), WIDEST);
    return number;
}

static Directive read_directive(Arena *arena, const char **at) {
    Directive directive = {.precision = -1};
    if ((*at)[strspn(*at, "0123456789")] == '$') {
        directive.argument = read_number(at);
        ++*at;
    }
    size_t flags = strspn(*at, "-+ 0,");
    directive.flags = arena_string(arena, (Text){*at, flags});
    *at += flags;
    directive.width = read_number(at);
    if (**at == '.') {
        ++*at;
        directive.precision = (int)read_number(at);
    }
    directive.letter = **at;
    if (!**at || !strchr("sSbBdxXofeEn%", *(*at)++))
        error_raise("output:format",
                    "a format has %%s, %%b, %%d, %%x, %%o, %%f, %%e, %%n and %%%%, and no other");
    return directive;
}

static void repeat(Writer *writer, char byte, size_t count) {
    while (count--)
        writer_put_byte(writer, byte);
}

// Java rounds the digits that a number prints with, and a tie away from zero.
static Text fixed_point(Arena *arena, const Item *number, int precision) {
    Item exact = type_is_floating(number->type) ? numeric_as_printed(arena, number) : *number;
    exact = numeric_abs(arena, &exact);
    exact = numeric_round(arena, &exact, precision, ROUND_HALF_UP);
    Text digits = atomic_string(arena, &exact);
    size_t point = text_find_byte(digits, '.');
    Writer writer = writer_in_arena(arena);
    writer_put(&writer, digits);
    writer_put_string(&writer, point == TEXT_NOT_FOUND && precision ? "." : "");
    repeat(&writer, '0',
           (size_t)precision - (point == TEXT_NOT_FOUND ? 0 : digits.size - point - 1));
    return writer_text(&writer);
}

static Text with_commas(Arena *arena, Text digits) {
    size_t whole = MIN(text_find_byte(digits, '.'), digits.size);
    Writer writer = writer_in_arena(arena);
    for (size_t i = 0; i < digits.size; i++) {
        writer_put_string(&writer, i && i < whole && (whole - i) % 3 == 0 ? "," : "");
        writer_put_byte(&writer, digits.bytes[i]);
    }
    return writer_text(&writer);
}

static Text number_text(Arena *arena, const Directive *directive, const Item *number) {
    int letter = tolower(directive->letter),
        precision = directive->precision < 0 ? USUAL_PRECISION : directive->precision;
    if (!(strchr("dxo", letter) ? type_is_integer(number->type) : type_is_numeric(number->type)))
        error_raise("output:format", "%%%c cannot format %s", directive->letter,
                    type_name(number->type));
    if (type_is_floating(number->type) && !isfinite(number->number))
        return isnan(number->number) ? TEXT("NaN")
               : number->number > 0  ? TEXT("Infinity")
                                     : TEXT("-Infinity");
    bool has_sign = letter != 'x' && letter != 'o';
    Text digits = !has_sign ? arena_printf(arena, letter == 'x' ? "%" PRIx64 : "%" PRIo64,
                                           (uint64_t)integer_saturated(number))
                  : letter == 'e'
                      ? arena_printf(arena, "%.*e", precision, fabs(numeric_to_double(number)))
                      : fixed_point(arena, number, letter == 'd' ? 0 : precision);
    if (has_flag(directive, ','))
        digits = with_commas(arena, digits);
    Writer writer = writer_in_arena(arena);
    writer_put_string(&writer, has_sign && numeric_is_negative(number) ? "-"
                               : has_flag(directive, '+')              ? "+"
                               : has_flag(directive, ' ')              ? " "
                                                                       : "");
    if (has_flag(directive, '0'))
        repeat(&writer, '0',
               directive->width - MIN(directive->width, writer_text(&writer).size + digits.size));
    writer_put(&writer, digits);
    return writer_text(&writer);
}

static Text format_value(const Call *call, const Directive *directive, const Item *value) {
    if (tolower(directive->letter) == 'b')
        return value && (value->type != TYPE_BOOLEAN || value->boolean) ? TEXT("true")
                                                                        : TEXT("false");
    if (!value)
        return TEXT("null");
    if (tolower(directive->letter) != 's')
        return number_text(call->arena, directive, value);
    Text text = item_as_string(call->run, value);
    return directive->precision < 0
               ? text
               : text_slice(text, 0, utf8_offset(text, (size_t)directive->precision));
}

Sequence out_format(const Call *call) {
    Writer result = writer_in_arena(call->arena);
    size_t used = 0;
    for (const char *at = arena_string(call->arena, text_argument(call, 0)); *at;) {
        if (*at++ != '%') {
            writer_put_byte(&result, at[-1]);
            continue;
        }
        Directive directive = read_directive(call->arena, &at);
        if (directive.letter == 'n' || directive.letter == '%') {
            writer_put_byte(&result, directive.letter == 'n' ? '\n' : '%');
            continue;
        }
        size_t place = directive.argument ? directive.argument : ++used;
        if (place >= call->count)
            error_raise("output:format", "the format needs more than %zu values", call->count - 1);
        Text text = format_value(call, &directive, item_argument(call, place));
        size_t padding = directive.width - MIN(directive.width, utf8_length(text));
        repeat(&result, ' ', has_flag(&directive, '-') ? 0 : padding);
        for (size_t i = 0; i < text.size; i++)
            writer_put_byte(&result, isupper(directive.letter)
                                         ? (char)toupper((uint8_t)text.bytes[i])
                                         : text.bytes[i]);
        repeat(&result, ' ', has_flag(&directive, '-') ? padding : 0);
    }
    return give_string(call, writer_text(&result));
}

const Builtin out_module[] = {
    {"out:nl", 0, "", "xs:string", 0, out_character},
    {"out:tab", 0, "", "xs:string", 0, out_character},
    {"out:cr", 0, "", "xs:string", 0, out_character},
    {"out:format", 1, "xs:string, xs:anyAtomicType?", "xs:string", BUILTIN_VARIADIC, out_format},
    {0},
};
