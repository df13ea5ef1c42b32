#include "storage/derived/folder_index.h"

#include "storage/segment/revised.h"

#include <stdlib.h>

// The index may take this share of the cache.
enum { CACHE_SHARE = 4 };

// Sorted by hash, and then by row.
typedef struct {
    size_t count;
    FolderRun runs[];
} FolderIndex;

typedef struct {
    Reader *reader;
    Arena arena;
    FolderRuns runs;
    LIST(size_t) latest; // for each depth, the place of its latest run
    size_t most_runs;
} Build;

static void add_to_folder(Build *build, size_t depth, uint64_t hash, uint32_t row) {
    if (depth == build->latest.count) {
        LIST_PUSH(&build->arena, &build->latest, 0);
    } else {
        FolderRun *run = &build->runs.items[build->latest.items[depth]];
        if (run->hash == hash && run->after_row == row) {
            run->after_row++;
            return;
        }
    }
    build->latest.items[depth] = build->runs.count;
    LIST_PUSH(&build->arena, &build->runs, (FolderRun){hash, row, row + 1});
}

static void collect_runs(void *argument) {
    Build *build = argument;
    uint64_t rows = build->reader->use.segment->totals.documents;
    for (uint32_t row = 0; row < rows && build->runs.count <= build->most_runs; row++) {
        Text path = cursor_value(reader_find_row(build->reader, ROOT_PATH, row));
        for (size_t at = 0, depth = 0; at < path.size; at++)
            if (path.bytes[at] == '/')
                add_to_folder(build, depth++, text_hash(text_slice(path, 0, at)), row);
    }
}

static int compare_runs(const void *a, const void *b) {
    const FolderRun *left = a, *right = b;
    if (left->hash != right->hash)
        return left->hash < right->hash ? -1 : 1;
    return (left->first_row > right->first_row) - (left->first_row < right->first_row);
}

// NULL if it would be too large.
static const FolderIndex *build_and_pin(Reader *reader) {
    Segment *segment = reader->use.segment;
    Cache *cache = &segment->home->cache;
    Build build = {.reader = reader, .most_runs = cache->budget / CACHE_SHARE / sizeof(FolderRun)};
    FolderIndex *index = NULL;
    Error error;
    bool ok = error_guard(collect_runs, &build, &error);
    size_t count = build.runs.count, size = sizeof *index + count * sizeof(FolderRun);
    if (ok && count <= build.most_runs)
        ok = (index = memory_zeroed(size, 1)) || error_no_memory(&error);
    if (index && count) {
        index->count = count;
        memcpy(index->runs, build.runs.items, count * sizeof(FolderRun));
        qsort(index->runs, count, sizeof(FolderRun), compare_runs);
    }
    arena_free(&build.arena);
    if (!ok)
        error_raise_again(&error);
    return index ? cache_fill(cache, &segment->folders, index, size) : NULL;
}

typedef struct {
    const FolderIndex *index;
    uint64_t hash;
    Arena *arena;
    FolderRuns *found;
} Search;

static void copy_runs(void *argument) {
    const Search *search = argument;
    const FolderIndex *index = search->index;
    size_t low = 0;
    for (size_t high = index->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (index->runs[middle].hash < search->hash)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < index->count && index->runs[low].hash == search->hash; low++)
        LIST_PUSH(search->arena, search->found, index->runs[low]);
}

static bool find_in_base(Reader *reader, Arena *arena, Text folder, FolderRuns *found) {
    Segment *segment = reader->use.segment;
    if (segment->totals.documents < SMALLEST_INDEXED_PATH || segment->totals.documents > INT32_MAX)
        return false;
    const FolderIndex *index = cache_pin(&segment->home->cache, &segment->folders);
    if (!index && !(index = build_and_pin(reader)))
        return false;
    Error error;
    bool ok = error_guard(copy_runs, &(Search){index, text_hash(folder), arena, found}, &error);
    cache_unpin(&segment->folders);
    if (!ok)
        error_raise_again(&error);
    return true;
}

// Documents keep their rows through revisions, but those that were changed may have other paths.
bool folder_index_find(Reader *reader, Arena *arena, Text folder, FolderRuns *found) {
    if (!find_in_base(reader_of_base(reader), arena, folder, found))
        return false;
    Piece whole;
    RowPieces pieces = segment_row_pieces(reader->use.segment, ROOT_PATH, &whole);
    for (const Piece *piece = pieces.items; piece < pieces.items + pieces.count; piece++)
        for (uint32_t i = 0; piece->added && i < piece->length; i++)
            if (text_starts_with(piece_rows(piece)[i].value, folder))
                LIST_PUSH(arena, found,
                          (FolderRun){.first_row = (uint32_t)piece->position + i,
                                      .after_row = (uint32_t)piece->position + i + 1});
    return true;
}
