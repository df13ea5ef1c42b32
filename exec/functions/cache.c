// A run's caches of what is slow to make, such as collations and regular expressions.
#include "exec/functions/cache.h"

typedef struct FunctionState {
    RunCache caches[CACHE_KINDS];
} FunctionState;

static void free_state(void *argument) {
    FunctionState *state = argument;
    for (size_t i = 0; i < CACHE_KINDS; i++)
        arena_free(&state->caches[i].arena);
}

static FunctionState *new_state(Run *run) {
    static const size_t limits[CACHE_KINDS] = {[CACHE_COLLATIONS] = 64,
                                               [CACHE_REGEXES] = 1024,
                                               [CACHE_STORED_IDENTIFIERS] = SIZE_MAX,
                                               [CACHE_BUILT_IDENTIFIERS] = 64,
                                               [CACHE_FILES] = SIZE_MAX};
    FunctionState *state = ARENA_NEW(run->lasting, FunctionState);
    for (size_t i = 0; i < CACHE_KINDS; i++) {
        RunCache *cache = &state->caches[i];
        cache->arena.budget = run->lasting->budget;
        cache->table = table_in_arena(&cache->arena);
        cache->limit = limits[i];
    }
    arena_defer(run->lasting, free_state, state);
    return state;
}

RunCache *run_cache(Run *run, RunCacheKind kind) {
    if (!run->function_state)
        run->function_state = new_state(run);
    return &run->function_state->caches[kind];
}

static bool has_key(const RunCacheEntry *entry, Text first, Text second) {
    return text_equal(entry->first, first) && text_equal(entry->second, second);
}

static uint64_t hash_key(Text first, Text second) {
    return hash_combine(text_hash(first), text_hash(second));
}

const RunCacheEntry *run_cache_find(RunCache *cache, Text first, Text second) {
    const RunCacheEntry *entries = cache->entries.items;
    if (cache->entries.count && has_key(&entries[cache->latest], first, second))
        return &entries[cache->latest];
    TableProbe probe = table_probe(&cache->table, hash_key(first, second));
    while (table_next(&cache->table, &probe, &cache->latest))
        if (has_key(&entries[cache->latest], first, second))
            return &entries[cache->latest];
    cache->misses++;
    return NULL;
}

void run_cache_add(RunCache *cache, Text first, Text second, const void *value) {
    Arena *arena = &cache->arena;
    LIST_PUSH(arena, &cache->entries,
              (RunCacheEntry){.first = arena_text(arena, first),
                              .second = arena_text(arena, second),
                              .value = value});
    table_add(&cache->table, hash_key(first, second), cache->entries.count - 1);
}

void run_cache_empty(RunCache *cache) {
    arena_free(&cache->arena);
    *cache = (RunCache){
        .arena = cache->arena, .table = table_in_arena(&cache->arena), .limit = cache->limit};
}
