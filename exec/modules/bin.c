// The EXPath module `bin`. Offsets count from 0.
#include "exec/modules/module.h"

#include <inttypes.h>

static char *new_bytes(const Call *call, size_t size) {
    return arena_zeroed(call->arena, size ? size : 1, 1);
}

// An empty first argument gives an empty result.
static Sequence give_like(const Call *call, Text bytes) {
    return item_argument(call, 0) ? give_binary(call, bytes) : EMPTY_SEQUENCE;
}

static size_t size_argument(const Call *call, size_t place) {
    int64_t size = integer_argument(call, place, 0);
    if (size < 0)
        error_raise("bin:negative-size", "a size cannot be negative");
    return (size_t)size;
}

// Of the first argument, from the offset at `place`. SIZE_MAX stands for all the rest.
static Text part_at(const Call *call, size_t place, size_t size) {
    Text bytes = text_argument(call, 0);
    uint64_t offset = (uint64_t)integer_argument(call, place, 0);
    if (!item_argument(call, 0))
        return bytes;
    if (offset > bytes.size || (size != SIZE_MAX && size > bytes.size - offset))
        error_raise("bin:index-out-of-range", "that lies outside the %zu bytes", bytes.size);
    return text_slice(bytes, offset, size == SIZE_MAX ? bytes.size : offset + size);
}

static Text optional_part(const Call *call, size_t place) {
    return part_at(call, place,
                   item_argument(call, place + 1) ? size_argument(call, place + 1) : SIZE_MAX);
}

static char octet_of(int64_t number) {
    if (number < 0 || number > UINT8_MAX)
        error_raise("bin:octet-out-of-range", "%" PRId64 " is not an octet", number);
    return (char)number;
}

static Sequence from_digits(const Call *call) {
    unsigned bits = call_is(call, "bin:hex") ? 4 : call_is(call, "bin:octal") ? 3 : 1;
    Text digits = text_argument(call, 0);
    size_t size = (digits.size * bits + 7) / 8;
    char *bytes = new_bytes(call, size);
    for (size_t i = 0; i < digits.size; i++) {
        unsigned c = (uint8_t)digits.bytes[digits.size - 1 - i];
        unsigned digit = ascii_is_digit(c)      ? c - '0'
                         : (c | 0x20) - 'a' < 6 ? (c | 0x20) - 'a' + 10
                                                : UINT8_MAX;
        if (digit >> bits)
            error_raise("bin:non-numeric-character", "\"%.*s\" holds a character that is no digit",
                        TEXT_ARG(digits));
        for (size_t bit = i * bits; digit; bit++, digit >>= 1)
            bytes[size - 1 - bit / 8] |= (char)((digit & 1) << bit % 8);
    }
    return give_like(call, (Text){bytes, size});
}

static Sequence to_octets(const Call *call) {
    Text bytes = text_argument(call, 0);
    Item *octets = ARENA_ARRAY(call->arena, Item, bytes.size);
    for (size_t i = 0; i < bytes.size; i++)
        octets[i] = item_integer((uint8_t)bytes.bytes[i]);
    return (Sequence){octets, bytes.size};
}

static Sequence from_octets(const Call *call) {
    Sequence octets = call->arguments[0];
    char *bytes = new_bytes(call, octets.count);
    for (size_t i = 0; i < octets.count; i++)
        bytes[i] = octet_of(integer_saturated(&octets.items[i]));
    return give_binary(call, (Text){bytes, octets.count});
}

static Sequence length(const Call *call) {
    return give_integer(call, (int64_t)text_argument(call, 0).size);
}

static Sequence part(const Call *call) {
    return give_like(call, optional_part(call, 1));
}

static Sequence join(const Call *call) {
    Writer writer = writer_in_arena(call->arena);
    for (size_t i = 0; i < call->arguments[0].count; i++)
        writer_put(&writer, call->arguments[0].items[i].text);
    return give_binary(call, writer_text(&writer));
}

static Sequence insert_before(const Call *call) {
    Text whole = text_argument(call, 0), rest = part_at(call, 1, SIZE_MAX);
    Writer writer = writer_in_arena(call->arena);
    writer_put(&writer, text_slice(whole, 0, whole.size - rest.size));
    writer_put(&writer, text_argument(call, 2));
    writer_put(&writer, rest);
    return give_like(call, writer_text(&writer));
}

static Sequence pad(const Call *call) {
    Text old = text_argument(call, 0);
    size_t more = size_argument(call, 1);
    char *bytes = memset(new_bytes(call, old.size + more), octet_of(integer_argument(call, 2, 0)),
                         old.size + more);
    if (old.size)
        memcpy(bytes + (call_is(call, "bin:pad-left") ? more : 0), old.bytes, old.size);
    return give_like(call, (Text){bytes, old.size + more});
}

