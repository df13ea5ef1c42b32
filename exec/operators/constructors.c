// Node constructors. Inside another constructor or at the output, they write into it directly.
#include "exec/nodes/content.h"
#include "exec/operators/operators.h"
#include "xquery/unicode.h"

static QName name_of(Env *env, const Expr *expr) {
    const Constructor *constructor = &expr->constructor;
    return constructor->name ? checked_name(env->run, constructor->kind, *constructor->name)
                             : evaluate_name(env, expr, expr->operands[0], constructor->kind);
}

static const QName *qualified_name(Env *env, const Expr *expr) {
    if (expr->constructor.is_direct)
        return expr->constructor.name;
    QName name = name_of(env, expr);
    if (expr->constructor.kind == NODE_ATTRIBUTE && name.uri.size && !name.prefix.size)
        name.prefix = TEXT("ns");
    return arena_copy(env->run->arena, &name, sizeof name);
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
    content_attribute(content, name, checked_value(env->run, NODE_ATTRIBUTE, name, value));
}

static void construct_instruction(Env *env, const Expr *expr, Content *content) {
    QName target = name_of(env, expr);
    content_instruction(
        content, target.local,
        checked_value(env->run, NODE_INSTRUCTION, &target, string_content(env, expr).text));
}

static void construct_namespace(Env *env, const Expr *expr, Content *content) {
    Text prefix = name_of(env, expr).local;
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
        content_comment(content, checked_value(env->run, NODE_COMMENT, NULL, value.text));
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
