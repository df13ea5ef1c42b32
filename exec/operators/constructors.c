// Node constructors. Inside another constructor or at the output, they write into it directly.
#include "exec/nodes/content.h"
#include "exec/operators/operators.h"
#include "xquery/unicode.h"

static Item name_operand(Env *env, const Expr *expr, bool takes_qname) {
    Item name = evaluate_atom(env, expr->operands[0], "a node's name");
    env->run->at = expr;
    if (name.type == TYPE_UNTYPED || type_is_string(name.type))
        name.text = text_trim(name.text);
    else if (!(takes_qname && name.type == TYPE_QNAME) &&
             (name.type || expr->constructor.kind != NODE_NAMESPACE))
        error_raise("XPTY0004", "a node's name cannot be %s",
                    name.type ? item_type_name(&name) : "the empty sequence");
    return name;
}

static QName parse_name(Run *run, const Expr *expr, Text text) {
    QName name = {0};
    size_t brace = text_find_byte(text, '}');
    if (text_starts_with(text, TEXT("Q{")) && brace != TEXT_NOT_FOUND) {
        name.uri = unicode_collapse_spaces(run->arena, text_slice(text, 2, brace));
        name.local = text_from(text, brace + 1);
        if (xml_is_ncname(name.local) && text_find_byte(name.uri, '{') == TEXT_NOT_FOUND)
            return name;
    } else if (qname_split(text, &name)) {
        if ((!name.prefix.size && expr->constructor.kind == NODE_ATTRIBUTE) ||
            namespaces_resolve(expr->scope->namespaces, name.prefix, &name.uri) ||
            text_is(name.prefix, "xmlns"))
            return name;
        error_raise("XQDY0074", "the prefix of \"%.*s\" is not declared", TEXT_ARG(text));
    }
    error_raise("XQDY0074", "\"%.*s\" is not a valid name", TEXT_ARG(text));
}

static const QName *qualified_name(Env *env, const Expr *expr) {
    Arena *arena = env->run->arena;
    bool is_attribute = expr->constructor.kind == NODE_ATTRIBUTE;
    if (expr->constructor.is_direct)
        return expr->constructor.name;
    QName name;
    if (expr->constructor.name) {
        name = *expr->constructor.name;
    } else {
        Item given = name_operand(env, expr, true);
        name = given.type == TYPE_QNAME ? *given.qname : parse_name(env->run, expr, given.text);
    }
    if (!name.prefix.size && text_is(name.uri, NAMESPACE_XML))
        name.prefix = TEXT("xml");
    if (text_is(name.prefix, "xmlns") || text_is(name.uri, NAMESPACE_XMLNS) ||
        text_is(name.prefix, "xml") != text_is(name.uri, NAMESPACE_XML) ||
        (is_attribute && !name.uri.size && text_is(name.local, "xmlns")))
        error_raise(is_attribute ? "XQDY0044" : "XQDY0096", "the name %.*s is reserved",
                    TEXT_ARG(qname_lexical(arena, &name)));
    if (is_attribute && name.uri.size && !name.prefix.size)
        name.prefix = TEXT("ns");
    return arena_copy(arena, &name, sizeof name);
}

// The name of a processing instruction or a namespace.
static Text local_name(Env *env, const Expr *expr) {
    bool is_prefix = expr->constructor.kind == NODE_NAMESPACE;
    Text name = expr->constructor.name ? expr->constructor.name->local
                                       : name_operand(env, expr, false).text;
    if (!xml_is_ncname(name) && (name.size || !is_prefix))
        error_raise(is_prefix ? "XQDY0074" : "XQDY0041", "\"%.*s\" is not a valid name",
                    TEXT_ARG(name));
    if (!is_prefix && text_is_ignoring_case(name, "xml"))
        error_raise("XQDY0064", "a processing instruction cannot be named %.*s", TEXT_ARG(name));
    return name;
}

static size_t first_part(const Expr *expr) {
    NodeKind kind = expr->constructor.kind;
    return !expr->constructor.name && kind != NODE_DOCUMENT && kind != NODE_TEXT &&
           kind != NODE_COMMENT;
}

static Item string_content(Env *env, const Expr *expr) {
    Item value = join_parts(env, expr->operands + first_part(expr), expr->count - first_part(expr));
    env->run->at = expr;
    return value;
}

