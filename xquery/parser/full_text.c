// Full Text: `contains text`, and its selections.
#include "base/stack.h"
#include "xquery/parser/grammar.h"

static Expr *selection_of(Parser *parser, Place place, Selection selection,
                          const ExprList *operands) {
    Expr *expr = parser_node_of(parser, EXPR_SELECTION, place, operands);
    expr->selection = arena_copy(parser->arena, &selection, sizeof selection);
    return expr;
}

static ExprList list_of(Parser *parser, Expr *first) {
    ExprList operands = {0};
    parser_add(parser, &operands, first);
    return operands;
}

static Expr *around(Parser *parser, Place place, Selection selection, Expr *part) {
    ExprList operands = list_of(parser, part);
    return selection_of(parser, place, selection, &operands);
}

static void parse_range(Parser *parser, Selection *selection, ExprList *operands) {
    if (lexer_accept_phrase(parser, "from")) {
        parser_add(parser, operands, parse_additive(parser));
        lexer_expect(parser, "to");
        selection->has_least = selection->has_most = true;
    } else if (lexer_accept_phrase(parser, "exactly")) {
        selection->has_least = selection->has_most = true;
    } else {
        selection->has_least = lexer_choose(parser, "at least", "at most");
        selection->has_most = !selection->has_least;
    }
    parser_add(parser, operands, parse_additive(parser));
}

static WordsMode parse_mode(Parser *parser) {
    if (lexer_accept_phrase(parser, "any"))
        return lexer_accept_phrase(parser, "word") ? MODE_ANY_WORD : MODE_ANY;
    if (lexer_accept_phrase(parser, "all"))
        return lexer_accept_phrase(parser, "words") ? MODE_ALL_WORDS : MODE_ALL;
    return lexer_accept_phrase(parser, "phrase") ? MODE_PHRASE : MODE_ANY;
}

static Expr *parse_words(Parser *parser) {
    Place place = lexer_place(parser);
    Expr *strings;
    if (lexer_accept(parser, "{")) {
        strings = parse_expr(parser);
        lexer_expect(parser, "}");
    } else if (lexer_sees_string(parser)) {
        strings = parser_literal(parser, place, item_string(lexer_string(parser)));
    } else {
        lexer_expected(parser, "a string, '{' or '('");
    }
    Expr *words = around(parser, place,
                         (Selection){.kind = SELECT_WORDS, .mode = parse_mode(parser)}, strings);
    place = lexer_place(parser);
    if (!lexer_accept_phrase(parser, "occurs"))
        return words;
    Selection times = {.kind = SELECT_TIMES};
    ExprList operands = list_of(parser, words);
    parse_range(parser, &times, &operands);
    lexer_expect(parser, "times");
    return selection_of(parser, place, times, &operands);
}

static Expr *parse_selection(Parser *parser);

static Expr *parse_primary(Parser *parser) {
    Place place = lexer_place(parser);
    bool has_pragmas = skip_pragmas(parser);
    if (!has_pragmas && !lexer_sees(parser, "("))
        return parse_words(parser);
    if (has_pragmas && lexer_accept_phrase(parser, "{ }")) {
        parser_report(parser, place, "XQST0079",
                      "no pragma here is known, so the braces need a selection");
        return around(parser, place, (Selection){.kind = SELECT_WORDS},
                      parser_literal(parser, place, item_string(TEXT(""))));
    }
    lexer_expect(parser, has_pragmas ? "{" : "(");
    Expr *selection = parse_selection(parser);
    lexer_expect(parser, has_pragmas ? "}" : ")");
    return selection;
}

// The words within it take the options that they have not been given yet.
static void hand_down(Expr *expr, const MatchOptions *options) {
    stack_check();
    if (expr->selection->kind == SELECT_WORDS)
        match_options_inherit(&expr->selection->options, options);
    for (size_t i = 0; i < expr->count; i++)
        if (expr->operands[i]->kind == EXPR_SELECTION)
            hand_down(expr->operands[i], options);
}

static Expr *parse_primary_with_options(Parser *parser) {
    Expr *expr = parse_primary(parser);
    if (lexer_sees_phrase(parser, "using")) {
        MatchOptions options = parse_match_options(parser);
        hand_down(expr, &options);
    }
    Place place = lexer_place(parser);
    if (!lexer_accept_phrase(parser, "weight"))
        return expr;
    ExprList operands = list_of(parser, expr);
    lexer_expect(parser, "{");
    parser_add(parser, &operands, parse_expr(parser));
    lexer_expect(parser, "}");
    return selection_of(parser, place, (Selection){.kind = SELECT_WEIGHT}, &operands);
}

