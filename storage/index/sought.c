#include "storage/sought.h"

#include "base/sort.h"
#include "xquery/atomic.h"

#include <endian.h>

// No UTF-8 has this byte, and no finite number's key starts with two of them.
#define HIGHEST "\xFF\xFF"

static Text joined(Arena *arena, Text start, Text end) {
    Writer writer = writer_in_arena(arena);
    writer_put(&writer, start);
    writer_put(&writer, end);
    return writer_text(&writer);
}

Sought sought_prefix(Arena *arena, IndexKind kind, Text prefix) {
    return (Sought){.kind = kind,
                    .form = SEEK_RANGE,
                    .low = prefix,
                    .high = joined(arena, prefix, TEXT(HIGHEST))};
}

Sought sought_edge_words(void) {
    return (Sought){.kind = INDEX_WORDS,
                    .form = SEEK_RANGE,
                    .low = TEXT(EDGE_MARK),
                    .high = TEXT(EDGE_MARK HIGHEST)};
}

bool path_has_edge_words(const Summary *summary, uint32_t path) {
    const SummaryPath *own = &summary->paths[path];
    return own->kind == NODE_TEXT &&
           name_is_inline(summary_name(summary, own->parent)->qname.local);
}

Text edge_key(Text text, Word word, char room[static EDGE_KEY_ROOM]) {
    size_t mark_size = sizeof EDGE_MARK - 1;
    if (word.text.bytes != text.bytes && word.text.bytes + word.text.size != text.bytes + text.size)
        return TEXT("");
    memcpy(room, EDGE_MARK, sizeof EDGE_MARK);
    return (Text){room, mark_size + word_normalize(word, 0, room + mark_size).size};
}

static Sought compared(Arena *arena, IndexKind kind, Comparison comparison, Text key) {
    ASSERT(comparison != COMPARE_NE);
    if (comparison == COMPARE_EQ)
        return sought_equal(kind, key);
    // Nothing lies between a key and that with a zero byte more.
    Text bound =
        comparison == COMPARE_LE || comparison == COMPARE_GT ? joined(arena, key, TEXT("\0")) : key;
    bool is_less = comparison_is_less(comparison);
    return (Sought){.kind = kind,
                    .form = SEEK_RANGE,
                    .low = is_less ? TEXT("") : bound,
                    .high = is_less ? bound : TEXT(HIGHEST)};
}

Sought sought_text(Arena *arena, Comparison comparison, Text text) {
    return compared(arena, INDEX_VALUES, comparison, text);
}

Text number_key(double number, char room[static NUMBER_KEY_SIZE]) {
    uint64_t key = htobe64(sort_key_of_double(number));
    return (Text){memcpy(room, &key, NUMBER_KEY_SIZE), NUMBER_KEY_SIZE};
}

Sought sought_number(Arena *arena, Comparison comparison, double number) {
    ASSERT(number == number);
    return compared(arena, INDEX_NUMBERS, comparison,
                    number_key(number, arena_allocate(arena, NUMBER_KEY_SIZE)));
}

Sought sought_both(const Sought *a, const Sought *b) {
    ASSERT(a->kind == b->kind && a->form == SEEK_RANGE && b->form == SEEK_RANGE);
    return (Sought){.kind = a->kind,
                    .form = SEEK_RANGE,
                    .low = text_compare(a->low, b->low) > 0 ? a->low : b->low,
                    .high = text_compare(a->high, b->high) < 0 ? a->high : b->high};
}

bool sought_accepts_key(const Sought *sought, Text key) {
    if (sought->form == SEEK_EQUAL)
        return text_equal(key, sought->low);
    if (sought->form == SEEK_STARTS_OF)
        return text_starts_with(sought->low, key);
    return text_compare(key, sought->low) >= 0 && text_compare(key, sought->high) < 0 &&
           (!sought->accepts || sought->accepts(sought->context, key));
}

static bool accepts_some_word(const Sought *sought, Text value) {
    char room[EDGE_KEY_ROOM];
    bool is_at_edge = text_starts_with(sought->low, TEXT(EDGE_MARK));
    Words words;
    words_start(&words, value);
    for (Word word; words_next(&words, &word);) {
        bool may_match = sought->form != SEEK_EQUAL || !word.is_ascii ||
                         MIN(word.text.size, LONGEST_WORD) == sought->low.size;
        if (may_match && sought_accepts_key(sought, is_at_edge ? edge_key(value, word, room)
                                                               : word_normalize(word, 0, room)))
            return true;
    }
    return false;
}

bool sought_accepts_value(const Sought *sought, Text value) {
    char room[NUMBER_KEY_SIZE];
    double number;
    if (sought->kind == INDEX_VALUES)
        return sought_accepts_key(sought, value);
    if (sought->kind == INDEX_WORDS)
        return accepts_some_word(sought, value);
    return double_parse(value, &number) && sought_accepts_key(sought, number_key(number, room));
}
