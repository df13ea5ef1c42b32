// Which of a segment's documents lie in a folder. Like a value index, it is built when it is first
// wanted, and lives in the cache.
#ifndef STORAGE_DERIVED_FOLDER_INDEX_H
#define STORAGE_DERIVED_FOLDER_INDEX_H

#include "storage/reader.h"

// Consecutive documents below one folder.
typedef struct FolderRun {
    uint64_t hash; // of the folder's path
    uint32_t first_row, after_row;
} FolderRun;

typedef LIST(FolderRun) FolderRuns;

// Adds runs that hold all documents below `folder`, and perhaps others and dead ones.
// False if there is no index, and the caller must scan. Raises.
bool folder_index_find(Reader *reader, Arena *arena, Text folder, FolderRuns *found);

#endif
