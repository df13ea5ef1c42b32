// fn:id and fn:idref, from a table that is made for a document when it is first asked.
#include "exec/functions/cache.h"
#include "exec/functions/library.h"
#include "exec/nodes/built.h"

typedef struct {
    Text token;
    Item node;         // an ID's element, or a reference's attribute
    uint32_t previous; // the reference with the same token before this one, plus one
} Mention;

typedef struct {
    Sink sink;
    Run *run;
    Arena *arena;
    IdType type;
    Table tokens;
    LIST(Mention) mentions;
} Identifiers;

static Mention *find_token(const Identifiers *identifiers, Text token) {
    TableProbe probe = table_probe(&identifiers->tokens, text_hash(token));
    for (uint32_t index; table_next(&identifiers->tokens, &probe, &index);)
        // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the table only indexes the list
        if (text_equal(identifiers->mentions.items[index].token, token))
            return &identifiers->mentions.items[index];
    return NULL;
}

static void add_mention(Identifiers *identifiers, Text token, const Item *node) {
    Mention *first = find_token(identifiers, token), mention = {token, *node};
    if (!xml_is_ncname(token) || (first && identifiers->type == ID_SINGLE))
        return;
    if (first) {
        mention.previous = first->previous;
        first->previous = (uint32_t)identifiers->mentions.count + 1;
    } else {
        mention.token = arena_text(identifiers->arena, token);
        table_add(&identifiers->tokens, text_hash(token), identifiers->mentions.count);
    }
    LIST_PUSH(identifiers->arena, &identifiers->mentions, mention);
}

static bool visit_element(Sink *sink, const Item *element) {
    Identifiers *identifiers = (Identifiers *)sink;
    Run *run = identifiers->run;
    ArenaScope scope = arena_open(run->arena);
    Sequence attributes = node_axis(run, element, AXIS_ATTRIBUTE, &any_node);
    for (size_t i = 0; i < attributes.count; i++) {
        const Item *attribute = &attributes.items[i];
        if (node_id_type(run, attribute) != identifiers->type)
            continue;
        Text value = node_string(run, attribute);
        if (identifiers->type == ID_SINGLE)
            add_mention(identifiers, text_trim(value), element);
        else
            for (Text token; text_next_word(&value, &token);)
                add_mention(identifiers, token, attribute);
    }
    arena_close(run->arena, &scope);
    return true;
}

// A segment's names tell whether any of its attributes has the type.
static bool may_have(Run *run, const Item *document, IdType type) {
    if (document->type != TYPE_STORED_NODE)
        return true;
    const Names *names = run_reader(run, document->segment)->summary->names;
    for (size_t i = 0; i < names->count; i++)
        if (names->entries[i].id_type == type)
            return true;
    return type == ID_SINGLE && names_find(names, TEXT(NAMESPACE_XML), TEXT("id")) != NO_NAME;
}

// The table of a constructed document may outlive it, but no other node ever has its identity.
static const Identifiers *identifiers_of(const Call *call, IdType type) {
    static const NodeTest elements = {KIND_BIT(NODE_ELEMENT)};
    Run *run = call->run;
    Item root = node_root(run, required_argument(call, 1));
    if (root.kind != NODE_DOCUMENT)
        error_raise("FODC0001", "identifiers can only be looked up in a document");
    uint64_t identity[4] = {
        [2] = type, [3] = root.type == TYPE_BUILT_NODE ? root.built->tree->copy_stamp : 0};
    node_identity(&root, identity);
    Text key = {(const char *)identity, sizeof identity};
    RunCache *cache = run_cache(run, root.type == TYPE_STORED_NODE ? CACHE_STORED_IDENTIFIERS
                                                                   : CACHE_BUILT_IDENTIFIERS);
    const RunCacheEntry *known = run_cache_find(cache, key, TEXT(""));
    if (known)
        return known->value;
    if (run_cache_is_full(cache))
        run_cache_empty(cache);
    Identifiers *identifiers = ARENA_NEW(&cache->arena, Identifiers);
    *identifiers = (Identifiers){.sink = {visit_element},
                                 .run = run,
                                 .arena = &cache->arena,
                                 .type = type,
                                 .tokens = table_in_arena(&cache->arena)};
    if (may_have(run, &root, type))
        node_each(run, &root, AXIS_DESCENDANT, &elements, &identifiers->sink);
    run_cache_add(cache, key, TEXT(""), identifiers);
    return identifiers;
}

static Sequence fn_id(const Call *call) {
    const Identifiers *identifiers = identifiers_of(call, ID_SINGLE);
    ItemList found = item_list(call->arena);
    for (size_t i = 0; i < call->arguments[0].count; i++) {
        for (Text rest = call->arguments[0].items[i].text, token; text_next_word(&rest, &token);) {
            run_tick(call->run);
            const Mention *mention = find_token(identifiers, token);
            if (mention)
                item_list_add(&found, mention->node);
        }
    }
    return nodes_in_order(call->run, item_list_sequence(&found));
}

static Sequence fn_idref(const Call *call) {
    const Identifiers *identifiers = identifiers_of(call, ID_REFERENCE);
    ItemList found = item_list(call->arena);
    for (size_t i = 0; i < call->arguments[0].count; i++) {
        const Mention *mention =
            find_token(identifiers, text_trim(call->arguments[0].items[i].text));
        for (; mention; mention = mention->previous
                                      ? &identifiers->mentions.items[mention->previous - 1]
                                      : NULL)
            item_list_add(&found, mention->node);
    }
    return nodes_in_order(call->run, item_list_sequence(&found));
}

// Without a schema no element is an ID, so fn:element-with-id is fn:id.
const Builtin identifier_functions[] = {
    {"fn:id", 1, "xs:string*, node()", "element()*", BUILTIN_CONTEXT_ARGUMENT, fn_id},
    {"fn:element-with-id", 1, "xs:string*, node()", "element()*", BUILTIN_CONTEXT_ARGUMENT, fn_id},
    {"fn:idref", 1, "xs:string*, node()", "node()*", BUILTIN_CONTEXT_ARGUMENT, fn_idref},
    {0},
};
