// FLWOR and quantified expressions.
#include "xquery/collation.h"
#include "xquery/parser/grammar.h"

typedef struct Flwor {
    ExprList clauses;
    const LocalBinding *outer; // what was in scope before it
} Flwor;

static Expr *binding_node(Parser *parser, ExprKind kind, Variable *variable, Expr *operand) {
    Expr *clause = parser_node(parser, kind, variable->place, operand, NULL);
    clause->binding.variable = variable;
    names_bind(parser, variable);
    return clause;
}

static Variable *parse_variable_after(Parser *parser, const char *keyword) {
    return lexer_accept_phrase(parser, keyword) ? parse_variable(parser) : NULL;
}

static void require_distinct(Parser *parser, const Variable *variable, const Variable *other) {
    if (variable && other && qname_equal(&variable->name, &other->name))
        parser_report(parser, other->place, "XQST0089", "this for clause binds $%.*s twice",
                      TEXT_ARG(other->name.local));
}

static Expr *bind_member(Parser *parser, Variable *variable, Variable *array, int place) {
    Expr *input = parser_node(parser, EXPR_VARIABLE, variable->place, NULL, NULL);
    input->variable = array;
    return binding_node(parser, EXPR_LET, variable,
                        parser_node(parser, EXPR_LOOKUP, variable->place, input,
                                    parser_literal(parser, variable->place, item_integer(place))));
}

// `for $x score $s in e` is `for $pair in scored(e) let $x := $pair?1, $s := $pair?2`.
static Expr *bind_with_score(Parser *parser, Flwor *flwor, Expr *clause, Variable *score) {
    Variable *item = clause->binding.variable, *pair = ARENA_NEW(parser->arena, Variable);
    *pair = (Variable){.name = item->name, .place = item->place};
    clause->binding.variable = pair;
    clause->operands[0] =
        parser_node(parser, EXPR_SCORED_ITEMS, score->place, clause->operands[0], NULL);
    parser_add(parser, &flwor->clauses, clause);
    parser_add(parser, &flwor->clauses, bind_member(parser, item, pair, 1));
    return bind_member(parser, score, pair, 2);
}

static Expr *parse_for_binding(Parser *parser, Flwor *flwor) {
    Variable *variable = parse_typed_variable(parser);
    bool allowing_empty = lexer_accept_phrase(parser, "allowing empty");
    Variable *position = parse_variable_after(parser, "at");
    Variable *score = parse_variable_after(parser, "score");
    require_distinct(parser, variable, position);
    require_distinct(parser, variable, score);
    require_distinct(parser, position, score);
    lexer_expect(parser, "in");
    Expr *clause = binding_node(parser, EXPR_FOR, variable, parse_expr_single(parser));
    clause->binding.position = position;
    clause->binding.allowing_empty = allowing_empty;
    names_bind(parser, position);
    return score ? bind_with_score(parser, flwor, clause, score) : clause;
}

static Expr *parse_let_binding(Parser *parser, Flwor *flwor) {
    Variable *score = parse_variable_after(parser, "score");
    Variable *variable = score ? score : parse_typed_variable(parser);
    (void)flwor;
    lexer_expect(parser, ":=");
    Expr *value = parse_expr_single(parser);
    return binding_node(parser, EXPR_LET, variable,
                        score ? parser_node(parser, EXPR_BEST_SCORE, score->place, value, NULL)
                              : value);
}

static Variable *bind_in_window(Parser *parser, Variable *variable, const LocalBinding *outer) {
    if (variable && names_find_local(parser, &variable->name, outer))
        parser_report(parser, variable->place, "XQST0103", "this window clause binds $%.*s twice",
                      TEXT_ARG(variable->name.local));
    names_bind(parser, variable);
    return variable;
}

