// The words of a query, and what they match.
#include "exec/search/search.h"

#include "xquery/unicode.h"

enum { FOLDED, DETAILED };

static Text normal_form(Arena *arena, Text word, unsigned details) {
    char room[WORD_ROOM];
    return arena_text(arena, word_normalize((Word){.text = word}, details, room));
}

static bool is_stop_word(const MatchOptions *options, unsigned details, Text form) {
    char room[WORD_ROOM];
    for (size_t i = 0; i < options->stop_words.count; i++)
        if (text_equal(word_normalize((Word){options->stop_words.items[i].text}, details, room),
                       form))
            return true;
    return false;
}

typedef struct {
    Search *search;
    Arena *arena;
    const MatchOptions *options;
    Term like;
} Adding;

static void add_word(const Adding *adding, Text word) {
    const MatchOptions *options = adding->options;
    Arena *arena = adding->arena;
    Term term = adding->like;
    term.prefix = term.forms[FOLDED] = normal_form(arena, word, 0);
    term.forms[DETAILED] = normal_form(arena, word, term.details);
    if (is_stop_word(options, term.details, term.forms[DETAILED])) {
        term = (Term){.kind = TERM_ANY};
    } else if (options->is_fuzzy) {
        enum { LETTERS_FOR_AN_ERROR = 4 };
        term.kind = TERM_FUZZY;
        term.prefix = TEXT("");
        term.most_errors = options->most_errors
                               ? options->most_errors
                               : utf8_length(term.forms[FOLDED]) / LETTERS_FOR_AN_ERROR;
    } else if (options->stems) {
        term.kind = TERM_STEMMED;
        term.prefix.size = stemmer_changes_start(term.stemmer) ? 0 : utf8_offset(term.prefix, 1);
        for (size_t i = 0; i < COUNT_OF(term.forms); i++)
            term.forms[i] = arena_text(arena, stemmer_stem(term.stemmer, term.forms[i]));
    }
    LIST_PUSH(arena, &adding->search->terms, term);
}

static void add_words(const Adding *adding, Text text) {
    Words words;
    words_start(&words, text);
    for (Word word; words_next(&words, &word);)
        add_word(adding, word.text);
}

static _Noreturn void raise_bad_wildcard(Text text) {
    error_raise("FTDY0020", "\"%.*s\" has a wildcard that is none of . .? .* .+ .{n,m} and \\c",
                TEXT_ARG(text));
}

// Reads what follows a wildcard's period.
static WildcardPart read_gap(Text text, size_t *at) {
    char sign = *at < text.size ? text.bytes[*at] : '\0';
    if (sign == '?' || sign == '*' || sign == '+') {
        ++*at;
        return (WildcardPart){.least = sign == '+', .most = sign == '?' ? 1 : LONGEST_WORD};
    }
    if (sign != '{')
        return (WildcardPart){.least = 1, .most = 1};
    Text rest = text_from(text, *at + 1);
    size_t comma = text_find_byte(rest, ','), end = text_find_byte(rest, '}');
    uint64_t least, most;
    if (end == TEXT_NOT_FOUND || comma > end ||
        !text_to_count(text_slice(rest, 0, comma), &least) ||
        !text_to_count(text_slice(rest, comma + 1, end), &most))
        raise_bad_wildcard(text);
    *at += end + 2;
    return (WildcardPart){.least = MIN(least, LONGEST_WORD + 1), .most = MIN(most, LONGEST_WORD)};
}

static void add_part(const Adding *adding, Term *term, WildcardPart part, Writer *letters) {
    part.forms[FOLDED] = normal_form(adding->arena, writer_text(letters), 0);
    part.forms[DETAILED] = normal_form(adding->arena, writer_text(letters), term->details);
    LIST_PUSH(adding->arena, &term->parts, part);
    letters->at = letters->start;
}

// Reads up to the next character that ends a word, and adds what came before it.
static void add_word_with_wildcards(const Adding *adding, Text text, size_t *at, Writer *letters) {
    Term term = adding->like;
    WildcardPart part = {0};
    while (*at < text.size) {
        uint32_t c = utf8_next(text, at);
        if (c == '.') {
            add_part(adding, &term, part, letters);
            part = read_gap(text, at);
            continue;
        }
        if (c == '\\' && *at == text.size)
            raise_bad_wildcard(text);
        c = c == '\\' ? utf8_next(text, at) : c;
        if (!is_word_character(c))
            break;
        writer_put_character(letters, c);
    }
    if (term.parts.count == 0) {
        add_words(adding, writer_text(letters));
        letters->at = letters->start;
        return;
    }
    add_part(adding, &term, part, letters);
    term.kind = TERM_WILDCARD;
    term.prefix = term.parts.items->forms[FOLDED];
    LIST_PUSH(adding->arena, &adding->search->terms, term);
}

