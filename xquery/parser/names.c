#include "xquery/parser/names.h"

static void report_unknown_prefix(Parser *parser, const WrittenName *written) {
    if (parser_is_quiet(parser))
        return;
    Hint hint = {.wanted.local = written->name.prefix};
    for (const Namespaces *binding = parser->scope->namespaces; binding; binding = binding->outer)
        if (binding->uri.size && !text_equal(binding->prefix, written->name.prefix))
            hint_consider(&hint, (QName){.local = binding->prefix});
    parser_report(parser, written->place, "XPST0081", UNKNOWN_PREFIX "%.*s%s",
                  TEXT_ARG(written->name.prefix),
                  hint_text(parser->arena, parser->scope, &hint, ""));
}

QName names_resolve(Parser *parser, const WrittenName *written, Text default_uri) {
    QName name = written->name;
    if (written_is_plain(written))
        name.uri = default_uri;
    else if (!written->has_uri &&
             !namespaces_resolve(parser->scope->namespaces, name.prefix, &name.uri))
        report_unknown_prefix(parser, written);
    return name;
}

QName names_resolve_element(Parser *parser, const WrittenName *written) {
    Text default_uri = {0};
    if (written_is_plain(written))
        namespaces_resolve(parser->scope->namespaces, TEXT(""), &default_uri);
    return names_resolve(parser, written, default_uri);
}

void names_bind_prefix(Parser *parser, Text prefix, Text uri) {
    Namespaces binding = {.prefix = prefix, .uri = uri, .outer = parser->scope->namespaces};
    StaticScope scope = {.module = parser->module,
                         .namespaces = arena_copy(parser->arena, &binding, sizeof binding)};
    parser->scope = arena_copy(parser->arena, &scope, sizeof scope);
}

static bool is_among(Text text, const char *const *strings, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (text.size && *text.bytes == *strings[i] && text_is(text, strings[i]))
            return true;
    return false;
}

bool names_is_reserved_namespace(Text uri) {
    static const char *const reserved[] = {NAMESPACE_XML,     NAMESPACE_XS,     NAMESPACE_XSI,
                                           NAMESPACE_FN,      (NAMESPACE_MATH), (NAMESPACE_MAP),
                                           (NAMESPACE_ARRAY), NAMESPACE_XQUERY};
    return is_among(uri, reserved, COUNT_OF(reserved));
}

bool names_is_reserved_function(const WrittenName *written) {
    static const char *const reserved[] = {"array",
                                           "attribute",
                                           "comment",
                                           "document-node",
                                           "element",
                                           "empty-sequence",
                                           "function",
                                           "if",
                                           "item",
                                           "map",
                                           "namespace-node",
                                           "node",
                                           "processing-instruction",
                                           "schema-attribute",
                                           "schema-element",
                                           "switch",
                                           "text",
                                           "typeswitch"};
    return written_is_plain(written) && is_among(written->name.local, reserved, COUNT_OF(reserved));
}

const char *names_show(Arena *arena, const StaticScope *scope, const QName *name) {
    if (name->uri.size == 0)
        return arena_printf(arena, "%.*s", TEXT_ARG(name->local)).bytes;
    Text prefix = name->prefix, uri;
    if (prefix.size == 0 || !namespaces_resolve(scope->namespaces, prefix, &uri) ||
        !text_equal(uri, name->uri))
        prefix = namespaces_prefix_of(scope->namespaces, name->uri);
    if (prefix.size)
        return arena_printf(arena, "%.*s:%.*s", TEXT_ARG(prefix), TEXT_ARG(name->local)).bytes;
    return arena_printf(arena, "Q{%.*s}%.*s", TEXT_ARG(name->uri), TEXT_ARG(name->local)).bytes;
}

static size_t height_of(const LocalBinding *binding) {
    return binding ? binding->height : 0;
}

// The bindings are a stack, and `innermost` has the top one for each name, so a look-up does not
// walk it. A binding remembers the one that it hides, which names_unbind puts back.
void names_bind(Parser *parser, Variable *variable) {
    if (!variable)
        return;
    size_t number;
    if (name_index_add(parser->arena, &parser->local_names, &variable->name, &number))
        LIST_PUSH(parser->arena, &parser->innermost, NULL);
    LocalBinding binding = {.variable = variable,
                            .name_number = number,
                            .height = height_of(parser->locals) + 1,
                            .outer = parser->locals,
                            .hidden = parser->innermost.items[number]};
    parser->locals = arena_copy(parser->arena, &binding, sizeof binding);
    parser->innermost.items[number] = parser->locals;
}

void names_unbind(Parser *parser, const LocalBinding *outer) {
    for (; parser->locals != outer; parser->locals = parser->locals->outer) {
        ASSERT(parser->innermost.items[parser->locals->name_number] == parser->locals);
        parser->innermost.items[parser->locals->name_number] = parser->locals->hidden;
    }
}

Variable *names_find_local(const Parser *parser, const QName *name, const LocalBinding *outer) {
    size_t number = name_index_find(&parser->local_names, name);
    const LocalBinding *binding = number == NAME_NOT_FOUND ? NULL : parser->innermost.items[number];
    return binding && binding->height > height_of(outer) ? binding->variable : NULL;
}

Expr *names_refer_to_variable(Parser *parser, const QName *name, Place place) {
    Variable *variable = names_find_local(parser, name, NULL);
    Expr *expr = parser_node(parser, variable ? EXPR_VARIABLE : EXPR_GLOBAL, place, NULL, NULL);
    expr->variable = variable;
    return variable ? expr : names_link_later(parser, expr, name);
}

Expr *names_link_later(Parser *parser, Expr *expr, const QName *name) {
    if (!parser->skimming)
        LIST_PUSH(parser->arena, &parser->references,
                  (Reference){expr, *name, parser->initialising, parser->locals});
    return expr;
}
