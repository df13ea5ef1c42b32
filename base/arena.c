#include "base/arena.h"

#include <stdarg.h>
#include <stdio.h>

// Under AddressSanitizer each allocation stands alone, so that overruns and stale pointers show.
#ifdef __SANITIZE_ADDRESS__
static const bool all_alone = true;
#else
static const bool all_alone = false;
#endif

// Chunks double in size, so that a small query takes little and a large one seldom calls malloc.
enum { SMALLEST_CHUNK = 4 << 10, DOUBLINGS = 4, LARGEST_CHUNK = SMALLEST_CHUNK << DOUBLINGS };
// A list doubles until it is long. Then it grows by quarters, since its spare room is charged too.
enum { SHORTEST_LIST = 4, LONG_LIST = 1 << 20, LARGE_SHARE = 8 };

// Such an allocation is a chunk of its own, so it can grow through realloc.
static bool stands_alone(size_t size) {
    return all_alone || size >= LARGEST_CHUNK;
}

struct ArenaChunk {
    ArenaChunk *older, *newer;
    size_t serial, size;
    void (*release)(void *resource); // set in a cleanup, which lies inside another chunk
    void *resource;
    char memory[];
};

static void charge(Arena *arena, size_t size) {
    Budget *budget = arena->budget;
    if (size > SIZE_MAX / 4 ||
        (budget && budget->used + size > budget->limit && !budget->is_lifted)) {
        if (!budget)
            error_raise_no_memory();
        error_raise(ERROR_LIMIT, "this needs more than %zu MB of memory; see the setting %s",
                    budget->limit >> 20, budget->setting);
    }
    if (budget)
        budget->used += size;
}

static void refund(Arena *arena, size_t size) {
    ASSERT(!arena->budget || arena->budget->used >= size);
    if (arena->budget)
        arena->budget->used -= size;
}

static void link_chunk(Arena *arena, ArenaChunk *chunk) {
    chunk->older = arena->chunks;
    chunk->newer = NULL;
    chunk->serial = ++arena->serial;
    arena->filled += chunk->size;
    if (arena->chunks)
        arena->chunks->newer = chunk;
    arena->chunks = chunk;
}

static ArenaChunk *new_chunk(Arena *arena, size_t size) {
    charge(arena, size);
    ArenaChunk *chunk = memory_allocate(sizeof *chunk + size);
    if (!chunk) {
        refund(arena, size);
        error_raise_no_memory();
    }
    chunk->size = size;
    chunk->release = NULL;
    return chunk;
}

static void free_chunk(Arena *arena, ArenaChunk *chunk) {
    if (chunk)
        refund(arena, chunk->size);
    memory_free(chunk);
}

void *arena_allocate_slowly(Arena *arena, size_t size) {
    if (stands_alone(size)) {
        link_chunk(arena, new_chunk(arena, size));
        return arena->chunks->memory;
    }
    size = arena_aligned(size);
    ArenaChunk *chunk = arena->spare;
    if (chunk && chunk->size >= size) {
        arena->spare = NULL;
    } else {
        size_t usual = (size_t)SMALLEST_CHUNK << MIN(arena->serial, DOUBLINGS);
        chunk = new_chunk(arena, MAX(usual, size));
    }
    link_chunk(arena, chunk);
    arena->at = chunk->memory + size;
    arena->end = chunk->memory + chunk->size;
    return chunk->memory;
}

// Chunks go newest first, so a cleanup runs while the chunk that it lies in, and all that was
// allocated before it, is still there.
void arena_rewind(Arena *arena, size_t serial) {
    ASSERT(serial <= arena->serial);
    while (arena->chunks && arena->chunks->serial > serial) {
        ArenaChunk *chunk = arena->chunks;
        arena->chunks = chunk->older;
        arena->filled -= chunk->size;
        if (chunk->release) {
            chunk->release(chunk->resource);
        } else if (!all_alone && chunk->size <= LARGEST_CHUNK) {
            // A loop at a chunk's edge would otherwise allocate and free one on each turn.
            free_chunk(arena, arena->spare);
            arena->spare = chunk;
        } else {
            free_chunk(arena, chunk);
        }
    }
    if (arena->chunks)
        arena->chunks->newer = NULL;
    arena->serial = serial;
}

void arena_free(Arena *arena) {
    arena_rewind(arena, 0);
    ASSERT(!arena->chunks && arena->filled == 0);
    free_chunk(arena, arena->spare);
    *arena = (Arena){.budget = arena->budget};
}

ArenaWatch arena_watch(Arena *arena) {
    ArenaWatch watch = {
        .depth = arena->depth, .keep_depth = arena->keep_depth, .least_kept = arena->least_kept};
    arena->least_kept = arena->keep_depth;
    return watch;
}

void arena_end_watch(Arena *arena, const ArenaWatch *watch) {
    ASSERT(arena->depth >= watch->depth);
    arena->depth = watch->depth;
    arena->keep_depth = MIN(watch->keep_depth, arena->least_kept);
    arena->least_kept = MIN(watch->least_kept, arena->least_kept);
}

