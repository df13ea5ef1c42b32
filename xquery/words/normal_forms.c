// A word without its case, its diacritics, or both.
#include "xquery/words.h"

#include "xquery/values/icu.h"

#include <unicode/uchar.h>
#include <unicode/unorm2.h>

// Accents, and the optional vowels of Hebrew and Arabic. Other marks, such as the vowel signs of
// Devanagari, are parts of the spelling.
static bool is_diacritic(uint32_t c) {
    bool is_in_range = (c >= 0x300 && c <= 0x36F) || (c >= 0x591 && c <= 0x5C7) ||
                       (c >= 0x64B && c <= 0x65F) || (c >= 0x1AB0 && c <= 0x1AFF) ||
                       (c >= 0x1DC0 && c <= 0x1DFF);
    return is_in_range && u_charType((UChar32)c) == U_NON_SPACING_MARK;
}

static uint32_t without_diacritics(const UNormalizer2 *composer, uint32_t c) {
    // Unicode does not take a stroke apart.
    static const uint16_t strokes[][2] = {{0xD8, 'O'},  {0xF8, 'o'},  {0x110, 'D'}, {0x111, 'd'},
                                          {0x126, 'H'}, {0x127, 'h'}, {0x141, 'L'}, {0x142, 'l'}};
    enum { LONGEST_DECOMPOSITION = 8, LAST_WITH_DIACRITICS = 0x212B };
    UChar parts[LONGEST_DECOMPOSITION];
    UErrorCode status = U_ZERO_ERROR;
    int32_t count = c <= LAST_WITH_DIACRITICS ? unorm2_getDecomposition(composer, (UChar32)c, parts,
                                                                        COUNT_OF(parts), &status)
                                              : 0;
    if (U_SUCCESS(status) && count > 0 && (count == 1 || is_diacritic(parts[1])))
        c = parts[0];
    for (size_t i = 0; c <= strokes[COUNT_OF(strokes) - 1][0] && i < COUNT_OF(strokes); i++)
        if (c == strokes[i][0])
            return strokes[i][1];
    return c;
}

Text word_normalize_slowly(Text word, unsigned details, char room[static WORD_ROOM]) {
    UErrorCode status = U_ZERO_ERROR;
    const UNormalizer2 *composer = unorm2_getNFCInstance(&status);
    size_t size = 0;
    icu_check(status);
    for (size_t at = 0; at < word.size;) {
        uint32_t c = utf8_next(word, &at);
        // So that a letter means the same whether or not its marks are apart.
        for (size_t next = at; next < word.size && (uint8_t)word.bytes[next] >= 0x80; at = next) {
            UChar32 composed =
                unorm2_composePair(composer, (UChar32)c, (UChar32)utf8_next(word, &next));
            if (composed < 0)
                break;
            c = (uint32_t)composed;
        }
        if (c >= 0x80 && !(details & KEEPS_DIACRITICS)) {
            if (size && is_diacritic(c))
                continue;
            c = without_diacritics(composer, c);
        }
        if (!(details & KEEPS_CASE))
            c = (uint32_t)u_foldCase((UChar32)c, U_FOLD_CASE_DEFAULT);
        size_t more = utf8_encode(c, room + size);
        if (size + more > LONGEST_WORD)
            break;
        size += more;
    }
    return (Text){room, size};
}
