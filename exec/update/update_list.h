// The pending update list of XQuery Update: what a query or a `modify` clause has asked for so far.
// Nothing changes until it is applied. All of these functions raise.
#ifndef EXEC_UPDATE_UPDATE_LIST_H
#define EXEC_UPDATE_UPDATE_LIST_H

#include "exec/runtime/run.h"
#include "storage/node_edits.h"

// One change to one node.
typedef struct Primitive {
    uint64_t target[2]; // as node_identity gives it
    Text content;       // as in a NodeEdit, but not yet fitted to its place's namespaces
    const Expr *origin; // for the place of an error
    NodeEditKind kind;
    bool is_late; // `as last into` follows a plain `into`
} Primitive;

// In the order in which they take effect, after the changes to nodes.
typedef enum DatabaseAction {
    ACTION_DELETE,
    ACTION_RENAME,
    ACTION_ADD,
    ACTION_PUT,
    ACTION_PUT_BINARY, // `fragment` has the bytes
    ACTION_DROP,
    ACTION_CREATE, // once with no path, and then for each document
} DatabaseAction;

// One change to a database's list of documents.
typedef struct DatabaseUpdate {
    DatabaseAction action;
    Text database, path, new_path;
    // A document's content is `node`, or if that is NO_ITEM, `fragment`.
    Item node;
    Text fragment;
    const Database *copied; // for ACTION_CREATE: it gets all that this one has
    bool sees_updates;      // as with fn:put, the statement's changes to `node` count
    const Expr *origin;
} DatabaseUpdate;

// What fn:put asks for in a script.
typedef struct FileUpdate {
    Text path;
    Item node, parameters; // of its serialization; may be NO_ITEM
    const Expr *origin;
} FileUpdate;

typedef struct UpdateList {
    Arena *arena;
    LIST(Primitive) primitives;
    ItemList tags; // the elements that get new names among their attributes
    // In a `modify` clause, only these trees may change, and the lists below stay empty.
    Sequence copies;
    LIST(DatabaseUpdate) databases;
    LIST(FileUpdate) files;
    ItemList outputs;
} UpdateList;

// Its own memory is in `arena`. The values that it refers to are kept for the run's current scope.
UpdateList update_list_new(Run *run, Arena *arena);

// These add to `run->updates`, and copy text.
void update_node(Run *run, const Item *target, NodeEditKind kind, Text content);
// An `as last into`.
void update_node_late(Run *run, const Item *target, Text content);
// For an element that one of those gives an attribute with a new name.
void update_note_tag(Run *run, const Item *element);
void update_database(Run *run, DatabaseUpdate update);
void update_file(Run *run, FileUpdate update);
void update_output(Run *run, Sequence items);

// So that a caught error takes back what its `try` had asked for. `list` may be NULL.
typedef struct UpdateMark {
    size_t primitives, databases, files, outputs;
} UpdateMark;

UpdateMark update_list_mark(const UpdateList *list);
void update_list_rewind(UpdateList *list, UpdateMark mark);

// Sorts the primitives by target and then by kind, drops repeated declarations, and raises if two
// contradict each other.
void update_list_settle(Run *run, UpdateList *list);

typedef struct Primitives {
    const Primitive *first, *after;
} Primitives;

// In a settled list, those of one node.
Primitives update_list_find(const UpdateList *list, const Item *node);
// Whether a settled list has a primitive for the node, or for one inside it.
bool update_list_changes(const UpdateList *list, const Item *node);
// The first of this kind, or NULL.
const Primitive *primitives_find(Primitives primitives, NodeEditKind kind);

#define EACH_PRIMITIVE(primitive, primitives)                                                      \
    for (const Primitive *primitive = (primitives).first; /* NOLINT(bugprone-macro-parentheses) */ \
         (primitive) < (primitives).after; (primitive)++)

// tags.c: XUDY0021 if an element would have two attributes of one name.
void update_list_check_tags(Run *run, const UpdateList *list);

// The only node of an EDIT_RENAME or an EDIT_DECLARE.
FragmentPart primitive_part(const Primitive *primitive);

#endif
