// Qualified names, namespace bindings, and the tests that steps and types make on nodes.
#ifndef XQUERY_NAME_H
#define XQUERY_NAME_H

#include "base/arena.h"

#define NAMESPACE_XML "http://www.w3.org/XML/1998/namespace"
#define NAMESPACE_XMLNS "http://www.w3.org/2000/xmlns/"
#define NAMESPACE_XS "http://www.w3.org/2001/XMLSchema"
#define NAMESPACE_XSI "http://www.w3.org/2001/XMLSchema-instance"
#define NAMESPACE_FN "http://www.w3.org/2005/xpath-functions"
#define NAMESPACE_MATH NAMESPACE_FN "/math"
#define NAMESPACE_MAP NAMESPACE_FN "/map"
#define NAMESPACE_ARRAY NAMESPACE_FN "/array"
#define NAMESPACE_LOCAL "http://www.w3.org/2005/xquery-local-functions"
#define NAMESPACE_ERR "http://www.w3.org/2005/xqt-errors"
#define NAMESPACE_OUTPUT "http://www.w3.org/2010/xslt-xquery-serialization"
#define NAMESPACE_XQUERY "http://www.w3.org/2012/xquery"
#define NAMESPACE_DB "http://basex.org/modules/db" // BaseX's, so that its users' queries run
#define NAMESPACE_XYLEM "urn:xylem"

// An empty URI is no namespace. A processing instruction's target and a namespace node's prefix
// are a local name.
typedef struct QName {
    Text uri, prefix, local;
} QName;

static inline bool qname_equal(const QName *a, const QName *b) {
    return text_equal(a->local, b->local) && text_equal(a->uri, b->uri);
}

// "prefix:local", or the local name alone.
Text qname_lexical(Arena *arena, const QName *name);
// With its own copy of the texts.
const QName *qname_copy(Arena *arena, const QName *name);
// Splits at the colon, and leaves the URI empty. False unless both parts are NCNames.
bool qname_split(Text lexical, QName *name);

// A chain of bindings, innermost first. The empty prefix is the default element namespace, and
// an empty URI hides the outer bindings of its prefix.
typedef struct Namespaces {
    Text prefix, uri;
    const struct Namespaces *outer;
} Namespaces;

// `xml` is always bound, and so is the empty prefix, to no namespace if the chain is silent.
bool namespaces_resolve(const Namespaces *namespaces, Text prefix, Text *uri);
// Reads "Q{uri}local" or a lexical name. False if it is neither, or its prefix is not bound.
bool qname_resolve(Text text, const Namespaces *namespaces, bool uses_default, QName *name);

// Stored in segments: the values never change.
typedef enum NodeKind {
    NODE_DOCUMENT,
    NODE_ELEMENT,
    NODE_ATTRIBUTE,
    NODE_TEXT,
    NODE_COMMENT,
    NODE_INSTRUCTION,
    NODE_NAMESPACE,
} NodeKind;

// Whether such a node's typed value is an xs:string. That of the others is untyped.
static inline bool kind_is_typed_as_string(NodeKind kind) {
    return kind == NODE_COMMENT || kind == NODE_INSTRUCTION || kind == NODE_NAMESPACE;
}

#define KIND_BIT(kind) (1U << (kind))
enum {
    NODE_KINDS = NODE_NAMESPACE + 1,
    KINDS_ALL = KIND_BIT(NODE_KINDS) - 1,
    KINDS_CHILDREN = KIND_BIT(NODE_ELEMENT) | KIND_BIT(NODE_TEXT) | KIND_BIT(NODE_COMMENT) |
                     KIND_BIT(NODE_INSTRUCTION),
};

typedef struct NodeTest {
    uint8_t kinds;           // KIND_BITs; a name test has that of its axis's principal kind
    bool has_uri, has_local; // false for a wildcard
    Text uri, local;
    // For element(n, T) and attribute(n, T): T's local name in the xs namespace, else empty.
    Text annotation;
    bool nillable;
    bool impossible;                // no untyped node has the annotation
    const struct NodeTest *element; // for document-node(element(…))
} NodeTest;

// Leaves `element` to the caller. `name` may be NULL for kinds that have none.
static inline bool node_test_accepts(const NodeTest *test, NodeKind kind, const QName *name) {
    return (test->kinds & KIND_BIT(kind)) && !test->impossible &&
           (!test->has_local || (name && text_equal(test->local, name->local))) &&
           (!test->has_uri || (name && text_equal(test->uri, name->uri)));
}

#endif
