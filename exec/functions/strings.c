// The functions on strings.
#include "base/sort.h"
#include "exec/functions/library.h"
#include "xquery/collation.h"
#include "xquery/numeric.h"
#include "xquery/unicode.h"

#include <inttypes.h>

typedef struct {
    Sink sink;
    Writer writer;
    Text separator;
    bool has_begun;
} Joiner;

static bool join_codepoint(Sink *sink, const Item *item) {
    int64_t point = integer_saturated(item);
    if (point < 0 || point > 0x10FFFF || !xml_is_char((uint32_t)point))
        error_raise("FOCH0001", "%" PRId64 " is not the code point of an XML character", point);
    writer_put_character(&((Joiner *)sink)->writer, (uint32_t)point);
    return true;
}

static Sequence fn_codepoints_to_string(const Call *call) {
    Joiner joiner = {.sink = {join_codepoint}, .writer = writer_in_arena(call->arena)};
    call_each(call, &joiner.sink);
    return give_string(call, writer_text(&joiner.writer));
}

static Sequence fn_string_to_codepoints(const Call *call) {
    Text text = text_argument(call, 0);
    size_t count = utf8_length(text);
    Item *points = ARENA_ARRAY(call->arena, Item, count);
    for (size_t i = 0, at = 0; i < count; i++)
        points[i] = item_integer(utf8_next(text, &at));
    return (Sequence){points, count};
}

static Sequence fn_compare(const Call *call) {
    const Collation *collation = comparer_argument(call, 2).collation;
    const Item *a = item_argument(call, 0), *b = item_argument(call, 1);
    if (!a || !b)
        return EMPTY_SEQUENCE;
    int order = collation_compare(collation, a->text, b->text);
    return give_integer(call, (order > 0) - (order < 0));
}

static Sequence fn_codepoint_equal(const Call *call) {
    const Item *a = item_argument(call, 0), *b = item_argument(call, 1);
    return a && b ? give_boolean(text_equal(a->text, b->text)) : EMPTY_SEQUENCE;
}

static Sequence fn_collation_key(const Call *call) {
    Text key =
        collation_key(call->arena, comparer_argument(call, 1).collation, text_argument(call, 0));
    return give(call, item_text(TYPE_BASE64_BINARY, key));
}

static Sequence fn_contains_token(const Call *call) {
    const Collation *collation = comparer_argument(call, 2).collation;
    Text token = text_trim(text_argument(call, 1));
    for (size_t i = 0; token.size && i < call->arguments[0].count; i++)
        for (Text rest = call->arguments[0].items[i].text, word; text_next_word(&rest, &word);
             run_tick(call->run))
            if (collation_compare(collation, word, token) == 0)
                return give_boolean(true);
    return give_boolean(false);
}

static Sequence fn_concat(const Call *call) {
    Writer writer = writer_in_arena(call->arena);
    for (size_t i = 0; i < call->count; i++)
        if (call->arguments[i].count)
            atomic_write(&writer, call->arguments[i].items);
    return give_string(call, writer_text(&writer));
}

static bool join(Sink *sink, const Item *item) {
    Joiner *joiner = (Joiner *)sink;
    if (joiner->has_begun)
        writer_put(&joiner->writer, joiner->separator);
    joiner->has_begun = true;
    atomic_write(&joiner->writer, item);
    return true;
}

static Sequence fn_string_join(const Call *call) {
    Joiner joiner = {.sink = {join},
                     .writer = writer_in_arena(call->arena),
                     .separator = text_argument(call, 1)};
    call_each(call, &joiner.sink);
    return give_string(call, writer_text(&joiner.writer));
}

static Sequence fn_substring(const Call *call) {
    Text text = text_argument(call, 0);
    Positions positions = positions_of_arguments(call);
    text = text_from(text, utf8_offset(text, MIN(positions.start, text.size)));
    if (positions.end - positions.start < text.size)
        text.size = utf8_offset(text, positions.end - positions.start);
    return give_string(call, text);
}

static Sequence fn_string_length(const Call *call) {
    return give_integer(call, (int64_t)utf8_length(text_argument(call, 0)));
}

static Sequence fn_normalize_space(const Call *call) {
    return give_string(call, unicode_collapse_spaces(call->arena, text_argument(call, 0)));
}

static Sequence fn_normalize_unicode(const Call *call) {
    Text form = call->count > 1 ? text_argument(call, 1) : TEXT("NFC");
    return give_string(call, unicode_normalize(call->arena, text_argument(call, 0), form));
}

static Sequence fn_upper_case(const Call *call) {
    return give_string(call, unicode_upper(call->arena, text_argument(call, 0)));
}

static Sequence fn_lower_case(const Call *call) {
    return give_string(call, unicode_lower(call->arena, text_argument(call, 0)));
}

// What a character becomes. No string holds either of these.
enum { UNCHANGED = 0, REMOVED = 1 };

typedef struct {
    uint32_t ascii[128];
    LIST(SortKey) others; // sorted; of equal keys the first counts
} Translation;

static void prepare_translation(Arena *arena, Translation *translation, Text from, Text to) {
    for (size_t at = 0, to_at = 0; at < from.size;) {
        uint32_t c = utf8_next(from, &at),
                 result = to_at < to.size ? utf8_next(to, &to_at) : REMOVED;
        if (c >= COUNT_OF(translation->ascii))
            LIST_PUSH(arena, &translation->others, (SortKey){c, result});
        else if (translation->ascii[c] == UNCHANGED)
            translation->ascii[c] = result;
    }
    size_t count = translation->others.count;
    if (count > 1)
        sort_keys(translation->others.items, ARENA_ARRAY(arena, SortKey, count), count);
}