static Expr *parse_window_condition(Parser *parser, WindowVariables *variables,
                                    const LocalBinding *outer) {
    if (lexer_sees(parser, "$"))
        variables->current = bind_in_window(parser, parse_variable(parser), outer);
    variables->position = bind_in_window(parser, parse_variable_after(parser, "at"), outer);
    variables->previous = bind_in_window(parser, parse_variable_after(parser, "previous"), outer);
    variables->next = bind_in_window(parser, parse_variable_after(parser, "next"), outer);
    lexer_expect(parser, "when");
    return parse_expr_single(parser);
}

static Expr *parse_window(Parser *parser, Place place) {
    const LocalBinding *outer = parser->locals;
    Window *window = ARENA_NEW(parser->arena, Window);
    ExprList operands = {0};
    window->sliding = lexer_choose(parser, "sliding", "tumbling");
    lexer_expect(parser, "window");
    window->variable = parse_typed_variable(parser);
    lexer_expect(parser, "in");
    parser_add(parser, &operands, parse_expr_single(parser));
    lexer_expect(parser, "start");
    parser_add(parser, &operands, parse_window_condition(parser, &window->start, outer));
    window->only_end = lexer_accept_phrase(parser, "only");
    if (window->sliding || window->only_end || lexer_sees_phrase(parser, "end")) {
        lexer_expect(parser, "end");
        parser_add(parser, &operands, parse_window_condition(parser, &window->end, outer));
    }
    bind_in_window(parser, window->variable, outer);
    Expr *clause = parser_node_of(parser, EXPR_WINDOW, place, &operands);
    clause->window = window;
    return clause;
}

static const Collation *parse_optional_collation(Parser *parser) {
    const Collation *collation = parser->module->collation;
    if (lexer_accept_phrase(parser, "collation")) {
        Place place = lexer_place(parser);
        Text uri = lexer_uri(parser);
        if (!parser_is_quiet(parser) &&
            !collation_open(parser->arena, uri, parser->module->base_uri, &collation))
            parser_report(parser, place, "XQST0076", "unknown collation %.*s", TEXT_ARG(uri));
    }
    return collation;
}

static Expr *parse_order_by(Parser *parser, Place place) {
    ExprList operands = {0};
    LIST(OrderKey) keys = {0};
    lexer_expect(parser, "by");
    do {
        parser_add(parser, &operands, parse_expr_single(parser));
        OrderKey key = {.empty_greatest = parser->empty_greatest};
        key.descending =
            !lexer_accept_phrase(parser, "ascending") && lexer_accept_phrase(parser, "descending");
        if (lexer_accept_phrase(parser, "empty"))
            key.empty_greatest = lexer_choose(parser, "greatest", "least");
        key.collation = parse_optional_collation(parser);
        LIST_PUSH(parser->arena, &keys, key);
    } while (lexer_accept(parser, ","));
    Expr *clause = parser_node_of(parser, EXPR_ORDER_BY, place, &operands);
    clause->order.keys = keys.items;
    return clause;
}

// A declared type applies to the key once it has been atomized.
static Expr *parse_grouping_value(Parser *parser, const Variable *variable) {
    static const QName data = {.uri = TEXT_INIT(NAMESPACE_FN), .local = TEXT_INIT("data")};
    lexer_expect(parser, ":=");
    Expr *value = parse_expr_single(parser);
    if (!variable->type)
        return value;
    return names_link_later(parser, parser_node(parser, EXPR_USER_CALL, value->place, value, NULL),
                            &data);
}

