// The atomic type hierarchy, and sequence types.
#ifndef XQUERY_TYPES_H
#define XQUERY_TYPES_H

#include "base/writer.h"
#include "xquery/item.h"

// "xs:integer"; for other items "node()", "map(*)" and so on.
const char *type_name(ItemType type);
// The atomic, union or list type with this local name in the xs namespace, or TYPE_NONE.
ItemType type_named(Text local);
// Whether `type` is `base` or derives from it. xs:numeric counts as a base of its members.
bool type_derives(ItemType type, ItemType base);
// xs:integer gives xs:decimal, and xs:token gives xs:string.
ItemType type_primitive(ItemType type);

typedef enum TestKind {
    TEST_EMPTY, // empty-sequence()
    TEST_ITEM,
    TEST_ATOMIC,
    TEST_NODE,
    TEST_FUNCTION,
    TEST_MAP,
    TEST_ARRAY,
} TestKind;

typedef struct SequenceType {
    TestKind kind;
    bool allows_none, allows_many;     // `?` and `*`; `+` and `*`. TEST_EMPTY allows none.
    ItemType atomic;                   // TEST_ATOMIC; the key of a TEST_MAP with a `member`
    NodeTest node;                     // TEST_NODE
    const struct Signature *signature; // TEST_FUNCTION; NULL for function(*)
    const struct SequenceType *member; // TEST_MAP and TEST_ARRAY; NULL for map(*) and array(*)
} SequenceType;

// A type that the query leaves out is `any_sequence`, never NULL.
typedef struct Signature {
    size_t arity;
    const SequenceType **parameters;
    const SequenceType *result;
} Signature;

extern const SequenceType any_sequence; // item()*

bool sequence_type_is_subtype(const SequenceType *type, const SequenceType *base);
// As a query would write it.
void sequence_type_write(Writer *writer, const SequenceType *type);
void node_test_write(Writer *writer, const NodeTest *test);

#endif
