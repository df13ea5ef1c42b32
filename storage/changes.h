// The changes of one statement: steps that take effect in their order, all or none, in any number
// of databases. One thread makes the list, and nothing alters it once the store has it.
#ifndef STORAGE_CHANGES_H
#define STORAGE_CHANGES_H

#include "storage/node_edits.h"
#include "storage/store.h"

typedef struct Changes Changes;

// `memory` limits what it holds, with query_memory named as the setting; 0 is no limit.
Changes *changes_new(size_t memory, Error *error);
void changes_release(Changes *changes);
// In bytes of memory.
size_t changes_size(const Changes *changes);

// These raise, copy what they are given, and check names and paths. When a step is applied, a
// missing database is ERROR_NOT_FOUND.

// The statement depends on this database, or on there being none.
void changes_note_read(Changes *changes, Text database);

typedef struct EditedDocument EditedDocument;

// Once for each document, and before any step of another kind.
EditedDocument *changes_edit_document(Changes *changes, Text database, Text path);
void changes_add_edit(Changes *changes, EditedDocument *document, NodeEdit edit);

// Paths name a document or a folder, and may match nothing.
void changes_delete(Changes *changes, Text database, Text path);
// Only the document, which must exist. `precondition` may be NULL.
void changes_delete_document(Changes *changes, Text database, Text path,
                             Precondition *precondition);
// ERROR_EXISTS if a new path is taken. Documents keep their places.
void changes_rename(Changes *changes, Text database, Text from, Text to);
void changes_drop(Changes *changes, Text database);
// In place of any database of that name. All copies are taken just before the first step that drops
// or replaces a database. So they have the changes until then, and two names can be swapped.
void changes_copy_database(Changes *changes, Text source, Text name);
// Documents are added by load_stage.

// After they were applied: how many documents the steps deleted, renamed or replaced.
uint64_t changes_document_count(const Changes *changes);

#endif
