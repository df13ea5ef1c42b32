// Operators, by precedence climbing: a chain of them is a loop, however long it is.
#include "xquery/parser/grammar.h"

typedef enum Precedence {
    PRECEDENCE_OR,
    PRECEDENCE_AND,
    PRECEDENCE_UPDATE,
    PRECEDENCE_COMPARISON,
    PRECEDENCE_CONTAINS_TEXT,
    PRECEDENCE_OTHERWISE,
    PRECEDENCE_CONCAT,
    PRECEDENCE_RANGE,
    PRECEDENCE_ADDITIVE,
    PRECEDENCE_MULTIPLICATIVE,
    PRECEDENCE_UNION,
    PRECEDENCE_INTERSECT,
    PRECEDENCE_INSTANCE_OF,
    PRECEDENCE_TREAT,
    PRECEDENCE_CASTABLE,
    PRECEDENCE_CAST,
    PRECEDENCE_UNARY,
} Precedence;

typedef struct Operator {
    const char *phrase;
    Precedence precedence;
    ExprKind kind;
    int variant; // a Comparison or an Arithmetic
} Operator;

// A sign comes before those that it starts with.
static const Operator operators[] = {
    {"=", PRECEDENCE_COMPARISON, EXPR_GENERAL_COMPARE, COMPARE_EQ},
    {"!=", PRECEDENCE_COMPARISON, EXPR_GENERAL_COMPARE, COMPARE_NE},
    {"<<", PRECEDENCE_COMPARISON, EXPR_NODE_COMPARE, COMPARE_LT},
    {"<=", PRECEDENCE_COMPARISON, EXPR_GENERAL_COMPARE, COMPARE_LE},
    {"<", PRECEDENCE_COMPARISON, EXPR_GENERAL_COMPARE, COMPARE_LT},
    {">>", PRECEDENCE_COMPARISON, EXPR_NODE_COMPARE, COMPARE_GT},
    {">=", PRECEDENCE_COMPARISON, EXPR_GENERAL_COMPARE, COMPARE_GE},
    {">", PRECEDENCE_COMPARISON, EXPR_GENERAL_COMPARE, COMPARE_GT},
    {"+", PRECEDENCE_ADDITIVE, EXPR_ARITHMETIC, ARITHMETIC_ADD},
    {"-", PRECEDENCE_ADDITIVE, EXPR_ARITHMETIC, ARITHMETIC_SUBTRACT},
    {"*", PRECEDENCE_MULTIPLICATIVE, EXPR_ARITHMETIC, ARITHMETIC_MULTIPLY},
    {"||", PRECEDENCE_CONCAT, EXPR_CONCAT},
    {"|", PRECEDENCE_UNION, EXPR_UNION},
    {"and", PRECEDENCE_AND, EXPR_AND},
    {"or", PRECEDENCE_OR, EXPR_OR},
    {"otherwise", PRECEDENCE_OTHERWISE, EXPR_USER_CALL},
    {"eq", PRECEDENCE_COMPARISON, EXPR_VALUE_COMPARE, COMPARE_EQ},
    {"ne", PRECEDENCE_COMPARISON, EXPR_VALUE_COMPARE, COMPARE_NE},
    {"lt", PRECEDENCE_COMPARISON, EXPR_VALUE_COMPARE, COMPARE_LT},
    {"le", PRECEDENCE_COMPARISON, EXPR_VALUE_COMPARE, COMPARE_LE},
    {"gt", PRECEDENCE_COMPARISON, EXPR_VALUE_COMPARE, COMPARE_GT},
    {"ge", PRECEDENCE_COMPARISON, EXPR_VALUE_COMPARE, COMPARE_GE},
    {"is", PRECEDENCE_COMPARISON, EXPR_NODE_COMPARE, COMPARE_EQ},
    {"contains text", PRECEDENCE_CONTAINS_TEXT, EXPR_CONTAINS_TEXT},
    {"to", PRECEDENCE_RANGE, EXPR_RANGE},
    {"div", PRECEDENCE_MULTIPLICATIVE, EXPR_ARITHMETIC, ARITHMETIC_DIVIDE},
    {"idiv", PRECEDENCE_MULTIPLICATIVE, EXPR_ARITHMETIC, ARITHMETIC_INTEGER_DIVIDE},
    {"mod", PRECEDENCE_MULTIPLICATIVE, EXPR_ARITHMETIC, ARITHMETIC_MODULO},
    {"union", PRECEDENCE_UNION, EXPR_UNION},
    {"update", PRECEDENCE_UPDATE, EXPR_COPY},
    {"intersect", PRECEDENCE_INTERSECT, EXPR_INTERSECT},
    {"except", PRECEDENCE_INTERSECT, EXPR_EXCEPT},
    {"instance of", PRECEDENCE_INSTANCE_OF, EXPR_INSTANCE_OF},
    {"treat as", PRECEDENCE_TREAT, EXPR_TREAT},
    {"castable as", PRECEDENCE_CASTABLE, EXPR_CASTABLE},
    {"cast as", PRECEDENCE_CAST, EXPR_CAST},
};

