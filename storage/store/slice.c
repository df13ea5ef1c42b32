#include "storage/store/slice.h"

#include "storage/derived/folder_index.h"
#include "storage/index.h"
#include "storage/segment/revised.h"

#include <stdlib.h>

bool ranges_add(Ranges *ranges, DocumentRange range) {
    if (!memory_reserve(&ranges->items, &ranges->capacity, ranges->count + 1, sizeof range))
        return false;
    ranges->items[ranges->count++] = range;
    return true;
}

static int compare_ranges(const void *a, const void *b) {
    uint64_t left = ((const DocumentRange *)a)->first_row;
    uint64_t right = ((const DocumentRange *)b)->first_row;
    return (left > right) - (left < right);
}

void ranges_tidy(Ranges *ranges) {
    if (ranges->count < 2)
        return;
    qsort(ranges->items, ranges->count, sizeof *ranges->items, compare_ranges);
    DocumentRange *last = ranges->items;
    for (size_t i = 1; i < ranges->count; i++) {
        const DocumentRange *next = &ranges->items[i];
        if (next->first_row > last->after_row) {
            *++last = *next;
        } else if (next->after_row > last->after_row) {
            last->after_row = next->after_row;
            last->after_id = next->after_id;
        }
    }
    ranges->count = (size_t)(last + 1 - ranges->items);
}

bool ranges_subtract(const Ranges *ranges, const Ranges *without, Ranges *result) {
    for (size_t i = 0, j = 0; i < ranges->count; i++) {
        DocumentRange rest = ranges->items[i];
        for (; j < without->count && without->items[j].first_row < rest.after_row; j++) {
            const DocumentRange *hole = &without->items[j];
            if (hole->first_row > rest.first_row &&
                !ranges_add(result, (DocumentRange){rest.first_row, hole->first_row, rest.first_id,
                                                    hole->first_id}))
                return false;
            rest.first_row = hole->after_row;
            rest.first_id = hole->after_id;
        }
        if (rest.first_row < rest.after_row && !ranges_add(result, rest))
            return false;
    }
    return true;
}

// `more` is in the numbering of `from`, which is `to` or an earlier version of it.
static bool add_all(Ranges *ranges, const Segment *to, const Ranges *more, const Segment *from) {
    for (size_t i = 0; more && i < more->count; i++) {
        DocumentRange range = more->items[i];
        if (from != to) {
            ASSERT(from->id == to->id && to->is_open && (!from->base || from->is_open));
            range.first_id = segment_position(to, segment_origin(from, range.first_id));
            range.after_id = segment_position(to, segment_origin(from, range.after_id));
        }
        if (!ranges_add(ranges, range))
            return false;
    }
    return true;
}

Slice *slice_new(Segment *segment, Slice *earlier, const Ranges *more) {
    Slice *slice = memory_zeroed(1, sizeof *slice);
    if (!slice)
        return NULL;
    slice->references = 1;
    slice->segment = segment_retain(segment);
    pthread_mutex_init(&slice->lock, NULL);
    if ((earlier && !add_all(&slice->dead, segment, &earlier->dead, earlier->segment)) ||
        !add_all(&slice->dead, segment, more, segment)) {
        slice_release(slice);
        return NULL;
    }
    ranges_tidy(&slice->dead);
    for (size_t i = 0; i < slice->dead.count; i++) {
        slice->dead_documents += slice->dead.items[i].after_row - slice->dead.items[i].first_row;
        slice->dead_nodes += slice->dead.items[i].after_id - slice->dead.items[i].first_id;
    }
    if (earlier) {
        pthread_mutex_lock(&earlier->lock);
        slice->basis = earlier->live ? earlier : earlier->basis;
        if (slice->basis)
            slice->basis->references++;
        pthread_mutex_unlock(&earlier->lock);
    }
    return slice;
}

void slice_release(Slice *slice) {
    // A basis has no basis of its own.
    while (slice && --slice->references == 0) {
        Slice *basis = slice->basis;
        summary_free(slice->live);
        segment_release(slice->segment);
        memory_free(slice->dead.items);
        pthread_mutex_destroy(&slice->lock);
        memory_free(slice);
        slice = basis;
    }
}

typedef struct {
    Slice *slice;
    Arena arena;
    Ranges counted, newly_dead;
    Summary *summary;
} Recount;

// Dead documents take no edits, so what they held in the basis's version they hold in this one.
static void count_out_basis(Summary *summary, const Segment *segment, const Slice *basis) {
    const PathCount *all = basis->segment->directory.summary->counts, *live = basis->live->counts;
    for (uint32_t earlier = 0; earlier < basis->live->count; earlier++) {
        if (all[earlier].nodes == live[earlier].nodes)
            continue;
        uint32_t path = segment_current_path(segment, segment_stable_path(basis->segment, earlier));
        ASSERT(path != NO_PATH);
        summary->counts[path].nodes -= all[earlier].nodes - live[earlier].nodes;
        summary->counts[path].parents -= all[earlier].parents - live[earlier].parents;
    }
}

