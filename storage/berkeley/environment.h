// The Berkeley DB environment and its two B+-trees. Every record carries a checksum of its key
// and value, which reads verify. Any thread may call these functions.
#ifndef STORAGE_BERKELEY_ENVIRONMENT_H
#define STORAGE_BERKELEY_ENVIRONMENT_H

#include "base/buffer.h"

typedef struct Environment Environment;

typedef enum Tree { TREE_CATALOG, TREE_SEGMENTS, TREES } Tree;

typedef struct Change {
    Tree tree;
    Text key, value;
    bool removes;
} Change;

struct GroupOptions;

// Runs recovery, so the caller must be the only process that uses `folder`. `group` may be NULL.
Environment *environment_open(const char *folder, const struct GroupOptions *group, Error *error);
void environment_close(Environment *environment);
// Of a closed one: its trees and logs.
void environment_remove_files(const char *folder);

// NULL, or why it has stopped. It then takes no more writes, and reads may fail.
const char *environment_failure(const Environment *environment);

bool environment_check_pages(Environment *environment, Error *error);
// Gives the file's free pages back to the file system. Writers wait meanwhile.
bool environment_shrink(Environment *environment, Error *error);

// A descriptor of the folder, for temporary files.
int environment_folder(const Environment *environment);
// Whether the disk can take this much new data.
bool environment_has_room(Environment *environment, size_t bytes, Error *error);
// One transaction. It is durable once environment_sync has returned.
bool environment_write(Environment *environment, const Change *changes, size_t count, Error *error);
// Threads that call this together share one write to the disk. In a group it also fails unless a
// majority has the thread's latest transaction.
bool environment_sync(Environment *environment, Error *error);
// Moves what the logs hold into the trees' files, and removes the logs that this frees. Unless
// `always`, it does so only once they have grown.
bool environment_checkpoint(Environment *environment, bool always, Error *error);

// Replaces the contents of `value`. A missing key is ERROR_NOT_FOUND.
bool environment_read(Environment *environment, Tree tree, Text key, Buffer *value, Error *error);
// Replaces `key` with the first stored key that is not less. Its size is 0 if there is none.
bool environment_seek(Environment *environment, Tree tree, Buffer *key, Error *error);

typedef bool (*RecordVisitor)(void *context, Text key, Text value, Error *error);

// Visits the records whose keys start with `prefix`, in order, holding no lock meanwhile.
bool environment_each(Environment *environment, Tree tree, Text prefix, RecordVisitor visit,
                      void *context, Error *error);
// In short transactions, so a failure may leave some.
bool environment_remove_all(Environment *environment, Tree tree, Text prefix, Error *error);

#endif
