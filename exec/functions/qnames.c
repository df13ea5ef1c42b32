// The functions on QNames and on the namespaces in scope.
#include "exec/functions/library.h"

static QName *split_name(const Call *call, Text lexical) {
    QName *name = ARENA_NEW(call->arena, QName);
    if (!qname_split(lexical, name))
        error_raise("FOCA0002", "\"%.*s\" is not a qualified name", TEXT_ARG(lexical));
    return name;
}

static const Namespaces *namespaces_argument(const Call *call, size_t place) {
    return node_namespaces(call->run, required_argument(call, place));
}

static Sequence fn_resolve_qname(const Call *call) {
    if (!item_argument(call, 0))
        return EMPTY_SEQUENCE;
    QName *name = split_name(call, text_argument(call, 0));
    if (!namespaces_resolve(namespaces_argument(call, 1), name->prefix, &name->uri))
        error_raise("FONS0004", "the element has no namespace for the prefix \"%.*s\"",
                    TEXT_ARG(name->prefix));
    return give(call, item_qname(name));
}

static Sequence fn_qname(const Call *call) {
    QName *name = split_name(call, text_argument(call, 1));
    name->uri = text_argument(call, 0);
    if (name->prefix.size && !name->uri.size)
        error_raise("FOCA0002", "a name with a prefix needs a namespace");
    return give(call, item_qname(name));
}

static Sequence fn_prefix_from_qname(const Call *call) {
    const Item *name = item_argument(call, 0);
    return name && name->qname->prefix.size
               ? give(call, item_text(TYPE_NCNAME, name->qname->prefix))
               : EMPTY_SEQUENCE;
}

static Sequence fn_local_name_from_qname(const Call *call) {
    const Item *name = item_argument(call, 0);
    return name ? give(call, item_text(TYPE_NCNAME, name->qname->local)) : EMPTY_SEQUENCE;
}

static Sequence fn_namespace_uri_from_qname(const Call *call) {
    const Item *name = item_argument(call, 0);
    return name ? give_uri(call, name->qname->uri) : EMPTY_SEQUENCE;
}

static Sequence fn_namespace_uri_for_prefix(const Call *call) {
    Text uri;
    return namespaces_resolve(namespaces_argument(call, 1), text_argument(call, 0), &uri) &&
                   uri.size
               ? give_uri(call, uri)
               : EMPTY_SEQUENCE;
}

static Sequence fn_in_scope_prefixes(const Call *call) {
    ItemList prefixes = item_list(call->arena);
    for (const Namespaces *binding = namespaces_argument(call, 0); binding;
         binding = binding->outer)
        item_list_add(&prefixes, item_string(binding->prefix));
    item_list_add(&prefixes, item_string(TEXT("xml")));
    return item_list_sequence(&prefixes);
}

const Builtin qname_functions[] = {
    {"fn:resolve-QName", 2, "xs:string?, element()", "xs:QName?", 0, fn_resolve_qname},
    {"fn:QName", 2, "xs:string?, xs:string", "xs:QName", 0, fn_qname},
    {"fn:prefix-from-QName", 1, "xs:QName?", "xs:NCName?", 0, fn_prefix_from_qname},
    {"fn:local-name-from-QName", 1, "xs:QName?", "xs:NCName?", 0, fn_local_name_from_qname},
    {"fn:namespace-uri-from-QName", 1, "xs:QName?", "xs:anyURI?", 0, fn_namespace_uri_from_qname},
    {"fn:namespace-uri-for-prefix", 2, "xs:string?, element()", "xs:anyURI?", 0,
     fn_namespace_uri_for_prefix},
    {"fn:in-scope-prefixes", 1, "element()", "xs:string*", 0, fn_in_scope_prefixes},
    {0},
};
