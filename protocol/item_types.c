#include "protocol/item_types.h"

enum { DOCUMENT_WITH_ONE_ELEMENT = 13 };

static const uint8_t node_bytes[] = {
    [NODE_TEXT] = 9,       [NODE_INSTRUCTION] = 10, [NODE_ELEMENT] = 11,   [NODE_DOCUMENT] = 12,
    [NODE_ATTRIBUTE] = 14, [NODE_COMMENT] = 15,     [NODE_NAMESPACE] = 16,
};

static const uint8_t type_bytes[TYPE_ANY_ATOMIC] = {
    [TYPE_FUNCTION] = 7,
    [TYPE_MAP] = 30,
    [TYPE_ARRAY] = 31,
    [TYPE_UNTYPED] = 37,
    [TYPE_STRING] = 38,
    [TYPE_NORMALIZED_STRING] = 39,
    [TYPE_TOKEN] = 40,
    [TYPE_LANGUAGE] = 41,
    [TYPE_NMTOKEN] = 42,
    [TYPE_NAME] = 43,
    [TYPE_NCNAME] = 44,
    [TYPE_ID] = 45,
    [TYPE_IDREF] = 46,
    [TYPE_ENTITY] = 47,
    [TYPE_FLOAT] = 48,
    [TYPE_DOUBLE] = 49,
    [TYPE_DECIMAL] = 50,
    [TYPE_INTEGER] = 52,
    [TYPE_NON_POSITIVE_INTEGER] = 53,
    [TYPE_NEGATIVE_INTEGER] = 54,
    [TYPE_LONG] = 55,
    [TYPE_INT] = 56,
    [TYPE_SHORT] = 57,
    [TYPE_BYTE] = 58,
    [TYPE_NON_NEGATIVE_INTEGER] = 59,
    [TYPE_UNSIGNED_LONG] = 60,
    [TYPE_UNSIGNED_INT] = 61,
    [TYPE_UNSIGNED_SHORT] = 62,
    [TYPE_UNSIGNED_BYTE] = 63,
    [TYPE_POSITIVE_INTEGER] = 64,
    [TYPE_DURATION] = 65,
    [TYPE_YEAR_MONTH_DURATION] = 66,
    [TYPE_DAY_TIME_DURATION] = 67,
    [TYPE_DATE_TIME] = 68,
    [TYPE_DATE_TIME_STAMP] = 69,
    [TYPE_DATE] = 70,
    [TYPE_TIME] = 71,
    [TYPE_G_YEAR_MONTH] = 72,
    [TYPE_G_YEAR] = 73,
    [TYPE_G_MONTH_DAY] = 74,
    [TYPE_G_DAY] = 75,
    [TYPE_G_MONTH] = 76,
    [TYPE_BOOLEAN] = 77,
    [TYPE_BASE64_BINARY] = 79,
    [TYPE_HEX_BINARY] = 80,
    [TYPE_ANY_URI] = 81,
    [TYPE_QNAME] = 82,
};

static bool is_node(const ItemHeader *item) {
    return item->type == TYPE_STORED_NODE || item->type == TYPE_BUILT_NODE;
}

uint8_t item_type_byte(const ItemHeader *item) {
    if (!is_node(item))
        return type_bytes[item->type];
    return item->kind == NODE_DOCUMENT && item->has_one_element ? DOCUMENT_WITH_ONE_ELEMENT
                                                                : node_bytes[item->kind];
}

bool item_has_uri(const ItemHeader *item) {
    return is_node(item) ? item->kind == NODE_DOCUMENT || item->kind == NODE_ATTRIBUTE
                         : item->type == TYPE_QNAME;
}
