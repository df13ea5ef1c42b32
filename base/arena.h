// An arena owns memory for one lifetime: a plan, a query's run, a load. Allocation raises on
// failure, so it needs an error_guard around it.
//
// Scopes give memory back early, so that a loop over a billion items stays small. Closing a scope
// frees what was allocated inside it, unless arena_keep said that an outer scope still refers to
// it. Whoever stores a pointer beyond the scope it was handed over in calls arena_keep.
#ifndef BASE_ARENA_H
#define BASE_ARENA_H

#include "base/error.h"
#include "base/memory.h"
#include "base/text.h"

// Several arenas of one thread can share a limit. `setting` is named when it is reached.
typedef struct Budget {
    size_t used, limit;
    const char *setting;
    bool is_lifted; // for a moment, while memory is taken in order to free more
} Budget;

typedef struct ArenaChunk ArenaChunk;

// All zero is an empty arena with no limit.
typedef struct Arena {
    char *at, *end;
    ArenaChunk *chunks; // newest first: bump chunks, large allocations and cleanups
    ArenaChunk *spare;
    size_t serial; // of the newest chunk
    size_t filled; // the bytes of all chunks
    Budget *budget;
    size_t depth;      // open scopes
    size_t keep_depth; // the outermost scope that refers to the innermost one's memory
    size_t least_kept; // the least depth that arena_keep was given since arena_watch
} Arena;

typedef struct ArenaScope {
    char *at, *end;
    size_t serial, depth, keep_depth;
} ArenaScope;

void arena_free(Arena *arena);

void *arena_allocate_slowly(Arena *arena, size_t size);
void arena_rewind(Arena *arena, size_t serial);

enum { ARENA_ALIGNMENT = 8 };

static inline size_t arena_aligned(size_t size) {
    return (size + ARENA_ALIGNMENT - 1) & ~(size_t)(ARENA_ALIGNMENT - 1);
}

// Uninitialised and aligned. The room that is left is a multiple of the alignment, so what fits
// still does when it is rounded up.
static inline void *arena_allocate(Arena *arena, size_t size) {
#ifndef __SANITIZE_ADDRESS__
    if (LIKELY(size < (size_t)((uintptr_t)arena->end - (uintptr_t)arena->at))) {
        void *memory = arena->at;
        arena->at += arena_aligned(size);
        ASSERT(arena->at <= arena->end);
        return memory;
    }
#endif
    return arena_allocate_slowly(arena, size);
}

void *arena_zeroed(Arena *arena, size_t count, size_t size);
void *arena_array(Arena *arena, size_t count, size_t size);
void *arena_copy(Arena *arena, const void *memory, size_t size);
#define ARENA_NEW(arena, Type) ((Type *)arena_zeroed(arena, 1, sizeof(Type)))
#define ARENA_ZEROED(arena, Type, count) ((Type *)arena_zeroed(arena, count, sizeof(Type)))
#define ARENA_ARRAY(arena, Type, count) ((Type *)arena_array(arena, count, sizeof(Type)))

// Enlarges an allocation of exactly `size` bytes, in place where it can. The old pointer is dead.
void *arena_grow(Arena *arena, void *memory, size_t size, size_t new_size);

// Calls `release` when the current scope's memory goes, or at once if registering fails.
void arena_defer(Arena *arena, void (*release)(void *resource), void *resource);

Text arena_text(Arena *arena, Text text);
char *arena_string(Arena *arena, Text text);                                // with a terminator
Text arena_printf(Arena *arena, const char *format, ...) PRINTF_LIKE(2, 3); // also terminated

static inline ArenaScope arena_open(Arena *arena) {
    ArenaScope scope = {.at = arena->at,
                        .end = arena->end,
                        .serial = arena->serial,
                        .depth = arena->depth,
                        .keep_depth = arena->keep_depth};
    arena->keep_depth = ++arena->depth;
    return scope;
}

// All memory allocated so far now lasts as long as the scope at `depth`.
static inline void arena_keep(Arena *arena, size_t depth) {
    if (depth < arena->keep_depth) {
        arena->keep_depth = depth;
        arena->least_kept = MIN(arena->least_kept, depth);
    }
}

// Whether something outside the innermost scope refers to its memory.
static inline bool arena_is_kept(const Arena *arena) {
    return arena->keep_depth < arena->depth;
}

// Grows with each allocation, and falls back when a scope's memory goes.
static inline size_t arena_position(const Arena *arena) {
    return arena->filled - (size_t)((uintptr_t)arena->end - (uintptr_t)arena->at);
}

// Frees the scope's memory unless it was kept for a scope outside. Kept memory joins the enclosing
// scope, and so does the claim on it, since `keep_depth` stays the least of the two.
//
// Also closes the scopes inside `scope` that a raised error left open; their memory stays.
static inline void arena_close(Arena *arena, const ArenaScope *scope) {
    ASSERT(arena->depth > scope->depth && arena->serial >= scope->serial);
    if (UNLIKELY(arena->depth != scope->depth + 1))
        arena->keep_depth = 0;
    if (arena->keep_depth > scope->depth) {
        if (UNLIKELY(arena->serial != scope->serial))
            arena_rewind(arena, scope->serial);
        arena->at = scope->at;
        arena->end = scope->end;
    }
    arena->depth = scope->depth;
    arena->keep_depth = MIN(arena->keep_depth, scope->keep_depth);
}

// A raised error skips arena_close. A guard that watches can close those scopes without keeping
// more than they asked for: their memory joins the scope that the guard is in.
typedef struct ArenaWatch {
    size_t depth, keep_depth, least_kept;
} ArenaWatch;

ArenaWatch arena_watch(Arena *arena);
void arena_end_watch(Arena *arena, const ArenaWatch *watch);

// Moves all of `from`'s memory and cleanups into the current scope. Both have the same budget.
void arena_adopt(Arena *arena, Arena *from);

typedef struct ByteRange {
    uintptr_t start, end;
} ByteRange;

// Where the memory of an open scope lies. Writes at most `room` ranges, and returns their number.
size_t arena_scope_ranges(const Arena *arena, const ArenaScope *scope, ByteRange *ranges,
                          size_t room);

// A growable array in an arena: `LIST(int) numbers = {0}; LIST_PUSH(arena, &numbers, 1);`
// The value is evaluated first, so it may push to the same list.
#define LIST(Type)                                                                                 \
    struct {                                                                                       \
        Type *items; /* NOLINT(bugprone-macro-parentheses): a type */                              \
        size_t count, capacity;                                                                    \
    }

#define LIST_PUSH(arena, list, ...)                                                                \
    do {                                                                                           \
        __typeof__(*(list)->items) pushed_ = (__VA_ARGS__);                                        \
        if ((list)->count == (list)->capacity)                                                     \
            (list)->items =                                                                        \
                arena_grow_list(arena, (void *)(list)->items, &(list)->capacity, sizeof pushed_);  \
        (list)->items[(list)->count++] = pushed_;                                                  \
    } while (0)

void *arena_grow_list(Arena *arena, void *items, size_t *capacity, size_t item_size)
    __attribute__((returns_nonnull));

#endif
