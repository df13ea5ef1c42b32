// The rules for the names and values of new nodes, which constructors and updates share.
#include "exec/operators/operators.h"
#include "xquery/unicode.h"

static QName parse_name(Run *run, const Expr *expr, NodeKind kind, Text text) {
    QName name = {0};
    size_t brace = text_find_byte(text, '}');
    if (text_starts_with(text, TEXT("Q{")) && brace != TEXT_NOT_FOUND) {
        name.uri = unicode_collapse_spaces(run->arena, text_slice(text, 2, brace));
        name.local = text_from(text, brace + 1);
        if (xml_is_ncname(name.local) && text_find_byte(name.uri, '{') == TEXT_NOT_FOUND)
            return name;
    } else if (qname_split(text, &name)) {
        if ((!name.prefix.size && kind == NODE_ATTRIBUTE) ||
            namespaces_resolve(expr->scope->namespaces, name.prefix, &name.uri) ||
            text_is(name.prefix, "xmlns"))
            return name;
        error_raise("XQDY0074", "the prefix of \"%.*s\" is not declared", TEXT_ARG(text));
    }
    error_raise("XQDY0074", "\"%.*s\" is not a valid name", TEXT_ARG(text));
}

// The name of a processing instruction or a namespace.
static void check_local_name(NodeKind kind, const QName *name) {
    bool is_prefix = kind == NODE_NAMESPACE;
    if (name->uri.size)
        error_raise("XUDY0025", "a processing instruction's name has no namespace");
    if (!xml_is_ncname(name->local) && (name->local.size || !is_prefix))
        error_raise(is_prefix ? "XQDY0074" : "XQDY0041", "\"%.*s\" is not a valid name",
                    TEXT_ARG(name->local));
    if (!is_prefix && text_is_ignoring_case(name->local, "xml"))
        error_raise("XQDY0064", "a processing instruction cannot be named %.*s",
                    TEXT_ARG(name->local));
}

static bool has_qualified_name(NodeKind kind) {
    return kind == NODE_ELEMENT || kind == NODE_ATTRIBUTE;
}

QName checked_name(Run *run, NodeKind kind, QName name) {
    bool is_attribute = kind == NODE_ATTRIBUTE;
    if (!has_qualified_name(kind)) {
        check_local_name(kind, &name);
        return name;
    }
    if (!name.prefix.size && text_is(name.uri, NAMESPACE_XML))
        name.prefix = TEXT("xml");
    if (text_is(name.prefix, "xmlns") || text_is(name.uri, NAMESPACE_XMLNS) ||
        text_is(name.prefix, "xml") != text_is(name.uri, NAMESPACE_XML) ||
        (is_attribute && !name.uri.size && text_is(name.local, "xmlns")))
        error_raise(is_attribute ? "XQDY0044" : "XQDY0096", "the name %.*s is reserved",
                    TEXT_ARG(qname_lexical(run->arena, &name)));
    return name;
}

QName evaluate_name(Env *env, const Expr *expr, const Expr *operand, NodeKind kind) {
    Run *run = env->run;
    Item given = evaluate_atom(env, operand, "a node's name");
    QName name = {0};
    run->at = expr;
    if (given.type == TYPE_QNAME && (has_qualified_name(kind) || expr->kind == EXPR_RENAME))
        name = *given.qname;
    else if (given.type == TYPE_UNTYPED || type_is_string(given.type))
        name = has_qualified_name(kind) ? parse_name(run, expr, kind, text_trim(given.text))
                                        : (QName){.local = text_trim(given.text)};
    else if (given.type || kind != NODE_NAMESPACE)
        error_raise("XPTY0004", "a node's name cannot be %s",
                    given.type ? item_type_name(&given) : "the empty sequence");
    return checked_name(run, kind, name);
}

Text checked_value(Run *run, NodeKind kind, const QName *name, Text value) {
    if (kind == NODE_ATTRIBUTE && text_is(name->local, "id") && text_is(name->uri, NAMESPACE_XML))
        return unicode_collapse_spaces(run->arena, value);
    if (kind == NODE_COMMENT &&
        (text_find(value, TEXT("--")) != TEXT_NOT_FOUND || text_ends_with(value, TEXT("-"))))
        error_raise("XQDY0072", "a comment cannot contain -- or end with -");
    if (kind != NODE_INSTRUCTION)
        return value;
    while (value.size && xml_is_space((uint8_t)*value.bytes))
        value = text_from(value, 1);
    if (text_find(value, TEXT("?>")) != TEXT_NOT_FOUND)
        error_raise("XQDY0026", "a processing instruction cannot contain ?>");
    return value;
}
