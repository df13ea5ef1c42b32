// What a statement's changes consist of.
#ifndef STORAGE_STORE_STEPS_H
#define STORAGE_STORE_STEPS_H

#include "storage/changes.h"
#include "storage/load.h"
#include "storage/segment/pieces.h"

struct EditedDocument {
    Text path;
    LIST(NodeEdit) edits;
    bool needs_splices; // so it is a conflict if the edits are too large for a revision

    // Filled in when it is applied:
    uint64_t segment, row;
    bool was_rewritten; // with its whole segment; or else:
    Splices splices;    // of its node numbers, which count from the document's
};

typedef enum StepKind {
    STEP_EDIT,
    STEP_LOAD,
    STEP_DELETE,
    STEP_DELETE_DOCUMENT,
    STEP_RENAME,
    STEP_DROP,
} StepKind;

typedef struct Step {
    StepKind kind;
    Text database, path, new_path;
    LoadMode mode;
    bool creates_database;
    Slice *loaded;              // NULL for a load of no documents
    Text copied;                // the database that `loaded` is yet to be copied from
    Precondition *precondition; // forgotten once it has held
    // Given for STEP_EDIT. STEP_RENAME fills it in, as edits of its documents' values.
    LIST(EditedDocument *) documents;
    uint64_t count; // of the documents that it deleted, renamed or replaced
} Step;

typedef LIST(Text) DatabaseNames;

struct Changes {
    atomic_size_t references;
    Budget budget;
    Arena arena;
    LIST(Step) steps;
    DatabaseNames databases; // that it reads or writes
};

// These raise.
void database_names_add(Arena *arena, DatabaseNames *names, Text name);
bool database_names_have(const DatabaseNames *names, Text name);
// With copies of its texts. The result lasts until the next one is added.
Step *changes_add_step(Changes *changes, Step step);
// It is released when the arena's current scope goes.
void changes_hold(Arena *arena, Changes *changes);
void slice_hold(Arena *arena, Slice *slice);
// The same for the caller's reference.
void slice_own(Arena *arena, Slice *slice);

#endif
