#include "xquery/parser/lexer.h"

// Does not read past the terminator, since the text is valid UTF-8.
static uint32_t character_at(const char *at, size_t *size) {
    *size = 0;
    return utf8_next((Text){at, 4}, size);
}

void lexer_open(Parser *parser, Arena *arena, Text source) {
    if (text_starts_with(source, TEXT("\xEF\xBB\xBF")))
        source = text_from(source, 3);
    size_t valid = utf8_valid_prefix(source);
    char *copy = arena_allocate(arena, valid + 1), *end = copy;
    parser_start_bare(parser, arena, copy);
    for (size_t offset = 0; offset < valid;) {
        size_t from = offset;
        uint32_t c = (unsigned char)source.bytes[offset];
        if (c >= ' ' && c < 0x80) {
            *end++ = source.bytes[offset++];
            continue;
        }
        c = utf8_next(source, &offset);
        if (!xml_is_char(c)) {
            parser->at = end;
            error_raise_at(lexer_raw_place(parser), "XPST0003",
                           "the character U+%04X is not allowed in a query", c);
        }
        if (c != '\r') {
            memcpy(end, source.bytes + from, offset - from);
            end += offset - from;
        } else if (offset == valid || source.bytes[offset] != '\n') {
            *end++ = '\n';
        }
    }
    *end = '\0';
    if (valid < source.size) {
        parser->at = end;
        error_raise_at(lexer_raw_place(parser), "XPST0003", "the query is not valid UTF-8");
    }
    parser->mentions_xmlns = strstr(copy, "xmlns") != NULL;
}

Place lexer_raw_place(Parser *parser) {
    if (parser->at < parser->counted) {
        parser->counted = parser->start;
        parser->counted_place = (Place){1, 1};
    }
    Place place = parser->counted_place;
    for (const char *at = parser->counted; at < parser->at; at++) {
        if (*at == '\n')
            place = (Place){place.line + 1, 1};
        else
            place.column += (*at & 0xC0) != 0x80;
    }
    parser->counted = parser->at;
    parser->counted_place = place;
    return place;
}

Place lexer_place(Parser *parser) {
    lexer_peek(parser);
    return lexer_raw_place(parser);
}

static const char *skip_comment(Parser *parser, const char *start) {
    const char *at = start + 2;
    for (size_t depth = 1; depth;) {
        if (!*at) {
            parser->at = start;
            error_raise_at(lexer_raw_place(parser), "XPST0003", "this comment has no closing ':)'");
        }
        bool opens = at[0] == '(' && at[1] == ':', closes = at[0] == ':' && at[1] == ')';
        depth = depth + opens - closes;
        at += opens || closes ? 2 : 1;
    }
    if (start[2] == '~')
        parser->documentation = (Text){start, (size_t)(at - start)};
    return at;
}

const char *lexer_skip_from(Parser *parser, const char *at) {
    for (;;) {
        while (xml_is_space((unsigned char)*at))
            at++;
        if (at[0] != '(' || at[1] != ':')
            return at;
        at = skip_comment(parser, at);
    }
}

Text lexer_documentation(Parser *parser) {
    lexer_peek(parser);
    Text comment = parser->documentation;
    const char *end = comment.size ? comment.bytes + comment.size : NULL;
    if (!end || end > parser->at || text_trim((Text){end, (size_t)(parser->at - end)}).size)
        return TEXT("");
    return text_slice(comment, strlen("(:~"), comment.size - strlen(":)"));
}

bool lexer_raw_space(Parser *parser) {
    const char *start = parser->at;
    while (xml_is_space((unsigned char)*parser->at))
        parser->at++;
    return parser->at != start;
}

Text lexer_word_at(const char *at) {
    const char *end = at;
    for (;;) {
        uint32_t c = (unsigned char)*end;
        size_t size = 1;
        if (c >= 0x80) {
            c = character_at(end, &size);
            if (!(end == at ? xml_is_name_start(c) : xml_is_name_char(c)))
                break;
        } else if ((c | 0x20) - 'a' >= 26 && c != '_' &&
                   (end == at || !(ascii_is_digit(c) || c == '-' || c == '.'))) {
            break;
        }
        end += size;
    }
    return (Text){at, (size_t)(end - at)};
}

Text lexer_peek_word(Parser *parser) {
    lexer_peek(parser);
    return lexer_word_at(parser->at);
}

const char *lexer_after(Parser *parser, Text word) {
    return lexer_skip_from(parser, word.bytes + word.size);
}

// Where the phrase ends if it comes next, otherwise NULL.
static const char *phrase_end(Parser *parser, const char *phrase) {
    lexer_peek(parser);
    for (const char *at = parser->at;; at = lexer_skip_from(parser, at), phrase++) {
        const char *start = at;
        for (; *phrase && *phrase != ' '; phrase++, at++)
            if (*at != *phrase)
                return NULL;
        if (start + lexer_word_at(start).size > at)
            return NULL;
        if (!*phrase)
            return at;
    }
}

