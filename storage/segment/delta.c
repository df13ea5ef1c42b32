// Reads a revision, and adds it to a delta.
#include "storage/segment/delta.h"

#include <xxhash.h>

// A revision's weight says what it adds to the cost of reading and revising its segment. The unit
// is about one piece.
enum {
    WEIGHT_OF_A_REVISION = 4,
    ROWS_FOR_A_UNIT = 4,
    REMOVED_FOR_A_UNIT = 64,
    BYTES_FOR_A_UNIT = 256
};

typedef struct {
    const Segment *base;
    const Delta *before;
    Delta *delta;
    Text record;
    Arena arena;
    Decoder decoder;
    uint64_t row_count, rows_read;
} Applying;

static void require(const Applying *applying, bool holds) {
    if (UNLIKELY(!holds || applying->decoder.failed))
        segment_raise_damaged(applying->base);
}

static uint64_t take_up_to(Applying *applying, uint64_t most) {
    uint64_t number = decoder_number(&applying->decoder);
    require(applying, number <= most);
    return number;
}

// Each thing counted takes at least a byte, which bounds what damage can make us allocate.
static size_t take_count(Applying *applying) {
    return take_up_to(applying, decoder_left(&applying->decoder));
}

static void *allocated(void *memory) {
    if (!memory)
        error_raise_no_memory();
    return memory;
}

static void release_revisions(Revision *revision) {
    while (revision && --revision->references == 0) {
        Revision *previous = revision->previous;
        memory_free(revision->bytes);
        memory_free(revision->rows);
        memory_free(revision->node_paths);
        memory_free(revision);
        revision = previous;
    }
}

void delta_free(Delta *delta) {
    release_revisions(delta->latest);
    numbering_free(&delta->nodes);
    for (size_t i = 0; i < delta->path_count; i++)
        if (--delta->paths[i]->references == 0)
            memory_free(delta->paths[i]);
    memory_free(delta->paths);
    if (delta->names && --delta->names->references == 0) {
        names_free(&delta->names->names);
        memory_free(delta->names);
    }
    *delta = (Delta){0};
}

void delta_start(const Segment *base, Delta *delta) {
    *delta = (Delta){.stable_paths = base->directory.summary->count,
                     .version = {.base_nodes = base->totals.nodes}};
    if (!numbering_start(&delta->nodes, base->totals.nodes))
        error_raise_no_memory();
}

const PathDelta *delta_path(const Delta *delta, uint32_t stable) {
    size_t low = 0;
    for (size_t high = delta->path_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (delta->paths[middle]->path < stable)
            low = middle + 1;
        else
            high = middle;
    }
    return low < delta->path_count && delta->paths[low]->path == stable ? delta->paths[low] : NULL;
}

static void start_revision(Applying *applying) {
    Revision *revision = applying->delta->latest = allocated(memory_zeroed(1, sizeof *revision));
    revision->references = 1;
    revision->previous = applying->before->latest;
    if (revision->previous)
        revision->previous->references++;
    revision->first_origin = applying->before->nodes.next_origin;
    Buffer bytes = {0};
    Error error;
    bool ok = block_decode_column(applying->record, &bytes, &error);
    revision->bytes = bytes.bytes;
    if (!ok)
        error_raise_again(&error);
    applying->decoder = decoder_of(buffer_text(&bytes));
    applying->delta->bytes = applying->before->bytes + bytes.size;
    applying->delta->version.weight += WEIGHT_OF_A_REVISION + bytes.size / BYTES_FOR_A_UNIT;
}

static void append_name(const Applying *applying, Names *names, const QName *name, IdType id_type) {
    uint32_t number, expected = (uint32_t)names->count;
    if (!names_add(names, name, id_type, &number))
        error_raise_no_memory();
    require(applying, number == expected);
}

