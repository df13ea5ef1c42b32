#include "xquery/words.h"

#include "base/bytes.h"
#include "base/watch.h"
#include "xquery/values/icu.h"

#include <pthread.h>
#include <unicode/ubrk.h>
#include <unicode/uchar.h>
#include <unicode/uscript.h>
#include <unicode/utext.h>
#include <unicode/uversion.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { RULES_VERSION = 1 };

uint64_t words_version(void) {
    UVersionInfo icu;
    u_getVersion(icu);
    return (uint64_t)icu[0] << 8 | RULES_VERSION;
}

static bool is_ascii_word_byte(uint32_t c) {
    return ascii_is_digit(c) || (c | 0x20) - 'a' < 26;
}

bool is_word_character(uint32_t c) {
    return c < 0x80 ? is_ascii_word_byte(c)
                    : U_GET_GC_MASK((UChar32)c) & (U_GC_L_MASK | U_GC_M_MASK | U_GC_N_MASK);
}

enum { VECTOR = 16 };

static bool is_spelled_at(Text text, size_t at, Text start) {
    size_t same = 0;
    while (same < MIN(start.size, text.size - at) &&
           (text.bytes[at + same] | 0x20) == start.bytes[same])
        same++;
    return same == start.size;
}

size_t words_find_possible(Text text, Text start) {
    ASSERT(start.size > 0);
    size_t last = start.size - 1;
    uint8_t first_byte = (uint8_t)start.bytes[0], last_byte = (uint8_t)start.bytes[last];
    for (size_t at = 0; at < text.size; at++) {
        for (; at + last + VECTOR <= text.size; at += VECTOR) {
            Bytes here = bytes_load(text.bytes + at), there = bytes_load(text.bytes + at + last);
            Bytes found = (Bytes)(((here | 0x20) == first_byte) & ((there | 0x20) == last_byte)) |
                          (here & 0x80);
            if (bytes_any(found)) {
                at += bytes_first(found);
                break;
            }
        }
        if (at < text.size && ((uint8_t)text.bytes[at] >= 0x80 || is_spelled_at(text, at, start)))
            return at;
    }
    return TEXT_NOT_FOUND;
}

static inline void classify(const char bytes[static VECTOR], uint64_t *letters, uint64_t *wide) {
#ifdef __SSE2__
    __m128i all = _mm_loadu_si128((const __m128i *)bytes);
    __m128i lower = _mm_or_si128(all, _mm_set1_epi8(0x20));
    __m128i alphabet = _mm_and_si128(_mm_cmpgt_epi8(lower, _mm_set1_epi8('a' - 1)),
                                     _mm_cmplt_epi8(lower, _mm_set1_epi8('z' + 1)));
    __m128i digits = _mm_and_si128(_mm_cmpgt_epi8(all, _mm_set1_epi8('0' - 1)),
                                   _mm_cmplt_epi8(all, _mm_set1_epi8('9' + 1)));
    *wide = (unsigned)_mm_movemask_epi8(all);
    *letters = (unsigned)_mm_movemask_epi8(_mm_or_si128(alphabet, digits)) | *wide;
#else
    *letters = *wide = 0;
    for (unsigned i = 0; i < VECTOR; i++) {
        *wide |= (uint64_t)((uint8_t)bytes[i] >> 7) << i;
        *letters |= (uint64_t)is_ascii_word_byte((uint8_t)bytes[i]) << i | *wide;
    }
#endif
}

static void load_window(Words *words, size_t start) {
    size_t size = MIN(words->text.size - start, WORD_WINDOW), at = 0;
    uint64_t letters, wide;
    words->window = start;
    words->letters = words->wide = 0;
    for (; at < size; at += VECTOR) {
        char last[VECTOR] = {0};
        const char *bytes = words->text.bytes + start + at;
        classify(size - at >= VECTOR ? bytes : memcpy(last, bytes, size - at), &letters, &wide);
        words->letters |= letters << at;
        words->wide |= wide << at;
    }
}

void words_start(Words *words, Text text) {
    words->text = text;
    words->at = words->stretch_end = words->run_end = 0;
    load_window(words, 0);
}

static pthread_key_t splitter_key;

static void close_splitter(void *splitter) {
    ubrk_close(splitter);
}

static void make_key(void) {
    pthread_key_create(&splitter_key, close_splitter);
}

static UBreakIterator *own_splitter(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_key);
    UBreakIterator *splitter = pthread_getspecific(splitter_key);
    if (!splitter) {
        UErrorCode status = U_ZERO_ERROR;
        splitter = ubrk_open(UBRK_WORD, "", NULL, 0, &status);
        icu_check(status);
        if (pthread_setspecific(splitter_key, splitter)) {
            ubrk_close(splitter);
            error_raise_no_memory();
        }
    }
    return splitter;
}

static bool needs_dictionary(uint32_t c) {
    enum { THAI_START = 0xE00 };
    if (c < THAI_START)
        return false;
    UErrorCode status = U_ZERO_ERROR;
    UScriptCode script = uscript_getScript((UChar32)c, &status);
    return script == USCRIPT_HAN || script == USCRIPT_HIRAGANA || script == USCRIPT_KATAKANA ||
           u_getIntPropertyValue((UChar32)c, UCHAR_LINE_BREAK) == U_LB_COMPLEX_CONTEXT;
}

