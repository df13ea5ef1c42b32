// Direct constructors: the parts of a query that look like XML.
//
// A namespace declaration also holds for the attributes before it, so a start tag is first skimmed
// for its declarations. One skim serves all tags that are nested in its attribute values, and no
// text is read more than twice.
#include "xquery/parser/grammar.h"

// Characters that are on their way to becoming one literal part.
typedef struct Run {
    Writer writer;
    Place place;
    bool is_significant; // holds more than boundary whitespace
} Run;

static Run start_run(Parser *parser) {
    return (Run){.writer = writer_in_arena(parser->arena),
                 .place = lexer_raw_place(parser),
                 .is_significant = false};
}

static void end_run(Parser *parser, const Run *run, ExprList *parts, bool keeps_space) {
    Text text = writer_text(&run->writer);
    if (text.size && (run->is_significant || keeps_space))
        parser_add(parser, parts, parser_literal(parser, run->place, item_string(text)));
}

static void read_characters(Parser *parser, Run *run, const char *stops) {
    Text text = {parser->at, strcspn(parser->at, stops)};
    parser->at += text.size;
    run->is_significant |= text_trim(text).size != 0;
    writer_put(&run->writer, text);
}

// Reads a reference or a doubled brace, if one is next.
static bool read_escape(Parser *parser, Run *run) {
    if (lexer_raw_sees(parser, "&"))
        lexer_raw_reference(parser, &run->writer);
    else if (lexer_raw_accept(parser, "{{") || lexer_raw_accept(parser, "}}"))
        writer_put_byte(&run->writer, parser->at[-1]);
    else if (lexer_raw_sees(parser, "}"))
        error_raise_at(lexer_raw_place(parser), "XPST0003", "a literal '}' is written '}}'");
    else
        return false;
    run->is_significant = true;
    return true;
}

// Moves past `close`, and returns the text before it.
static Text read_through(Parser *parser, const char *close, Place place, const char *what) {
    const char *start = parser->at, *end = strstr(start, close);
    if (!end)
        error_raise_at(place, "XPST0003", "this %s has no closing '%s'", what, close);
    parser->at = end + strlen(close);
    return (Text){start, (size_t)(end - start)};
}

// Adds to `parts`, and says whether the value holds an enclosed expression.
static bool parse_attribute_value(Parser *parser, ExprList *parts) {
    char quote = *parser->at;
    if (quote != '"' && quote != '\'')
        lexer_raw_expected(parser, "an attribute value in quotes");
    Place place = lexer_raw_place(parser);
    const char stops[] = {quote, '&', '{', '}', '<', '\t', '\n', '\0'};
    bool is_computed = false;
    parser->at++;
    for (Run run = start_run(parser);;) {
        read_characters(parser, &run, stops);
        if (read_escape(parser, &run))
            continue;
        if (*parser->at == '{') {
            end_run(parser, &run, parts, true);
            parser_add(parser, parts, parse_enclosed(parser));
            run = start_run(parser);
            is_computed = true;
        } else if (*parser->at == '<') {
            error_raise_at(lexer_raw_place(parser), "XPST0003",
                           "in an attribute value, '<' is written '&lt;'");
        } else if (!*parser->at) {
            error_raise_at(place, "XPST0003", "this attribute value has no closing quote");
        } else if (*parser->at++ != quote) {
            writer_put_byte(&run.writer, ' ');
        } else if (*parser->at == quote) {
            writer_put_byte(&run.writer, *parser->at++);
        } else {
            end_run(parser, &run, parts, true);
            return is_computed;
        }
    }
}

typedef struct StartTag {
    ExprList parts;
    NameIndex attributes, prefixes;
    const Namespaces *declarations; // its own, the last one first
} StartTag;

