// Lists a summary's paths by their local names, so that a search below `//` need not visit them
// all.
#include "base/sort.h"
#include "storage/summary.h"

// Names are hashed to buckets. One allocation holds this, the starts and the paths.
typedef struct PathsByName {
    uint32_t buckets;
    uint32_t *starts; // for each bucket, its first place in `paths`; then their count
    uint32_t *paths;
} PathsByName;

static uint32_t bucket_of(const PathsByName *index, Text local) {
    return (uint32_t)(text_hash(local) % index->buckets);
}

// A counting sort, from the last path to the first, so each bucket ascends.
static void sort_paths(PathsByName *index, const Summary *summary, const uint32_t *name_buckets) {
    for (uint32_t path = 0; path < summary->count; path++)
        index->starts[name_buckets[summary->paths[path].name]]++;
    for (uint32_t bucket = 1; bucket <= index->buckets; bucket++)
        index->starts[bucket] += index->starts[bucket - 1];
    for (uint32_t path = summary->count; path-- > 0;)
        index->paths[--index->starts[name_buckets[summary->paths[path].name]]] = path;
}

// NULL without memory.
static PathsByName *make_index(const Summary *summary) {
    enum { BUCKETS_FOR_A_NAME = 8, MOST_BUCKETS = 1 << 16 };
    const Names *names = summary->names;
    uint32_t buckets = (uint32_t)MIN((size_t)names->count * BUCKETS_FOR_A_NAME, MOST_BUCKETS);
    uint32_t *name_buckets = memory_allocate(names->count * sizeof *name_buckets);
    size_t numbers = (size_t)buckets + 1 + summary->count;
    PathsByName *index =
        name_buckets ? memory_zeroed(1, sizeof *index + numbers * sizeof(uint32_t)) : NULL;
    if (index) {
        index->buckets = buckets;
        index->starts = (uint32_t *)(index + 1);
        index->paths = index->starts + buckets + 1;
        for (uint32_t name = 0; name < names->count; name++)
            name_buckets[name] = bucket_of(index, names->entries[name].qname.local);
        sort_paths(index, summary, name_buckets);
    }
    memory_free(name_buckets);
    return index;
}

// Of two threads that make it at once, the first to finish wins.
static const PathsByName *index_of(const Summary *summary) {
    PathsByName *known = summary->by_name;
    if (LIKELY(known))
        return known;
    PathsByName *made = make_index(summary);
    if (!made)
        error_raise_no_memory();
    if (atomic_compare_exchange_strong(&((Summary *)summary)->by_name, &known, made))
        return made;
    memory_free(made);
    return known;
}

PathList summary_paths_named(const Summary *summary, Text local, uint32_t first, uint32_t after) {
    const PathsByName *index = index_of(summary);
    const uint32_t *start = &index->starts[bucket_of(index, local)];
    PathList named = {index->paths + start[0], start[1] - start[0]};
    uint32_t low = sorted_count_below(named.paths, named.count, first);
    return (PathList){named.paths + low,
                      sorted_count_below(named.paths + low, named.count - low, after)};
}
