// Casts from one atomic type to another.
#include "xquery/atomic.h"
#include "xquery/types.h"
#include "xquery/unicode.h"
#include "xquery/values/binary.h"
#include "xquery/values/floating.h"
#include "xquery/values/temporal.h"

#include <math.h>

typedef enum Outcome {
    CAST_OK = READ_OK,
    CAST_INVALID = READ_INVALID,
    CAST_TOO_LARGE = READ_TOO_LARGE,
    CAST_NOT_ALLOWED,
    CAST_NOT_FINITE,
    CAST_UNBOUND_PREFIX,
} Outcome;

static Outcome valid_if(bool condition) {
    return condition ? CAST_OK : CAST_INVALID;
}

static bool is_language(Text text) {
    size_t run = 0;
    bool first = true;
    for (size_t at = 0; at < text.size; at++) {
        uint8_t byte = (uint8_t)text.bytes[at];
        if (byte == '-' && run) {
            run = 0;
            first = false;
        } else if (++run > 8 || !(ascii_is_letter(byte) || (!first && ascii_is_digit(byte)))) {
            return false;
        }
    }
    return run > 0;
}

static bool is_name(Text text, bool checks_start) {
    for (size_t at = 0; at < text.size;) {
        bool is_start = checks_start && at == 0;
        uint32_t c = utf8_next(text, &at);
        if (c != ':' && !(is_start ? xml_is_name_start(c) : xml_is_name_char(c)))
            return false;
    }
    return text.size > 0;
}

static Text replace_spaces(Arena *arena, Text text) {
    char *bytes = arena_copy(arena, text.bytes, text.size);
    for (size_t at = 0; at < text.size; at++)
        if (xml_is_space((uint8_t)bytes[at]))
            bytes[at] = ' ';
    return (Text){bytes, text.size};
}

static Outcome to_textual(Arena *arena, Text text, ItemType target, Item *result) {
    ASSERT(type_is_textual(target));
    if (target == TYPE_NORMALIZED_STRING)
        text = replace_spaces(arena, text);
    else if (target != TYPE_STRING && target != TYPE_UNTYPED)
        text = unicode_collapse_spaces(arena, text);
    *result = item_text(target, text);
    if (target == TYPE_LANGUAGE)
        return valid_if(is_language(text));
    if (target == TYPE_NMTOKEN || target == TYPE_NAME)
        return valid_if(is_name(text, target == TYPE_NAME));
    return valid_if(!type_is_ncname(target) || xml_is_ncname(text));
}

static bool in_range(const Decimal *value, ItemType type) {
    int64_t number = value->coefficient;
    Int128 wide;
    switch (type) {
    case TYPE_NON_POSITIVE_INTEGER:
        return number <= 0;
    case TYPE_NEGATIVE_INTEGER:
        return number < 0;
    case TYPE_LONG:
        return !value->big;
    case TYPE_INT:
        return number >= INT32_MIN && number <= INT32_MAX;
    case TYPE_SHORT:
        return number >= INT16_MIN && number <= INT16_MAX;
    case TYPE_BYTE:
        return number >= INT8_MIN && number <= INT8_MAX;
    case TYPE_NON_NEGATIVE_INTEGER:
        return number >= 0;
    case TYPE_POSITIVE_INTEGER:
        return number > 0;
    case TYPE_UNSIGNED_LONG:
        return number >= 0 && decimal_coefficient(value, &wide) && wide <= UINT64_MAX;
    case TYPE_UNSIGNED_INT:
        return number >= 0 && number <= UINT32_MAX;
    case TYPE_UNSIGNED_SHORT:
        return number >= 0 && number <= UINT16_MAX;
    case TYPE_UNSIGNED_BYTE:
        return number >= 0 && number <= UINT8_MAX;
    default:
        return true;
    }
}

static Outcome to_qname(Arena *arena, Text text, const Namespaces *namespaces, Item *result) {
    QName name;
    if (!qname_split(text, &name))
        return CAST_INVALID;
    if (!namespaces_resolve(namespaces, name.prefix, &name.uri))
        return CAST_UNBOUND_PREFIX;
    *result = item_qname(arena_copy(arena, &name, sizeof name));
    return CAST_OK;
}

static Outcome from_text(Arena *arena, Text text, ItemType target, const Namespaces *namespaces,
                         Item *result) {
    if (type_is_textual(target))
        return to_textual(arena, text, target, result);
    *result = (Item){.type = target};
    if (type_is_floating(target))
        return valid_if(floating_parse(text, target == TYPE_FLOAT, &result->number));
    text = text_trim(text);
    if (type_is_decimal(target)) {
        Reading reading = decimal_parse(arena, text, target == TYPE_DECIMAL, &result->decimal);
        return reading == READ_OK ? valid_if(in_range(&result->decimal, target)) : (Outcome)reading;
    }
    if (type_is_moment(target))
        return (Outcome)moment_parse(text, target, result);
    if (type_is_duration(target))
        return (Outcome)duration_parse(text, target, result);
    switch (target) {
    case TYPE_BOOLEAN:
        result->boolean = text_is(text, "true") || text_is(text, "1");
        return valid_if(result->boolean || text_is(text, "false") || text_is(text, "0"));
    case TYPE_HEX_BINARY:
        return valid_if(hex_parse(arena, text, &result->text));
    case TYPE_BASE64_BINARY:
        return valid_if(base64_parse(arena, text, &result->text));
    case TYPE_QNAME:
        return to_qname(arena, text, namespaces, result);
    default:
        return CAST_NOT_ALLOWED;
    }
}

