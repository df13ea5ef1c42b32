// Primary expressions, calls, and what may follow them.
#include "xquery/parser/grammar.h"

// Adds to `arguments`, and says whether any is a placeholder.
static bool parse_arguments(Parser *parser, ExprList *arguments) {
    bool is_partial = false;
    lexer_expect(parser, "(");
    if (lexer_accept(parser, ")"))
        return false;
    do {
        if (lexer_sees_phrase(parser, "? ,") || lexer_sees_phrase(parser, "? )")) {
            parser_add(parser, arguments,
                       parser_node(parser, EXPR_PLACEHOLDER, lexer_place(parser), NULL, NULL));
            parser->at++;
            is_partial = true;
        } else {
            parser_add(parser, arguments, parse_expr_single(parser));
        }
    } while (lexer_choose(parser, ",", ")"));
    return is_partial;
}

static Expr *function_reference(Parser *parser, Place place, const QName *name, size_t arity) {
    Expr *expr = parser_node(parser, EXPR_FUNCTION_REFERENCE, place, NULL, NULL);
    expr->reference.arity = arity;
    return names_link_later(parser, expr, name);
}

// `input` is the left side of an arrow, or NULL.
static Expr *parse_static_call(Parser *parser, const WrittenName *written, Expr *input) {
    QName name = names_resolve(parser, written, parser->function_namespace);
    ExprList arguments = {0}, operands = {0};
    if (input)
        parser_add(parser, &arguments, input);
    if (!parse_arguments(parser, &arguments))
        return names_link_later(
            parser, parser_node_of(parser, EXPR_USER_CALL, written->place, &arguments), &name);
    parser_add(parser, &operands,
               function_reference(parser, written->place, &name, arguments.count));
    for (size_t i = 0; i < arguments.count; i++)
        parser_add(parser, &operands, arguments.items[i]);
    return parser_node_of(parser, EXPR_DYNAMIC_CALL, written->place, &operands);
}

Expr *parse_dynamic_call(Parser *parser, Expr *function, Expr *input) {
    Place place = lexer_place(parser);
    ExprList operands = {0};
    parser_add(parser, &operands, function);
    if (input)
        parser_add(parser, &operands, input);
    parse_arguments(parser, &operands);
    return parser_node_of(parser, EXPR_DYNAMIC_CALL, place, &operands);
}

static Expr *parse_named_reference(Parser *parser, const WrittenName *written) {
    enum { LARGEST_ARITY = INT32_MAX };
    QName name = names_resolve(parser, written, parser->function_namespace);
    lexer_expect(parser, "#");
    Decimal arity = lexer_integer(parser, "an arity").decimal;
    if (arity.big || arity.coefficient > LARGEST_ARITY)
        parser_report(parser, written->place, "FOAR0002", "this arity is too large");
    return function_reference(parser, written->place, &name, (size_t)arity.coefficient);
}

static Expr *parse_variable_reference(Parser *parser) {
    Place place = lexer_place(parser);
    parser->at++;
    WrittenName written = lexer_eqname(parser, "a variable's name");
    QName name = names_resolve(parser, &written, TEXT(""));
    return names_refer_to_variable(parser, &name, place);
}

Expr *parse_arrow_call(Parser *parser, Expr *input) {
    if (lexer_sees(parser, "$"))
        return parse_dynamic_call(parser, parse_variable_reference(parser), input);
    if (lexer_sees(parser, "("))
        return parse_dynamic_call(parser, parse_between(parser, "(", ")"), input);
    WrittenName written = lexer_eqname(parser, "a function");
    return parse_static_call(parser, &written, input);
}

static Expr *parse_inline_function(Parser *parser) {
    UserFunction *function = ARENA_NEW(parser->arena, UserFunction);
    function->place = lexer_place(parser);
    parse_function_keyword(parser, function);
    Expr *body = parse_function_definition(parser, function);
    Expr *expr = parser_node(parser, EXPR_INLINE_FUNCTION, function->place, body, NULL);
    expr->function = function;
    return expr;
}

static Expr *parse_lookup(Parser *parser, Expr *input) {
    Place place = lexer_place(parser);
    parser->at++;
    Place key_place = lexer_place(parser);
    const char *what = "a name, an integer, '*' or '(' after '?'";
    Expr *key = NULL;
    if (lexer_sees(parser, "("))
        key = parse_between(parser, "(", ")");
    else if (lexer_sees_number(parser))
        key = parser_literal(parser, key_place, lexer_integer(parser, what));
    else if (!lexer_accept(parser, "*"))
        key = parser_literal(parser, key_place, item_string(lexer_ncname(parser, what)));
    return parser_node(parser, EXPR_LOOKUP, place, input, key);
}