static void construct_parent(Env *env, const Expr *expr, Content *outer) {
    const Module *module = expr->scope->module;
    Content inner;
    if (expr->constructor.kind == NODE_DOCUMENT)
        content_open_document(outer, &inner);
    else
        content_open_element(outer, &inner, qualified_name(env, expr), expr->constructor.declared);
    inner.preserves_namespaces = module->preserves_namespaces;
    inner.inherits_namespaces = module->inherits_namespaces;
    for (size_t i = first_part(expr); i < expr->count; i++) {
        inner.follows_atomic = false;
        evaluate_into(env, expr->operands[i], &inner.sink);
    }
    content_close(&inner);
}

static void construct_attribute(Env *env, const Expr *expr, Content *content) {
    const QName *name = qualified_name(env, expr);
    Text value = string_content(env, expr).text;
    if (text_is(name->local, "id") && text_is(name->uri, NAMESPACE_XML))
        value = unicode_collapse_spaces(env->run->arena, value);
    content_attribute(content, name, value);
}

static void construct_instruction(Env *env, const Expr *expr, Content *content) {
    Text target = local_name(env, expr), text = string_content(env, expr).text;
    while (text.size && xml_is_space((uint8_t)*text.bytes))
        text = text_from(text, 1);
    if (text_find(text, TEXT("?>")) != TEXT_NOT_FOUND)
        error_raise("XQDY0026", "a processing instruction cannot contain ?>");
    content_instruction(content, target, text);
}

static void construct_namespace(Env *env, const Expr *expr, Content *content) {
    Text prefix = local_name(env, expr);
    Item value = evaluate_atom(env, expr->operands[expr->count - 1], "a namespace's URI");
    env->run->at = expr;
    if (value.type && !type_is_textual(value.type))
        error_raise("XPTY0004", "a namespace's URI cannot be %s", item_type_name(&value));
    Text uri = unicode_collapse_spaces(env->run->arena, value.text);
    if (!uri.size || text_is(prefix, "xmlns") || text_is(uri, NAMESPACE_XMLNS) ||
        text_is(prefix, "xml") != text_is(uri, NAMESPACE_XML))
        error_raise("XQDY0101", "the prefix \"%.*s\" cannot be bound to \"%.*s\"", TEXT_ARG(prefix),
                    TEXT_ARG(uri));
    content_namespace(content, prefix, uri);
}

static void construct(Env *env, const Expr *expr, Content *content) {
    Item value;
    switch (expr->constructor.kind) {
    case NODE_ATTRIBUTE:
        construct_attribute(env, expr, content);
        break;
    case NODE_TEXT:
        value = string_content(env, expr);
        if (value.type)
            content_text(content, value.text);
        break;
    case NODE_COMMENT:
        value = string_content(env, expr);
        if (text_find(value.text, TEXT("--")) != TEXT_NOT_FOUND ||
            text_ends_with(value.text, TEXT("-")))
            error_raise("XQDY0072", "a comment cannot contain -- or end with -");
        content_comment(content, value.text);
        break;
    case NODE_INSTRUCTION:
        construct_instruction(env, expr, content);
        break;
    case NODE_NAMESPACE:
        construct_namespace(env, expr, content);
        break;
    default:
        construct_parent(env, expr, content);
    }
}

static Item constructor_item(Env *env, const Expr *expr) {
    Content top = content_of_tree(env->run, expr->scope->module->base_uri);
    construct(env, expr, &top);
    return content_result(&top);
}

static bool may_write_into(Env *env, const Expr *expr, const Content *content) {
    const Module *module = expr->scope->module;
    NodeKind kind = expr->constructor.kind;
    if (!content || kind == NODE_DOCUMENT || (!content->outer && kind != NODE_ELEMENT))
        return false;
    // A copy would drop the namespaces that this one does not use.
    if (!content->preserves_namespaces && kind == NODE_ELEMENT && !expr->constructor.is_nested)
        return false;
    return !content->writer || (run_allows(env->run, REWRITE_STREAMING) &&
                                module->preserves_namespaces && module->inherits_namespaces);
}

static bool constructor_push(Env *env, const Expr *expr, Sink *sink) {
    if (may_write_into(env, expr, sink->content)) {
        construct(env, expr, sink->content);
        sink->content->streamed++;
        return true;
    }
    Item node = constructor_item(env, expr);
    return !node.type || sink->put(sink, &node);
}

const Operator constructor_operator = {.item = constructor_item, .push = constructor_push};