// Readers of earlier versions use their table without a lock, so new names go into a copy.
static void take_names(Applying *applying) {
    Delta *delta = applying->delta;
    size_t count = take_count(applying);
    if (count == 0) {
        delta->names = applying->before->names;
        if (delta->names)
            delta->names->references++;
        return;
    }
    const Names *earlier = delta_names(applying->base, applying->before);
    delta->names = allocated(memory_zeroed(1, sizeof *delta->names));
    delta->names->references = 1;
    Names *names = &delta->names->names;
    for (size_t i = 0; i < earlier->count; i++)
        append_name(applying, names, &earlier->entries[i].qname, earlier->entries[i].id_type);
    for (size_t i = 0; i < count; i++) {
        QName name;
        name.uri = decoder_text(&applying->decoder);
        name.prefix = decoder_text(&applying->decoder);
        name.local = decoder_text(&applying->decoder);
        append_name(applying, names, &name, take_up_to(applying, ID_REFERENCE));
    }
}

// Of a sequence with `size` members. Inserted members get the origins from `origin` on.
static Splices take_splices(Applying *applying, uint64_t size, uint64_t origin,
                            uint64_t *inserted) {
    Splices splices = {.count = take_count(applying), .added = applying->delta->latest};
    splices.items = ARENA_ARRAY(&applying->arena, Splice, splices.count);
    *inserted = 0;
    for (uint64_t i = 0, at = 0; i < splices.count; i++) {
        Splice *splice = &splices.items[i];
        splice->position = at + take_up_to(applying, size - at);
        splice->removed = take_up_to(applying, size - splice->position);
        splice->inserted = take_count(applying);
        splice->origin = origin + *inserted;
        *inserted += splice->inserted;
        at = splice->position + splice->removed;
    }
    require(applying, *inserted <= decoder_left(&applying->decoder));
    splices_accumulate(splices);
    return splices;
}

static uint64_t first_shifted(const Numbering *nodes) {
    for (size_t i = 0; i < nodes->count && !nodes->by_origin[i].added; i++)
        if (nodes->by_origin[i].position != nodes->by_origin[i].origin)
            return nodes->by_origin[i].origin;
    return UINT64_MAX;
}

static void take_nodes(Applying *applying) {
    Delta *delta = applying->delta;
    const Numbering *before = &applying->before->nodes;
    uint64_t inserted;
    Splices splices = take_splices(applying, before->size, before->next_origin, &inserted);
    uint32_t *paths = delta->latest->node_paths = allocated(memory_zeroed(inserted, sizeof *paths));
    for (uint64_t i = 0; i < inserted; i++)
        paths[i] = (uint32_t)take_up_to(applying, delta->stable_paths - 1);
    if (!numbering_splice(before, splices, &delta->nodes))
        error_raise_no_memory();
    require(applying, delta->nodes.count > 0);
    delta->unshifted = first_shifted(&delta->nodes);
    delta->version.weight +=
        2 * splices.count + (before->size + inserted - delta->nodes.size) / REMOVED_FOR_A_UNIT;
}

static void take_rows(Applying *applying, uint64_t count) {
    const Delta *delta = applying->delta;
    size_t names = delta_names(applying->base, delta)->count;
    require(applying, count <= applying->row_count - applying->rows_read);
    for (uint64_t i = 0; i < count; i++) {
        AddedRow *row = &delta->latest->rows[applying->rows_read++];
        row->origin = take_up_to(applying, delta->nodes.next_origin - 1);
        row->descendants = take_up_to(applying, delta->nodes.size);
        row->name = (uint32_t)take_up_to(applying, names - 1);
        row->value = decoder_text(&applying->decoder);
    }
}

// The path as it was, without its pieces. A new one is described in the revision.
static void describe_path(Applying *applying, uint32_t stable, PathDelta *path) {
    const Summary *summary = applying->base->directory.summary;
    const PathDelta *earlier = delta_path(applying->before, stable);
    path->path = stable;
    if (earlier) {
        path->parent = earlier->parent;
        path->name = earlier->name;
        path->kind = earlier->kind;
        path->is_numeric = earlier->is_numeric;
        path->count = earlier->count;
    } else if (stable < summary->count) {
        path->parent = summary->paths[stable].parent;
        path->name = summary->paths[stable].name;
        path->kind = summary->paths[stable].kind;
        path->is_numeric = summary->paths[stable].flags & PATH_NUMERIC;
        path->count = summary->counts[stable];
    } else {
        size_t names = delta_names(applying->base, applying->delta)->count;
        path->parent = (uint32_t)take_up_to(applying, stable - 1);
        path->kind = (uint8_t)take_up_to(applying, NODE_NAMESPACE);
        path->name = (uint32_t)take_up_to(applying, names - 1);
    }
}