static void count_out(void *argument) {
    Recount *recount = argument;
    Slice *slice = recount->slice, *basis = slice->basis;
    Reader *reader = reader_open(&recount->arena, slice->segment);
    Summary *summary = recount->summary = summary_recount(reader->summary);
    if (!summary ||
        (basis && !add_all(&recount->counted, slice->segment, &basis->dead, basis->segment)) ||
        !ranges_subtract(&slice->dead, &recount->counted, &recount->newly_dead))
        error_raise_no_memory();
    if (basis)
        count_out_basis(summary, slice->segment, basis);
    // For each path, its latest node plus one. A node is its parent's first on the path if the one
    // before it came before that parent.
    uint64_t *latest = ARENA_ZEROED(&recount->arena, uint64_t, summary->count);
    for (size_t i = 0; i < recount->newly_dead.count; i++) {
        const DocumentRange *range = &recount->newly_dead.items[i];
        for (uint64_t pre = range->first_id; pre < range->after_id; pre++) {
            uint32_t path = reader_path_at(reader, pre);
            summary->counts[path].nodes--;
            summary->counts[path].parents -=
                path == ROOT_PATH || latest[path] < latest[summary->paths[path].parent];
            latest[path] = pre + 1;
        }
    }
    summary_label(summary);
}

const Summary *slice_summary(Slice *slice) {
    Error error;
    if (!segment_open(slice->segment, &error))
        error_raise_again(&error);
    if (slice->dead.count == 0)
        return slice->segment->directory.summary;
    if (slice->live)
        return slice->live;
    Recount recount = {.slice = slice};
    pthread_mutex_lock(&slice->lock);
    bool ok = slice->live || error_guard(count_out, &recount, &error);
    if (ok && !slice->live) {
        slice->live = recount.summary;
        slice_release(slice->basis);
        slice->basis = NULL;
    }
    pthread_mutex_unlock(&slice->lock);
    arena_free(&recount.arena);
    memory_free(recount.counted.items);
    memory_free(recount.newly_dead.items);
    if (ok)
        return slice->live;
    summary_free(recount.summary);
    error_raise_again(&error);
}

const DocumentRange *slice_tombstone_from(const Slice *slice, uint64_t id) {
    size_t low = 0;
    for (size_t high = slice->dead.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (slice->dead.items[middle].after_id <= id)
            low = middle + 1;
        else
            high = middle;
    }
    return low < slice->dead.count ? &slice->dead.items[low] : NULL;
}

Cursor *slice_document_from(const Slice *slice, Reader *reader, uint64_t row) {
    Cursor *cursor = reader_cursor(reader, ROOT_PATH);
    if (!cursor_move(cursor, row))
        return NULL;
    if (slice_is_live(slice, cursor_pre(cursor)))
        return cursor;
    return cursor_move(cursor, slice_tombstone_from(slice, cursor_pre(cursor))->after_row) ? cursor
                                                                                           : NULL;
}

bool slice_find_document(const Slice *slice, Reader *reader, Arena *arena, Text name,
                         StoredNode *document) {
    RowSet rows;
    Sought sought = sought_equal(INDEX_VALUES, name);
    IndexSearch search = {.reader = reader,
                          .arena = arena,
                          .sought = &sought,
                          .demand = INDEX_AT_ONCE,
                          .effort = UINT64_MAX};
    if (index_find(&search, ROOT_PATH, &rows)) {
        for (size_t i = 0; i < rows.count; i++) {
            *document = cursor_node(reader_find_row(reader, ROOT_PATH, rows.rows[i]));
            if (slice_is_live(slice, document->pre))
                return true;
        }
        return false;
    }
    for (Cursor *cursor = slice_document_from(slice, reader, 0); cursor;
         cursor = slice_document_from(slice, reader, cursor_row(cursor) + 1)) {
        if (text_equal(cursor_value(cursor), name)) {
            *document = cursor_node(cursor);
            return true;
        }
    }
    return false;
}

static void add_documents_within(const Slice *slice, Reader *reader, Arena *arena, Text folder,
                                 uint64_t row, uint64_t after_row, Documents *found) {
    for (Cursor *cursor; row < after_row && (cursor = slice_document_from(slice, reader, row));) {
        row = cursor_row(cursor) + 1;
        if (row <= after_row && path_is_within(cursor_value(cursor), folder))
            LIST_PUSH(arena, found, cursor_node(cursor));
    }
}

static int compare_first_rows(const void *a, const void *b) {
    uint32_t left = ((const FolderRun *)a)->first_row, right = ((const FolderRun *)b)->first_row;
    return (left > right) - (left < right);
}

Documents slice_documents_within(const Slice *slice, Reader *reader, Arena *arena, Text folder) {
    Documents found = {0};
    FolderRuns runs = {0};
    StoredNode named;
    if (!folder.size || !folder_index_find(reader, arena, folder, &runs)) {
        add_documents_within(slice, reader, arena, folder, 0, UINT64_MAX, &found);
        return found;
    }
    // A path may name a document and a folder at once.
    if (slice_find_document(slice, reader, arena, folder, &named)) {
        uint32_t row = (uint32_t)named.row;
        LIST_PUSH(arena, &runs, (FolderRun){.first_row = row, .after_row = row + 1});
    }
    if (runs.count)
        qsort(runs.items, runs.count, sizeof *runs.items, compare_first_rows);
    // Runs overlap if two folders' hashes are equal.
    for (uint32_t i = 0, done = 0; i < runs.count; i++) {
        const FolderRun *run = &runs.items[i];
        add_documents_within(slice, reader, arena, folder, MAX(run->first_row, done),
                             run->after_row, &found);
        done = MAX(done, run->after_row);
    }
    return found;
}
