// A materialised view is a pattern's text, which its database keeps, and the pattern's matches in
// each segment. Those include deleted documents, so like the segment they never change. They follow
// from the text, and whoever finds them missing can make them again. Those of a revised segment
// are kept in memory only.
#ifndef STORAGE_VIEWS_H
#define STORAGE_VIEWS_H

#include "base/sort.h"
#include "storage/segment/segment.h"

typedef struct View {
    Text name, query;
} View;

// Takes the next view off a database's list.
static inline bool view_next(Decoder *list, View *view) {
    if (!decoder_left(list))
        return false;
    view->name = decoder_text(list);
    view->query = decoder_text(list);
    return !list->failed;
}

typedef struct ViewMatches {
    Text query;
    bool is_usable; // or the pattern raises an error in this segment
    uint32_t path_count;
    const uint32_t *paths;  // ascending
    const uint64_t *starts; // of each path's rows, and one more
    const uint64_t *rows;   // ascending for each path
} ViewMatches;

SegmentKey view_key(const Segment *segment, Text query);

// These raise, and need an open segment. The result lasts as long as the arena's current scope.

// NULL if they have not been made.
const ViewMatches *view_matches_find(Arena *arena, Segment *segment, Text query);

typedef enum Keeping { KEEP_IN_MEMORY, KEEP_ON_DISK_IF_POSSIBLE, KEEP_ON_DISK } Keeping;

// Each node is a path and a row, and they ascend. NULL says that the view is not usable. What goes
// to the disk is durable after the next commit.
const ViewMatches *view_matches_keep(Arena *arena, Segment *segment, Text query,
                                     const SortKey *nodes, size_t count, Keeping keeping);

#endif