static void take_path(Applying *applying, uint32_t stable) {
    Delta *delta = applying->delta;
    PathDelta was = {0};
    describe_path(applying, stable, &was);
    uint64_t parents = decoder_number(&applying->decoder), inserted;
    bool is_numeric = take_up_to(applying, 1);
    Splices splices = take_splices(applying, was.count.nodes, applying->rows_read, &inserted);
    take_rows(applying, inserted);
    const PathDelta *earlier = delta_path(applying->before, stable);
    const Piece *pieces = earlier ? earlier->pieces : &(Piece){.length = was.count.nodes};
    size_t count = earlier ? earlier->piece_count : 1;
    PathDelta *path = allocated(
        memory_allocate(sizeof *path + most_pieces_after(count, splices) * sizeof(Piece)));
    delta->paths[delta->path_count++] = memcpy(path, &was, sizeof was);
    path->references = 1;
    path->piece_count = pieces_splice(pieces, count, splices, path->pieces);
    path->is_numeric = is_numeric;
    path->count.parents = parents;
    path->count.nodes += splices.count ? (uint64_t)splices.items[splices.count - 1].shift : 0;
    require(applying, parents <= path->count.nodes);
    if (!was.count.nodes || !path->count.nodes || was.is_numeric != is_numeric)
        delta->shape_changes = applying->before->shape_changes + 1;
}

static void take_paths(Applying *applying) {
    const Delta *before = applying->before;
    Delta *delta = applying->delta;
    applying->row_count = take_count(applying);
    delta->latest->rows = allocated(memory_zeroed(applying->row_count, sizeof(AddedRow)));
    delta->version.weight += applying->row_count / ROWS_FOR_A_UNIT;
    size_t count = take_count(applying), kept = 0;
    delta->paths = allocated(memory_zeroed(before->path_count + count, sizeof(PathDelta *)));
    uint32_t described = before->stable_paths;
    for (uint32_t i = 0, least = 0; i <= count; i++) {
        require(applying, i == count || least < delta->stable_paths);
        uint32_t stable =
            i == count ? NO_PATH : least + take_up_to(applying, delta->stable_paths - 1 - least);
        for (; kept < before->path_count && before->paths[kept]->path <= stable; kept++)
            if (before->paths[kept]->path < stable)
                (delta->paths[delta->path_count++] = before->paths[kept])->references++;
        if (i < count) {
            take_path(applying, stable);
            described += stable >= before->stable_paths;
            least = stable + 1;
        }
    }
    // Its serial number only goes into the stamp.
    if (decoder_left(&applying->decoder))
        decoder_number(&applying->decoder);
    require(applying, described == delta->stable_paths && decoder_left(&applying->decoder) == 0);
}

static void apply(void *argument) {
    Applying *applying = argument;
    start_revision(applying);
    take_names(applying);
    applying->delta->stable_paths = applying->before->stable_paths + take_count(applying);
    require(applying, applying->delta->stable_paths < NO_PATH);
    take_nodes(applying);
    take_paths(applying);
}

void delta_apply(const Segment *base, const Delta *before, Text revision, Delta *delta) {
    *delta = (Delta){.shape_changes = before->shape_changes, .version = before->version};
    delta->version.revisions++;
    delta->version.stamp = XXH3_64bits_withSeed(revision.size ? revision.bytes : "", revision.size,
                                                before->version.stamp);
    Applying applying = {.base = base, .before = before, .delta = delta, .record = revision};
    Error error;
    bool ok = error_guard(apply, &applying, &error);
    arena_free(&applying.arena);
    if (!ok)
        error_raise_again(&error);
    delta->latest->stamp = delta->version.stamp;
}
