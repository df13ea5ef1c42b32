// Sequences, and the expressions that choose among branches.
#include "xquery/parser/grammar.h"

Variable *parse_variable(Parser *parser) {
    Variable *variable = ARENA_NEW(parser->arena, Variable);
    variable->place = lexer_place(parser);
    if (!lexer_accept(parser, "$"))
        lexer_expected(parser, "a variable");
    WrittenName written = lexer_eqname(parser, "a variable's name");
    variable->name = names_resolve(parser, &written, TEXT(""));
    return variable;
}

Variable *parse_typed_variable(Parser *parser) {
    Variable *variable = parse_variable(parser);
    if (lexer_accept_phrase(parser, "as"))
        variable->type = parse_type(parser);
    return variable;
}

// The keyword that the caller has seen, and the expression in parentheses after it.
static ExprList parse_head(Parser *parser) {
    ExprList operands = {0};
    lexer_ncname(parser, "a keyword");
    lexer_expect(parser, "(");
    parser_add(parser, &operands, parse_expr(parser));
    lexer_expect(parser, ")");
    return operands;
}

static Expr *parse_if(Parser *parser) {
    Place place = lexer_place(parser);
    ExprList operands = parse_head(parser);
    lexer_expect(parser, "then");
    // In `then / else /*`, the standard takes `else` as a step, and then misses the keyword.
    bool needs_else = lexer_sees_phrase(parser, "/ else");
    parser_add(parser, &operands, parse_expr_single(parser));
    if (needs_else || lexer_sees_phrase(parser, "else")) {
        lexer_expect(parser, "else");
        parser_add(parser, &operands, parse_expr_single(parser));
    } else {
        parser_add(parser, &operands, parser_node(parser, EXPR_SEQUENCE, place, NULL, NULL));
    }
    return parser_node_of(parser, EXPR_IF, place, &operands);
}

static Expr *parse_switch_case(Parser *parser) {
    Place place = lexer_place(parser);
    ExprList operands = {0};
    lexer_expect(parser, "case");
    do
        parser_add(parser, &operands, parse_expr_single(parser));
    while (lexer_choose(parser, "case", "return"));
    parser_add(parser, &operands, parse_expr_single(parser));
    return parser_node_of(parser, EXPR_SWITCH_CASE, place, &operands);
}

static Expr *parse_switch(Parser *parser) {
    Place place = lexer_place(parser);
    ExprList operands = parse_head(parser);
    do
        parser_add(parser, &operands, parse_switch_case(parser));
    while (lexer_sees_phrase(parser, "case"));
    lexer_choose(parser, "case", "default");
    lexer_expect(parser, "return");
    parser_add(parser, &operands, parse_expr_single(parser));
    return parser_node_of(parser, EXPR_SWITCH, place, &operands);
}

static Expr *parse_type_case(Parser *parser) {
    Place place = lexer_place(parser);
    bool has_types = lexer_choose(parser, "case", "default");
    Variable *variable = lexer_sees(parser, "$") ? parse_variable(parser) : NULL;
    LIST(const SequenceType *) types = {0};
    if (has_types) {
        if (variable)
            lexer_expect(parser, "as");
        do
            LIST_PUSH(parser->arena, &types, parse_type(parser));
        while (lexer_accept(parser, "|"));
    }
    lexer_expect(parser, "return");
    const LocalBinding *outer = parser->locals;
    names_bind(parser, variable);
    Expr *expr = parser_node(parser, EXPR_TYPE_CASE, place, parse_expr_single(parser), NULL);
    names_unbind(parser, outer);
    expr->type_case.variable = variable;
    expr->type_case.types = types.items;
    expr->type_case.count = types.count;
    return expr;
}

static Expr *parse_typeswitch(Parser *parser) {
    Place place = lexer_place(parser);
    ExprList operands = parse_head(parser);
    if (!lexer_sees_phrase(parser, "case"))
        lexer_expected(parser, "'case'");
    Expr *last;
    do {
        last = parse_type_case(parser);
        parser_add(parser, &operands, last);
    } while (last->type_case.count);
    return parser_node_of(parser, EXPR_TYPESWITCH, place, &operands);
}

