// Reads the first few values on each shown path.
#include "server/summary/outline.h"

enum { ROWS_LOOKED_AT = 64, LONGEST_SAMPLE = 24, MOST_SLICES = 16, NO_ROW = UINT32_MAX };

typedef struct Sampler {
    const Outline *outline;
    Samples *samples;
    uint32_t *rows; // for each path of the database's summary, or NO_ROW
    Table wanted;   // the shown paths and their ancestors, by parent and name
    SegmentUse use;
    Cursor cursor;
} Sampler;

static void close_cursor(void *cursor) {
    cursor_close(cursor);
}

static uint64_t step_hash(uint32_t parent, NodeKind kind, uint32_t expanded_name) {
    return hash_combine(hash_combine(parent, kind), expanded_name);
}

static void want_path(Sampler *sampler, uint32_t path) {
    const Summary *summary = sampler->outline->summary;
    table_add(&sampler->wanted,
              step_hash(summary->paths[path].parent, summary->paths[path].kind,
                        summary_name(summary, path)->expanded),
              path);
}

// The database's path below `parent` that is the same as a segment's `path`, if it is wanted.
static uint32_t counterpart(const Sampler *sampler, uint32_t parent, const Summary *local,
                            uint32_t path) {
    const Summary *summary = sampler->outline->summary;
    const QName *name = &summary_name(local, path)->qname;
    uint32_t expanded = names_find(summary->names, name->uri, name->local);
    NodeKind kind = local->paths[path].kind;
    TableProbe probe = table_probe(&sampler->wanted, step_hash(parent, kind, expanded));
    for (uint32_t found; table_next(&sampler->wanted, &probe, &found);)
        if (summary->paths[found].parent == parent && summary->paths[found].kind == kind &&
            summary_name(summary, found)->expanded == expanded)
            return found;
    return NO_PATH;
}

static void add_sample(Arena *arena, Samples *samples, Text value) {
    ArenaScope scope = arena_open(arena);
    value = outline_excerpt(arena, value, LONGEST_SAMPLE);
    bool is_new = value.size;
    for (unsigned i = 0; is_new && i < samples->count; i++)
        is_new = !text_equal(samples->values[i], value);
    if (is_new) {
        samples->values[samples->count++] = value;
        arena_keep(arena, 0);
    }
    arena_close(arena, &scope);
}

static void read_values(Sampler *sampler, const Slice *slice, uint32_t path, Samples *samples) {
    Cursor *cursor = &sampler->cursor;
    *cursor = cursor_on(&sampler->use, path);
    bool has_row = samples->count < MOST_SAMPLES && cursor_move(cursor, 0);
    for (unsigned seen = 0; has_row && seen < ROWS_LOOKED_AT && samples->count < MOST_SAMPLES;) {
        uint64_t id = cursor_pre(cursor);
        if (slice_is_live(slice, id)) {
            add_sample(sampler->outline->arena, samples, cursor_value(cursor));
            has_row = cursor_next(cursor);
            seen++;
        } else {
            has_row = cursor_seek(cursor, slice_tombstone_from(slice, id)->after_id);
        }
    }
    cursor_close(cursor);
}

static void sample_slice(Sampler *sampler, Slice *slice) {
    const Summary *local = slice_summary(slice);
    uint32_t *counterparts = ARENA_ZEROED(sampler->outline->arena, uint32_t, local->count);
    sampler->use.segment = slice->segment;
    for (uint32_t path = 1; path < local->count;) {
        uint32_t found = counterparts[path] =
            counterpart(sampler, counterparts[local->paths[path].parent], local, path);
        uint32_t row = found == NO_PATH ? NO_ROW : sampler->rows[found];
        uint32_t values =
            local->paths[path].kind == NODE_ELEMENT ? summary_text_child(local, path) : path;
        if (row != NO_ROW && values != NO_PATH)
            read_values(sampler, slice, values, &sampler->samples[row]);
        path = found == NO_PATH ? local->paths[path].after : path + 1;
    }
}

Samples *outline_sample(const Outline *outline) {
    Arena *arena = outline->arena;
    const Summary *summary = outline->summary;
    Sampler *sampler = ARENA_NEW(arena, Sampler);
    *sampler = (Sampler){.outline = outline,
                         .samples = ARENA_ZEROED(arena, Samples, outline->rows.count + 1),
                         .rows = ARENA_ARRAY(arena, uint32_t, summary->count),
                         .wanted = table_in_arena(arena)};
    arena_defer(arena, close_cursor, &sampler->cursor);
    memset(sampler->rows, 0xFF, summary->count * sizeof *sampler->rows);
    for (uint32_t row = 0; row < outline->rows.count; row++) {
        uint32_t path = outline->rows.items[row].path;
        sampler->rows[path] = row;
        want_path(sampler, path);
        while (row == 0 && (path = summary->paths[path].parent) != ROOT_PATH)
            want_path(sampler, path);
    }
    for (size_t i = 0; i < MIN(outline->database->count, MOST_SLICES); i++)
        sample_slice(sampler, outline->database->slices[i]);
    return sampler->samples;
}