static void add_declaration(Parser *parser, StartTag *tag, Place place, Text prefix, Text uri) {
    bool is_xml = text_is(prefix, "xml");
    if (!name_index_add(parser->arena, &tag->prefixes, &(QName){.local = prefix}, NULL))
        parser_report(parser, place, "XQST0071", "this element declares xmlns%s%.*s twice",
                      prefix.size ? ":" : "", TEXT_ARG(prefix));
    if (text_is(prefix, "xmlns") || text_is(uri, NAMESPACE_XMLNS) ||
        is_xml != text_is(uri, NAMESPACE_XML))
        parser_report(parser, place, "XQST0070",
                      "the prefixes xml and xmlns and their namespaces cannot be rebound");
    if (prefix.size && uri.size == 0)
        parser_report(parser, place, "XQST0085", "XML 1.0 cannot undeclare the prefix %.*s",
                      TEXT_ARG(prefix));
    Namespaces declaration = {.prefix = prefix, .uri = uri, .outer = tag->declarations};
    if (!is_xml)
        tag->declarations = arena_copy(parser->arena, &declaration, sizeof declaration);
}

static void parse_attribute(Parser *parser, StartTag *tag) {
    WrittenName written = lexer_raw_qname(parser, "an attribute, '>' or '/>'");
    lexer_raw_space(parser);
    if (!lexer_raw_accept(parser, "="))
        lexer_raw_expected(parser, "'='");
    lexer_raw_space(parser);
    ExprList parts = {0};
    bool is_computed = parse_attribute_value(parser, &parts);
    QName name = written.name;
    if (text_is(name.prefix.size ? name.prefix : name.local, "xmlns")) {
        if (is_computed)
            parser_report(parser, written.place, "XQST0022",
                          "a namespace declaration cannot hold an enclosed expression");
        Text uri = parts.count && !is_computed ? parts.items[0]->literal.text : TEXT("");
        add_declaration(parser, tag, written.place, name.prefix.size ? name.local : TEXT(""),
                        lexer_collapse_space(parser, uri));
        return;
    }
    name = names_resolve(parser, &written, TEXT(""));
    if (!name_index_add(parser->arena, &tag->attributes, &name, NULL))
        parser_report(parser, written.place, "XQST0040",
                      "this element has two attributes named %.*s", TEXT_ARG(name.local));
    Constructor attribute = {.kind = NODE_ATTRIBUTE, .is_direct = true, .name = &name};
    parser_add(parser, &tag->parts, constructor_node(parser, written.place, attribute, &parts));
}

static StartTag parse_attributes(Parser *parser) {
    StartTag tag = {0};
    while (lexer_raw_space(parser) && *parser->at != '>' && *parser->at != '/')
        parse_attribute(parser, &tag);
    return tag;
}

static ExprList skim_attributes(Parser *parser) {
    size_t index = parser->skimmed.count;
    LIST_PUSH(parser->arena, &parser->skimmed, NULL);
    StartTag tag = parse_attributes(parser);
    parser->skimmed.items[index] = tag.declarations;
    return tag.parts;
}

// The namespace declarations among the attributes that come next, the last one first.
static const Namespaces *foresee_declarations(Parser *parser) {
    if (parser->skimmed_used == parser->skimmed.count) {
        Place place = lexer_raw_place(parser);
        const char *start = parser->at;
        parser->skimmed.count = parser->skimmed_used = 0;
        parser->skimming = true;
        skim_attributes(parser);
        parser->skimming = false;
        parser->at = parser->counted = start;
        parser->counted_place = place;
    }
    return parser->skimmed.items[parser->skimmed_used++];
}

static void apply_declarations(Parser *parser, const Namespaces *last_first) {
    LIST(Namespaces) bindings = {0};
    for (; last_first; last_first = last_first->outer)
        LIST_PUSH(parser->arena, &bindings, *last_first);
    for (size_t i = bindings.count; i-- > 0;) {
        Namespaces *binding = &bindings.items[i];
        binding->outer = parser->declared;
        parser->declared = binding;
        names_bind_prefix(parser, binding->prefix, binding->uri);
    }
}

// Returns the attributes, and leaves the tag's namespaces in scope.
static ExprList parse_start_tag(Parser *parser) {
    if (parser->skimming)
        return skim_attributes(parser);
    if (parser->mentions_xmlns)
        apply_declarations(parser, foresee_declarations(parser));
    return parse_attributes(parser).parts;
}