static const Operator *peek_operator(Parser *parser) {
    char first = lexer_peek(parser);
    if (!first || first == ')' || first == ',' || first == ']' || first == '}')
        return NULL;
    for (size_t i = 0; i < COUNT_OF(operators); i++)
        if (first == *operators[i].phrase && lexer_sees_phrase(parser, operators[i].phrase))
            return &operators[i];
    return NULL;
}

static void skip_pragma(Parser *parser) {
    lexer_raw_space(parser);
    WrittenName written = lexer_raw_eqname(parser, "the pragma's name");
    names_resolve(parser, &written, TEXT(""));
    if (!lexer_raw_space(parser) && !lexer_raw_sees(parser, "#)"))
        lexer_raw_expected(parser, "whitespace or '#)'");
    const char *end = strstr(parser->at, "#)");
    if (!end)
        error_raise_at(written.place, "XPST0003", "this pragma has no closing '#)'");
    parser->at = end + strlen("#)");
}

bool skip_pragmas(Parser *parser) {
    bool has_any = false;
    for (; lexer_accept(parser, "(#"); has_any = true)
        skip_pragma(parser);
    return has_any;
}

static Expr *parse_extension(Parser *parser) {
    Place place = lexer_place(parser);
    skip_pragmas(parser);
    if (lexer_sees_phrase(parser, "{ }"))
        parser_report(parser, place, "XQST0079",
                      "no pragma here is known, so the braces need an expression");
    return parse_enclosed(parser);
}

static Expr *try_validate(Parser *parser) {
    Place place = lexer_place(parser);
    if (lexer_accept_phrase(parser, "validate type"))
        lexer_eqname(parser, "a type");
    else if (lexer_sees_phrase(parser, "validate {"))
        lexer_expect(parser, "validate");
    else if (!lexer_accept_phrase(parser, "validate lax") &&
             !lexer_accept_phrase(parser, "validate strict"))
        return NULL;
    parser_report(parser, place, "XQST0075", "schema validation is not supported");
    lexer_expect(parser, "{");
    Expr *expr = parse_expr(parser);
    lexer_expect(parser, "}");
    return expr;
}

static Expr *parse_value(Parser *parser) {
    if (lexer_sees(parser, "(#"))
        return parse_extension(parser);
    Expr *expr = lexer_sees(parser, "validate") ? try_validate(parser) : NULL;
    if (expr)
        return expr;
    for (expr = parse_path(parser);
         lexer_sees(parser, "!") && !lexer_sees(parser, "!=") && !lexer_sees(parser, "!!");) {
        Place place = lexer_place(parser);
        parser->at++;
        expr = parser_node(parser, EXPR_SIMPLE_MAP, place, expr, parse_path(parser));
    }
    return expr;
}

// A run of signs becomes one node.
static Expr *parse_unary(Parser *parser) {
    Place place = lexer_place(parser);
    bool has_sign = false, is_minus = false;
    while (lexer_sees(parser, "-") || lexer_sees(parser, "+")) {
        has_sign = true;
        is_minus ^= *parser->at++ == '-';
    }
    Expr *expr = parse_value(parser);
    if (has_sign) {
        expr = parser_node(parser, EXPR_UNARY, place, expr, NULL);
        expr->is_minus = is_minus;
    }
    return expr;
}

static bool takes_cast_type(const Operator *sign) {
    return sign->kind == EXPR_CASTABLE || sign->kind == EXPR_CAST;
}

static bool takes_type(const Operator *sign) {
    return sign->kind == EXPR_INSTANCE_OF || sign->kind == EXPR_TREAT || takes_cast_type(sign);
}

// As a - b - c may be written, and a = b = c may not.
static bool groups_from_left(const Operator *sign) {
    return sign->precedence == PRECEDENCE_UPDATE || sign->precedence == PRECEDENCE_OTHERWISE ||
           (sign->precedence >= PRECEDENCE_ADDITIVE && sign->precedence <= PRECEDENCE_INTERSECT);
}

