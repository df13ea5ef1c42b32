// Words, as full-text search sees them. A word is a run of letters, digits and marks. In scripts
// that have no spaces, ICU's dictionaries split such a run further. These functions raise.
#ifndef XQUERY_WORDS_H
#define XQUERY_WORDS_H

#include "base/arena.h"

// Only so many bytes of a word's normal form count.
enum { LONGEST_WORD = 128, WORD_ROOM = LONGEST_WORD + 16 };

// Differs whenever some text could give other words, so a stored index records it.
uint64_t words_version(void);

typedef struct Word {
    Text text;
    bool is_ascii;
} Word;

enum { WORD_WINDOW = 64, LONGEST_SPLIT_RUN = 1024 };

// Goes through a text. For ASCII it classifies a window of bytes at once, and then only counts
// bits.
typedef struct Words {
    Text text;
    size_t window;          // where it starts
    uint64_t letters, wide; // its bytes that may be in words still to come; those beyond ASCII
    // A stretch that needs Unicode's tables, and within it, a run that a dictionary has split.
    size_t at, stretch_end, run_start, run_end;
    uint64_t breaks[LONGEST_SPLIT_RUN / 64 + 1];
} Words;

void words_start(Words *words, Text text);
bool words_next_slowly(Words *words, Word *word);

static inline bool words_next(Words *words, Word *word) {
    // Adding the lowest bit carries through the first word, and clears it.
    uint64_t letters = words->letters, after = letters + (letters & -letters);
    if (UNLIKELY(!after || letters & ~after & words->wide))
        return words_next_slowly(words, word);
    size_t start = (size_t)__builtin_ctzll(letters), end = (size_t)__builtin_ctzll(after);
    words->letters = letters & after;
    *word = (Word){{words->text.bytes + words->window + start, end - start}, true};
    return true;
}

// The first place where a word that starts with these folded bytes may be, or TEXT_NOT_FOUND. Any
// character beyond ASCII is such a place, since it may fold to anything.
size_t words_find_possible(Text text, Text start);

bool is_word_character(uint32_t c);

// Whether an element of this local name only formats its text, so that a word may go on across one
// of its tags, as in <b>W</b>ord.
bool name_is_inline(Text local);
// Whether the word may be a part of such a one. The folded form of each part then lies in that of
// the whole, if that is at most LONGEST_JOINED_WORD bytes.
bool word_may_join(Word word);
enum { LONGEST_JOINED_WORD = LONGEST_WORD / 2 };

// What a normal form tells apart. With neither, a word is *folded*.
typedef enum WordDetail { KEEPS_CASE = 1, KEEPS_DIACRITICS = 2 } WordDetail;

Text word_normalize_slowly(Text word, unsigned details, char room[static WORD_ROOM]);

static inline Text word_normalize(Word word, unsigned details, char room[static WORD_ROOM]) {
    if (!word.is_ascii)
        return word_normalize_slowly(word.text, details, room);
    size_t size = MIN(word.text.size, LONGEST_WORD);
    if (details & KEEPS_CASE)
        return (Text){word.text.bytes, size};
    // Digits have this bit already.
    for (size_t i = 0; i < size; i++)
        room[i] = (char)(word.text.bytes[i] | ('a' ^ 'A'));
    return (Text){room, size};
}

// The ISO 639 code for a language's tag or its English name; empty if it is unknown.
Text language_code(Arena *arena, Text language);

typedef struct Stemmer Stemmer;

// It lasts as long as the arena's current scope. FTST0009 if the language has none.
Stemmer *stemmer_open(Arena *arena, Text code);
// The stem lasts until the next call.
Text stemmer_stem(Stemmer *stemmer, Text word);
// Whether words that have one stem may start with different letters.
bool stemmer_changes_start(const Stemmer *stemmer);

#endif