static Expr *parse_map(Parser *parser, Place place) {
    ExprList operands = {0};
    lexer_expect(parser, "{");
    if (!lexer_accept(parser, "}")) {
        do {
            parser_add(parser, &operands, parse_expr_single(parser));
            lexer_expect(parser, ":");
            parser_add(parser, &operands, parse_expr_single(parser));
        } while (lexer_choose(parser, ",", "}"));
    }
    return parser_node_of(parser, EXPR_MAP, place, &operands);
}

static Expr *parse_square_array(Parser *parser, Place place) {
    ExprList members = {0};
    lexer_expect(parser, "[");
    if (!lexer_accept(parser, "]")) {
        do
            parser_add(parser, &members, parse_expr_single(parser));
        while (lexer_choose(parser, ",", "]"));
    }
    return parser_node_of(parser, EXPR_SQUARE_ARRAY, place, &members);
}

static Expr *try_braced(Parser *parser, Place place) {
    if (lexer_accept_phrase(parser, "map"))
        return parse_map(parser, place);
    if (lexer_accept_phrase(parser, "array"))
        return parser_node(parser, EXPR_CURLY_ARRAY, place, parse_enclosed(parser), NULL);
    if (lexer_accept_phrase(parser, "ordered") || lexer_accept_phrase(parser, "unordered"))
        return parse_enclosed(parser);
    return NULL;
}

static Expr *try_call_or_reference(Parser *parser, bool is_call) {
    const char *start = parser->at;
    WrittenName written = lexer_eqname(parser, "a function");
    if (!names_is_reserved_function(&written))
        return is_call ? parse_static_call(parser, &written, NULL)
                       : parse_named_reference(parser, &written);
    Text word = written.name.local;
    parser->at = start;
    if (is_call && text_is(word, "function"))
        return parse_inline_function(parser);
    if (is_call && (text_is(word, "if") || text_ends_with(word, TEXT("switch"))))
        error_raise_at(written.place, "XPST0003",
                       "this %.*s expression needs parentheses around it", TEXT_ARG(word));
    if (!is_call || text_is(word, "item") || text_is(word, "empty-sequence") ||
        text_is(word, "map") || text_is(word, "array"))
        error_raise_at(written.place, "XPST0003", "%.*s is reserved, and cannot name a function",
                       TEXT_ARG(word));
    return NULL; // a kind test
}

static Expr *try_named_primary(Parser *parser, Place place) {
    Text name = {parser->at, (size_t)(lexer_eqname_end(parser->at) - parser->at)};
    if (name.size == 0)
        return NULL;
    char next = *lexer_after(parser, name);
    if (next == '(' || next == '#')
        return try_call_or_reference(parser, next == '(');
    bool is_word = lexer_word_at(parser->at).size == name.size;
    Expr *expr = is_word && next == '{' ? try_braced(parser, place) : NULL;
    return expr ? expr : try_computed_constructor(parser, name);
}

Expr *try_primary(Parser *parser) {
    Place place = lexer_place(parser);
    if (lexer_sees_number(parser))
        return parser_literal(parser, place, lexer_number(parser));
    switch (*parser->at) {
    case '"':
    case '\'':
        return parser_literal(parser, place, item_string(lexer_string(parser)));
    case '$':
        return parse_variable_reference(parser);
    case '(':
        return parse_between(parser, "(", ")");
    case '.':
        if (parser->at[1] == '.')
            return NULL;
        parser->at++;
        return parser_node(parser, EXPR_CONTEXT, place, NULL, NULL);
    case '<':
        return parse_direct_constructor(parser);
    case '[':
        return parse_square_array(parser, place);
    case '?':
        return parse_lookup(parser, parser_node(parser, EXPR_CONTEXT, place, NULL, NULL));
    case '%':
        return parse_inline_function(parser);
    case '`':
        return parse_string_constructor(parser);
    default:
        return try_named_primary(parser, place);
    }
}

Expr *parse_postfixes(Parser *parser, Expr *input) {
    for (;;) {
        if (lexer_sees(parser, "(")) {
            input = parse_dynamic_call(parser, input, NULL);
        } else if (lexer_sees(parser, "?") && !lexer_sees(parser, "?:") &&
                   !lexer_sees(parser, "??")) {
            input = parse_lookup(parser, input);
        } else if (lexer_sees(parser, "[")) {
            Place place = lexer_place(parser);
            parser->at++;
            input = parser_node(parser, EXPR_FILTER, place, input, parse_expr(parser));
            lexer_expect(parser, "]");
        } else {
            return input;
        }
    }
}
