// The extents and blocks of a revised segment.
//
// A path keeps the base's division into extents. Added rows join the extent of the row before them.
// A base row keeps its count of descendants, since a revision replaces the row of each node whose
// size it changes. So patching a block only has to look up where each node now is.
#include "base/assert.h"
#include "base/scan.h"
#include "storage/segment/revised.h"

enum { MOST_ADDED_IN_A_RUN = 8 << 10 };
#define NO_EXTENT UINT32_MAX

typedef struct PatchedExtent {
    CacheSlot slot;
    uint32_t source; // among the base's extents; NO_EXTENT if all rows are added
    bool is_intact;  // so the base's block serves as it is
} PatchedExtent;

typedef struct PatchedPath {
    uint32_t count;
    Extent *extents;
    PatchedExtent patches[];
} PatchedPath;

static const Numbering *nodes_of(const Segment *segment) {
    return &segment->revised->delta.nodes;
}

// Whether no splice has moved the base's nodes up to `last`.
static bool is_unshifted(const Segment *segment, uint64_t last) {
    return last < segment->revised->delta.unshifted;
}

typedef struct {
    const Segment *segment;
    PatchedPath *path;
    uint64_t rows;
    bool ends_with_added;
} Dividing;

static Extent *last_extent(const Dividing *dividing) {
    return &dividing->path->extents[dividing->path->count - 1];
}

static void start_extent(Dividing *dividing) {
    PatchedPath *path = dividing->path;
    path->patches[path->count].source = NO_EXTENT;
    path->extents[path->count++] = (Extent){.first_row = dividing->rows, .block = NO_BLOCK};
}

static void add_base_rows(Dividing *dividing, uint32_t source, uint64_t rows) {
    const Segment *segment = dividing->segment;
    const Extent *from = &segment->base->directory.extents[source];
    PatchedPath *path = dividing->path;
    uint32_t open = path->count ? path->patches[path->count - 1].source : NO_EXTENT;
    if (path->count == 0 || (open != source && open != NO_EXTENT))
        start_extent(dividing);
    Extent *extent = last_extent(dividing);
    PatchedExtent *patch = &path->patches[path->count - 1];
    patch->source = source;
    patch->is_intact = extent->rows == 0 && rows == from->rows &&
                       is_unshifted(segment, MIN(from->last_end, segment->version.base_nodes - 1));
    extent->block = from->block;
    extent->rows += (uint32_t)rows;
    // The row that had this end may be gone. Any number before the next extent will do.
    if (from->last_end != UINT64_MAX)
        extent->last_end = numbering_position_from(nodes_of(segment), from->last_end + 1) - 1;
    dividing->rows += rows;
    dividing->ends_with_added = false;
}

static uint64_t position_of_row(const Segment *segment, const AddedRow *row, bool *is_sound) {
    uint64_t position = 0;
    *is_sound &= numbering_position(nodes_of(segment), row->origin, &position);
    return position;
}

static bool add_added_rows(Dividing *dividing, const Piece *piece) {
    bool is_sound = true;
    for (uint64_t done = 0; done < piece->length;) {
        if (dividing->path->count == 0 ||
            (dividing->ends_with_added && last_extent(dividing)->rows >= MOST_ADDED_IN_A_RUN))
            start_extent(dividing);
        uint64_t rows = MIN(piece->length - done, MOST_ADDED_IN_A_RUN);
        const AddedRow *last = &piece_rows(piece)[(done += rows) - 1];
        dividing->path->patches[dividing->path->count - 1].is_intact = false;
        last_extent(dividing)->rows += (uint32_t)rows;
        last_extent(dividing)->last_end =
            position_of_row(dividing->segment, last, &is_sound) + last->descendants;
        dividing->rows += rows;
        dividing->ends_with_added = true;
    }
    return is_sound;
}

static bool divide(Dividing *dividing, RowPieces pieces, uint32_t source) {
    const Extent *extents = dividing->segment->base->directory.extents;
    bool is_sound = true;
    for (const Piece *piece = pieces.items; piece < pieces.items + pieces.count; piece++) {
        if (piece->added) {
            is_sound &= add_added_rows(dividing, piece);
            continue;
        }
        for (uint64_t row = piece->origin, after = row + piece->length; row < after;) {
            while (extents[source].first_row + extents[source].rows <= row)
                source++;
            uint64_t rows = MIN(after, extents[source].first_row + extents[source].rows) - row;
            add_base_rows(dividing, source, rows);
            row += rows;
        }
    }
    last_extent(dividing)->last_end = UINT64_MAX;
    return is_sound;
}

