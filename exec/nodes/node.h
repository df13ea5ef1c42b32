// One interface to stored and constructed nodes. An Item's `kind` says what kind of node it is.
// Results lie in the run's arena, or last longer.
#ifndef EXEC_NODES_NODE_H
#define EXEC_NODES_NODE_H

#include "exec/runtime/run.h"

// NULL for documents, text, comments, and a default namespace's node.
const QName *node_name(Run *run, const Item *node);
Text node_string(Run *run, const Item *node);
// The typed value: untyped, or a string for comments, instructions and namespaces.
Item node_atomize(Run *run, const Item *node);
// NO_ITEM if there is none.
Item node_parent(Run *run, const Item *node);
Item node_root(Run *run, const Item *node);

// An element's in-scope namespaces, each prefix once, without `xml` and without empty URIs.
const Namespaces *node_namespaces(Run *run, const Item *element);
// What a DTD declared an attribute to be; xml:id is an ID too.
IdType node_id_type(Run *run, const Item *attribute);
// False where the node has none. A stored document's URI is "/database/path".
bool node_base_uri(Run *run, const Item *node, Text *uri);
bool node_document_uri(Run *run, const Item *node, Text *uri);
// The database and path of the document that a stored node is in.
Text node_database(Run *run, const Item *stored);
Text node_document_path(Run *run, const Item *stored);

bool node_matches(Run *run, const Item *node, const NodeTest *test);
extern const NodeTest any_node;

// In the axis's own order, so nearest first on a reverse axis.
bool node_each(Run *run, const Item *node, Axis axis, const NodeTest *test, Sink *sink);
Sequence node_axis(Run *run, const Item *node, Axis axis, const NodeTest *test);

// Document order, as strcmp gives it. Zero means the same node.
int node_order(const Item *a, const Item *b);
// Whether `node` is `ancestor`, or is among its descendants or their attributes.
bool node_contains(const Item *ancestor, const Item *node);
// Two numbers that no other node of this run has both of.
void node_identity(const Item *node, uint64_t identity[static 2]);
// Those inside it have the same first number, and a second one that is at most this.
uint64_t node_last_number(const Item *node);
// In document order, without duplicates.
Sequence nodes_in_order(Run *run, Sequence nodes);

// As plain XML: no indentation, `<empty/>`, double quotes. An attribute is written name="value".
void node_write(Run *run, const Item *node, Writer *writer);
// These escape as node_write does.
void xml_write_text(Writer *writer, Text text);
void xml_write_attribute_value(Writer *writer, Text text);

// As document_path_normalize gives it, and with its errors.
Text run_normal_path(Run *run, Text path);
// The same, but false if nothing can have this path.
bool run_normalize_path(Run *run, Text *path);
// NO_ITEM if there is none. Paths are normalised, as document_path_normalize does.
Item run_find_document(Run *run, Database *database, Text path);
// The document at `path`, or those in that folder, or all if it is empty.
bool run_each_document(Run *run, Database *database, Text path, Sink *sink);

// A new document. Raises ERROR_XML if the text is not well-formed. A fragment is what an external
// entity may hold.
Item node_parse(Run *run, Text xml, bool is_fragment, Text base_uri);

typedef struct TreeSource {
    // Sends a document's events, or else fills `error`. It must not raise.
    bool (*send)(void *context, XmlEvents *events, Error *error);
    void *context;
    Text name;        // for messages
    const char *code; // if not NULL, it replaces the code of an error in the input
    Text base_uri;
    bool is_from_file; // the base URI is the document's URI too
    bool is_wrapped;   // in an element, which is left out
    bool strips_space; // text nodes of only whitespace are left out
} TreeSource;

// A new document.
Item node_from_events(Run *run, const TreeSource *source);

#endif
