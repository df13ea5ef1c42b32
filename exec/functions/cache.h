// What is slow to make and is kept for the rest of a run, under a key of two texts.
#ifndef EXEC_FUNCTIONS_CACHE_H
#define EXEC_FUNCTIONS_CACHE_H

#include "base/table.h"
#include "exec/runtime/run.h"

typedef enum RunCacheKind {
    CACHE_COLLATIONS,
    CACHE_REGEXES,
    CACHE_STORED_IDENTIFIERS,
    CACHE_BUILT_IDENTIFIERS,
    CACHE_FILES,   // documents and collections, which a run reads only once
    CACHE_MODULES, // programs that the run has admitted
    CACHE_KINDS,
} RunCacheKind;

typedef struct RunCacheEntry {
    Text first, second;
    const void *value;
} RunCacheEntry;

typedef struct RunCache {
    Arena arena; // holds the values too
    Table table;
    LIST(RunCacheEntry) entries;
    size_t misses, limit;
    uint32_t latest;
} RunCache;

RunCache *run_cache(Run *run, RunCacheKind kind);

// NULL if there is none.
const RunCacheEntry *run_cache_find(RunCache *cache, Text first, Text second);
void run_cache_add(RunCache *cache, Text first, Text second, const void *value);
// Frees all values.
void run_cache_empty(RunCache *cache);

// Misses are counted, since a value that fails half way takes memory too.
static inline bool run_cache_is_full(const RunCache *cache) {
    return cache->misses > cache->limit;
}

#endif
