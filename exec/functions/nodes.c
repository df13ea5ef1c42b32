// The functions on nodes: their names, language, root, path and identity.
#include "exec/functions/library.h"

#include <inttypes.h>
#include <strings.h>

static const QName *name_argument(const Call *call) {
    static const QName nameless = {
        .uri = TEXT_INIT(""), .prefix = TEXT_INIT(""), .local = TEXT_INIT("")};
    const Item *node = item_argument(call, 0);
    const QName *name = node ? node_name(call->run, node) : NULL;
    return name ? name : &nameless;
}

static Sequence fn_name(const Call *call) {
    return give_string(call, qname_lexical(call->arena, name_argument(call)));
}

static Sequence fn_local_name(const Call *call) {
    return give_string(call, name_argument(call)->local);
}

static Sequence fn_namespace_uri(const Call *call) {
    return give_uri(call, name_argument(call)->uri);
}

static bool is_sublanguage(Text language, Text wanted) {
    return language.size >= wanted.size &&
           (!wanted.size || strncasecmp(language.bytes, wanted.bytes, wanted.size) == 0) &&
           (language.size == wanted.size || language.bytes[wanted.size] == '-');
}

static Sequence fn_lang(const Call *call) {
    static const NodeTest xml_lang = {.kinds = KIND_BIT(NODE_ATTRIBUTE),
                                      .has_uri = true,
                                      .has_local = true,
                                      .uri = TEXT_INIT(NAMESPACE_XML),
                                      .local = TEXT_INIT("lang")};
    Run *run = call->run;
    for (Item node = *required_argument(call, 1); node.type; node = node_parent(run, &node)) {
        Sequence language = node_axis(run, &node, AXIS_ATTRIBUTE, &xml_lang);
        if (language.count)
            return give_boolean(
                is_sublanguage(node_string(run, language.items), text_argument(call, 0)));
    }
    return give_boolean(false);
}

static Sequence fn_root(const Call *call) {
    const Item *node = item_argument(call, 0);
    return node ? give(call, node_root(call->run, node)) : EMPTY_SEQUENCE;
}

typedef struct {
    Sink sink;
    size_t count;
} SiblingCount;

static bool count_sibling(Sink *sink, const Item *item) {
    (void)item;
    ((SiblingCount *)sink)->count++;
    return true;
}

static void write_expanded_name(Writer *writer, const QName *name) {
    writer_put(writer, TEXT("Q{"));
    writer_put(writer, name->uri);
    writer_put_byte(writer, '}');
    writer_put(writer, name->local);
}

static void write_step(Run *run, Writer *writer, const Item *node) {
    const QName *name = node_name(run, node);
    NodeTest same = {(uint8_t)KIND_BIT(node->kind)};
    if (name)
        same = (NodeTest){.kinds = same.kinds,
                          .has_uri = true,
                          .has_local = true,
                          .uri = name->uri,
                          .local = name->local};
    writer_put_string(writer, node->kind == NODE_ATTRIBUTE ? "/@" : "/");
    if (!name) {
        writer_put_string(writer, node->kind == NODE_TEXT      ? "text()"
                                  : node->kind == NODE_COMMENT ? "comment()"
                                                               : "namespace::*[Q{" NAMESPACE_FN
                                                                 "}local-name()=\"\"]");
    } else if (node->kind == NODE_ELEMENT || name->uri.size) {
        write_expanded_name(writer, name);
    } else {
        writer_put_string(writer, node->kind == NODE_INSTRUCTION ? "processing-instruction("
                                  : node->kind == NODE_NAMESPACE ? "namespace::"
                                                                 : "");
        writer_put(writer, name->local);
        writer_put_string(writer, node->kind == NODE_INSTRUCTION ? ")" : "");
    }
    if (same.kinds & KINDS_CHILDREN) {
        SiblingCount before = {{count_sibling}};
        node_each(run, node, AXIS_PRECEDING_SIBLING, &same, &before.sink);
        writer_printf(writer, "[%zu]", before.count + 1);
    }
}

