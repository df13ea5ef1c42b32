#include "xquery/parser/state.h"

#include "base/stack.h"
#include "xquery/parser/lexer.h"

#include <stdarg.h>
#include <stdio.h>

Text namespaces_prefix_of(const Namespaces *namespaces, Text uri) {
    for (const Namespaces *binding = namespaces; binding; binding = binding->outer) {
        Text bound;
        if (binding->prefix.size && text_equal(binding->uri, uri) &&
            namespaces_resolve(namespaces, binding->prefix, &bound) && text_equal(bound, uri))
            return binding->prefix;
    }
    return TEXT("");
}

static uint64_t hash_name(const QName *name) {
    uint64_t hash = text_hash(name->local);
    return name->uri.size ? hash_combine(hash, text_hash(name->uri)) : hash;
}

size_t name_index_find(const NameIndex *index, const QName *name) {
    TableProbe probe = table_probe(&index->table, hash_name(name));
    for (uint32_t number; table_next(&index->table, &probe, &number);)
        if (qname_equal(&index->names.items[number], name))
            return number;
    return NAME_NOT_FOUND;
}

bool name_index_add(Arena *arena, NameIndex *index, const QName *name, size_t *number) {
    size_t found = name_index_find(index, name);
    if (number)
        *number = found == NAME_NOT_FOUND ? index->names.count : found;
    if (found != NAME_NOT_FOUND)
        return false;
    if (!index->table.arena)
        index->table = table_in_arena(arena);
    table_add(&index->table, hash_name(name), index->names.count);
    LIST_PUSH(arena, &index->names, *name);
    return true;
}

void parser_start_bare(Parser *parser, Arena *arena, const char *text) {
    static const StaticScope scope = {.namespaces = predeclared_namespaces};
    *parser = (Parser){.arena = arena, .scope = &scope, .function_namespace = TEXT(NAMESPACE_FN)};
    parser->start = parser->at = parser->counted = text;
    parser->counted_place = (Place){1, 1};
}

bool parser_is_quiet(const Parser *parser) {
    return parser->problem || parser->skimming;
}

void parser_report(Parser *parser, Place place, const char *code, const char *format, ...) {
    if (parser_is_quiet(parser))
        return;
    Error *error = parser->problem = ARENA_NEW(parser->arena, Error);
    error->place = place;
    snprintf(error->code, sizeof error->code, "%s", code);
    va_list values;
    va_start(values, format);
    vsnprintf(error->message, sizeof error->message, format, values);
    va_end(values);
}

void parser_raise_problem(const Parser *parser) {
    if (parser->problem)
        error_raise_again(parser->problem);
}

void parser_enter(Parser *parser) {
    stack_check();
    if (++parser->nesting > parser->nesting_limit && parser->nesting_limit)
        error_raise_at(lexer_raw_place(parser), ERROR_LIMIT,
                       "the query nests more than %zu levels deep; see the setting query_nesting",
                       parser->nesting_limit);
}

Expr *parser_node(Parser *parser, ExprKind kind, Place place, Expr *first, Expr *second) {
    Expr *expr = expr_new(parser->arena, kind, NULL, (first != NULL) + (second != NULL));
    expr->place = place;
    expr->scope = parser->scope;
    if (first)
        expr->operands[0] = first;
    if (second)
        expr->operands[expr->count - 1] = second;
    return expr;
}

Expr *parser_node_of(Parser *parser, ExprKind kind, Place place, const ExprList *operands) {
    Expr *expr = parser_node(parser, kind, place, NULL, NULL);
    expr->operands = operands->items;
    expr->count = operands->count;
    return expr;
}

Expr *parser_literal(Parser *parser, Place place, Item value) {
    Expr *expr = parser_node(parser, EXPR_LITERAL, place, NULL, NULL);
    expr->literal = value;
    return expr;
}

void parser_add(Parser *parser, ExprList *list, Expr *expr) {
    LIST_PUSH(parser->arena, list, expr);
}