static PatchedPath *make_path(const Segment *segment, uint32_t number) {
    const Directory *base = &segment->base->directory;
    uint32_t stable = segment_stable_path(segment, number);
    uint32_t first = stable < base->summary->count ? base->first_extents[stable] : 0;
    size_t most = (stable < base->summary->count ? base->first_extents[stable + 1] - first : 0) +
                  1 + segment->directory.summary->counts[number].nodes / MOST_ADDED_IN_A_RUN;
    PatchedPath *path =
        memory_zeroed(sizeof *path + most * (sizeof(PatchedExtent) + sizeof(Extent)), 1);
    if (!path)
        error_raise_no_memory();
    path->extents = (Extent *)(path->patches + most);
    Piece whole;
    Dividing dividing = {.segment = segment, .path = path};
    bool is_sound = divide(&dividing, segment_row_pieces(segment, number, &whole), first);
    ASSERT_ALWAYS(path->count <= most);
    if (is_sound)
        return path;
    memory_free(path);
    segment_raise_damaged(segment);
}

static PatchedPath *patched_path(const Segment *segment, uint32_t number) {
    _Atomic(PatchedPath *) *place = &segment->revised->paths[number];
    PatchedPath *known = *place;
    if (known)
        return known;
    PatchedPath *made = make_path(segment, number);
    if (atomic_compare_exchange_strong(place, &known, made))
        return made;
    memory_free(made);
    return known;
}

PathExtents revised_extents(Segment *segment, uint32_t path) {
    const PatchedPath *patched = patched_path(segment, path);
    return (PathExtents){patched->extents, patched->count};
}

bool revised_has_rows(Segment *segment, uint32_t path, uint32_t extent) {
    return patched_path(segment, path)->patches[extent].slot.content;
}

void patches_free(Segment *segment) {
    Revised *revised = segment->revised;
    Cache *cache = &segment->home->cache;
    for (uint32_t number = 0; revised->paths && number < segment->directory.summary->count;
         number++) {
        PatchedPath *path = revised->paths[number];
        for (uint32_t i = 0; path && i < path->count; i++)
            if (path->patches[i].slot.content)
                cache_forget(cache, &path->patches[i].slot, 1);
        memory_free(path);
    }
    if (revised->order)
        cache_forget(cache, revised->order, revised->order_count);
    memory_free((void *)revised->paths);
    memory_free(revised->order);
}

// One extent's block in the making.
typedef struct {
    const Segment *segment;
    RowPieces pieces;
    const Extent *extent, *source;
    const Block *from; // the source's
    BlockLayout layout;
    Block *block;
    uint32_t row;
    bool is_sound;
} Patching;

typedef void (*RunVisitor)(Patching *patching, const AddedRow *added, uint32_t slot, uint32_t rows);

// The extent's rows in runs: of `added` rows, or else of those from `slot` on in the source's
// block.
static void each_run(Patching *patching, RunVisitor visit) {
    uint64_t row = patching->extent->first_row, after = row + patching->extent->rows;
    for (const Piece *piece = piece_at(patching->pieces.items, patching->pieces.count, row);
         row < after; piece++) {
        uint64_t skipped = row - piece->position, rows = MIN(piece->length - skipped, after - row);
        const Extent *source = patching->source;
        ASSERT(piece->added || source);
        if (piece->added)
            visit(patching, piece_rows(piece) + skipped, 0, (uint32_t)rows);
        else
            visit(patching, NULL,
                  (uint32_t)(source->slot + piece->origin + skipped - source->first_row),
                  (uint32_t)rows);
        row += rows;
    }
}

static void measure_run(Patching *patching, const AddedRow *added, uint32_t slot, uint32_t rows) {
    BlockLayout *layout = &patching->layout;
    for (uint32_t i = 0; added && i < rows; i++) {
        layout->bytes += added[i].value.size;
        layout->has_names |= added[i].name != 0;
    }
    if (added)
        return;
    ASSERT(patching->from);
    layout->has_names |= patching->from->names != NULL;
    if (layout->has_values)
        layout->bytes += patching->from->offsets[slot + rows] - patching->from->offsets[slot];
}

static void copy_added(Patching *patching, const AddedRow *added) {
    Block *block = patching->block;
    uint32_t row = patching->row++, *offsets = (uint32_t *)block->offsets;
    uint64_t pre = position_of_row(patching->segment, added, &patching->is_sound);
    ((uint64_t *)block->pre)[row] = pre;
    if (patching->layout.has_ends)
        ((uint64_t *)block->end)[row] = pre + added->descendants;
    if (block->names)
        ((uint32_t *)block->names)[row] = added->name;
    if (!offsets)
        return;
    memcpy((char *)block->bytes + offsets[row], added->value.bytes, added->value.size);
    offsets[row + 1] = offsets[row] + (uint32_t)added->value.size;
    block->is_plain &= scan_plain_text(added->value) == added->value.size;
    block->is_plain_attribute &= scan_plain_attribute(added->value) == added->value.size;
}

