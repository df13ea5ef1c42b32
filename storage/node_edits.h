// Changes to the nodes of one stored document, as the primitives of XQuery Update describe them.
// All targets are nodes of the document as it was, and the edits take effect together, by the rules
// of upd:applyUpdates. Adjacent text is merged, and empty text is dropped.
#ifndef STORAGE_NODE_EDITS_H
#define STORAGE_NODE_EDITS_H

#include "base/varint.h"
#include "base/writer.h"
#include "storage/names.h"

// Edits that put nodes in the same place do so in this order, and else in the order of their list.
typedef enum NodeEditKind {
    EDIT_DECLARE,    // adds namespace declarations to an element
    EDIT_ATTRIBUTES, // adds attributes to an element
    EDIT_FIRST,      // inserts before the children of an element or a document
    EDIT_AFTER,
    EDIT_BEFORE,
    EDIT_LAST,
    EDIT_CHILDREN, // replaces all children, those that other edits insert too
    EDIT_REPLACE,  // outranks EDIT_DELETE of the same node
    EDIT_DELETE,
    EDIT_VALUE,  // of an attribute, a text, a comment, an instruction or a declaration
    EDIT_RENAME, // an element, an attribute or an instruction
} NodeEditKind;

// The caller has made sure that each kind fits its target and its content, that no node is
// replaced, renamed or given a value twice, and that the declarations in scope fit the names. The
// store raises XUDY0021 for two attributes of one name, and XUDY0024 for two declarations of one
// prefix.
typedef struct NodeEdit {
    NodeEditKind kind;
    uint64_t target; // its number less that of its document
    Text content;    // a fragment; for EDIT_VALUE the value; for EDIT_RENAME one leaf with the name
} NodeEdit;

// A fragment is any number of nodes, written with these calls. Declarations and then attributes
// follow their element's start. A declaration's name is its prefix, as a local name, and it holds
// for all nodes below, so an element in no namespace may need xmlns="". `name` may be NULL.
void fragment_start_element(Writer *fragment, const QName *name);
void fragment_leaf(Writer *fragment, NodeKind kind, const QName *name, IdType id_type, Text value);
void fragment_end_element(Writer *fragment);

// One of those calls.
typedef struct FragmentPart {
    NodeKind kind;
    bool is_end;
    QName name;
    IdType id_type;
    Text value;
} FragmentPart;

// False at the end.
bool fragment_next(Decoder *fragment, FragmentPart *part);

#endif