static uint32_t translated(const Translation *translation, uint32_t c) {
    if (c < COUNT_OF(translation->ascii))
        return translation->ascii[c];
    const SortKey *others = translation->others.items;
    size_t low = 0, high = translation->others.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (others[middle].key < c)
            low = middle + 1;
        else
            high = middle;
    }
    return low < translation->others.count && others[low].key == c ? (uint32_t)others[low].value
                                                                   : UNCHANGED;
}

static Sequence fn_translate(const Call *call) {
    Text text = text_argument(call, 0);
    Translation translation = {0};
    prepare_translation(call->arena, &translation, text_argument(call, 1), text_argument(call, 2));
    Writer writer = writer_in_arena(call->arena);
    size_t copied = 0;
    for (size_t at = 0; at < text.size;) {
        size_t start = at;
        uint32_t c =
            (uint8_t)text.bytes[at] < 0x80 ? (uint8_t)text.bytes[at++] : utf8_next(text, &at);
        uint32_t result = translated(&translation, c);
        if (result == UNCHANGED)
            continue;
        run_tick(call->run);
        if (start > copied)
            writer_put(&writer, text_slice(text, copied, start));
        if (result != REMOVED)
            writer_put_character(&writer, result);
        copied = at;
    }
    if (!copied)
        return give_string(call, text);
    writer_put(&writer, text_from(text, copied));
    return give_string(call, writer_text(&writer));
}

static bool find_part(const Call *call, Anchor anchor, Positions *found) {
    return collation_find(comparer_argument(call, 2).collation, text_argument(call, 0),
                          text_argument(call, 1), anchor, &found->start, &found->end);
}

static Sequence fn_contains(const Call *call) {
    return give_boolean(find_part(call, ANCHOR_NONE, &(Positions){0}));
}

static Sequence fn_starts_with(const Call *call) {
    return give_boolean(find_part(call, ANCHOR_START, &(Positions){0}));
}

static Sequence fn_ends_with(const Call *call) {
    return give_boolean(find_part(call, ANCHOR_END, &(Positions){0}));
}

static Sequence fn_substring_before(const Call *call) {
    Positions found;
    return give_string(call, find_part(call, ANCHOR_NONE, &found)
                                 ? text_slice(text_argument(call, 0), 0, found.start)
                                 : TEXT(""));
}

static Sequence fn_substring_after(const Call *call) {
    Positions found;
    return give_string(call, find_part(call, ANCHOR_NONE, &found)
                                 ? text_from(text_argument(call, 0), found.end)
                                 : TEXT(""));
}

#define TWO_STRINGS "xs:string?, xs:string?, xs:string"

const Builtin string_functions[] = {
    {"fn:codepoints-to-string", 1, "xs:integer*", "xs:string", BUILTIN_STREAMS,
     fn_codepoints_to_string},
    {"fn:string-to-codepoints", 1, "xs:string?", "xs:integer*", 0, fn_string_to_codepoints},
    {"fn:compare", 2, TWO_STRINGS, "xs:integer?", 0, fn_compare},
    {"fn:codepoint-equal", 2, "xs:string?, xs:string?", "xs:boolean?", 0, fn_codepoint_equal},
    {"fn:collation-key", 1, "xs:string, xs:string", "xs:base64Binary", 0, fn_collation_key},
    {"fn:contains-token", 2, "xs:string*, xs:string, xs:string", "xs:boolean", 0,
     fn_contains_token},
    {"fn:concat", 2, "xs:anyAtomicType?, xs:anyAtomicType?", "xs:string", BUILTIN_VARIADIC,
     fn_concat},
    {"fn:string-join", 1, "xs:anyAtomicType*, xs:string", "xs:string", BUILTIN_STREAMS,
     fn_string_join},
    {"fn:substring", 2, "xs:string?, xs:double, xs:double", "xs:string", 0, fn_substring},
    {"fn:string-length", 0, "xs:string?", "xs:integer", BUILTIN_CONTEXT_STRING, fn_string_length},
    {"fn:normalize-space", 0, "xs:string?", "xs:string", BUILTIN_CONTEXT_STRING,
     fn_normalize_space},
    {"fn:normalize-unicode", 1, "xs:string?, xs:string", "xs:string", 0, fn_normalize_unicode},
    {"fn:upper-case", 1, "xs:string?", "xs:string", 0, fn_upper_case},
    {"fn:lower-case", 1, "xs:string?", "xs:string", 0, fn_lower_case},
    {"fn:translate", 3, "xs:string?, xs:string, xs:string", "xs:string", 0, fn_translate},
    {"fn:contains", 2, TWO_STRINGS, "xs:boolean", 0, fn_contains},
    {"fn:starts-with", 2, TWO_STRINGS, "xs:boolean", 0, fn_starts_with},
    {"fn:ends-with", 2, TWO_STRINGS, "xs:boolean", 0, fn_ends_with},
    {"fn:substring-before", 2, TWO_STRINGS, "xs:string", 0, fn_substring_before},
    {"fn:substring-after", 2, TWO_STRINGS, "xs:string", 0, fn_substring_after},
    {0},
};