static void add_to_all(uint64_t *restrict to, const uint64_t *restrict from, uint32_t count,
                       uint64_t shift) {
    for (uint32_t i = 0; i < count; i++)
        to[i] = from[i] + shift;
}

static uint32_t count_below(const uint64_t *numbers, uint32_t count, uint64_t bound) {
    uint32_t low = 0;
    while (low < count) {
        uint32_t middle = low + (count - low) / 2;
        if (numbers[middle] < bound)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

// Nodes in one piece of the numbering have all moved by the same amount.
static void renumber(Patching *patching, uint32_t slot, uint32_t rows) {
    const Block *from = patching->from, *block = patching->block;
    for (uint32_t done = 0, count; done < rows; done += count) {
        const uint64_t *pre = from->pre + slot + done;
        const Piece *piece = numbering_piece_from(nodes_of(patching->segment), *pre);
        if (!piece || piece->origin > *pre) {
            patching->is_sound = false;
            return;
        }
        count = MAX(count_below(pre, rows - done, piece->origin + piece->length), 1);
        uint64_t shift = piece->position - piece->origin;
        add_to_all((uint64_t *)block->pre + patching->row + done, pre, count, shift);
        if (patching->layout.has_ends)
            add_to_all((uint64_t *)block->end + patching->row + done, from->end + slot + done,
                       count, shift);
    }
}

static void copy_run(Patching *patching, const AddedRow *added, uint32_t slot, uint32_t rows) {
    for (uint32_t i = 0; added && i < rows; i++)
        copy_added(patching, &added[i]);
    if (added)
        return;
    const Block *from = patching->from, *block = patching->block;
    ASSERT(from);
    renumber(patching, slot, rows);
    if (from->names)
        memcpy((uint32_t *)block->names + patching->row, from->names + slot,
               rows * sizeof(uint32_t));
    if (block->offsets) {
        uint32_t *restrict offsets = (uint32_t *)block->offsets + patching->row;
        const uint32_t *restrict earlier = from->offsets + slot;
        uint32_t shift = *offsets - *earlier;
        memcpy((char *)block->bytes + *offsets, from->bytes + *earlier, earlier[rows] - *earlier);
        for (uint32_t i = 1; i <= rows; i++)
            offsets[i] = earlier[i] + shift;
    }
    patching->row += rows;
}

// NULL if memory ran out.
static Block *patch_block(Patching *patching, size_t *size) {
    each_run(patching, measure_run);
    Block *block = patching->block = block_new(&patching->layout, size);
    if (!block)
        return NULL;
    block->is_plain = !patching->from || patching->from->is_plain;
    block->is_plain_attribute = !patching->from || patching->from->is_plain_attribute;
    each_run(patching, copy_run);
    return block;
}

PinnedRows revised_pin_rows(Segment *segment, uint32_t path, uint32_t extent, uint64_t *hits) {
    PatchedPath *patched = patched_path(segment, path);
    PatchedExtent *patch = &patched->patches[extent];
    NodeKind kind = segment->directory.summary->paths[path].kind;
    Cache *cache = &segment->home->cache;
    const Extent *source =
        patch->source == NO_EXTENT ? NULL : &segment->base->directory.extents[patch->source];
    if (patch->is_intact)
        return segment_pin_extent(segment->base, source, kind, hits);
    const Block *block = cache_pin(cache, &patch->slot);
    *hits += block != NULL;
    if (block)
        return (PinnedRows){.block = block, .pin = &patch->slot};
    PinnedRows from =
        source ? segment_pin_extent(segment->base, source, kind, hits) : (PinnedRows){0};
    Piece whole;
    Patching patching = {.segment = segment,
                         .pieces = segment_row_pieces(segment, path, &whole),
                         .extent = &patched->extents[extent],
                         .source = source,
                         .from = from.block,
                         .layout = {.rows = patched->extents[extent].rows,
                                    .has_ends = kind_has_children(kind),
                                    .has_values = kind_has_value(kind)},
                         .is_sound = true};
    size_t size;
    Block *made = patch_block(&patching, &size);
    if (from.pin)
        cache_unpin(from.pin);
    if (!made)
        error_raise_no_memory();
    if (!patching.is_sound) {
        memory_free(made);
        segment_raise_damaged(segment);
    }
    return (PinnedRows){.block = cache_fill(cache, &patch->slot, made, size), .pin = &patch->slot};
}