static void note_likeness(Search *search, const Term *term) {
    uint8_t first = term->prefix.size ? (uint8_t)*term->prefix.bytes : 0;
    search->lengths |= term->kind == TERM_PLAIN ? 1ULL << MIN(term->prefix.size, 63) : UINT64_MAX;
    if (!first)
        search->first_letters[0] = search->first_letters[1] = UINT64_MAX;
    else if (first < 0x80)
        search->first_letters[first / 64] |= 1ULL << first % 64;
}

void search_add_terms(Search *search, Arena *arena, Text text, const MatchOptions *options,
                      Stemmer *stemmer, double weight) {
    Adding adding = {.search = search,
                     .arena = arena,
                     .options = options,
                     .like = {.details = (options->letter_case ? KEEPS_CASE : 0) |
                                         (options->keeps_diacritics ? KEEPS_DIACRITICS : 0),
                              .stemmer = stemmer,
                              .weight = weight}};
    size_t first = search->terms.count;
    if (options->letter_case == CASE_LOWER || options->letter_case == CASE_UPPER)
        text = (options->letter_case == CASE_LOWER ? unicode_lower : unicode_upper)(arena, text);
    if (options->has_wildcards) {
        Writer letters = writer_in_arena(arena);
        for (size_t at = 0; at < text.size;)
            add_word_with_wildcards(&adding, text, &at, &letters);
    } else {
        add_words(&adding, text);
    }
    for (size_t i = first; i < search->terms.count; i++)
        note_likeness(search, &search->terms.items[i]);
}

// Follows all the places that the parts so far can lead to, so nothing is tried twice.
static bool fits_wildcards(const Term *term, Text word, size_t form) {
    bool reached[LONGEST_WORD + 1] = {true}, next[LONGEST_WORD + 1];
    for (size_t i = 0; i < term->parts.count; i++) {
        const WildcardPart *part = &term->parts.items[i];
        Text letters = part->forms[form];
        memset(next, 0, word.size + 1);
        for (size_t start = 0; start <= word.size; start++) {
            for (size_t at = start, gap = 0; reached[start] && gap <= part->most; gap++) {
                if (gap >= part->least && text_starts_with(text_from(word, at), letters))
                    next[at + letters.size] = true;
                if (at == word.size)
                    break;
                utf8_next(word, &at);
            }
        }
        memcpy(reached, next, word.size + 1);
    }
    return reached[word.size];
}

static size_t characters_of(Text word, uint32_t characters[static LONGEST_WORD]) {
    size_t count = 0;
    for (size_t at = 0; at < word.size;)
        characters[count++] = utf8_next(word, &at);
    return count;
}

// Levenshtein's distance, in which a swap of two neighbours is one error.
static bool is_near(Text one, Text other, size_t most_errors) {
    uint32_t a[LONGEST_WORD], b[LONGEST_WORD];
    uint8_t rows[3][LONGEST_WORD + 1];
    size_t height = characters_of(one, a), width = characters_of(other, b);
    if (MAX(height, width) - MIN(height, width) > most_errors)
        return false;
    for (size_t j = 0; j <= width; j++)
        rows[0][j] = (uint8_t)j;
    for (size_t i = 1; i <= height; i++) {
        uint8_t *row = rows[i % 3];
        const uint8_t *above = rows[(i - 1) % 3], *two_above = rows[(i + 1) % 3];
        row[0] = (uint8_t)i;
        for (size_t j = 1; j <= width; j++) {
            int errors = MIN(MIN(above[j], row[j - 1]) + 1, above[j - 1] + (a[i - 1] != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                errors = MIN(errors, two_above[j - 2] + 1);
            row[j] = (uint8_t)errors;
        }
    }
    return rows[height % 3][width] <= most_errors;
}

static bool accepts_form(const Term *term, Text word, size_t form) {
    ASSERT(word.size <= LONGEST_WORD);
    switch (term->kind) {
    case TERM_PLAIN:
        return text_equal(word, term->forms[form]);
    case TERM_STEMMED:
        return text_equal(stemmer_stem(term->stemmer, word), term->forms[form]);
    case TERM_WILDCARD:
        return fits_wildcards(term, word, form);
    case TERM_FUZZY:
        return is_near(word, term->forms[form], term->most_errors);
    default:
        return true;
    }
}

bool term_accepts_folded(const Term *term, Text folded) {
    return (term->kind == TERM_PLAIN || text_starts_with(folded, term->prefix)) &&
           accepts_form(term, folded, FOLDED);
}

bool term_accepts(const Term *term, Word word, Text folded) {
    char room[WORD_ROOM];
    return term_accepts_folded(term, folded) &&
           (!term->details ||
            accepts_form(term, word_normalize(word, term->details, room), DETAILED));
}
