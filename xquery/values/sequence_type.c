// Subtyping among sequence types (XQuery 3.1, section 2.5.6), and their written form.
#include "base/stack.h"
#include "xquery/types.h"

const SequenceType any_sequence = {.kind = TEST_ITEM, .allows_none = true, .allows_many = true};

static bool atomic_derives(ItemType type, ItemType base) {
    return type == base || type == TYPE_ERROR || base == TYPE_ANY_ATOMIC ||
           type_derives(type, base);
}

// Both are local names in the xs namespace.
static bool annotation_derives(Text type, Text base) {
    if (text_equal(type, base) || text_is(base, "anyType"))
        return true;
    ItemType simple = type_named(type), simple_base = type_named(base);
    if (simple == TYPE_NONE || text_is(base, "anySimpleType"))
        return simple != TYPE_NONE;
    return simple_base != TYPE_NONE && !type_is_list(simple) && atomic_derives(simple, simple_base);
}

static bool node_test_is_subtype(const NodeTest *test, const NodeTest *base) {
    if (test->kinds & ~base->kinds ||
        (base->has_local && !(test->has_local && text_equal(test->local, base->local))) ||
        (base->has_uri && !(test->has_uri && text_equal(test->uri, base->uri))))
        return false;
    if (base->element)
        return test->element && node_test_is_subtype(test->element, base->element);
    if (base->annotation.size == 0)
        return true;
    bool is_element = test->kinds == KIND_BIT(NODE_ELEMENT);
    if (test->annotation.size == 0)
        return (base->nillable || !is_element) &&
               annotation_derives(is_element ? TEXT("anyType") : TEXT("anySimpleType"),
                                  base->annotation);
    return (base->nillable || !test->nillable) &&
           annotation_derives(test->annotation, base->annotation);
}

static bool signature_is_subtype(const Signature *signature, const Signature *base) {
    if (signature->arity != base->arity)
        return false;
    for (size_t i = 0; i < base->arity; i++)
        if (!sequence_type_is_subtype(base->parameters[i], signature->parameters[i]))
            return false;
    return sequence_type_is_subtype(signature->result, base->result);
}

// A map is a function of any key that may find nothing; an array is a function of a position.
static bool container_fits_signature(const SequenceType *type, const Signature *base) {
    bool is_map = type->kind == TEST_MAP;
    SequenceType key = {.kind = TEST_ATOMIC, .atomic = is_map ? TYPE_ANY_ATOMIC : TYPE_INTEGER};
    SequenceType result = type->member ? *type->member : any_sequence;
    result.allows_none |= is_map;
    const SequenceType *parameters[] = {&key};
    return signature_is_subtype(
        &(Signature){.arity = 1, .parameters = parameters, .result = &result}, base);
}

static bool item_type_is_subtype(const SequenceType *type, const SequenceType *base) {
    switch (base->kind) {
    case TEST_EMPTY:
        return false;
    case TEST_ITEM:
        return true;
    case TEST_ATOMIC:
        return type->kind == TEST_ATOMIC && atomic_derives(type->atomic, base->atomic);
    case TEST_NODE:
        return type->kind == TEST_NODE && node_test_is_subtype(&type->node, &base->node);
    case TEST_FUNCTION:
        if (type->kind == TEST_MAP || type->kind == TEST_ARRAY)
            return !base->signature || container_fits_signature(type, base->signature);
        return type->kind == TEST_FUNCTION &&
               (!base->signature ||
                (type->signature && signature_is_subtype(type->signature, base->signature)));
    case TEST_MAP:
    case TEST_ARRAY:
        break;
    }
    if (type->kind != base->kind || !base->member)
        return type->kind == base->kind;
    if (type->kind == TEST_MAP &&
        !atomic_derives(type->member ? type->atomic : TYPE_ANY_ATOMIC, base->atomic))
        return false;
    return sequence_type_is_subtype(type->member ? type->member : &any_sequence, base->member);
}

