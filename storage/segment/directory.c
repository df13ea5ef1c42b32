// The stored form of a segment's directory. Like fields are kept together, since that compresses
// to a fraction when there are hundreds of thousands of paths.
#include "storage/segment/segment.h"

void directory_free(Directory *directory) {
    summary_free(directory->summary);
    memory_free(directory->first_extents);
    memory_free(directory->extents);
    memory_free(directory->loader_paths);
    memory_free(directory->order_blocks);
    memory_free(directory->block_sizes);
    *directory = (Directory){0};
}

static void put_difference(Buffer *bytes, uint64_t number, uint64_t previous) {
    varint_put(bytes, number >= previous ? (number - previous) * 2 : (previous - number) * 2 - 1);
}

static uint64_t take_difference(Decoder *decoder, uint64_t previous) {
    uint64_t coded = decoder_number(decoder);
    return previous + (coded >> 1 ^ (0 - (coded & 1)));
}

static void encode_summary(const Summary *summary, Buffer *bytes) {
    varint_put(bytes, summary->names->count);
    for (size_t i = 1; i < summary->names->count; i++) {
        const Name *name = &summary->names->entries[i];
        varint_put_text(bytes, name->qname.uri);
        varint_put_text(bytes, name->qname.prefix);
        varint_put_text(bytes, name->qname.local);
        varint_put(bytes, name->id_type);
    }
    varint_put(bytes, summary->count);
    for (uint32_t path = 1; path < summary->count; path++) {
        const SummaryPath *entry = &summary->paths[path];
        uint64_t climb = entry[-1].depth + 1U - entry->depth;
        varint_put(bytes, climb << 4 | (entry->flags & PATH_NUMERIC) << 3 | entry->kind);
        varint_put(bytes, entry->name);
    }
    varint_put(bytes, summary->counts[ROOT_PATH].nodes);
    for (uint32_t path = 1; path < summary->count; path++) {
        const PathCount *count = &summary->counts[path];
        varint_put(bytes, summary->counts[summary->paths[path].parent].nodes - count->parents);
        varint_put(bytes, count->nodes - count->parents);
    }
}

static void encode_extents(const Directory *directory, Buffer *bytes) {
    uint32_t paths = directory->summary->count;
    Extent previous = {0};
    varint_put(bytes, directory->first_extents[paths]);
    for (uint32_t path = 0; path < paths; path++) {
        uint32_t first = directory->first_extents[path], after = directory->first_extents[path + 1];
        varint_put(bytes, after - first);
        for (uint32_t i = first; i < after; i++) {
            const Extent *extent = &directory->extents[i];
            put_difference(bytes, extent->block, previous.block);
            put_difference(bytes, extent->slot,
                           extent->block == previous.block ? previous.slot + previous.rows : 0);
            if (i + 1 < after) {
                varint_put(bytes, extent->rows);
                varint_put(bytes, extent->last_end - (i > first ? previous.last_end : 0));
            }
            previous = *extent;
        }
    }
}

void directory_encode(const Directory *directory, Buffer *bytes) {
    encode_summary(directory->summary, bytes);
    varint_put(bytes, directory->block_count);
    for (uint32_t i = 0; i < directory->block_count; i++)
        varint_put(bytes, directory->block_sizes[i]);
    varint_put(bytes, directory->order_block_count);
    for (uint32_t i = 0; i < directory->order_block_count; i++)
        varint_put(bytes, directory->order_blocks[i]);
    for (uint32_t i = 0; i < directory->summary->count; i++)
        put_difference(bytes, directory->loader_paths[i], i ? directory->loader_paths[i - 1] : 0);
    encode_extents(directory, bytes);
}

// The decoding functions return false if memory ran out, and set `failed` for damage.

// Each thing counted takes at least a byte, which bounds what damage can make us allocate.
static uint32_t take_count(Decoder *decoder) {
    uint64_t count = decoder_number(decoder);
    decoder->failed |= count > decoder_left(decoder) || count >= NO_PATH;
    return decoder->failed ? 0 : (uint32_t)count;
}

static uint32_t below(Decoder *decoder, uint64_t number, uint64_t bound) {
    decoder->failed |= number >= bound;
    return decoder->failed ? 0 : (uint32_t)number;
}

static bool decode_names(Decoder *decoder, Names *names) {
    uint32_t count = take_count(decoder);
    bool ok = names_init(names);
    for (uint32_t i = 1; ok && i < count && !decoder->failed; i++) {
        QName name;
        uint32_t number = i;
        name.uri = decoder_text(decoder);
        name.prefix = decoder_text(decoder);
        name.local = decoder_text(decoder);
        ok = names_add(names, &name, below(decoder, decoder_number(decoder), ID_REFERENCE + 1),
                       &number);
        decoder->failed |= number != i;
    }
    return ok;
}

