#include "bench/paper/tag_store.h"

#include <errno.h>
#include <sys/stat.h>

enum { BLOCK_ROWS = 8192, COLUMNS = 3 };

struct TagStore {
    Environment *environment;
    const Names *names;
    uint64_t *counts; // these two by expanded name
    Ids *decoded;
    Arena cache;
    Buffer record, columns[COLUMNS];
    BlockEncoder encoder;
};

static void free_store(void *argument) {
    TagStore *store = argument;
    environment_close(store->environment);
    arena_free(&store->cache);
    buffer_free(&store->record);
    for (int i = 0; i < COLUMNS; i++)
        buffer_free(&store->columns[i]);
    block_encoder_free(&store->encoder);
}

static void write_block(TagStore *store, uint32_t name, const Ids *ids, size_t first) {
    Error error;
    for (int i = 0; i < COLUMNS; i++)
        store->columns[i].size = 0;
    for (size_t row = first; row < MIN(first + BLOCK_ROWS, ids->count); row++) {
        const Id *id = &ids->items[row];
        varint_put(&store->columns[0], id->pre - (row > first ? id[-1].pre : 0));
        varint_put(&store->columns[1], id->end - id->pre);
        varint_put(&store->columns[2], id->depth);
    }
    for (int i = 0; i < COLUMNS; i++) {
        SegmentKey key = segment_key(name, (char)i, first);
        store->record.size = 0;
        block_encode_column(&store->encoder, buffer_text(&store->columns[i]), &store->record);
        Change change = {TREE_SEGMENTS, segment_key_text(&key), buffer_text(&store->record)};
        require(environment_write(store->environment, &change, 1, &error), &error);
    }
}

TagStore *tag_store_build(Arena *arena, const Document *document, const char *folder) {
    TagStore *store = ARENA_NEW(arena, TagStore);
    Error error;
    arena_defer(arena, free_store, store);
    if (mkdir(folder, 0700) != 0)
        error_raise(ERROR_STORAGE, "cannot make %s: %s", folder, strerror(errno));
    require((store->environment = environment_open(folder, NULL, &error)) != NULL, &error);
    Reader *reader = reader_open(&store->cache, document->segment);
    store->names = reader->summary->names;
    store->counts = ARENA_ZEROED(arena, uint64_t, store->names->count);
    store->decoded = ARENA_ZEROED(arena, Ids, store->names->count);
    for (uint64_t pre = 0; pre < document->segment->totals.nodes; pre++) {
        uint32_t path = reader_path_at(reader, pre);
        if (reader->summary->paths[path].kind == NODE_ELEMENT)
            LIST_PUSH(&store->cache, &store->decoded[summary_name(reader->summary, path)->expanded],
                      (Id){pre, cursor_end(reader_find(reader, path, pre)),
                           reader->summary->paths[path].depth});
    }
    for (uint32_t name = 0; name < store->names->count; name++) {
        store->counts[name] = store->decoded[name].count;
        for (size_t first = 0; first < store->counts[name]; first += BLOCK_ROWS)
            write_block(store, name, &store->decoded[name], first);
    }
    tag_store_forget(store);
    return store;
}

void tag_store_forget(TagStore *store) {
    arena_free(&store->cache);
    memset(store->decoded, 0, store->names->count * sizeof(Ids));
}

static void read_block(TagStore *store, uint32_t name, Ids *ids) {
    Decoder columns[COLUMNS];
    Error error;
    for (int i = 0; i < COLUMNS; i++) {
        SegmentKey key = segment_key(name, (char)i, ids->count);
        store->columns[i].size = 0;
        require(environment_read(store->environment, TREE_SEGMENTS, segment_key_text(&key),
                                 &store->record, &error) &&
                    block_decode_column(buffer_text(&store->record), &store->columns[i], &error),
                &error);
        columns[i] = decoder_of(buffer_text(&store->columns[i]));
    }
    for (uint64_t pre = 0, after = MIN(ids->count + BLOCK_ROWS, store->counts[name]);
         ids->count < after;) {
        pre += decoder_number(&columns[0]);
        ids->items[ids->count++] =
            (Id){pre, pre + decoder_number(&columns[1]), decoder_number(&columns[2])};
    }
}

Ids tag_store_scan(TagStore *store, const char *tag) {
    uint32_t name = names_find(store->names, TEXT(""), text_of(tag));
    if (name == NO_NAME)
        return (Ids){0};
    Ids *ids = &store->decoded[name];
    if (!ids->items)
        ids->items = ARENA_ARRAY(&store->cache, Id, store->counts[name]);
    while (ids->count < store->counts[name])
        read_block(store, name, ids);
    return *ids;
}