bool lexer_sees_phrase(Parser *parser, const char *phrase) {
    return phrase_end(parser, phrase) != NULL;
}

bool lexer_accept_phrase(Parser *parser, const char *phrase) {
    const char *end = phrase_end(parser, phrase);
    if (end)
        parser->at = end;
    return end != NULL;
}

void lexer_expect(Parser *parser, const char *phrase) {
    if (!lexer_accept_phrase(parser, phrase))
        lexer_expected(parser, arena_printf(parser->arena, "'%s'", phrase).bytes);
}

bool lexer_choose(Parser *parser, const char *first, const char *second) {
    if (lexer_accept_phrase(parser, first))
        return true;
    if (!lexer_accept_phrase(parser, second))
        lexer_expected(parser, arena_printf(parser->arena, "'%s' or '%s'", first, second).bytes);
    return false;
}

static const char *describe_next(Parser *parser) {
    const char *at = parser->at;
    if (!*at)
        return "the end of the query";
    if (xml_is_space((unsigned char)*at))
        return "whitespace";
    if (*at == '"' || *at == '\'')
        return "a string";
    Text token = {at, (size_t)(lexer_eqname_end(at) - at)};
    if (token.size == 0)
        token.size = strspn(at, "0123456789");
    if (token.size == 0)
        token.size = MIN(strspn(at, ":=<>!|/"), 2);
    if (token.size == 0) {
        uint32_t c = character_at(at, &token.size);
        if (c >= 0x7F) // it may be invisible, or look like another
            return arena_printf(parser->arena, "'%.*s' (U+%04X)", TEXT_ARG(token), c).bytes;
    }
    return arena_printf(parser->arena, "'%.*s'", TEXT_ARG(token)).bytes;
}

void lexer_raw_expected(Parser *parser, const char *what) {
    error_raise_at(lexer_raw_place(parser), "XPST0003", "expected %s, found %s", what,
                   describe_next(parser));
}

void lexer_expected(Parser *parser, const char *what) {
    lexer_peek(parser);
    lexer_raw_expected(parser, what);
}

static Text raw_ncname(Parser *parser, const char *what) {
    Text word = lexer_word_at(parser->at);
    if (word.size == 0)
        lexer_raw_expected(parser, what);
    parser->at += word.size;
    return word;
}

Text lexer_ncname(Parser *parser, const char *what) {
    lexer_peek(parser);
    return raw_ncname(parser, what);
}

WrittenName lexer_raw_qname(Parser *parser, const char *what) {
    WrittenName written = {.place = lexer_raw_place(parser)};
    written.name.local = raw_ncname(parser, what);
    Text local = *parser->at == ':' ? lexer_word_at(parser->at + 1) : TEXT("");
    if (local.size) {
        written.name.prefix = written.name.local;
        written.name.local = local;
        parser->at += 1 + local.size;
    }
    return written;
}

static WrittenName raw_name(Parser *parser, const char *what, bool allows_wildcard) {
    if (!lexer_raw_sees(parser, "Q{")) {
        WrittenName written = lexer_raw_qname(parser, what);
        if (allows_wildcard && written_is_plain(&written) && lexer_raw_accept(parser, ":*"))
            written.name = (QName){.prefix = written.name.local};
        return written;
    }
    WrittenName written = {.has_uri = true, .place = lexer_raw_place(parser)};
    written.name.uri = lexer_raw_braced_uri(parser);
    if (text_is(written.name.uri, NAMESPACE_XMLNS))
        parser_report(parser, written.place, "XQST0070", "no name may be in the xmlns namespace");
    if (!(allows_wildcard && lexer_raw_accept(parser, "*")))
        written.name.local = raw_ncname(parser, "a local name");
    return written;
}

WrittenName lexer_raw_eqname(Parser *parser, const char *what) {
    return raw_name(parser, what, false);
}

WrittenName lexer_eqname(Parser *parser, const char *what) {
    lexer_peek(parser);
    return raw_name(parser, what, false);
}

WrittenName lexer_name_or_wildcard(Parser *parser, const char *what) {
    lexer_peek(parser);
    return raw_name(parser, what, true);
}

const char *lexer_eqname_end(const char *at) {
    bool braced = at[0] == 'Q' && at[1] == '{';
    const char *end = braced ? at + 2 + strcspn(at + 2, "{}") : at + lexer_word_at(at).size;
    size_t local = end != at && *end == (braced ? '}' : ':') ? lexer_word_at(end + 1).size : 0;
    return local ? end + 1 + local : braced ? at : end;
}
