// Constructs nodes, with XQuery's rules for content and namespaces. The same calls either build a
// tree in the run's arena or write XML at once:
//
//     Content top = content_of_tree(run, base_uri), element;
//     content_open_element(&top, &element, name, NULL);
//     content_text(&element, TEXT("hello"));
//     content_close(&element);
//     Item node = content_result(&top);
//
// Text is copied. A name must last as long as the current arena scope.
#ifndef EXEC_NODES_CONTENT_H
#define EXEC_NODES_CONTENT_H

#include "exec/runtime/run.h"

// Stays in place while it is open.
typedef struct Content {
    Sink sink; // adds any item: it copies nodes, flattens arrays, and puts spaces between atomics
    Run *run;
    struct Content *outer; // NULL at the top
    NodeKind kind;
    bool follows_atomic, has_children;
    bool preserves_namespaces, inherits_namespaces;
    size_t depth; // the arena scope that it belongs to
    const QName *name;
    const Namespaces *namespaces, *inherited; // in scope; and the tail of those that it did not add
    const Namespaces *declared;
    LIST(const QName *) attributes;
    uint64_t streamed; // how many nodes constructors have written here

    Writer *writer;                           // NULL for a tree
    void (*before_node)(struct Content *top); // if set, called before each node at the top
    bool tells_kinds; // that takes each node for an element, so no other may be written past it
    struct BuiltNode *node, *last;
    Writer text; // not in a text node yet
    Text base_uri;
} Content;

Content content_of_tree(Run *run, Text base_uri);
Content content_of_writer(Run *run, Writer *writer);
// The one node that was added at the top of a tree.
Item content_result(const Content *top);

// `declared` are namespaces that the element has in scope; those of names are added by themselves.
void content_open_element(Content *outer, Content *inner, const QName *name,
                          const Namespaces *declared);
// For what a parser has checked, in a tree: `namespaces` are all that are in scope, and lead on to
// those of `outer`. Unlike the others, these two take constant time.
void content_open_checked_element(Content *outer, Content *inner, const QName *name,
                                  const Namespaces *namespaces);
void content_checked_attribute(Content *content, const QName *name, Text value);
// Puts the name's prefix in scope, where the caller knows that nothing conflicts with that.
void content_require_binding(Content *element, const QName *name);
// Only at the top.
void content_open_document(Content *top, Content *inner);
void content_close(Content *inner);

void content_attribute(Content *content, const QName *name, Text value);
void content_namespace(Content *content, Text prefix, Text uri);
void content_text(Content *content, Text text);
void content_comment(Content *content, Text text);
void content_instruction(Content *content, Text target, Text text);

#endif
