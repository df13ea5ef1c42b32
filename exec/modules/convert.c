// BaseX's module `convert`: between strings, bytes, numbers and times.
#include "exec/modules/module.h"

#include <ctype.h>

static Text binary_argument(const Call *call) {
    const Item *value = required_argument(call, 0);
    if (!type_is_binary(value->type))
        error_raise("XPTY0004", "%s takes a binary value, not %s", call->entry->name,
                    type_name(value->type));
    return value->text;
}

static Sequence give_as_named(const Call *call, Text bytes) {
    return give(
        call,
        item_text(strstr(call->entry->name, "-hex") ? TYPE_HEX_BINARY : TYPE_BASE64_BINARY, bytes));
}

static Sequence binary_to_string(const Call *call) {
    return give_string(
        call,
        text_decode(call->arena, binary_argument(call),
                    (Decoding){.encoding = text_argument(call, 1),
                               .unknown = "convert:encoding",
                               .malformed = flag_argument(call, 2) ? NULL : "convert:string"}));
}

static Sequence string_to_binary(const Call *call) {
    return give_as_named(call,
                         text_encode(call->arena, text_argument(call, 0), text_argument(call, 1),
                                     "convert:encoding", "convert:binary"));
}

static Sequence binary_to_numbers(const Call *call) {
    Text bytes = binary_argument(call);
    bool is_signed = call_is(call, "convert:binary-to-bytes");
    Item *numbers = ARENA_ARRAY(call->arena, Item, bytes.size);
    for (size_t i = 0; i < bytes.size; i++) {
        numbers[i] = item_integer(is_signed ? (int8_t)bytes.bytes[i] : (uint8_t)bytes.bytes[i]);
        numbers[i].type = is_signed ? TYPE_BYTE : TYPE_INTEGER;
    }
    return (Sequence){numbers, bytes.size};
}

static Sequence numbers_to_binary(const Call *call) {
    Writer bytes = writer_in_arena(call->arena);
    for (size_t i = 0; i < call->arguments[0].count; i++)
        writer_put_byte(&bytes, (char)integer_saturated(&call->arguments[0].items[i]));
    return give_as_named(call, writer_text(&bytes));
}

static const char digits[] = "0123456789abcdefghijklmnopqrstuvwxyz";

static unsigned base_argument(const Call *call) {
    int64_t base = integer_argument(call, 1, 0);
    if (base < 2 || base >= (int64_t)sizeof digits)
        error_raise("convert:base", "a base lies between 2 and 36");
    return (unsigned)base;
}

static int64_t long_argument(const Call *call) {
    if (required_argument(call, 0)->decimal.big)
        error_raise("FOAR0002", "%s takes an integer of up to 64 bits", call->entry->name);
    return integer_argument(call, 0, 0);
}

// In both directions, the 64 bits count as an unsigned number.
static Sequence integer_to_base(const Call *call) {
    unsigned base = base_argument(call);
    uint64_t number = (uint64_t)long_argument(call);
    char text[64];
    size_t at = sizeof text;
    do
        text[--at] = digits[number % base];
    while (number /= base);
    return give_string(call, arena_text(call->arena, (Text){text + at, sizeof text - at}));
}

static Sequence integer_from_base(const Call *call) {
    unsigned base = base_argument(call);
    Text text = text_argument(call, 0);
    uint64_t number = 0;
    for (size_t i = 0; i < text.size; i++) {
        const char *digit = memchr(digits, tolower((uint8_t)text.bytes[i]), base);
        if (!digit)
            error_raise("convert:integer", "\"%.*s\" is no number in base %u", TEXT_ARG(text),
                        base);
        number = number * base + (uint64_t)(digit - digits);
    }
    return give_integer(call, (int64_t)number);
}

static Sequence integer_to_date_time(const Call *call) {
    return give(call, moment_of_milliseconds(long_argument(call)));
}

static Sequence date_time_to_integer(const Call *call) {
    return give_integer(call,
                        milliseconds_of_moment(call->run, &required_argument(call, 0)->moment));
}

static Sequence integer_to_day_time(const Call *call) {
    int64_t milliseconds = long_argument(call);
    return give(call,
                (Item){.type = TYPE_DAY_TIME_DURATION,
                       .duration = {.seconds = milliseconds / 1000,
                                    .nanoseconds = (int32_t)(milliseconds % 1000) * 1000000}});
}

static Sequence day_time_to_integer(const Call *call) {
    const Duration *duration = &required_argument(call, 0)->duration;
    int64_t milliseconds;
    if (__builtin_mul_overflow(duration->seconds, 1000, &milliseconds) ||
        __builtin_add_overflow(milliseconds, duration->nanoseconds / 1000000, &milliseconds))
        error_raise("FODT0002", "this duration is too long to be counted in milliseconds");
    return give_integer(call, milliseconds);
}

static Sequence encode_key(const Call *call) {
    Writer name = writer_in_arena(call->arena);
    key_write_name(
        &name, flag_argument(call, 1) ? text_trim(text_argument(call, 0)) : text_argument(call, 0),
        flag_argument(call, 1));
    return give_string(call, writer_text(&name));
}

static Sequence decode_key(const Call *call) {
    Text name = text_argument(call, 0), key = name;
    if (!xml_is_ncname(name) || (!flag_argument(call, 1) && !key_of_name(call->arena, name, &key)))
        error_raise("convert:key", "\"%.*s\" stands for no key", TEXT_ARG(name));
    return give_string(call, key);
}

const Builtin convert_module[] = {
    {"convert:binary-to-string", 1, "xs:anyAtomicType, xs:string?, xs:boolean?", "xs:string", 0,
     binary_to_string},
    {"convert:string-to-base64", 1, "xs:string, xs:string?", "xs:base64Binary", 0,
     string_to_binary},
    {"convert:string-to-hex", 1, "xs:string, xs:string?", "xs:hexBinary", 0, string_to_binary},
    {"convert:binary-to-bytes", 1, "xs:anyAtomicType", "xs:byte*", 0, binary_to_numbers},
    {"convert:binary-to-integers", 1, "xs:anyAtomicType", "xs:integer*", 0, binary_to_numbers},
    {"convert:integers-to-base64", 1, "xs:integer*", "xs:base64Binary", 0, numbers_to_binary},
    {"convert:integers-to-hex", 1, "xs:integer*", "xs:hexBinary", 0, numbers_to_binary},
    {"convert:bytes-to-base64", 1, "xs:integer*", "xs:base64Binary", 0, numbers_to_binary},
    {"convert:bytes-to-hex", 1, "xs:integer*", "xs:hexBinary", 0, numbers_to_binary},
    {"convert:integer-to-base", 2, "xs:integer, xs:integer", "xs:string", 0, integer_to_base},
    {"convert:integer-from-base", 2, "xs:string, xs:integer", "xs:integer", 0, integer_from_base},
    {"convert:integer-to-dateTime", 1, "xs:integer", "xs:dateTime", 0, integer_to_date_time},
    {"convert:dateTime-to-integer", 1, "xs:dateTime", "xs:integer", 0, date_time_to_integer},
    {"convert:integer-to-dayTime", 1, "xs:integer", "xs:dayTimeDuration", 0, integer_to_day_time},
    {"convert:dayTime-to-integer", 1, "xs:dayTimeDuration", "xs:integer", 0, day_time_to_integer},
    {"convert:encode-key", 1, "xs:string, xs:boolean?", "xs:string", 0, encode_key},
    {"convert:decode-key", 1, "xs:string, xs:boolean?", "xs:string", 0, decode_key},
    {0},
};
