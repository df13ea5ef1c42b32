// A draft is a snapshot that its owner changes, with the records that would store the changes.
// Each write to documents makes one, and a transaction keeps one. Nothing else sees it before
// draft_commit.
#ifndef STORAGE_STORE_DRAFT_H
#define STORAGE_STORE_DRAFT_H

#include "storage/store/state.h"

typedef struct Draft {
    Store *store;
    Snapshot *start, *snapshot;
    Arena arena;
    LIST(Change) records;
    DatabaseNames changed;
    LIST(Changes *) statements;
    uint64_t oldest_new_segment;
    size_t bytes; // that its statements hold
} Draft;

// Takes over `snapshot`.
Draft draft_start(Store *store, Snapshot *snapshot);
void draft_free(Draft *draft);

// After a failure the draft is as it was.
bool draft_apply(Draft *draft, Changes *changes, Error *error);
// Whether the databases that it has changed are in `snapshot` as they were at its start.
bool draft_is_based_on(const Draft *draft, const Snapshot *snapshot);
// `turn` has all the databases that it has changed, and is given up as soon as others may go on.
bool draft_commit(Draft *draft, Turn *turn, Error *error);

// One change to one database of a draft.
typedef struct EditedSlice {
    Slice *slice;
    Ranges removed;
    Reader *reader;
} EditedSlice;

typedef struct Edit {
    Draft *draft;
    Text name;
    Database *before; // NULL if there was none
    LIST(EditedSlice) slices;
    Text views, dropped_view; // the list, and the query of one whose matches can go
    bool drops, is_maintenance;
    Arena arena;
} Edit;

// It changes the edit, or raises to abandon it.
typedef void (*EditPlan)(Edit *edit, void *context);

bool draft_edit(Draft *draft, Text name, EditPlan plan, void *context, Error *error);
// Takes the database's turn, and commits a draft with this one edit. It is in no journal, so it
// must leave each document as it is.
bool edit_database(Store *store, Text name, EditPlan plan, void *context, Error *error);

// For plans; these raise.
void edit_require_database(const Edit *edit);
Reader *edit_reader(Edit *edit, size_t place);
void edit_remove(Edit *edit, size_t place, DocumentRange range);
void edit_remove_slice(Edit *edit, size_t place);
// Finds a live document. `place` is its slice's.
bool edit_find(Edit *edit, Text path, size_t *place, StoredNode *document);
// Once the draft is committed, the database keeps the segment. Until then it is unlisted.
void edit_insert(Edit *edit, size_t place, Segment *segment);
// Puts the next version in the place of a slice's segment.
void edit_revise(Edit *edit, size_t place, Text revision);

static inline DocumentRange range_of_document(StoredNode document) {
    return (DocumentRange){document.row, document.row + 1, document.pre, document.end + 1};
}

// steps.c
typedef struct StepInChanges {
    Changes *changes;
    Step *step;
} StepInChanges;

// Takes a StepInChanges.
void plan_step(Edit *edit, void *context);

// copy.c: gives each step that copies a database its content, as the draft has it now. Raises.
void make_copies(const Draft *draft, Changes *changes);

// nodes.c; these raise.
typedef struct PlacedDocument {
    EditedDocument *edited;
    size_t place;
    StoredNode document;
} PlacedDocument;

// Sorts `documents`. What it fills in for each lies in `changes`.
void edit_documents(Edit *edit, Changes *changes, PlacedDocument *documents, size_t count);
// The same documents as one revision of the reader's segment: empty if they change nothing, and
// false if they are too large for one.
bool documents_revision(Arena *arena, Reader *reader, PlacedDocument *documents, size_t count,
                        Text *revision);

// rebase.c: applies a transaction's statements to `onto`, over the commits from `since` on.
bool rebase(const Draft *own, const Journal *since, Draft *onto, Error *error);

#endif
