// Computed constructors and string constructors.
#include "xquery/parser/grammar.h"

Expr *constructor_node(Parser *parser, Place place, Constructor constructor,
                       const ExprList *parts) {
    Expr *expr = parser_node_of(parser, EXPR_CONSTRUCTOR, place, parts);
    expr->constructor = constructor;
    if (constructor.name)
        expr->constructor.name = arena_copy(parser->arena, constructor.name, sizeof(QName));
    if (constructor.kind == NODE_ELEMENT)
        expr->constructor.declared = parser->declared;
    return expr;
}

static QName parse_constant_name(Parser *parser, NodeKind kind) {
    if (kind != NODE_ELEMENT && kind != NODE_ATTRIBUTE)
        return (QName){.local = lexer_ncname(parser, "a name")};
    WrittenName written = lexer_eqname(parser, "a name");
    return kind == NODE_ELEMENT ? names_resolve_element(parser, &written)
                                : names_resolve(parser, &written, TEXT(""));
}

static Expr *parse_computed_name(Parser *parser, NodeKind kind) {
    if (kind == NODE_NAMESPACE) // only a prefix may be left empty
        return parse_enclosed(parser);
    lexer_expect(parser, "{");
    Expr *name = parse_expr(parser);
    lexer_expect(parser, "}");
    return name;
}

Expr *try_computed_constructor(Parser *parser, Text keyword) {
    static const struct {
        Text keyword;
        bool has_name;
    } kinds[] = {
        [NODE_DOCUMENT] = {TEXT_INIT("document"), false},
        [NODE_ELEMENT] = {TEXT_INIT("element"), true},
        [NODE_ATTRIBUTE] = {TEXT_INIT("attribute"), true},
        [NODE_TEXT] = {TEXT_INIT("text"), false},
        [NODE_COMMENT] = {TEXT_INIT("comment"), false},
        [NODE_INSTRUCTION] = {TEXT_INIT("processing-instruction"), true},
        [NODE_NAMESPACE] = {TEXT_INIT("namespace"), true},
    };
    NodeKind kind = 0;
    while (kind < COUNT_OF(kinds) && !text_equal(keyword, kinds[kind].keyword))
        kind++;
    if (kind == COUNT_OF(kinds))
        return NULL;
    const char *next = lexer_after(parser, keyword);
    const char *name_end = kinds[kind].has_name ? lexer_eqname_end(next) : next;
    if (*lexer_skip_from(parser, name_end) != '{')
        return NULL;

    Place place = lexer_place(parser);
    Constructor constructor = {.kind = kind};
    ExprList operands = {0};
    QName name;
    parser->at = next;
    if (name_end != next) {
        name = parse_constant_name(parser, kind);
        constructor.name = &name;
    } else if (kinds[kind].has_name) {
        parser_add(parser, &operands, parse_computed_name(parser, kind));
    }
    parser_add(parser, &operands, parse_enclosed(parser));
    return constructor_node(parser, place, constructor, &operands);
}

Expr *parse_string_constructor(Parser *parser) {
    Place place = lexer_place(parser);
    ExprList parts = {0};
    if (!lexer_accept(parser, "``["))
        lexer_expected(parser, "an expression");
    while (!lexer_raw_accept(parser, "]``")) {
        if (lexer_raw_sees(parser, "`{")) {
            parser_add(parser, &parts, parse_between(parser, "`{", "}`"));
            continue;
        }
        Place run_place = lexer_raw_place(parser);
        const char *start = parser->at;
        for (; !lexer_raw_sees(parser, "]``") && !lexer_raw_sees(parser, "`{"); parser->at++)
            if (!*parser->at)
                error_raise_at(place, "XPST0003", "this string constructor has no closing ']``'");
        Text run = {start, (size_t)(parser->at - start)};
        parser_add(parser, &parts, parser_literal(parser, run_place, item_string(run)));
    }
    return parser_node_of(parser, EXPR_STRING_TEMPLATE, place, &parts);
}
