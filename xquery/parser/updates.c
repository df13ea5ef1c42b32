// The expressions of XQuery Update. update_rules.c checks later where they stand.
#include "xquery/parser/grammar.h"

// The keyword that the caller has seen.
static Place start(Parser *parser) {
    Place place = lexer_place(parser);
    lexer_ncname(parser, "a keyword");
    parser->mentions_updates = true;
    return place;
}

static Insertion parse_insertion(Parser *parser) {
    static const char *const phrases[] = {[INSERT_INTO] = "into",
                                          [INSERT_FIRST] = "as first into",
                                          [INSERT_LAST] = "as last into",
                                          [INSERT_BEFORE] = "before",
                                          [INSERT_AFTER] = "after"};
    for (size_t i = 0; i < COUNT_OF(phrases); i++)
        if (lexer_accept_phrase(parser, phrases[i]))
            return (Insertion)i;
    lexer_expected(parser, "'into', 'as first into', 'as last into', 'before' or 'after'");
}

Expr *parse_insert(Parser *parser) {
    Place place = start(parser);
    lexer_choose(parser, "node", "nodes");
    Expr *source = parse_expr_single(parser);
    Insertion insertion = parse_insertion(parser);
    Expr *expr = parser_node(parser, EXPR_INSERT, place, source, parse_expr_single(parser));
    expr->insertion = insertion;
    return expr;
}

Expr *parse_delete(Parser *parser) {
    Place place = start(parser);
    lexer_choose(parser, "node", "nodes");
    return parser_node(parser, EXPR_DELETE, place, parse_expr_single(parser), NULL);
}

static Expr *parse_target_and(Parser *parser, ExprKind kind, Place place, const char *keyword) {
    lexer_expect(parser, "node");
    Expr *target = parse_expr_single(parser);
    lexer_expect(parser, keyword);
    return parser_node(parser, kind, place, target, parse_expr_single(parser));
}

Expr *parse_replace(Parser *parser) {
    Place place = start(parser);
    bool of_value = lexer_accept_phrase(parser, "value");
    if (of_value)
        lexer_expect(parser, "of");
    return parse_target_and(parser, of_value ? EXPR_REPLACE_VALUE : EXPR_REPLACE, place, "with");
}

Expr *parse_rename(Parser *parser) {
    Place place = start(parser);
    return parse_target_and(parser, EXPR_RENAME, place, "as");
}

static Expr *copy_clause(Parser *parser, Variable *variable, Expr *source) {
    Expr *clause = parser_node(parser, EXPR_LET, variable->place, source, NULL);
    clause->binding.variable = variable;
    return clause;
}

Expr *parse_copy(Parser *parser) {
    Place place = start(parser);
    const LocalBinding *outer = parser->locals;
    ExprList operands = {0};
    do {
        Variable *variable = parse_variable(parser);
        lexer_expect(parser, ":=");
        parser_add(parser, &operands, copy_clause(parser, variable, parse_expr_single(parser)));
        names_bind(parser, variable);
    } while (lexer_choose(parser, ",", "modify"));
    parser_add(parser, &operands, parse_expr_single(parser));
    lexer_expect(parser, "return");
    parser_add(parser, &operands, parse_expr_single(parser));
    names_unbind(parser, outer);
    return parser_node_of(parser, EXPR_COPY, place, &operands);
}

bool sees_updating_call(Parser *parser) {
    if (!lexer_sees_phrase(parser, "updating"))
        return false;
    const char *next = lexer_after(parser, lexer_peek_word(parser));
    Text name = {next, (size_t)(lexer_eqname_end(next) - next)};
    return *next == '$' || *next == '%' ||
           (*next == '(' && text_is(parser->function_namespace, NAMESPACE_FN)) ||
           (name.size && *lexer_after(parser, name) == '#') ||
           lexer_sees_phrase(parser, "updating function (");
}

Expr *parse_updating_call(Parser *parser) {
    bool has_invoke = lexer_sees(parser, "invoke");
    Place place = start(parser);
    if (has_invoke)
        lexer_expect(parser, "updating");
    Expr *function = try_primary(parser);
    if (!function)
        lexer_expected(parser, "a function");
    if (function->kind == EXPR_INLINE_FUNCTION && !has_invoke && !lexer_sees(parser, "(")) {
        function->function->is_updating = true;
        return function;
    }
    Expr *call = parse_dynamic_call(parser, function, NULL);
    call->kind = EXPR_UPDATING_CALL;
    call->place = place;
    return call;
}

static Expr *reference_to(Parser *parser, Variable *variable) {
    Expr *expr = parser_node(parser, EXPR_VARIABLE, variable->place, NULL, NULL);
    expr->variable = variable;
    return expr;
}

Expr *parse_transform(Parser *parser, Place place, Expr *input, Expr *(*parse_updates)(Parser *)) {
    Variable *copy = ARENA_NEW(parser->arena, Variable);
    *copy = (Variable){.name.local = TEXT("copy"), .place = place};
    parser->mentions_updates = true;
    ExprList operands = {0};
    parser_add(parser, &operands,
               copy_clause(parser, copy, parser_node(parser, EXPR_CONTEXT, place, NULL, NULL)));
    parser_add(parser, &operands,
               parser_node(parser, EXPR_SIMPLE_MAP, place, reference_to(parser, copy),
                           parse_updates(parser)));
    parser_add(parser, &operands, reference_to(parser, copy));
    return parser_node(parser, EXPR_SIMPLE_MAP, place, input,
                       parser_node_of(parser, EXPR_COPY, place, &operands));
}