static Sequence fn_path(const Call *call) {
    const Item *node = item_argument(call, 0);
    if (!node)
        return EMPTY_SEQUENCE;
    Sequence chain = node_axis(call->run, node, AXIS_ANCESTOR_OR_SELF, &any_node);
    Writer writer = writer_in_arena(call->arena);
    if (chain.items[chain.count - 1].kind != NODE_DOCUMENT)
        writer_put(&writer, TEXT("Q{" NAMESPACE_FN "}root()"));
    else if (chain.count == 1)
        writer_put_byte(&writer, '/');
    for (size_t i = chain.count - 1; i-- > 0;)
        write_step(call->run, &writer, &chain.items[i]);
    return give_string(call, writer_text(&writer));
}

static bool stop(Sink *sink, const Item *item) {
    (void)sink;
    (void)item;
    return false;
}

static Sequence fn_has_children(const Call *call) {
    const Item *node = item_argument(call, 0);
    return give_boolean(node && !node_each(call->run, node, AXIS_CHILD, &any_node, &(Sink){stop}));
}

// In document order, a node that contains any of the others contains the next one.
static Sequence fn_innermost(const Call *call) {
    Sequence nodes = nodes_in_order(call->run, call->arguments[0]);
    ItemList kept = item_list(call->arena);
    for (size_t i = 0; i < nodes.count; i++)
        if (i + 1 == nodes.count || !node_contains(&nodes.items[i], &nodes.items[i + 1]))
            item_list_add(&kept, nodes.items[i]);
    return item_list_sequence(&kept);
}

static Sequence fn_outermost(const Call *call) {
    Sequence nodes = nodes_in_order(call->run, call->arguments[0]);
    ItemList kept = item_list(call->arena);
    for (size_t i = 0; i < nodes.count; i++)
        if (!kept.count || !node_contains(&kept.items[kept.count - 1], &nodes.items[i]))
            item_list_add(&kept, nodes.items[i]);
    return item_list_sequence(&kept);
}

static Sequence fn_generate_id(const Call *call) {
    const Item *node = item_argument(call, 0);
    uint64_t identity[2];
    if (!node)
        return give_string(call, TEXT(""));
    // Workers tell their constructed nodes apart only from their own.
    if (node->type == TYPE_BUILT_NODE)
        run_leave_to_owner(call->run);
    node_identity(node, identity);
    return give_string(
        call, arena_printf(call->arena, "id%" PRIx64 "n%" PRIx64, identity[0], identity[1]));
}

const Builtin node_functions[] = {
    {"fn:name", 0, "node()?", "xs:string", BUILTIN_CONTEXT_ARGUMENT, fn_name},
    {"fn:local-name", 0, "node()?", "xs:string", BUILTIN_CONTEXT_ARGUMENT, fn_local_name},
    {"fn:namespace-uri", 0, "node()?", "xs:anyURI", BUILTIN_CONTEXT_ARGUMENT, fn_namespace_uri},
    {"fn:lang", 1, "xs:string?, node()", "xs:boolean", BUILTIN_CONTEXT_ARGUMENT, fn_lang},
    {"fn:root", 0, "node()?", "node()?", BUILTIN_CONTEXT_ARGUMENT, fn_root},
    {"fn:path", 0, "node()?", "xs:string?", BUILTIN_CONTEXT_ARGUMENT, fn_path},
    {"fn:has-children", 0, "node()?", "xs:boolean", BUILTIN_CONTEXT_ARGUMENT, fn_has_children},
    {"fn:innermost", 1, "node()*", "node()*", 0, fn_innermost},
    {"fn:outermost", 1, "node()*", "node()*", 0, fn_outermost},
    {"fn:generate-id", 0, "node()?", "xs:string", BUILTIN_CONTEXT_ARGUMENT, fn_generate_id},
    {0},
};