static bool decode_summary(Decoder *decoder, Directory *directory) {
    Names names;
    if (decode_names(decoder, &names))
        directory->summary = summary_new(take_count(decoder), &names);
    names_free(&names);
    Summary *summary = directory->summary;
    if (!summary)
        return false;
    for (uint32_t path = 1; path < summary->count; path++) {
        SummaryPath *entry = &summary->paths[path];
        uint64_t head = decoder_number(decoder);
        entry->depth = (uint16_t)below(decoder, entry[-1].depth + 1U - (head >> 4), UINT16_MAX + 1);
        entry->flags = head >> 3 & PATH_NUMERIC;
        entry->kind = head & 7;
        entry->name = below(decoder, decoder_number(decoder), NO_NAME);
    }
    decoder->failed = decoder->failed || !summary_link(summary);
    if (decoder->failed)
        return true;
    uint64_t documents = decoder_number(decoder);
    summary->counts[ROOT_PATH] = (PathCount){documents, documents};
    for (uint32_t path = 1; path < summary->count; path++) {
        PathCount *count = &summary->counts[path];
        uint64_t above = summary->counts[summary->paths[path].parent].nodes;
        count->parents = above - decoder_number(decoder);
        count->nodes = count->parents + decoder_number(decoder);
        decoder->failed |= count->parents > above || count->nodes < count->parents;
    }
    summary_label(summary);
    return true;
}

static bool decode_blocks(Decoder *decoder, Directory *directory) {
    uint32_t paths = directory->summary->count;
    directory->block_count = take_count(decoder);
    if (!(directory->block_sizes = memory_zeroed(directory->block_count, sizeof(uint32_t))))
        return false;
    for (uint32_t i = 0; i < directory->block_count; i++)
        directory->block_sizes[i] = below(decoder, decoder_number(decoder), UINT32_MAX);
    directory->order_block_count = take_count(decoder);
    directory->order_blocks = memory_zeroed(directory->order_block_count, sizeof(uint32_t));
    directory->loader_paths = memory_zeroed(paths, sizeof(uint32_t));
    if (!directory->order_blocks || !directory->loader_paths)
        return false;
    for (uint32_t i = 0; i < directory->order_block_count; i++)
        directory->order_blocks[i] =
            below(decoder, decoder_number(decoder), directory->block_count);
    for (uint32_t i = 0, path = 0; i < paths; i++)
        directory->loader_paths[i] = path = below(decoder, take_difference(decoder, path), paths);
    return true;
}

static bool decode_extents(Decoder *decoder, Directory *directory) {
    uint32_t paths = directory->summary->count, total = take_count(decoder), at = 0;
    directory->first_extents = memory_zeroed(paths + 1, sizeof(uint32_t));
    directory->extents = memory_zeroed(total, sizeof(Extent));
    if (!directory->first_extents || !directory->extents)
        return false;
    Extent previous = {0};
    for (uint32_t path = 0; path < paths && !decoder->failed; path++) {
        uint64_t rows = directory->summary->counts[path].nodes, row = 0, last_end = 0;
        uint32_t after = at + below(decoder, decoder_number(decoder), total - at + 1);
        decoder->failed |= after == at;
        for (; at < after; at++) {
            Extent extent = {.first_row = row};
            extent.block =
                below(decoder, take_difference(decoder, previous.block), directory->block_count);
            uint32_t slot = extent.block == previous.block ? previous.slot + previous.rows : 0;
            extent.slot = below(decoder, take_difference(decoder, slot), BLOCK_MOST_ROWS);
            bool is_last = at + 1 == after;
            extent.rows =
                below(decoder, is_last ? rows - row : decoder_number(decoder), BLOCK_MOST_ROWS + 1);
            extent.last_end = is_last ? UINT64_MAX : (last_end += decoder_number(decoder));
            decoder->failed |= extent.rows == 0;
            row += extent.rows;
            directory->extents[at] = previous = extent;
        }
        directory->first_extents[path + 1] = at;
    }
    return true;
}

bool directory_decode(Text bytes, Directory *directory, Error *error) {
    Decoder decoder = decoder_of(bytes);
    *directory = (Directory){0};
    bool had_memory = decode_summary(&decoder, directory) &&
                      (decoder.failed ||
                       (decode_blocks(&decoder, directory) && decode_extents(&decoder, directory)));
    if (had_memory && !decoder.failed && decoder_left(&decoder) == 0)
        return true;
    directory_free(directory);
    return had_memory ? error_set(error, ERROR_STORAGE, "a segment's directory is damaged")
                      : error_no_memory(error);
}
