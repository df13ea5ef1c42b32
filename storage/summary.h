// The path summary: each distinct root-to-node path once, with counts. Paths are numbered in
// depth-first order, so a path's descendants are the numbers up to its `after`. Path 0 is the
// document node's. An element's text path, if it has one, comes first among its children.
#ifndef STORAGE_SUMMARY_H
#define STORAGE_SUMMARY_H

#include "base/writer.h"
#include "storage/xml/events.h"

#include <stdatomic.h>

enum { ROOT_PATH = 0, NO_PATH = INT32_MAX };

typedef enum PathFlag {
    PATH_NUMERIC = 1 << 0,  // each value is a finite number; the only flag that is stored
    PATH_SIMPLE = 1 << 1,   // no child but text, so at most one: that is the string value
    PATH_DECLARES = 1 << 2, // some node on it declares a namespace
    PATH_INHERITS = 1 << 3, // some ancestor path declares one
} PathFlag;

typedef struct SummaryPath {
    uint32_t parent, after;
    uint32_t name; // as its first node spelled it
    uint16_t depth;
    uint8_t kind, flags;
} SummaryPath;

typedef struct PathCount {
    uint64_t nodes;
    uint64_t parents; // nodes on the parent path that have any of these
} PathCount;

// The paper's precomputed encoding: the depth at which the path's cluster of `1` edges begins, and
// that of its cluster of `1` and `+` edges.
typedef struct Clusters {
    uint16_t one, some;
} Clusters;

typedef struct Summary {
    uint32_t count;
    SummaryPath *paths;
    Names *names;
    PathCount *counts; // a path with no nodes is one whose documents were deleted
    Clusters *clusters;
    _Atomic(struct PathsByName *) by_name; // made on first use
    bool borrows_shape;                    // `paths` and `names` belong to another summary
} Summary;

// With zeroed paths and counts. Takes over `names`, unless it fails.
Summary *summary_new(uint32_t count, Names *names);
// With zeroed counts. `paths` and `names` must outlive it.
Summary *summary_borrowing(uint32_t count, SummaryPath *paths, Names *names);
// With the shape of `shape`, which must outlive it, and a copy of its counts.
Summary *summary_recount(const Summary *shape);
void summary_free(Summary *summary);

// Derives parents, `after` and flags from depths and kinds. False if they do not form a summary.
bool summary_link(Summary *summary);
// Derives the clusters from the counts.
void summary_label(Summary *summary);

// One summary for the documents of them all, without the paths that have no nodes.
Summary *summary_union(const Summary *const *parts, size_t count);

// The path of `to` that has the same steps, or NO_PATH. Raises.
uint32_t summary_same_path(const Summary *from, uint32_t path, const Summary *to);

typedef struct PathList {
    const uint32_t *paths; // ascending
    uint32_t count;
} PathList;

// The paths from `first` up to `after` that have this local name, and perhaps some others. Raises.
PathList summary_paths_named(const Summary *summary, Text local, uint32_t first, uint32_t after);

// '1', '+', '?' or '*', for the edge above `path`.
char summary_edge(const Summary *summary, uint32_t path);
// "/site/people/person/@id". A name in a namespace is written Q{uri}local.
void summary_write_path(Writer *writer, const Summary *summary, uint32_t path);
void summary_write_step(Writer *writer, const Summary *summary, uint32_t path);

static inline const Name *summary_name(const Summary *summary, uint32_t path) {
    return &summary->names->entries[summary->paths[path].name];
}

static inline bool summary_contains(const Summary *summary, uint32_t ancestor, uint32_t path) {
    return path >= ancestor && path < summary->paths[ancestor].after;
}

// Whether each node on `ancestor` has exactly one, or at least one, descendant on `path`.
static inline bool summary_all_one(const Summary *summary, uint32_t ancestor, uint32_t path) {
    return summary->clusters[path].one <= summary->paths[ancestor].depth;
}

static inline bool summary_all_some(const Summary *summary, uint32_t ancestor, uint32_t path) {
    return summary->clusters[path].some <= summary->paths[ancestor].depth;
}

static inline uint32_t summary_text_child(const Summary *summary, uint32_t path) {
    return path + 1 < summary->paths[path].after && summary->paths[path + 1].kind == NODE_TEXT
               ? path + 1
               : NO_PATH;
}

#define SUMMARY_EACH_CHILD(summary, path, child)                                                   \
    for (uint32_t child = (path) + 1; (child) < (summary)->paths[path].after;                      \
         (child) = (summary)->paths[child].after)

// Whether PATH_NUMERIC may stay set with this value: it is a plain decimal numeral.
bool value_is_numeral(Text value);

static inline bool kind_has_children(NodeKind kind) {
    return kind <= NODE_ELEMENT;
}

#endif
