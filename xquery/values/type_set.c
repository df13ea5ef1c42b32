#include "xquery/type_set.h"

_Static_assert(FIRST_KIND_BIT + NODE_NAMESPACE < 62, "types and kinds fit below the two flags");

enum { LONGEST_VALUE_READ = 8 };

TypeSet type_set_of_items(Sequence items) {
    TypeSet set = 0;
    for (size_t i = 0; i < items.count; i++)
        set |= type_set_of_item(&items.items[i]);
    return set;
}

TypeSet type_set_of_value(Sequence value) {
    if (value.count > LONGEST_VALUE_READ)
        return ANY_TYPES;
    return type_set_of_items(value) | (value.count == 0 ? SOME_VALUE_IS_EMPTY : 0) |
           (value.count > 1 ? SOME_VALUE_HAS_MANY : 0);
}

static bool bit_proves(unsigned bit, const SequenceType *type) {
    const NodeTest *test = &type->node;
    if (bit >= FIRST_KIND_BIT)
        return type->kind == TEST_NODE && !test->element &&
               node_test_accepts(test, bit - FIRST_KIND_BIT, NULL);
    switch (type->kind) {
    case TEST_ATOMIC:
        return type_is_atomic(bit) && type_derives(bit, type->atomic);
    case TEST_FUNCTION:
        return type_is_function(bit) && !type->signature;
    case TEST_MAP:
        return bit == TYPE_MAP && !type->member;
    case TEST_ARRAY:
        return bit == TYPE_ARRAY && !type->member;
    default:
        return false;
    }
}

bool type_set_proves(TypeSet set, const SequenceType *type) {
    if ((set & SOME_VALUE_IS_EMPTY && !type->allows_none) ||
        (set & SOME_VALUE_HAS_MANY && !type->allows_many))
        return false;
    if (type->kind == TEST_ITEM)
        return true;
    for (set &= ~(SOME_VALUE_IS_EMPTY | SOME_VALUE_HAS_MANY); set; set &= set - 1)
        if (!bit_proves((unsigned)__builtin_ctzll(set), type))
            return false;
    return true;
}