static Outcome from_number(Arena *arena, Item number, ItemType target, Item *result) {
    *result = (Item){.type = target};
    if (target == TYPE_BOOLEAN) {
        result->boolean = numeric_is_true(&number);
        return CAST_OK;
    }
    if (type_is_floating(target)) {
        double value = numeric_to_double(&number);
        result->number = target == TYPE_FLOAT ? (float)value : value;
        return CAST_OK;
    }
    if (!type_is_decimal(target))
        return CAST_NOT_ALLOWED;
    if (type_is_floating(number.type) && !isfinite(number.number))
        return CAST_NOT_FINITE;
    if (target != TYPE_DECIMAL)
        number = numeric_round(arena, &number, 0, ROUND_TO_ZERO);
    result->decimal =
        type_is_floating(number.type) ? decimal_from_double(arena, number.number) : number.decimal;
    return valid_if(in_range(&result->decimal, target));
}

static Outcome between_moments(const Item *item, ItemType target, Item *result) {
    ASSERT(type_is_moment(item->type) && type_is_moment(target));
    if (!type_has_whole_date(item->type) || (item->type == TYPE_DATE && target == TYPE_TIME))
        return CAST_NOT_ALLOWED;
    *result = moment_item(target, item->moment);
    return valid_if(target != TYPE_DATE_TIME_STAMP || item->moment.timezone != NO_TIMEZONE);
}

static Item between_durations(Duration duration, ItemType target) {
    if (target == TYPE_YEAR_MONTH_DURATION)
        duration = (Duration){.months = duration.months};
    else if (target == TYPE_DAY_TIME_DURATION)
        duration.months = 0;
    return (Item){.type = target, .duration = duration};
}

static Outcome cast(Arena *arena, const Item *item, ItemType target, const Namespaces *namespaces,
                    Item *result) {
    ItemType source = item->type;
    if (target == TYPE_NUMERIC)
        target = type_is_numeric(source) ? source : TYPE_DOUBLE;
    if (source == target) {
        *result = *item;
        return CAST_OK;
    }
    if (target == TYPE_ERROR)
        return CAST_INVALID;
    if (source == TYPE_UNTYPED || type_is_string(source))
        return from_text(arena, item->text, target, namespaces, result);
    if (!type_is_atomic(source))
        return CAST_NOT_ALLOWED;
    if (target == TYPE_UNTYPED || type_is_string(target))
        return to_textual(arena, atomic_string(arena, item), target, result);
    if (type_is_numeric(source))
        return from_number(arena, *item, target, result);
    if (source == TYPE_BOOLEAN)
        return from_number(arena, item_integer(item->boolean), target, result);
    if (type_is_moment(source) && type_is_moment(target))
        return between_moments(item, target, result);
    if (type_is_duration(source) && type_is_duration(target))
        *result = between_durations(item->duration, target);
    else if (type_is_binary(source) && type_is_binary(target))
        *result = item_text(target, item->text);
    else
        return CAST_NOT_ALLOWED;
    return CAST_OK;
}

bool atomic_try_cast(Arena *arena, const Item *item, ItemType target, const Namespaces *namespaces,
                     Item *result) {
    // `result` may be `item`.
    Item value;
    if (cast(arena, item, target, namespaces, &value) != CAST_OK)
        return false;
    *result = value;
    return true;
}

static const char *overflow_code(ItemType target) {
    return type_is_moment(target)     ? "FODT0001"
           : type_is_duration(target) ? "FODT0002"
           : type_is_integer(target)  ? "FOCA0003"
                                      : "FOCA0006";
}

Item atomic_cast(Arena *arena, const Item *item, ItemType target, const Namespaces *namespaces) {
    Item result;
    Outcome outcome = cast(arena, item, target, namespaces, &result);
    if (LIKELY(outcome == CAST_OK))
        return result;
    const char *name = type_name(target);
    if (outcome == CAST_NOT_ALLOWED)
        error_raise("XPTY0004", "%s cannot be cast to %s", type_name(item->type), name);
    Text text = type_is_atomic(item->type) ? atomic_string(arena, item) : TEXT("");
    if (outcome == CAST_TOO_LARGE)
        error_raise(overflow_code(target), "\"%.*s\" is too large for %s", TEXT_ARG(text), name);
    if (outcome == CAST_UNBOUND_PREFIX)
        error_raise("FONS0004", "the prefix of \"%.*s\" is not declared", TEXT_ARG(text));
    error_raise(outcome == CAST_NOT_FINITE ? "FOCA0002" : "FORG0001", "\"%.*s\" is not a valid %s",
                TEXT_ARG(text), name);
}