static Expr *parse_group_by(Parser *parser, Flwor *flwor, Place place) {
    LIST(const Variable *) named = {0};
    LIST(OrderKey) keys = {0};
    lexer_expect(parser, "by");
    do {
        Variable *variable = parse_typed_variable(parser);
        if (variable->type || lexer_sees(parser, ":="))
            parser_add(
                parser, &flwor->clauses,
                binding_node(parser, EXPR_LET, variable, parse_grouping_value(parser, variable)));
        LIST_PUSH(parser->arena, &named, variable);
        LIST_PUSH(parser->arena, &keys, (OrderKey){.collation = parse_optional_collation(parser)});
    } while (lexer_accept(parser, ","));
    // The keys are looked up once all of this clause's own bindings are in scope.
    ExprList operands = {0};
    for (size_t i = 0; i < named.count; i++) {
        Expr *key = parser_node(parser, EXPR_VARIABLE, named.items[i]->place, NULL, NULL);
        key->variable = names_find_local(parser, &named.items[i]->name, flwor->outer);
        if (!key->variable)
            parser_report(parser, key->place, "XQST0094",
                          "no earlier clause of this FLWOR expression binds $%.*s",
                          TEXT_ARG(named.items[i]->name.local));
        parser_add(parser, &operands, key);
    }
    Expr *clause = parser_node_of(parser, EXPR_GROUP_BY, place, &operands);
    clause->group.keys = keys.items;
    return clause;
}

// Adds all bindings but the last, which it returns.
static Expr *parse_bindings(Parser *parser, Flwor *flwor,
                            Expr *(*parse_binding)(Parser *parser, Flwor *flwor)) {
    Expr *clause = parse_binding(parser, flwor);
    for (; lexer_accept(parser, ","); clause = parse_binding(parser, flwor))
        parser_add(parser, &flwor->clauses, clause);
    return clause;
}

static Expr *parse_clause(Parser *parser, Flwor *flwor) {
    Place place = lexer_place(parser);
    if (lexer_accept_phrase(parser, "for"))
        return lexer_sees_phrase(parser, "tumbling") || lexer_sees_phrase(parser, "sliding")
                   ? parse_window(parser, place)
                   : parse_bindings(parser, flwor, parse_for_binding);
    if (lexer_accept_phrase(parser, "let"))
        return parse_bindings(parser, flwor, parse_let_binding);
    if (lexer_accept_phrase(parser, "where"))
        return parser_node(parser, EXPR_WHERE, place, parse_expr_single(parser), NULL);
    if (lexer_accept_phrase(parser, "order") || lexer_accept_phrase(parser, "stable order"))
        return parse_order_by(parser, place);
    if (lexer_accept_phrase(parser, "group"))
        return parse_group_by(parser, flwor, place);
    if (lexer_accept_phrase(parser, "count"))
        return binding_node(parser, EXPR_COUNT, parse_variable(parser), NULL);
    lexer_expected(parser, "'return' or another clause");
}

Expr *try_flwor(Parser *parser) {
    if (!lexer_sees_phrase(parser, "for $") && !lexer_sees_phrase(parser, "let $") &&
        !lexer_sees_phrase(parser, "for tumbling") && !lexer_sees_phrase(parser, "for sliding") &&
        !lexer_sees_phrase(parser, "let score"))
        return NULL;
    Place place = lexer_place(parser);
    Flwor flwor = {.outer = parser->locals};
    while (!lexer_accept_phrase(parser, "return"))
        parser_add(parser, &flwor.clauses, parse_clause(parser, &flwor));
    parser_add(parser, &flwor.clauses, parse_expr_single(parser));
    names_unbind(parser, flwor.outer);
    return parser_node_of(parser, EXPR_FLWOR, place, &flwor.clauses);
}

Expr *parse_quantified(Parser *parser) {
    Place place = lexer_place(parser);
    ExprKind kind = lexer_choose(parser, "some", "every") ? EXPR_SOME : EXPR_EVERY;
    const LocalBinding *outer = parser->locals;
    ExprList operands = {0};
    do {
        Variable *variable = parse_typed_variable(parser);
        lexer_expect(parser, "in");
        parser_add(parser, &operands,
                   binding_node(parser, EXPR_FOR, variable, parse_expr_single(parser)));
    } while (lexer_choose(parser, ",", "satisfies"));
    parser_add(parser, &operands, parse_expr_single(parser));
    names_unbind(parser, outer);
    return parser_node_of(parser, kind, place, &operands);
}
