// Verifies a store. It reads the catalog and each segment again, through a cache of its own, so
// that it sees what a restart would.
#include "storage/binaries.h"
#include "storage/index/indexer.h"
#include "storage/scan_reader.h"
#include "storage/segment/bounds.h"
#include "storage/store/state.h"
#include "storage/stored_prologs.h"

#include "base/sort.h"
#include "xquery/atomic.h"

#include <inttypes.h>
#include <math.h>

typedef struct {
    uint64_t pre, end;
    uint32_t path;
} OpenNode;

typedef struct {
    CheckReport *report;
    const Slice *slice;
    Segment *segment; // the slice's, and then that opened afresh
    Arena arena;
    Dictionary *paths; // of the database's documents so far
    Text views;
} Check;

static void require(const Check *check, bool holds, const char *what) {
    if (UNLIKELY(!holds))
        error_raise(ERROR_STORAGE, "segment %" PRIu64 " is damaged: %s", check->segment->id, what);
}

static void check_document(Check *check, const Cursor *cursor) {
    const DocumentRange *dead = slice_tombstone_from(check->slice, cursor_pre(cursor));
    uint64_t row = cursor_row(cursor);
    if (dead && row >= dead->first_row) {
        require(check,
                row < dead->after_row &&
                    (row == dead->first_row) == (cursor_pre(cursor) == dead->first_id) &&
                    (row + 1 == dead->after_row) == (cursor_end(cursor) + 1 == dead->after_id),
                "a tombstone does not fit its documents");
        return;
    }
    bool is_new;
    require(check, slice_is_live(check->slice, cursor_end(cursor)), "a tombstone cuts a document");
    if (!dictionary_add(check->paths, cursor_value(cursor), &is_new))
        error_raise_no_memory();
    require(check, is_new, "two documents have the same path");
    check->report->documents++;
}

static void check_value(Check *check, const SummaryPath *path, const Cursor *cursor) {
    Text value = cursor_value(cursor);
    double number;
    if (check->segment->totals.is_binary && path->kind != NODE_DOCUMENT) {
        require(check, path->kind == BINARY_PIECE && value.size && value.size <= BINARY_PIECE_SIZE,
                "a binary resource has a part that is no piece of it");
        return;
    }
    require(check, utf8_valid_prefix(value) == value.size, "a value is not UTF-8");
    if (path->kind == NODE_DOCUMENT)
        check_document(check, cursor);
    else if (path->flags & PATH_NUMERIC)
        require(check, double_parse(value, &number) && isfinite(number),
                "a numeric path has another value");
}

static bool is_cancelled(void *argument) {
    CheckReport *report = argument;
    return report->is_cancelled && report->is_cancelled(report);
}

static void unpin(void *slot) {
    cache_unpin(slot);
}

static bool is_within(Bounds bounds, uint64_t key) {
    return bounds.least <= key && key <= bounds.greatest;
}

static void check_bounds(Check *check, Reader *base) {
    const BlockBounds *all = bounds_pin(base->use.segment);
    if (!all)
        return;
    arena_defer(&check->arena, unpin, &base->use.segment->bounds);
    for (uint32_t path = 0; path < base->summary->count; path++) {
        const SummaryPath *own = &base->summary->paths[path];
        for (uint64_t row = 0; kind_has_value(own->kind) && row < base->summary->counts[path].nodes;
             row++) {
            const Cursor *cursor = reader_find_row(base, path, row);
            const BlockBounds *bounds = &all[cursor->extents.items[cursor->extent].block];
            double number;
            require(check,
                    is_within(bounds->texts, key_head(cursor_value(cursor))) &&
                        (!(own->flags & PATH_NUMERIC) ||
                         (double_parse(cursor_value(cursor), &number) &&
                          is_within(bounds->numbers, sort_key_of_double(number)))),
                    "a value is outside the bounds of its block");
        }
        cursor_close(reader_cursor(base, path));
    }
}

