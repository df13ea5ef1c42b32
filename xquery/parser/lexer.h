// XQuery reserves no words and has several lexical modes, so there is no stream of tokens: the
// grammar asks for what it can use next. Functions skip whitespace and comments before a token,
// never after it. Those with `raw` in their names skip nothing.
#ifndef XQUERY_PARSER_LEXER_H
#define XQUERY_PARSER_LEXER_H

#include "xquery/parser/state.h"

// A name as it is written. A wildcard's local name is empty.
typedef struct WrittenName {
    QName name;
    bool has_uri; // Q{…}
    Place place;
} WrittenName;

// Starts on a checked copy of `source` that has its line ends normalised.
void lexer_open(Parser *parser, Arena *arena, Text source);

// Where the first token at or after `at` starts.
const char *lexer_skip_from(Parser *parser, const char *at);

// The first byte of the next token; zero at the end.
static inline char lexer_peek(Parser *parser) {
    if (*parser->at == '(' || xml_is_space((unsigned char)*parser->at))
        parser->at = lexer_skip_from(parser, parser->at);
    return *parser->at;
}

static inline bool lexer_raw_sees(const Parser *parser, const char *symbol) {
    return *parser->at == *symbol &&
           (!symbol[1] || strncmp(parser->at, symbol, strlen(symbol)) == 0);
}

static inline bool lexer_raw_accept(Parser *parser, const char *symbol) {
    if (!lexer_raw_sees(parser, symbol))
        return false;
    parser->at += strlen(symbol);
    return true;
}

static inline bool lexer_sees(Parser *parser, const char *symbol) {
    lexer_peek(parser);
    return lexer_raw_sees(parser, symbol);
}

static inline bool lexer_accept(Parser *parser, const char *symbol) {
    lexer_peek(parser);
    return lexer_raw_accept(parser, symbol);
}

// Skips plain whitespace, and says whether there was any.
bool lexer_raw_space(Parser *parser);

// The inside of the (:~ … :) comment just before the next token, or empty text.
Text lexer_documentation(Parser *parser);

Place lexer_raw_place(Parser *parser);
Place lexer_place(Parser *parser);

// The NCName that starts at `at`, or empty text.
Text lexer_word_at(const char *at);
Text lexer_peek_word(Parser *parser);
// Where the token after a word of the text starts.
const char *lexer_after(Parser *parser, Text word);

// A phrase is words and symbols with one space between them: "order by", "for $".
bool lexer_sees_phrase(Parser *parser, const char *phrase);
bool lexer_accept_phrase(Parser *parser, const char *phrase);
void lexer_expect(Parser *parser, const char *phrase);
// Expects one of two phrases, and says whether it was the first.
bool lexer_choose(Parser *parser, const char *first, const char *second);

_Noreturn void lexer_raw_expected(Parser *parser, const char *what);
_Noreturn void lexer_expected(Parser *parser, const char *what);

// `what` is for the message if there is no such name.
Text lexer_ncname(Parser *parser, const char *what);
WrittenName lexer_raw_qname(Parser *parser, const char *what);
WrittenName lexer_raw_eqname(Parser *parser, const char *what);
WrittenName lexer_eqname(Parser *parser, const char *what);
// An EQName, `prefix:*` or `Q{uri}*`.
WrittenName lexer_name_or_wildcard(Parser *parser, const char *what);
// Where the EQName that starts at `at` ends; `at` if there is none.
const char *lexer_eqname_end(const char *at);

static inline bool written_is_plain(const WrittenName *written) {
    return !written->has_uri && written->name.prefix.size == 0;
}

// literals.c
bool lexer_sees_string(Parser *parser);
bool lexer_sees_number(Parser *parser);
Text lexer_string(Parser *parser);
// A string with its whitespace collapsed.
Text lexer_uri(Parser *parser);
Text lexer_raw_braced_uri(Parser *parser);
Item lexer_number(Parser *parser);
Item lexer_integer(Parser *parser, const char *what);
// Expands the character or entity reference at the cursor.
void lexer_raw_reference(Parser *parser, Writer *writer);
Text lexer_collapse_space(Parser *parser, Text text);

#endif
