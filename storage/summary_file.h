// A summary as a file of its own, in the paper's four serializations; docs/storage-format.md has
// their bytes. These functions raise.
#ifndef STORAGE_SUMMARY_FILE_H
#define STORAGE_SUMMARY_FILE_H

#include "storage/summary.h"

typedef struct SummaryForm {
    bool is_binary;      // or XML
    bool is_precomputed; // cluster labels in place of each edge's symbol
} SummaryForm;

void summary_file_write(Writer *writer, Arena *arena, const Summary *summary, SummaryForm form);

typedef struct SummarySource {
    // Empty at the end. A piece lasts until the next is asked for. Raises.
    Text (*next)(struct SummarySource *source);
} SummarySource;

// What a file says before its paths.
typedef struct SummaryHeader {
    SummaryForm form;
    uint64_t documents;
    uint32_t paths; // without the root
    Names names;
    LIST(uint8_t) kinds; // for each name, the KIND_BITs of the nodes that have it
} SummaryHeader;

typedef struct FiledPath {
    uint32_t name;
    uint16_t depth;
    uint8_t kind;
    Clusters clusters; // worked out on the way if the encoding is direct
} FiledPath;

// Meets the paths below the root in depth-first order. Each function may raise.
typedef struct SummaryVisitor {
    bool (*begin)(struct SummaryVisitor *visitor, SummaryHeader *header); // false ends the reading
    void (*enter)(struct SummaryVisitor *visitor, const FiledPath *path);
    void (*leave)(struct SummaryVisitor *visitor);
} SummaryVisitor;

// Reads once, and keeps only the header and the open paths, in `arena`. Damage to the paths may
// show only after the last of them.
void summary_file_read(Arena *arena, SummarySource *source, SummaryVisitor *visitor);

#endif