static Expr *parse_unary_not(Parser *parser) {
    Place place = lexer_place(parser);
    if (!lexer_accept_phrase(parser, "ftnot"))
        return parse_primary_with_options(parser);
    return around(parser, place, (Selection){.kind = SELECT_NOT},
                  parse_primary_with_options(parser));
}

static Expr *parse_mild_not(Parser *parser) {
    Expr *expr = parse_unary_not(parser);
    for (Place place; place = lexer_place(parser), lexer_accept_phrase(parser, "not in");) {
        ExprList operands = list_of(parser, expr);
        parser_add(parser, &operands, parse_unary_not(parser));
        expr = selection_of(parser, place, (Selection){.kind = SELECT_MILD_NOT}, &operands);
    }
    return expr;
}

static Expr *parse_list(Parser *parser, SelectionKind kind, const char *keyword,
                        Expr *(*parse_part)(Parser *parser)) {
    Expr *first = parse_part(parser);
    Place place = lexer_place(parser);
    if (!lexer_sees_phrase(parser, keyword))
        return first;
    ExprList parts = list_of(parser, first);
    while (lexer_accept_phrase(parser, keyword))
        parser_add(parser, &parts, parse_part(parser));
    return selection_of(parser, place, (Selection){.kind = kind}, &parts);
}

static Expr *parse_and(Parser *parser) {
    return parse_list(parser, SELECT_AND, "ftand", parse_mild_not);
}

static TextUnit parse_unit(Parser *parser) {
    if (lexer_accept_phrase(parser, "words"))
        return UNIT_WORDS;
    if (lexer_accept_phrase(parser, "sentences"))
        return UNIT_SENTENCES;
    if (lexer_accept_phrase(parser, "paragraphs"))
        return UNIT_PARAGRAPHS;
    lexer_expected(parser, "'words', 'sentences' or 'paragraphs'");
}

// NULL if no filter but `ordered` comes next.
static Expr *try_filter(Parser *parser, Expr *part) {
    static const struct {
        const char *phrase;
        Selection selection;
    } filters[] = {
        {"window", {SELECT_WINDOW, .has_most = true}},
        {"distance", {SELECT_DISTANCE}},
        {"same sentence", {SELECT_SAME, .unit = UNIT_SENTENCES}},
        {"same paragraph", {SELECT_SAME, .unit = UNIT_PARAGRAPHS}},
        {"different sentence", {SELECT_DIFFERENT, .unit = UNIT_SENTENCES}},
        {"different paragraph", {SELECT_DIFFERENT, .unit = UNIT_PARAGRAPHS}},
        {"at start", {SELECT_AT_START}},
        {"at end", {SELECT_AT_END}},
        {"entire content", {SELECT_ENTIRE}},
    };
    Place place = lexer_place(parser);
    for (size_t i = 0; i < COUNT_OF(filters); i++) {
        if (!lexer_accept_phrase(parser, filters[i].phrase))
            continue;
        Selection selection = filters[i].selection;
        ExprList operands = list_of(parser, part);
        if (selection.kind == SELECT_WINDOW)
            parser_add(parser, &operands, parse_additive(parser));
        if (selection.kind == SELECT_DISTANCE)
            parse_range(parser, &selection, &operands);
        if (operands.count > 1)
            selection.unit = parse_unit(parser);
        return selection_of(parser, place, selection, &operands);
    }
    return NULL;
}

// Wherever it is written, `ordered` applies before the other filters.
static Expr *parse_selection(Parser *parser) {
    parser_enter(parser);
    Expr *innermost = parse_list(parser, SELECT_OR, "ftor", parse_and), *expr = innermost;
    for (Expr *filtered = expr; filtered; filtered = try_filter(parser, expr)) {
        expr = filtered;
        for (Place place; place = lexer_place(parser), lexer_accept_phrase(parser, "ordered");)
            *innermost = *around(parser, place, (Selection){.kind = SELECT_ORDERED},
                                 arena_copy(parser->arena, innermost, sizeof *innermost));
    }
    parser_leave(parser);
    return expr;
}

Expr *parse_contains_text(Parser *parser, Place place, Expr *input) {
    ExprList operands = list_of(parser, input);
    Expr *selection = parse_selection(parser);
    hand_down(selection, &parser->match_options);
    parser_add(parser, &operands, selection);
    if (lexer_accept_phrase(parser, "without content"))
        parser_add(parser, &operands, parse_union(parser));
    return parser_node_of(parser, EXPR_CONTAINS_TEXT, place, &operands);
}
