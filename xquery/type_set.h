// Which types occur among many items, as one word. Containers keep such a set as they grow, so that
// a declared type is checked without a look at each item.
#ifndef XQUERY_TYPE_SET_H
#define XQUERY_TYPE_SET_H

#include "xquery/types.h"

// A bit for each ItemType but those of nodes, one for each NodeKind, and the two below. A set may
// hold more than occurs.
typedef uint64_t TypeSet;

enum { FIRST_KIND_BIT = TYPE_ANY_ATOMIC };
#define SOME_VALUE_IS_EMPTY ((TypeSet)1 << 62)
#define SOME_VALUE_HAS_MANY ((TypeSet)1 << 63)
#define ANY_TYPES (~(TypeSet)0)

static inline TypeSet type_set_of_item(const Item *item) {
    return (TypeSet)1 << (type_is_node(item->type) ? FIRST_KIND_BIT + item->kind : item->type);
}

TypeSet type_set_of_items(Sequence items);
// For a map's value or an array's member, in constant time: a long one may hold anything.
TypeSet type_set_of_value(Sequence value);
// True only if the set proves that each value has the type. False says nothing.
bool type_set_proves(TypeSet set, const SequenceType *type);

#endif