// Those of HTML, TEI, JATS and DocBook. `sup` is left out, since it so often marks a footnote.
bool name_is_inline(Text local) {
    static const Text names[] = {
        TEXT_INIT("b"),        TEXT_INIT("i"),        TEXT_INIT("em"),     TEXT_INIT("strong"),
        TEXT_INIT("span"),     TEXT_INIT("small"),    TEXT_INIT("mark"),   TEXT_INIT("sub"),
        TEXT_INIT("hi"),       TEXT_INIT("emph"),     TEXT_INIT("ex"),     TEXT_INIT("supplied"),
        TEXT_INIT("unclear"),  TEXT_INIT("bold"),     TEXT_INIT("italic"), TEXT_INIT("sc"),
        TEXT_INIT("emphasis"), TEXT_INIT("subscript")};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (text_equal(local, names[i]))
            return true;
    return false;
}

// A mark or a part of a Korean syllable would combine with what is before it.
bool word_may_join(Word word) {
    enum { FIRST_JAMO = 0x1100, LAST_JAMO = 0x11FF };
    for (size_t at = 0; !word.is_ascii && at < word.text.size;) {
        bool is_first = at == 0;
        uint32_t c = utf8_next(word.text, &at);
        if (needs_dictionary(c) || (c >= FIRST_JAMO && c <= LAST_JAMO) ||
            (is_first && U_GET_GC_MASK((UChar32)c) & U_GC_M_MASK))
            return false;
    }
    return word.text.size < LONGEST_JOINED_WORD;
}

// Notes where the words of the run from `at` to `end` stop. Of a long run it takes the first few.
static void split_run(Words *words, size_t end) {
    Text run = text_slice(words->text, words->at, MIN(end, words->at + LONGEST_SPLIT_RUN));
    bool is_cut = words->at + run.size < end;
    run.size = utf8_valid_prefix(run);
    UBreakIterator *splitter = own_splitter();
    UErrorCode status = U_ZERO_ERROR;
    UText text = UTEXT_INITIALIZER;
    utext_openUTF8(&text, run.bytes, (int64_t)run.size, &status);
    ubrk_setUText(splitter, &text, &status);
    size_t last = 0;
    memset(words->breaks, 0, sizeof words->breaks);
    for (int32_t at; U_SUCCESS(status) && (at = ubrk_next(splitter)) != UBRK_DONE;) {
        if (is_cut && last && (size_t)at == run.size)
            break;
        last = (size_t)at;
        words->breaks[last / 64] |= 1ULL << last % 64;
    }
    utext_close(&text);
    icu_check(status);
    ASSERT(last > 0);
    words->run_start = words->at;
    words->run_end = words->at + last;
}

static Word next_in_run(Words *words) {
    size_t start = words->at, offset = start - words->run_start + 1;
    while (!(words->breaks[offset / 64] >> offset % 64 & 1))
        offset++;
    words->at = words->run_start + offset;
    return (Word){text_slice(words->text, start, words->at), false};
}

// Moves `at` to the stretch's next run of word characters. Returns where that ends, or, if it needs
// a dictionary, enough of it to be split.
static size_t find_run(Words *words, bool *is_split) {
    size_t end = words->at;
    *is_split = false;
    for (size_t next = end; next < words->stretch_end;) {
        uint32_t c = utf8_next(words->text, &next);
        if (is_word_character(c)) {
            *is_split |= needs_dictionary(c);
            end = next;
        } else if (end > words->at) {
            break;
        } else {
            words->at = end = next;
        }
        if (*is_split && end - words->at > LONGEST_SPLIT_RUN)
            break;
    }
    return end;
}

static bool next_in_stretch(Words *words, Word *word) {
    if (words->at >= words->run_end) {
        bool is_split;
        size_t end = find_run(words, &is_split);
        if (end == words->at)
            return false;
        if (!is_split) {
            *word = (Word){text_slice(words->text, words->at, end), false};
            words->at = end;
            return true;
        }
        split_run(words, end);
    }
    *word = next_in_run(words);
    return true;
}

static void start_stretch(Words *words, size_t start) {
    const uint8_t *bytes = (const uint8_t *)words->text.bytes;
    size_t end = start;
    while (end < words->text.size && (bytes[end] >= 0x80 || is_ascii_word_byte(bytes[end])))
        end++;
    words->at = start;
    words->stretch_end = end;
    words->letters = 0;
}

bool words_next_slowly(Words *words, Word *word) {
    for (;;) {
        watch_tick();
        if (words->stretch_end) {
            if (next_in_stretch(words, word))
                return true;
            load_window(words, words->stretch_end);
            words->stretch_end = 0;
        }
        uint64_t letters = words->letters, after = letters + (letters & -letters);
        if (!letters) {
            if (words->text.size - words->window <= WORD_WINDOW)
                return false;
            load_window(words, words->window + WORD_WINDOW);
            continue;
        }
        size_t start = words->window + (size_t)__builtin_ctzll(letters);
        if (letters & ~after & words->wide || (!after && start == words->window))
            start_stretch(words, start);
        else if (!after)
            load_window(words, start); // the word may go on past the window
        else
            return words_next(words, word);
    }
}