void arena_adopt(Arena *arena, Arena *from) {
    ASSERT(arena != from && arena->budget == from->budget);
    ArenaChunk *chunk = from->chunks;
    while (chunk && chunk->older)
        chunk = chunk->older;
    while (chunk) {
        ArenaChunk *newer = chunk->newer;
        link_chunk(arena, chunk);
        chunk = newer;
    }
    from->chunks = NULL;
    from->filled = 0;
    arena_free(from);
}

size_t arena_scope_ranges(const Arena *arena, const ArenaScope *scope, ByteRange *ranges,
                          size_t room) {
    ASSERT(arena->depth > scope->depth);
    size_t count = 0;
    if (scope->at != scope->end && count++ < room)
        ranges[0] = (ByteRange){(uintptr_t)scope->at, (uintptr_t)scope->end};
    for (const ArenaChunk *chunk = arena->chunks; chunk && chunk->serial > scope->serial;
         chunk = chunk->older) {
        uintptr_t start = (uintptr_t)chunk->memory;
        if (chunk->size && count++ < room)
            ranges[count - 1] = (ByteRange){start, start + chunk->size};
    }
    return count;
}

void *arena_array(Arena *arena, size_t count, size_t size) {
    size_t total;
    return arena_allocate(arena, __builtin_mul_overflow(count, size, &total) ? SIZE_MAX : total);
}

void *arena_zeroed(Arena *arena, size_t count, size_t size) {
    void *memory = arena_array(arena, count, size);
    return memset(memory, 0, count * size);
}

void *arena_copy(Arena *arena, const void *memory, size_t size) {
    void *copy = arena_allocate(arena, size);
    return size ? memcpy(copy, memory, size) : copy;
}

static void *grow_large(Arena *arena, ArenaChunk *chunk, size_t new_size) {
    size_t extra = new_size - chunk->size;
    charge(arena, extra);
    chunk = memory_resize(chunk, sizeof *chunk + new_size);
    if (!chunk) {
        refund(arena, extra);
        error_raise_no_memory();
    }
    chunk->size = new_size;
    arena->filled += extra;
    if (chunk->older)
        chunk->older->newer = chunk;
    *(chunk->newer ? &chunk->newer->older : &arena->chunks) = chunk;
    return chunk->memory;
}

void *arena_grow(Arena *arena, void *memory, size_t size, size_t new_size) {
    ASSERT(new_size >= size);
    if (!memory)
        return arena_allocate(arena, new_size);
    if (stands_alone(size)) {
        ArenaChunk *chunk = (ArenaChunk *)memory - 1;
        ASSERT(chunk->size == size);
        return grow_large(arena, chunk, new_size);
    }
    char *start = memory;
    if (start + arena_aligned(size) == arena->at && new_size < (size_t)(arena->end - start)) {
        arena->at = start + arena_aligned(new_size);
        return memory;
    }
    return memcpy(arena_allocate(arena, new_size), memory, size);
}

void *arena_grow_list(Arena *arena, void *items, size_t *capacity, size_t item_size) {
    // Doubling a list that is a large share of the budget could pass the limit in one step.
    bool is_long = *capacity >= LONG_LIST ||
                   (arena->budget && *capacity * item_size > arena->budget->limit / LARGE_SHARE);
    size_t more = is_long ? *capacity / 4 : *capacity;
    size_t wanted = *capacity < SHORTEST_LIST ? SHORTEST_LIST : *capacity + more;
    items = arena_grow(arena, items, *capacity * item_size, wanted * item_size);
    *capacity = wanted;
    return items;
}

typedef struct {
    Arena *arena;
    ArenaChunk *cleanup;
} Deferral;

static void allocate_cleanup(void *argument) {
    Deferral *deferral = argument;
    deferral->cleanup = arena_allocate(deferral->arena, sizeof(ArenaChunk));
}

void arena_defer(Arena *arena, void (*release)(void *resource), void *resource) {
    Deferral deferral = {.arena = arena};
    Error error;
    if (!error_guard(allocate_cleanup, &deferral, &error)) {
        release(resource);
        error_raise_again(&error);
    }
    deferral.cleanup->size = 0;
    deferral.cleanup->release = release;
    deferral.cleanup->resource = resource;
    link_chunk(arena, deferral.cleanup);
}

Text arena_text(Arena *arena, Text text) {
    return (Text){arena_copy(arena, text.bytes, text.size), text.size};
}

char *arena_string(Arena *arena, Text text) {
    char *string = arena_allocate(arena, text.size + 1);
    if (text.size)
        memcpy(string, text.bytes, text.size);
    string[text.size] = '\0';
    return string;
}

Text arena_printf(Arena *arena, const char *format, ...) {
    va_list values;
    va_start(values, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, values);
    va_end(values);
    char *string = arena_allocate(arena, size + 1);
    va_start(values, format);
    vsnprintf(string, size + 1, format, values);
    va_end(values);
    return (Text){string, size};
}