bool sequence_type_is_subtype(const SequenceType *type, const SequenceType *base) {
    stack_check();
    if (type->allows_none && !base->allows_none)
        return false;
    if (type->kind == TEST_EMPTY || (type->kind == TEST_ATOMIC && type->atomic == TYPE_ERROR))
        return true; // no item has either type
    return (base->allows_many || !type->allows_many) && item_type_is_subtype(type, base);
}

static void write_name(Writer *writer, const NodeTest *test) {
    if (test->has_uri && (test->uri.size || !test->has_local)) {
        writer_put_string(writer, "Q{");
        writer_put(writer, test->uri);
        writer_put_byte(writer, '}');
    } else if (!test->has_uri && test->has_local) {
        writer_put_string(writer, "*:");
    }
    writer_put(writer, test->has_local ? test->local : TEXT("*"));
}

void node_test_write(Writer *writer, const NodeTest *test) {
    static const char *const keywords[] = {
        [NODE_DOCUMENT] = "document-node",   [NODE_ELEMENT] = "element",
        [NODE_ATTRIBUTE] = "attribute",      [NODE_TEXT] = "text",
        [NODE_COMMENT] = "comment",          [NODE_INSTRUCTION] = "processing-instruction",
        [NODE_NAMESPACE] = "namespace-node",
    };
    const char *keyword = "node";
    for (size_t kind = 0; kind < COUNT_OF(keywords); kind++)
        if (test->kinds == KIND_BIT(kind))
            keyword = keywords[kind];
    writer_put_string(writer, keyword);
    writer_put_byte(writer, '(');
    if (test->element)
        node_test_write(writer, test->element);
    else if (test->kinds == KIND_BIT(NODE_INSTRUCTION))
        writer_put(writer, test->local);
    else if (test->has_local || test->has_uri || test->annotation.size)
        write_name(writer, test);
    if (test->annotation.size) {
        writer_put_string(writer, ", xs:");
        writer_put(writer, test->annotation);
        writer_put_string(writer, test->nillable ? "?" : "");
    }
    writer_put_byte(writer, ')');
}

static void write_function_test(Writer *writer, const Signature *signature) {
    writer_put_string(writer, signature ? "function(" : "function(*)");
    if (!signature)
        return;
    for (size_t i = 0; i < signature->arity; i++) {
        writer_put_string(writer, i ? ", " : "");
        sequence_type_write(writer, signature->parameters[i]);
    }
    writer_put_string(writer, ") as ");
    sequence_type_write(writer, signature->result);
}

static void write_container_test(Writer *writer, const SequenceType *type) {
    writer_put_string(writer, type->kind == TEST_MAP ? "map(" : "array(");
    if (type->member && type->kind == TEST_MAP) {
        writer_put_string(writer, type_name(type->atomic));
        writer_put_string(writer, ", ");
    }
    if (type->member)
        sequence_type_write(writer, type->member);
    writer_put_string(writer, type->member ? ")" : "*)");
}

void sequence_type_write(Writer *writer, const SequenceType *type) {
    stack_check();
    static const char *const indicators[2][2] = {{"", "+"}, {"?", "*"}};
    const char *indicator = indicators[type->allows_none][type->allows_many];
    // Without parentheses the indicator would belong to the function's result.
    bool enclosed = type->kind == TEST_FUNCTION && type->signature && *indicator;
    switch (type->kind) {
    case TEST_EMPTY:
        writer_put_string(writer, "empty-sequence()");
        return;
    case TEST_ITEM:
        writer_put_string(writer, "item()");
        break;
    case TEST_ATOMIC:
        writer_put_string(writer, type_name(type->atomic));
        break;
    case TEST_NODE:
        node_test_write(writer, &type->node);
        break;
    case TEST_FUNCTION:
        writer_put_string(writer, enclosed ? "(" : "");
        write_function_test(writer, type->signature);
        writer_put_string(writer, enclosed ? ")" : "");
        break;
    case TEST_MAP:
    case TEST_ARRAY:
        write_container_test(writer, type);
        break;
    }
    writer_put_string(writer, indicator);
}
