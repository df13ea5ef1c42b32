#include "storage/document_tag.h"

#include <endian.h>
#include <inttypes.h>
#include <stdio.h>

#define XXH_STATIC_LINKING_ONLY
#include <xxhash.h>

// Most nodes are small, and hashing them one by one would cost more than reading them.
enum { BATCH_SIZE = 4 << 10 };

typedef struct {
    XXH3_state_t state;
    size_t size;
    char batch[BATCH_SIZE];
} Digester;

static void flush(Digester *digester) {
    XXH3_128bits_update(&digester->state, digester->batch, digester->size);
    digester->size = 0;
}

static inline void digest(Digester *digester, const void *bytes, size_t size) {
    if (digester->size + size > BATCH_SIZE)
        flush(digester);
    if (size > BATCH_SIZE) {
        XXH3_128bits_update(&digester->state, bytes, size);
    } else if (size) {
        memcpy(digester->batch + digester->size, bytes, size);
        digester->size += size;
    }
}

static uint64_t hash_name(const Name *name) {
    const Text parts[] = {name->qname.uri, name->qname.prefix, name->qname.local};
    uint64_t hash = 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        hash = XXH3_64bits_withSeed(parts[i].size ? parts[i].bytes : "", parts[i].size, hash);
    return hash;
}

// Each node gives its depth, kind, name and value, in document order.
DocumentTag document_tag(Reader *reader, StoredNode document) {
    const Names *names = reader->summary->names;
    uint64_t *name_hashes = ARENA_ZEROED(reader->arena, uint64_t, names->count);
    Digester digester = {0};
    XXH3_128bits_reset(&digester.state);
    for (uint64_t pre = document.pre + 1; pre <= document.end; pre++) {
        uint32_t number = reader_path_at(reader, pre);
        const SummaryPath *path = &reader->summary->paths[number];
        const Cursor *cursor = reader_find(reader, number, pre);
        uint32_t name = cursor_name(cursor);
        if (!name_hashes[name])
            name_hashes[name] = hash_name(&names->entries[name]);
        Text value = path->kind == NODE_ELEMENT ? TEXT("") : cursor_value(cursor);
        uint64_t shape = (uint64_t)value.size << 24 | (uint64_t)path->depth << 8 | path->kind;
        uint64_t head[] = {htole64(shape), htole64(name_hashes[name])};
        digest(&digester, head, sizeof head);
        digest(&digester, value.bytes, value.size);
    }
    flush(&digester);
    XXH128_hash_t hash = XXH3_128bits_digest(&digester.state);
    DocumentTag tag;
    snprintf(tag.hex, sizeof tag.hex, "%016" PRIx64 "%016" PRIx64, hash.high64, hash.low64);
    return tag;
}

void precondition_require(Precondition *precondition, Text path, Reader *reader,
                          StoredNode document) {
    if (reader && precondition->compares_tags &&
        (!*precondition->tag.hex || precondition->segment != reader->use.segment->id ||
         precondition->stamp != reader->use.segment->version.stamp ||
         precondition->row != document.row)) {
        precondition->tag = document_tag(reader, document);
        precondition->segment = reader->use.segment->id;
        precondition->stamp = reader->use.segment->version.stamp;
        precondition->row = document.row;
    }
    if (!precondition->holds(precondition, reader ? &precondition->tag : NULL))
        error_raise(ERROR_CONDITION, "the request's condition does not hold: \"%.*s\" %s",
                    TEXT_ARG(path),
                    !reader                       ? "does not exist"
                    : precondition->compares_tags ? "is not the version that it expects"
                                                  : "exists");
}
