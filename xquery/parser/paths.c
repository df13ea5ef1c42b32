// Paths and their steps.
#include "xquery/parser/grammar.h"

static const NodeTest any_node = {.kinds = KINDS_ALL};

NodeTest parse_name_test(Parser *parser, NodeKind kind) {
    NodeTest test = {.kinds = KIND_BIT(kind)};
    if (lexer_accept(parser, "*")) {
        if (*parser->at == ':' && lexer_word_at(parser->at + 1).size) {
            parser->at++;
            test.has_local = true;
            test.local = lexer_ncname(parser, "a local name");
        }
        return test;
    }
    WrittenName written = lexer_name_or_wildcard(parser, "a name or '*'");
    QName name = kind == NODE_ELEMENT ? names_resolve_element(parser, &written)
                                      : names_resolve(parser, &written, TEXT(""));
    test.has_uri = true;
    test.has_local = name.local.size != 0;
    test.uri = name.uri;
    test.local = name.local;
    return test;
}

static const NodeTest *parse_node_test(Parser *parser, Axis axis) {
    NodeTest *test = ARENA_NEW(parser->arena, NodeTest);
    if (!try_kind_test(parser, test))
        *test = parse_name_test(parser, axis == AXIS_ATTRIBUTE ? NODE_ATTRIBUTE : NODE_ELEMENT);
    return test;
}

static bool try_axis(Parser *parser, Axis *axis) {
    *axis = AXIS_ATTRIBUTE;
    if (lexer_accept(parser, "@"))
        return true;
    Text word = lexer_peek_word(parser);
    const char *next = lexer_after(parser, word);
    if (word.size == 0 || next[0] != ':' || next[1] != ':')
        return false;
    Hint hint = {.wanted.local = word};
    for (*axis = AXIS_CHILD; *axis <= AXIS_PRECEDING; ++*axis) {
        if (text_is(word, axis_name(*axis))) {
            parser->at = next + 2;
            return true;
        }
    }
    if (text_is(word, "namespace"))
        error_raise_at(lexer_place(parser), "XPST0003",
                       "XQuery has no namespace axis; use fn:in-scope-prefixes");
    for (Axis known = AXIS_CHILD; known <= AXIS_PRECEDING; known++)
        hint_consider(&hint, (QName){.local = text_of(axis_name(known))});
    error_raise_at(lexer_place(parser), "XPST0003", "unknown axis %.*s%s", TEXT_ARG(word),
                   hint_text(parser->arena, parser->scope, &hint, ""));
}

static Expr *step_node(Parser *parser, Place place, Axis axis, const NodeTest *test) {
    Expr *step = parser_node(parser, EXPR_STEP, place, NULL, NULL);
    step->step.axis = axis;
    step->step.test = test;
    return step;
}

static Expr *parse_axis_and_test(Parser *parser) {
    Place place = lexer_place(parser);
    Axis axis;
    if (lexer_accept(parser, ".."))
        return step_node(parser, place, AXIS_PARENT, &any_node);
    if (try_axis(parser, &axis))
        return step_node(parser, place, axis, parse_node_test(parser, axis));
    if (!lexer_sees(parser, "*") && lexer_peek_word(parser).size == 0)
        lexer_expected(parser, "an expression");
    const NodeTest *test = parse_node_test(parser, AXIS_CHILD);
    if (test->kinds == KIND_BIT(NODE_NAMESPACE))
        parser_report(parser, place, "XQST0134", "XQuery has no namespace axis");
    axis = test->kinds == KIND_BIT(NODE_ATTRIBUTE) ? AXIS_ATTRIBUTE : AXIS_CHILD;
    return step_node(parser, place, axis, test);
}

static Expr *parse_step(Parser *parser) {
    Expr *primary = try_primary(parser);
    if (primary)
        return parse_postfixes(parser, primary);
    Expr *step = parse_axis_and_test(parser);
    ExprList predicates = {0};
    while (lexer_accept(parser, "[")) {
        parser_add(parser, &predicates, parse_expr(parser));
        lexer_expect(parser, "]");
    }
    step->operands = predicates.items;
    step->count = predicates.count;
    return step;
}

// A slash is a whole path only if what follows could not start a step.
static bool sees_step(Parser *parser) {
    char next = lexer_peek(parser);
    if (next == '<')
        return parser->at[1] != '<' && parser->at[1] != '=';
    return (next && strchr("*@.$(\"'?[%`0123456789", next)) || lexer_peek_word(parser).size;
}

Expr *parse_path(Parser *parser) {
    Expr *path;
    if (lexer_sees(parser, "/")) {
        path = parser_node(parser, EXPR_ROOT, lexer_place(parser), NULL, NULL);
        if (!lexer_sees(parser, "//")) {
            parser->at++;
            if (!sees_step(parser))
                return path;
            path = parser_node(parser, EXPR_PATH, path->place, path, parse_step(parser));
        }
    } else {
        path = parse_step(parser);
    }
    while (lexer_sees(parser, "/")) {
        Place place = lexer_place(parser);
        parser->at++;
        if (lexer_raw_accept(parser, "/"))
            path = parser_node(parser, EXPR_PATH, place, path,
                               step_node(parser, place, AXIS_DESCENDANT_OR_SELF, &any_node));
        path = parser_node(parser, EXPR_PATH, place, path, parse_step(parser));
    }
    return path;
}
