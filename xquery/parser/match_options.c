// The match options of Full Text: `using …`.
#include "xquery/parser/grammar.h"
#include "xquery/words.h"

typedef enum OptionGroup {
    GROUP_CASE = 1 << 0,
    GROUP_DIACRITICS = 1 << 1,
    GROUP_STEMMING = 1 << 2,
    GROUP_WILDCARDS = 1 << 3,
    GROUP_FUZZY = 1 << 4,
    GROUP_LANGUAGE = 1 << 5,
    GROUP_STOP_WORDS = 1 << 6,
    GROUP_THESAURUS = 1 << 7,
} OptionGroup;

void match_options_inherit(MatchOptions *options, const MatchOptions *outer) {
    unsigned taken = outer->given & ~options->given;
    options->given |= taken;
    if (taken & GROUP_CASE)
        options->letter_case = outer->letter_case;
    if (taken & GROUP_DIACRITICS)
        options->keeps_diacritics = outer->keeps_diacritics;
    if (taken & GROUP_STEMMING)
        options->stems = outer->stems;
    if (taken & GROUP_WILDCARDS)
        options->has_wildcards = outer->has_wildcards;
    if (taken & GROUP_FUZZY) {
        options->is_fuzzy = outer->is_fuzzy;
        options->most_errors = outer->most_errors;
    }
    if (taken & GROUP_LANGUAGE)
        options->language = outer->language;
    if (taken & GROUP_STOP_WORDS)
        options->stop_words = outer->stop_words;
}

static void add_default_stop_words(ItemList *words) {
    Text rest = TEXT("a an and are as at be but by for from in is it of on or that the this to was "
                     "were with");
    for (Text word; text_next_word(&rest, &word);)
        item_list_add(words, item_string(word));
}

static void add_listed_stop_words(Parser *parser, ItemList *words) {
    Place place = lexer_place(parser);
    if (lexer_accept_phrase(parser, "at")) {
        Text uri = lexer_uri(parser);
        parser_report(parser, place, "FTST0008",
                      "stop words cannot come from %.*s; list them in parentheses", TEXT_ARG(uri));
        return;
    }
    lexer_expect(parser, "(");
    do
        item_list_add(words, item_string(lexer_string(parser)));
    while (lexer_choose(parser, ",", ")"));
}

static void remove_stop_words(Parser *parser, ItemList *words) {
    ItemList removed = item_list(parser->arena);
    size_t kept = 0;
    add_listed_stop_words(parser, &removed);
    for (size_t i = 0; i < words->count; i++) {
        size_t j = 0;
        while (j < removed.count && !text_equal(removed.items[j].text, words->items[i].text))
            j++;
        if (j == removed.count)
            words->items[kept++] = words->items[i];
    }
    words->count = kept;
}

static Sequence parse_stop_words(Parser *parser) {
    ItemList words = item_list(parser->arena);
    if (lexer_accept_phrase(parser, "default"))
        add_default_stop_words(&words);
    else
        add_listed_stop_words(parser, &words);
    for (;;) {
        if (lexer_accept_phrase(parser, "union"))
            add_listed_stop_words(parser, &words);
        else if (lexer_accept_phrase(parser, "except"))
            remove_stop_words(parser, &words);
        else
            return item_list_sequence(&words);
    }
}

// The default thesaurus is empty, and there is no other.
static void parse_one_thesaurus(Parser *parser) {
    Place place = lexer_place(parser);
    if (lexer_choose(parser, "default", "at"))
        return;
    Text uri = lexer_uri(parser);
    parser_report(parser, place, "FTST0018", "thesauri are not supported, so %.*s is unknown",
                  TEXT_ARG(uri));
    if (lexer_accept_phrase(parser, "relationship"))
        lexer_string(parser);
    if (lexer_accept_phrase(parser, "from")) {
        lexer_integer(parser, "a number of levels");
        lexer_expect(parser, "to");
    } else if (!lexer_accept_phrase(parser, "exactly") &&
               !lexer_accept_phrase(parser, "at least") &&
               !lexer_accept_phrase(parser, "at most")) {
        return;
    }
    lexer_integer(parser, "a number of levels");
    lexer_expect(parser, "levels");
}