static Sequence find(const Call *call) {
    Text rest = part_at(call, 1, SIZE_MAX);
    size_t at = item_argument(call, 0) ? text_find(rest, text_argument(call, 2)) : TEXT_NOT_FOUND;
    return at == TEXT_NOT_FOUND
               ? EMPTY_SEQUENCE
               : give_integer(call, (int64_t)(text_argument(call, 0).size - rest.size + at));
}

static Sequence decode_string(const Call *call) {
    Decoding decoding = {.encoding = text_argument(call, 1),
                         .unknown = "bin:unknown-encoding",
                         .malformed = "bin:conversion-error"};
    return item_argument(call, 0)
               ? give_string(call, text_decode(call->arena, optional_part(call, 2), decoding))
               : EMPTY_SEQUENCE;
}

static Sequence encode_string(const Call *call) {
    return give_like(call, text_encode(call->arena, text_argument(call, 0), text_argument(call, 1),
                                       "bin:unknown-encoding", "bin:conversion-error"));
}

static bool is_lowest_first(const Call *call, size_t place) {
    Text order = text_argument(call, place);
    bool is_little = text_is(order, "least-significant-first") || text_is(order, "little-endian") ||
                     text_is(order, "LE");
    if (!is_little && item_argument(call, place) && !text_is(order, "most-significant-first") &&
        !text_is(order, "big-endian") && !text_is(order, "BE"))
        error_raise("bin:unknown-significance-order", "\"%.*s\" is no order of bytes",
                    TEXT_ARG(order));
    return is_little;
}

// Past eight bytes, the sign fills the rest.
static Sequence pack(const Call *call, int64_t number, size_t size, size_t order_place) {
    bool is_little = is_lowest_first(call, order_place);
    char *bytes = new_bytes(call, size);
    for (size_t i = 0; i < size; i++, number >>= 8)
        bytes[is_little ? i : size - 1 - i] = (char)number;
    return give_binary(call, (Text){bytes, size});
}

static Sequence pack_integer(const Call *call) {
    if (required_argument(call, 0)->decimal.big)
        error_raise("FOAR0002", "only integers of up to 64 bits can be packed");
    return pack(call, integer_argument(call, 0, 0), size_argument(call, 1), 2);
}

static Sequence pack_floating(const Call *call) {
    union {
        double number;
        int64_t bits;
    } wide = {required_argument(call, 0)->number};
    union {
        float number;
        int32_t bits;
    } narrow = {(float)wide.number};
    return call_is(call, "bin:pack-float") ? pack(call, narrow.bits, sizeof narrow, 1)
                                           : pack(call, wide.bits, sizeof wide, 1);
}

// Exact for any size, by Horner's rule.
static Sequence unpack_integer(const Call *call) {
    Text bytes = part_at(call, 1, size_argument(call, 2));
    bool is_little = is_lowest_first(call, 3), is_signed = call_is(call, "bin:unpack-integer");
    Item number = item_integer(0), base = item_integer(256);
    for (size_t i = 0; i < bytes.size; i++) {
        char byte = bytes.bytes[is_little ? bytes.size - 1 - i : i];
        Item digit = item_integer(is_signed && i == 0 ? (int8_t)byte : (uint8_t)byte);
        run_tick(call->run);
        number = atomic_arithmetic(call->arena, 0, &number, ARITHMETIC_MULTIPLY, &base);
        number = atomic_arithmetic(call->arena, 0, &number, ARITHMETIC_ADD, &digit);
    }
    return give(call, number);
}

static Sequence unpack_floating(const Call *call) {
    bool is_float = call_is(call, "bin:unpack-float"), is_little = is_lowest_first(call, 2);
    Text bytes = part_at(call, 1, is_float ? sizeof(float) : sizeof(double));
    union {
        uint64_t bits;
        double number;
    } wide = {0};
    for (size_t i = 0; i < bytes.size; i++)
        wide.bits = wide.bits << 8 | (uint8_t)bytes.bytes[is_little ? bytes.size - 1 - i : i];
    union {
        uint32_t bits;
        float number;
    } narrow = {(uint32_t)wide.bits};
    return give(call, is_float ? (Item){.type = TYPE_FLOAT, .number = narrow.number}
                               : item_double(wide.number));
}