static Variable **bind_catch_variables(Parser *parser, Place place) {
    static const char *const names[CATCH_VARIABLES] = {
        [CATCH_CODE] = "code",
        [CATCH_DESCRIPTION] = "description",
        [CATCH_VALUE] = "value",
        [CATCH_MODULE] = "module",
        [CATCH_LINE_NUMBER] = "line-number",
        [CATCH_COLUMN_NUMBER] = "column-number",
        [CATCH_ADDITIONAL] = "additional",
    };
    Variable **variables = ARENA_ARRAY(parser->arena, Variable *, CATCH_VARIABLES);
    for (size_t i = 0; i < CATCH_VARIABLES; i++) {
        variables[i] = ARENA_NEW(parser->arena, Variable);
        variables[i]->name =
            (QName){.uri = TEXT(NAMESPACE_ERR), .prefix = TEXT("err"), .local = text_of(names[i])};
        variables[i]->place = place;
        names_bind(parser, variables[i]);
    }
    return variables;
}

static Expr *parse_catch(Parser *parser) {
    Place place = lexer_place(parser);
    lexer_expect(parser, "catch");
    LIST(NodeTest) codes = {0};
    do
        LIST_PUSH(parser->arena, &codes, parse_name_test(parser, NODE_ELEMENT));
    while (lexer_accept(parser, "|"));
    const LocalBinding *outer = parser->locals;
    Variable **variables = bind_catch_variables(parser, place);
    Expr *expr = parser_node(parser, EXPR_CATCH, place, parse_enclosed(parser), NULL);
    names_unbind(parser, outer);
    expr->catcher.codes = codes.items;
    expr->catcher.count = codes.count;
    expr->catcher.variables = variables;
    return expr;
}

static Expr *parse_try(Parser *parser) {
    Place place = lexer_place(parser);
    ExprList operands = {0};
    lexer_expect(parser, "try");
    parser_add(parser, &operands, parse_enclosed(parser));
    do
        parser_add(parser, &operands, parse_catch(parser));
    while (lexer_sees_phrase(parser, "catch"));
    return parser_node_of(parser, EXPR_TRY, place, &operands);
}

// BaseX's hint that a dynamic call has an effect. Here any may have one.
static Expr *parse_non_deterministic(Parser *parser) {
    lexer_expect(parser, "non-deterministic");
    return parse_operators(parser);
}

static Expr *try_keyword_expression(Parser *parser) {
    static const struct {
        const char *phrase;
        Expr *(*parse)(Parser *parser);
    } starts[] = {
        {"if (", parse_if},
        {"some $", parse_quantified},
        {"every $", parse_quantified},
        {"switch (", parse_switch},
        {"typeswitch (", parse_typeswitch},
        {"try {", parse_try},
        {"insert node", parse_insert},
        {"insert nodes", parse_insert},
        {"delete node", parse_delete},
        {"delete nodes", parse_delete},
        {"replace node", parse_replace},
        {"replace value", parse_replace},
        {"rename node", parse_rename},
        {"copy $", parse_copy},
        {"non-deterministic $", parse_non_deterministic},
        {"invoke updating", parse_updating_call},
    };
    char first = lexer_peek(parser);
    if (first < 'a' || first > 'z')
        return NULL;
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (first == *starts[i].phrase && lexer_sees_phrase(parser, starts[i].phrase))
            return starts[i].parse(parser);
    return first == 'u' && sees_updating_call(parser) ? parse_updating_call(parser)
                                                      : try_flwor(parser);
}

Expr *parse_expr_single(Parser *parser) {
    parser_enter(parser);
    Expr *expr = try_keyword_expression(parser);
    if (!expr)
        expr = parse_operators(parser);
    parser_leave(parser);
    return expr;
}

Expr *parse_expr(Parser *parser) {
    Place place = lexer_place(parser);
    Expr *first = parse_expr_single(parser);
    if (!lexer_sees(parser, ","))
        return first;
    ExprList operands = {0};
    parser_add(parser, &operands, first);
    while (lexer_accept(parser, ","))
        parser_add(parser, &operands, parse_expr_single(parser));
    return parser_node_of(parser, EXPR_SEQUENCE, place, &operands);
}

Expr *parse_between(Parser *parser, const char *open, const char *close) {
    Place place = lexer_place(parser);
    lexer_expect(parser, open);
    Expr *expr = lexer_sees(parser, close) ? parser_node(parser, EXPR_SEQUENCE, place, NULL, NULL)
                                           : parse_expr(parser);
    lexer_expect(parser, close);
    return expr;
}

Expr *parse_enclosed(Parser *parser) {
    return parse_between(parser, "{", "}");
}
