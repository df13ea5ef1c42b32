// Finds a client's binding for a variable, and makes items of its text.
#include "exec/nodes/bindings.h"

#include "exec/nodes/content.h"
#include "exec/nodes/node.h"
#include "optimizer/plan.h"
#include "xquery/parser.h"

static bool names_variable(Text text, const QName *name) {
    QName given;
    if (text_starts_with(text, TEXT("$")))
        text = text_from(text, 1);
    if (text_starts_with(text, TEXT("Q{")))
        text = text_from(text, 1);
    size_t brace = text_find_byte(text, '}');
    if (text_starts_with(text, TEXT("{")) && brace != TEXT_NOT_FOUND)
        return qname_equal(
            &(QName){.uri = text_slice(text, 1, brace), .local = text_from(text, brace + 1)}, name);
    return utf8_valid_prefix(text) == text.size && qname_split(text, &given) &&
           text_equal(given.local, name->local) && text_equal(given.prefix, name->prefix);
}

const QueryBinding *binding_find(const Run *run, const Global *global) {
    for (size_t i = run->request->binding_count; i-- > 0;) {
        const QueryBinding *binding = &run->request->bindings[i];
        if (global ? names_variable(binding->name, &global->variable.name) : !binding->name.size)
            return binding;
    }
    return NULL;
}

bool context_is_database(const Run *run) {
    return run->database && run->plan->program->context_is_external && !binding_find(run, NULL);
}

static void require_characters(Text value) {
    if (utf8_valid_prefix(value) < value.size)
        error_raise("FOCH0001", "a bound value is not UTF-8");
    for (size_t at = 0; at < value.size;) {
        uint32_t c = utf8_next(value, &at);
        if (!xml_is_char(c))
            error_raise("FOCH0001", "a bound value holds U+%04X, which XML does not allow", c);
    }
}

static Item node_from(Run *run, Text value, unsigned kinds) {
    if (kinds == KIND_BIT(NODE_TEXT)) {
        Content top = content_of_tree(run, TEXT(""));
        content_text(&top, value);
        return content_result(&top);
    }
    bool is_document = kinds & KIND_BIT(NODE_DOCUMENT);
    Item document =
        node_parse(run, value, !is_document && !(kinds & KIND_BIT(NODE_ELEMENT)), TEXT(""));
    if (is_document)
        return document;
    Sequence nodes = node_axis(run, &document, AXIS_CHILD, &(NodeTest){.kinds = (uint8_t)kinds});
    if (nodes.count != 1)
        error_raise("XPTY0004", "a bound value is not one node of the kind that its type names");
    return *nodes.items;
}

static Item item_from(Run *run, const BoundItem *bound, const SequenceType *declared) {
    const SequenceType *type =
        bound->type.size ? parse_sequence_type(run->arena, bound->type) : declared;
    Item string = item_string(bound->value);
    require_characters(bound->value);
    if (!type || type->kind == TEST_ITEM || type->atomic == TYPE_ANY_ATOMIC)
        return string;
    if (type->kind == TEST_EMPTY)
        return NO_ITEM;
    if (type->kind == TEST_NODE)
        return node_from(run, bound->value, type->node.kinds);
    if (type->kind != TEST_ATOMIC || type->atomic == TYPE_NOTATION || type_is_list(type->atomic))
        error_raise(ERROR_UNSUPPORTED,
                    "only atomic values and nodes can be bound; pass a map or an "
                    "array as a string, and use fn:parse-json");
    const Expr *body = run->plan->program->body;
    return atomic_cast(run->arena, &string, type->atomic, body->scope->namespaces);
}

Sequence binding_value(Run *run, const QueryBinding *binding, const SequenceType *declared) {
    if (run->database && binding->count == 1 && text_is(binding->items->type, BOUND_PATH)) {
        ListSink documents = list_sink(run->arena);
        run_each_document(run, run->database, binding->items->value, &documents.sink);
        return item_list_sequence(&documents.list);
    }
    ItemList items = item_list(run->arena);
    for (size_t i = 0; i < binding->count; i++) {
        Item item = item_from(run, &binding->items[i], declared);
        if (item.type)
            item_list_add(&items, item);
    }
    return item_list_sequence(&items);
}
