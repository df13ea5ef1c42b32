// BaseX's module `string`, which was `strings` before version 10.
#include "exec/modules/module.h"

#include <ctype.h>

typedef LIST(uint32_t) Characters;

static Characters characters_of(Arena *arena, Text text) {
    Characters characters = {0};
    for (size_t at = 0; at < text.size;)
        LIST_PUSH(arena, &characters, utf8_next(text, &at));
    return characters;
}

// 1 for equal strings, and less by each edit. Swapping two neighbours is one edit.
static Sequence levenshtein(const Call *call) {
    Characters a = characters_of(call->arena, text_argument(call, 0)),
               b = characters_of(call->arena, text_argument(call, 1));
    size_t *rows[3];
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        rows[i] = ARENA_ZEROED(call->arena, size_t, b.count + 1);
    for (size_t i = 0; i <= a.count; i++) {
        size_t *row = rows[i % 3], *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        run_spend(call->run, b.count);
        run_tick(call->run);
        for (size_t j = 0; j <= b.count; j++) {
            row[j] = !i || !j ? i + j
                              : MIN(MIN(above[j], row[j - 1]) + 1,
                                    above[j - 1] + (a.items[i - 1] != b.items[j - 1]));
            if (i > 1 && j > 1 && a.items[i - 1] == b.items[j - 2] &&
                a.items[i - 2] == b.items[j - 1])
                row[j] = MIN(row[j], two_above[j - 2] + 1);
        }
    }
    size_t longest = MAX(a.count, b.count);
    return give(
        call, item_double(longest ? (double)(longest - rows[a.count % 3][b.count]) / (double)longest
                                  : 1));
}

// American Soundex. A vowel parts two consonants of one group, and H and W do not.
static Sequence soundex(const Call *call) {
    static const char groups[] = "0123012-02245501262301-202";
    Text text = text_argument(call, 0);
    char code[] = "0000", last = 0;
    for (size_t at = 0, size = 0; at < text.size && size < strlen(code); at++) {
        int letter = toupper((uint8_t)text.bytes[at]);
        if (letter < 'A' || letter > 'Z')
            continue;
        char group = groups[letter - 'A'];
        if (size == 0 || (group > '0' && group != last)) {
            code[size] = size ? group : (char)letter;
            size++;
        }
        last = group == '-' ? last : group;
    }
    return give_string(call, arena_text(call->arena, text_of(code)));
}

const Builtin string_module[] = {
    {"string:levenshtein", 2, "xs:string, xs:string", "xs:double", 0, levenshtein},
    {"strings:levenshtein", 2, "xs:string, xs:string", "xs:double", 0, levenshtein},
    {"string:soundex", 1, "xs:string", "xs:string", 0, soundex},
    {"strings:soundex", 1, "xs:string", "xs:string", 0, soundex},
    {"string:nl", 0, "", "xs:string", 0, out_character},
    {"string:tab", 0, "", "xs:string", 0, out_character},
    {"string:cr", 0, "", "xs:string", 0, out_character},
    {"string:format", 1, "xs:string, xs:anyAtomicType?", "xs:string", BUILTIN_VARIADIC, out_format},
    {0},
};
