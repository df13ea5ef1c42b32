// A document as a plain list of nodes, with edits applied in the most obvious way: the oracle for
// revisions, rewrites and transactions.
#ifndef TESTS_SUPPORT_STORAGE_MODEL_H
#define TESTS_SUPPORT_STORAGE_MODEL_H

#include "tests/support/storage_folder.h"

typedef struct ModelNode {
    uint64_t id; // stays through edits
    unsigned depth;
    NodeKind kind;
    Text name, value;
} ModelNode;

// A document's own node comes first. In an edit's content, the top nodes have depth 0.
typedef LIST(ModelNode) Model;

typedef struct ModelEdit {
    NodeEditKind kind;
    uint64_t target; // an ID
    Model content;
    Text text; // a value or a name
} ModelEdit;

typedef LIST(ModelEdit) ModelEdits;

typedef struct Modeller {
    Arena arena;
    uint64_t seed, next_id;
    bool spares_text; // no edit has a text as its target
} Modeller;

Model model_random(Modeller *modeller, size_t nodes);
ModelEdits model_random_edits(Modeller *modeller, const Model *model, size_t count);
// False if a target is not there.
bool model_apply(Modeller *modeller, Model *model, const ModelEdits *edits);

const char *model_xml(Modeller *modeller, const Model *model);
// In the database "db".
void model_add_changes(const Model *model, const ModelEdits *edits, const char *path,
                       Changes *changes);
void assert_model_stored(const Snapshot *snapshot, const char *path, const Model *model);

#endif