static Sequence combine(const Call *call) {
    Text a = text_argument(call, 0), b = text_argument(call, 1);
    bool is_and = call_is(call, "bin:and"), is_or = call_is(call, "bin:or");
    if (!item_argument(call, 0) || !item_argument(call, 1))
        return EMPTY_SEQUENCE;
    if (a.size != b.size)
        error_raise("bin:differing-length-arguments", "one has %zu bytes, and the other %zu",
                    a.size, b.size);
    char *bytes = new_bytes(call, a.size);
    for (size_t i = 0; i < a.size; i++)
        bytes[i] = (char)(is_and  ? a.bytes[i] & b.bytes[i]
                          : is_or ? a.bytes[i] | b.bytes[i]
                                  : a.bytes[i] ^ b.bytes[i]);
    return give_binary(call, (Text){bytes, a.size});
}

static Sequence invert(const Call *call) {
    Text old = text_argument(call, 0);
    char *bytes = new_bytes(call, old.size);
    for (size_t i = 0; i < old.size; i++)
        bytes[i] = (char)~old.bytes[i];
    return give_like(call, (Text){bytes, old.size});
}

static unsigned byte_or_zero(Text bytes, int64_t place) {
    return place >= 0 && (uint64_t)place < bytes.size ? (uint8_t)bytes.bytes[place] : 0;
}

// A positive number of bits shifts to the left.
static Sequence shift(const Call *call) {
    Text old = text_argument(call, 0);
    int64_t by = integer_argument(call, 1, 0), whole = by >> 3;
    char *bytes = new_bytes(call, old.size);
    for (int64_t i = 0; i < (int64_t)old.size; i++)
        bytes[i] = (char)((byte_or_zero(old, i + whole) << 8 | byte_or_zero(old, i + whole + 1)) >>
                          (8 - (by & 7)));
    return give_like(call, (Text){bytes, old.size});
}

#define BYTES "xs:base64Binary"

const Builtin bin_module[] = {
    {"bin:hex", 1, "xs:string?", BYTES "?", 0, from_digits},
    {"bin:bin", 1, "xs:string?", BYTES "?", 0, from_digits},
    {"bin:octal", 1, "xs:string?", BYTES "?", 0, from_digits},
    {"bin:to-octets", 1, BYTES "?", "xs:integer*", 0, to_octets},
    {"bin:from-octets", 1, "xs:integer*", BYTES, 0, from_octets},
    {"bin:length", 1, BYTES, "xs:integer", 0, length},
    {"bin:part", 2, BYTES "?, xs:integer, xs:integer?", BYTES "?", 0, part},
    {"bin:join", 1, BYTES "*", BYTES, 0, join},
    {"bin:insert-before", 3, BYTES "?, xs:integer, " BYTES "?", BYTES "?", 0, insert_before},
    {"bin:pad-left", 2, BYTES "?, xs:integer, xs:integer?", BYTES "?", 0, pad},
    {"bin:pad-right", 2, BYTES "?, xs:integer, xs:integer?", BYTES "?", 0, pad},
    {"bin:find", 3, BYTES "?, xs:integer, " BYTES, "xs:integer?", 0, find},
    {"bin:decode-string", 1, BYTES "?, xs:string?, xs:integer?, xs:integer?", "xs:string?", 0,
     decode_string},
    {"bin:encode-string", 1, "xs:string?, xs:string?", BYTES "?", 0, encode_string},
    {"bin:pack-integer", 2, "xs:integer, xs:integer, xs:string?", BYTES, 0, pack_integer},
    {"bin:pack-double", 1, "xs:double, xs:string?", BYTES, 0, pack_floating},
    {"bin:pack-float", 1, "xs:float, xs:string?", BYTES, 0, pack_floating},
    {"bin:unpack-integer", 3, BYTES ", xs:integer, xs:integer, xs:string?", "xs:integer", 0,
     unpack_integer},
    {"bin:unpack-unsigned-integer", 3, BYTES ", xs:integer, xs:integer, xs:string?", "xs:integer",
     0, unpack_integer},
    {"bin:unpack-double", 2, BYTES ", xs:integer, xs:string?", "xs:double", 0, unpack_floating},
    {"bin:unpack-float", 2, BYTES ", xs:integer, xs:string?", "xs:float", 0, unpack_floating},
    {"bin:and", 2, BYTES "?, " BYTES "?", BYTES "?", 0, combine},
    {"bin:or", 2, BYTES "?, " BYTES "?", BYTES "?", 0, combine},
    {"bin:xor", 2, BYTES "?, " BYTES "?", BYTES "?", 0, combine},
    {"bin:not", 1, BYTES "?", BYTES "?", 0, invert},
    {"bin:shift", 2, BYTES "?, xs:integer", BYTES "?", 0, shift},
    {0},
};
