// Languages, and their stemmers from Snowball's library.
#include "xquery/words.h"

#include "base/dynamic.h"

#include <libstemmer.h>
#include <unicode/uloc.h>
#include <unicode/ustring.h>

// clang-format off
#define SNOWBALL_FUNCTIONS(F)                                                                      \
    F(sb_stemmer_new) F(sb_stemmer_delete) F(sb_stemmer_stem) F(sb_stemmer_length)
// clang-format on

static struct { SNOWBALL_FUNCTIONS(DYNAMIC_POINTER) } snowball;

static bool is_named(const char *code, Text language) {
    enum { LONGEST_NAME = 64 };
    UChar units[LONGEST_NAME];
    char name[LONGEST_NAME * 3] = "";
    UErrorCode status = U_ZERO_ERROR;
    int32_t count = uloc_getDisplayLanguage(code, "en", units, LONGEST_NAME, &status);
    u_strToUTF8(name, sizeof name - 1, NULL, units, count, &status);
    return U_SUCCESS(status) && text_is_ignoring_case(language, name);
}

Text language_code(Arena *arena, Text language) {
    enum { LONGEST_CODE = 3 };
    Text first = text_slice(language, 0, MIN(text_find_byte(language, '-'), language.size));
    for (const char *const *code = uloc_getISOLanguages(); *code; code++)
        if (first.size <= LONGEST_CODE ? text_is_ignoring_case(first, *code)
                                       : is_named(*code, language))
            return arena_text(arena, text_of(*code));
    return TEXT("");
}

struct Stemmer {
    struct sb_stemmer *own;
    bool changes_start;
};

static void close_stemmer(void *stemmer) {
    snowball.sb_stemmer_delete(((Stemmer *)stemmer)->own);
}

Stemmer *stemmer_open(Arena *arena, Text code) {
    static bool is_open;
    // Those that are known only to change endings.
    static const char keeps_start[] = "ca da de en es fi fr hu it nl no pt ro ru sv";
    Error error;
    if (!dynamic_open_once(&is_open, "libstemmer.so.0d", DYNAMIC_NAMES(SNOWBALL_FUNCTIONS),
                           &snowball, &error))
        error_raise_again(&error);
    Stemmer *stemmer = ARENA_NEW(arena, Stemmer);
    stemmer->changes_start =
        code.size != 2 || text_find(text_of(keeps_start), code) == TEXT_NOT_FOUND;
    stemmer->own = snowball.sb_stemmer_new(arena_string(arena, code), NULL);
    if (!stemmer->own)
        error_raise("FTST0009", "there is no stemmer for the language \"%.*s\"", TEXT_ARG(code));
    arena_defer(arena, close_stemmer, stemmer);
    return stemmer;
}

Text stemmer_stem(Stemmer *stemmer, Text word) {
    ASSERT(word.size <= LONGEST_WORD);
    const sb_symbol *stem =
        snowball.sb_stemmer_stem(stemmer->own, (const sb_symbol *)word.bytes, (int)word.size);
    if (!stem)
        error_raise_no_memory();
    return (Text){(const char *)stem, (size_t)snowball.sb_stemmer_length(stemmer->own)};
}

bool stemmer_changes_start(const Stemmer *stemmer) {
    return stemmer->changes_start;
}
