// The accessors: a node's name, values and URIs.
#include "exec/functions/library.h"

static Sequence fn_node_name(const Call *call) {
    const Item *node = item_argument(call, 0);
    const QName *name = node ? node_name(call->run, node) : NULL;
    return name ? give(call, item_qname(name)) : EMPTY_SEQUENCE;
}

// Only validation makes an element nilled.
static Sequence fn_nilled(const Call *call) {
    const Item *node = item_argument(call, 0);
    return node && node->kind == NODE_ELEMENT ? give_boolean(false) : EMPTY_SEQUENCE;
}

static Sequence fn_string(const Call *call) {
    const Item *item = item_argument(call, 0);
    if (!item)
        return give_string(call, TEXT(""));
    if (type_is_function(item->type))
        error_raise("FOTY0014", "%s has no string value", type_name(item->type));
    return give_string(call, type_is_node(item->type) ? node_string(call->run, item)
                                                      : atomic_string(call->arena, item));
}

static Sequence fn_data(const Call *call) {
    return atomize(call->run, call->arguments[0]);
}

static Sequence fn_base_uri(const Call *call) {
    const Item *node = item_argument(call, 0);
    Text uri;
    return node && node_base_uri(call->run, node, &uri) ? give_uri(call, uri) : EMPTY_SEQUENCE;
}

static Sequence fn_document_uri(const Call *call) {
    const Item *node = item_argument(call, 0);
    Text uri;
    return node && node_document_uri(call->run, node, &uri) ? give_uri(call, uri) : EMPTY_SEQUENCE;
}

const Builtin accessor_functions[] = {
    {"fn:node-name", 0, "node()?", "xs:QName?", BUILTIN_CONTEXT_ARGUMENT, fn_node_name},
    {"fn:nilled", 0, "node()?", "xs:boolean?", BUILTIN_CONTEXT_ARGUMENT, fn_nilled},
    {"fn:string", 0, "item()?", "xs:string", BUILTIN_CONTEXT_ARGUMENT, fn_string},
    {"fn:data", 0, "item()*", "xs:anyAtomicType*", BUILTIN_CONTEXT_ARGUMENT, fn_data},
    {"fn:base-uri", 0, "node()?", "xs:anyURI?", BUILTIN_CONTEXT_ARGUMENT, fn_base_uri},
    {"fn:document-uri", 0, "node()?", "xs:anyURI?", BUILTIN_CONTEXT_ARGUMENT, fn_document_uri},
    {0},
};