static Expr *parse_from(Parser *parser, Precedence lowest);

// BaseX's `a ?: b` and `a otherwise b` give b if a is empty.
static Expr *fallback(Parser *parser, Place place, Expr *first, Expr *second) {
    QName name = {.uri = predeclared_namespace(TEXT("util")), .local = TEXT("or")};
    return names_link_later(parser, parser_node(parser, EXPR_USER_CALL, place, first, second),
                            &name);
}

// What follows an operator's sign.
static Expr *parse_operation(Parser *parser, const Operator *sign, Place place, Expr *left) {
    Precedence tighter = sign->precedence + 1;
    Expr *expr;
    if (sign->kind == EXPR_COPY) {
        expr = parse_transform(parser, place, left,
                               lexer_sees(parser, "{") ? parse_enclosed : parse_expr_single);
    } else if (sign->kind == EXPR_USER_CALL) {
        expr = fallback(parser, place, left, parse_from(parser, tighter));
    } else if (sign->kind == EXPR_CONTAINS_TEXT) {
        expr = parse_contains_text(parser, place, left);
    } else if (takes_type(sign)) {
        expr = parser_node(parser, sign->kind, place, left, NULL);
        expr->type = takes_cast_type(sign) ? parse_cast_type(parser) : parse_type(parser);
    } else if (sign->kind == EXPR_OR || sign->kind == EXPR_AND || sign->kind == EXPR_CONCAT) {
        ExprList operands = {0};
        parser_add(parser, &operands, left);
        do
            parser_add(parser, &operands, parse_from(parser, tighter));
        while (lexer_accept_phrase(parser, sign->phrase));
        expr = parser_node_of(parser, sign->kind, place, &operands);
    } else {
        expr = parser_node(parser, sign->kind, place, left, parse_from(parser, tighter));
        if (sign->kind == EXPR_ARITHMETIC)
            expr->arithmetic = sign->variant;
        else
            expr->comparison = sign->variant;
    }
    return expr;
}

static Expr *parse_arrows(Parser *parser) {
    for (Expr *expr = parse_unary(parser);;) {
        if (lexer_accept(parser, "=>")) {
            expr = parse_arrow_call(parser, expr);
        } else if (lexer_peek(parser) == 't' && lexer_sees_phrase(parser, "transform with")) {
            Place place = lexer_place(parser);
            lexer_expect(parser, "transform with");
            expr = parse_transform(parser, place, expr, parse_enclosed);
        } else {
            return expr;
        }
    }
}

// Takes operators that bind at least as tightly as `lowest`. A right operand takes all tighter
// ones, so the next sign here binds no tighter than the last, unless the text lacks parentheses.
static Expr *parse_from(Parser *parser, Precedence lowest) {
    Expr *expr = parse_arrows(parser);
    Precedence ceiling = PRECEDENCE_UNARY; // what may follow is below it
    for (const Operator *sign; (sign = peek_operator(parser)) && sign->precedence >= lowest;) {
        Place place = lexer_place(parser);
        if (sign->precedence >= ceiling)
            error_raise_at(place, "XPST0003", "the expression before '%s' needs parentheses",
                           sign->phrase);
        lexer_expect(parser, sign->phrase);
        expr = parse_operation(parser, sign, place, expr);
        ceiling = sign->precedence + groups_from_left(sign);
    }
    return expr;
}

static Expr *parse_fallbacks(Parser *parser) {
    Expr *expr = parse_from(parser, PRECEDENCE_OR);
    while (lexer_sees(parser, "?:")) {
        Place place = lexer_place(parser);
        lexer_expect(parser, "?:");
        expr = fallback(parser, place, expr, parse_from(parser, PRECEDENCE_OR));
    }
    return expr;
}

// BaseX's `a ?? b !! c` is a conditional.
Expr *parse_operators(Parser *parser) {
    Expr *expr = parse_fallbacks(parser);
    if (!lexer_sees(parser, "??"))
        return expr;
    Place place = lexer_place(parser);
    ExprList operands = {0};
    parser_add(parser, &operands, expr);
    lexer_expect(parser, "??");
    parser_add(parser, &operands, parse_expr_single(parser));
    lexer_expect(parser, "!!");
    parser_add(parser, &operands, parse_expr_single(parser));
    return parser_node_of(parser, EXPR_IF, place, &operands);
}

Expr *parse_additive(Parser *parser) {
    return parse_from(parser, PRECEDENCE_ADDITIVE);
}

Expr *parse_union(Parser *parser) {
    return parse_from(parser, PRECEDENCE_UNION);
}
