// XML as a plain tree, for the catalog and for expected results. It shares no code with the query
// engine's nodes, which it helps to judge.
#ifndef TESTS_CONFORMANCE_TREE_H
#define TESTS_CONFORMANCE_TREE_H

#include "xquery/name.h"

typedef struct XmlTree {
    NodeKind kind;
    QName name;
    Text value;
    Text folder; // of the file that it is from
    struct XmlTree *parent, *next, *children, *attributes;
} XmlTree;

// Without a byte-order mark. False if it cannot be read.
bool file_read(Arena *arena, Text path, Text *content);
// The document node, or NULL if the text is not well-formed.
XmlTree *tree_parse(Arena *arena, Text xml, Text folder);
// The file's element. Raises.
const XmlTree *tree_read(Arena *arena, Text path);

// The text has no bytes if there is no such attribute.
Text tree_attribute(const XmlTree *element, const char *name);
// The first element from `node` on with this local name, or with any if that is NULL.
const XmlTree *tree_find(const XmlTree *node, const char *name);
// Where the element's `file` attribute leads.
Text tree_file(Arena *arena, const XmlTree *element);
// The element's text, or that of its file. Raises.
Text tree_text(Arena *arena, const XmlTree *element);

bool tree_equal(const XmlTree *a, const XmlTree *b, bool ignores_prefixes);

static inline bool tree_is(const XmlTree *element, const char *name) {
    return text_is(element->name.local, name);
}

#define EACH_CHILD(child, parent, name)                                                            \
    for (const XmlTree *(child) = tree_find((parent)->children, name); (child);                    \
         (child) = tree_find((child)->next, name))

#endif