static void parse_thesaurus(Parser *parser) {
    bool is_list = lexer_accept(parser, "(");
    do
        parse_one_thesaurus(parser);
    while (is_list && lexer_choose(parser, ",", ")"));
}

// Anything else is not even an xs:language.
static bool starts_with_letter(Text text) {
    return text.size && ((uint8_t)*text.bytes | ('a' ^ 'A')) - (unsigned)'a' < 26;
}

static Text parse_language(Parser *parser) {
    Place place = lexer_place(parser);
    Text language = text_trim(lexer_string(parser)), code = language_code(parser->arena, language);
    if (!code.size)
        parser_report(parser, place, starts_with_letter(language) ? "FTST0009" : "XPTY0004",
                      "the language \"%.*s\" is unknown", TEXT_ARG(language));
    return code;
}

static void parse_fuzzy(Parser *parser, MatchOptions *options) {
    options->is_fuzzy = true;
    if (!lexer_sees_number(parser))
        return;
    Decimal errors = lexer_integer(parser, "a number of errors").decimal;
    options->most_errors =
        errors.big ? LONGEST_WORD : (unsigned)MIN(errors.coefficient, LONGEST_WORD);
    lexer_expect(parser, "errors");
}

// Those that are a phrase and no more.
static unsigned try_plain_option(Parser *parser, MatchOptions *options) {
    static const struct {
        const char *phrase;
        MatchOptions options;
    } plain[] = {
        {"case insensitive", {GROUP_CASE}},
        {"case sensitive", {GROUP_CASE, .letter_case = CASE_SENSITIVE}},
        {"lowercase", {GROUP_CASE, .letter_case = CASE_LOWER}},
        {"uppercase", {GROUP_CASE, .letter_case = CASE_UPPER}},
        {"diacritics insensitive", {GROUP_DIACRITICS}},
        {"diacritics sensitive", {GROUP_DIACRITICS, .keeps_diacritics = true}},
        {"stemming", {GROUP_STEMMING, .stems = true}},
        {"no stemming", {GROUP_STEMMING}},
        {"wildcards", {GROUP_WILDCARDS, .has_wildcards = true}},
        {"no wildcards", {GROUP_WILDCARDS}},
        {"no stop words", {GROUP_STOP_WORDS}},
        {"no thesaurus", {GROUP_THESAURUS}},
    };
    for (size_t i = 0; i < COUNT_OF(plain); i++) {
        if (lexer_accept_phrase(parser, plain[i].phrase)) {
            match_options_inherit(options, &plain[i].options);
            return plain[i].options.given;
        }
    }
    return 0;
}

// Returns its group, or 0 for an extension.
static unsigned parse_option(Parser *parser, MatchOptions *options) {
    if (lexer_accept_phrase(parser, "stop words")) {
        options->stop_words = parse_stop_words(parser);
        return GROUP_STOP_WORDS;
    }
    if (lexer_accept_phrase(parser, "thesaurus")) {
        parse_thesaurus(parser);
        return GROUP_THESAURUS;
    }
    if (lexer_accept_phrase(parser, "language")) {
        options->language = parse_language(parser);
        return GROUP_LANGUAGE;
    }
    if (lexer_accept_phrase(parser, "fuzzy")) {
        parse_fuzzy(parser, options);
        return GROUP_FUZZY;
    }
    if (lexer_accept_phrase(parser, "option")) {
        WrittenName written = lexer_eqname(parser, "the option's name");
        names_resolve(parser, &written, TEXT(""));
        lexer_string(parser);
        return 0;
    }
    unsigned group = try_plain_option(parser, options);
    if (!group)
        lexer_expected(parser, "a match option");
    return group;
}

MatchOptions parse_match_options(Parser *parser) {
    MatchOptions options = {0};
    lexer_expect(parser, "using");
    do {
        Place place = lexer_place(parser);
        unsigned earlier = options.given, group = parse_option(parser, &options);
        if (earlier & group)
            parser_report(parser, place, "FTST0019", "an option of this kind is already given");
        options.given |= group;
    } while (lexer_accept_phrase(parser, "using"));
    return options;
}