// Replays the order sequence: each node must be the next row of its path, and lie in its parent.
static void check_segment(void *argument) {
    Check *check = argument;
    Reader *reader = reader_open_apart(&check->arena, check->segment);
    check->segment = reader->use.segment;
    const Summary *summary = reader->summary;
    uint64_t nodes = check->segment->totals.nodes;
    PathCount *counts = ARENA_ZEROED(&check->arena, PathCount, summary->count);
    uint64_t *latest = ARENA_ZEROED(&check->arena, uint64_t, summary->count);
    LIST(OpenNode) open = {0};
    LIST_PUSH(&check->arena, &open, (OpenNode){0, nodes - 1, NO_PATH});
    for (uint64_t pre = 0; pre < nodes; pre++) {
        uint32_t number = reader_path_at(reader, pre);
        const SummaryPath *path = &summary->paths[number];
        const Cursor *cursor = reader_find_row(reader, number, counts[number].nodes++);
        while (open.items[open.count - 1].end < pre)
            open.count--;
        const OpenNode *parent = &open.items[open.count - 1];
        require(check, cursor_pre(cursor) == pre && cursor_end(cursor) >= pre,
                "a node is out of order");
        require(check, path->parent == parent->path && cursor_end(cursor) <= parent->end,
                "a node is not inside its parent");
        require(check,
                summary->names->entries[cursor_name(cursor)].expanded ==
                    summary_name(summary, number)->expanded,
                "a node's name is not that of its path");
        require(check,
                path->kind != NODE_TEXT || (cursor_value(cursor).size && latest[number] != pre),
                "a text is empty, or follows another");
        counts[number].parents += number == ROOT_PATH || latest[number] <= parent->pre;
        latest[number] = pre + 1;
        if (kind_has_value(path->kind))
            check_value(check, path, cursor);
        LIST_PUSH(&check->arena, &open, (OpenNode){pre, cursor_end(cursor), number});
        const Cursor *found = reader_find(reader, number, pre);
        require(check, cursor_row(found) + 1 == counts[number].nodes, "the skip index is wrong");
        if (pre % ORDER_BLOCK_NODES == 0 && is_cancelled(check->report))
            error_raise(ERROR_CANCELLED, "the check was cancelled");
    }
    require(check, memcmp(counts, summary->counts, summary->count * sizeof *counts) == 0,
            "the summary's counts are wrong");
    require(check, counts[ROOT_PATH].nodes == check->segment->totals.documents,
            "the catalog's count of documents is wrong");
    PrologReader *prologs = prolog_reader_open(&check->arena, check->segment);
    for (uint64_t row = 0; row <= check->segment->totals.documents; row++) {
        Text doctype = prolog_decode(prolog_reader_find(prologs, row)).doctype;
        require(check, utf8_valid_prefix(doctype) == doctype.size, "a DOCTYPE is not UTF-8");
    }
    View view;
    for (Decoder views = decoder_of(check->views); view_next(&views, &view);)
        view_matches_find(&check->arena, segment_base(check->segment), view.query);
    check_bounds(check, reader_of_base(reader));
    indexes_verify(check->segment, &(IndexControl){.memory = INDEX_MEMORY,
                                                   .should_stop = is_cancelled,
                                                   .context = check->report});
    check->report->nodes += check->segment->totals.is_binary ? 0 : nodes - check->slice->dead_nodes;
}

// Damage is reported; any other failure ends the check.
static bool note(CheckReport *report, Text database, bool ok, const Error *error) {
    if (!ok && error_is(error, ERROR_STORAGE)) {
        report->problems++;
        report->problem(report, database, error);
    }
    return ok || error_is(error, ERROR_STORAGE);
}

static bool check_database(const Database *database, CheckReport *report, Error *error) {
    Dictionary paths = {0};
    bool ok = true;
    report->databases++;
    for (size_t i = 0; ok && i < database->count_with_binaries; i++) {
        const Slice *slice = database->slices[i];
        Check check = {.report = report,
                       .slice = slice,
                       .segment = slice->segment,
                       .paths = &paths,
                       .views = database->views};
        report->segments++;
        ok = note(report, database->name, error_guard(check_segment, &check, error), error);
        arena_free(&check.arena);
    }
    dictionary_free(&paths);
    return ok;
}

static bool catalogs_agree(const Snapshot *stored, const Snapshot *latest, Error *error) {
    Buffer a = {0}, b = {0};
    bool agree = stored->generation == latest->generation && stored->count == latest->count &&
                 stored->records->values.count == latest->records->values.count;
    for (size_t i = 0; agree && i < stored->count; i++) {
        catalog_encode_database(stored->databases[i], &a);
        catalog_encode_database(latest->databases[i], &b);
    }
    bool had_memory = !a.failed && !b.failed;
    agree = agree && text_equal(buffer_text(&a), buffer_text(&b));
    buffer_free(&a);
    buffer_free(&b);
    return had_memory ? agree || error_set(error, ERROR_STORAGE,
                                           "the stored catalog is not the one in use")
                      : error_no_memory(error);
}

static bool check_catalog(Store *store, Error *error) {
    pthread_mutex_lock(&store->writing);
    Snapshot *stored = catalog_read(store, NULL, error);
    // A replica's catalog changes under it.
    bool ok = store->home.is_shared || (stored && catalogs_agree(stored, store->latest, error));
    pthread_mutex_unlock(&store->writing);
    snapshot_release(stored);
    return ok;
}

bool store_check(Store *store, CheckReport *report, Error *error) {
    Snapshot *snapshot = store_snapshot(store);
    bool ok =
        note(report, TEXT(""), environment_check_pages(store->home.environment, error), error) &&
        note(report, TEXT(""), check_catalog(store, error), error);
    for (size_t i = 0; ok && i < snapshot->count; i++)
        ok = check_database(snapshot->databases[i], report, error);
    snapshot_release(snapshot);
    return ok;
}