static void parse_content(Parser *parser, ExprList *parts, Place place, Text tag_name) {
    for (Run run = start_run(parser);;) {
        read_characters(parser, &run, "<&{}");
        if (read_escape(parser, &run))
            continue;
        if (!*parser->at)
            error_raise_at(place, "XPST0003", "the element <%.*s> has no end tag",
                           TEXT_ARG(tag_name));
        Place here = lexer_raw_place(parser);
        if (lexer_raw_accept(parser, "<![CDATA[")) {
            writer_put(&run.writer, read_through(parser, "]]>", here, "CDATA section"));
            run.is_significant = true;
            continue;
        }
        end_run(parser, &run, parts, parser->preserves_space);
        if (lexer_raw_accept(parser, "</"))
            return;
        bool is_enclosed = *parser->at == '{';
        Expr *part = is_enclosed ? parse_enclosed(parser) : parse_direct_constructor(parser);
        if (!is_enclosed)
            part->constructor.is_nested = true;
        parser_add(parser, parts, part);
        run = start_run(parser);
    }
}

static void parse_end_tag(Parser *parser, Text tag_name) {
    const char *start = parser->at;
    Place place = lexer_raw_qname(parser, "the element's name").place;
    Text name = {start, (size_t)(parser->at - start)};
    if (!text_equal(name, tag_name))
        parser_report(parser, place, "XQST0118", "expected </%.*s>, found </%.*s>",
                      TEXT_ARG(tag_name), TEXT_ARG(name));
    lexer_raw_space(parser);
    if (!lexer_raw_accept(parser, ">"))
        lexer_raw_expected(parser, "'>'");
}

static Expr *parse_element(Parser *parser, Place place) {
    const StaticScope *outer_scope = parser->scope;
    const Namespaces *outer_declared = parser->declared;
    const char *start = parser->at;
    WrittenName written = lexer_raw_qname(parser, "an element's name after '<'");
    Text tag_name = {start, (size_t)(parser->at - start)};
    ExprList parts = parse_start_tag(parser);
    QName name = names_resolve_element(parser, &written);
    if (lexer_raw_accept(parser, ">")) {
        parse_content(parser, &parts, place, tag_name);
        parse_end_tag(parser, tag_name);
    } else if (!lexer_raw_accept(parser, "/>")) {
        lexer_raw_expected(parser, "whitespace, '>' or '/>'");
    }
    Expr *expr = constructor_node(
        parser, place, (Constructor){.kind = NODE_ELEMENT, .is_direct = true, .name = &name},
        &parts);
    parser->scope = outer_scope;
    parser->declared = outer_declared;
    return expr;
}

static Expr *leaf_node(Parser *parser, Place place, NodeKind kind, const QName *name, Text text) {
    ExprList parts = {0};
    parser_add(parser, &parts, parser_literal(parser, place, item_string(text)));
    return constructor_node(parser, place,
                            (Constructor){.kind = kind, .is_direct = true, .name = name}, &parts);
}

static Expr *parse_comment(Parser *parser, Place place) {
    Text text = read_through(parser, "-->", place, "comment");
    if (text_find(text, TEXT("--")) != TEXT_NOT_FOUND || text_ends_with(text, TEXT("-")))
        error_raise_at(place, "XPST0003", "a comment cannot hold '--' or end with '-'");
    return leaf_node(parser, place, NODE_COMMENT, NULL, text);
}

static Expr *parse_instruction(Parser *parser, Place place) {
    QName target = {.local = lexer_word_at(parser->at)};
    if (target.local.size == 0 || text_is_ignoring_case(target.local, "xml"))
        lexer_raw_expected(parser, "a processing instruction's name other than xml");
    parser->at += target.local.size;
    if (!lexer_raw_space(parser) && !lexer_raw_sees(parser, "?>"))
        lexer_raw_expected(parser, "whitespace or '?>'");
    Text text = read_through(parser, "?>", place, "processing instruction");
    return leaf_node(parser, place, NODE_INSTRUCTION, &target, text);
}

Expr *parse_direct_constructor(Parser *parser) {
    Place place = lexer_raw_place(parser);
    if (lexer_raw_accept(parser, "<!--"))
        return parse_comment(parser, place);
    if (lexer_raw_accept(parser, "<?"))
        return parse_instruction(parser, place);
    parser_enter(parser);
    parser->at++;
    Expr *element = parse_element(parser, place);
    parser_leave(parser);
    return element;
}
