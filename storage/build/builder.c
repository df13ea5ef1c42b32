#include "storage/build/builder.h"

#include "base/assert.h"
#include "storage/build/block_writer.h"
#include "storage/summary/path_tree.h"

enum {
    BLOCK_BYTES = 64 << 10,
    BLOCK_ROWS = 8 << 10,
    PACKED_BELOW = 8 << 10, // shorter sequences share a block with their neighbours
    PATHS_AHEAD = 16,       // how early a path is fetched into the processor's cache
    PROLOG_RECORD_BYTES = 256 << 10,
    PENDING_LIMIT = 48 << 20, // for the unwritten rows of all paths together
};

// A path's rows that are not in a block yet.
typedef struct {
    char *bytes;
    uint32_t size, capacity, rows;
    uint64_t last_pre, last_end;
    uint64_t last_parent; // that node's number plus one
} Pending;

typedef struct {
    uint64_t pre;
    uint32_t path, name;
} OpenNode;

typedef struct {
    uint64_t last_end;
    uint32_t path, block, slot, rows;
} WrittenExtent;

struct Builder {
    XmlEvents events;
    SegmentHome *home;
    uint64_t segment;
    Error *error;
    bool has_failed;
    BlockWriter *writer;
    PathTree tree;
    uint64_t next_pre;
    uint32_t next_block;
    LIST(Pending) pending;
    size_t pending_bytes; // their capacities
    RowPool pool;
    LIST(OpenNode) open;
    LIST(WrittenExtent) extents;
    Buffer order;
    LIST(uint32_t) order_blocks;
    Buffer prologs, last_prolog;
    uint64_t after_prolog; // the row after the last document that has one
    uint32_t prolog_records;
    LIST(RowRun) runs; // of the block that is being put together
    size_t run_rows, run_bytes;
};

// Each kind of node gets code of its own.
#define ALWAYS_INLINE inline __attribute__((always_inline))

#define RESERVE(builder, list, needed)                                                             \
    (LIKELY((needed) <= (list).capacity) ||                                                        \
     memory_reserve(&(list).items, &(list).capacity, needed, sizeof *(list).items) ||              \
     no_memory(builder))

static bool no_memory(Builder *builder) {
    builder->has_failed = true;
    return error_no_memory(builder->error);
}

static bool checked(Builder *builder, bool ok) {
    builder->has_failed |= !ok;
    return ok;
}

static bool add_run(Builder *builder, uint32_t path) {
    Pending *pending = &builder->pending.items[path];
    if (!RESERVE(builder, builder->runs, builder->runs.count + 1) ||
        !RESERVE(builder, builder->extents, builder->extents.count + 1))
        return false;
    builder->runs.items[builder->runs.count++] =
        (RowRun){.bytes = pending->bytes,
                 .size = pending->size,
                 .rows = pending->rows,
                 .kind = builder->tree.paths[path].kind,
                 .is_pooled = pending->capacity <= LARGEST_POOLED};
    builder->extents.items[builder->extents.count++] = (WrittenExtent){
        pending->last_end, path, builder->next_block, (uint32_t)builder->run_rows, pending->rows};
    builder->run_rows += pending->rows;
    builder->run_bytes += pending->size;
    builder->pending_bytes -= pending->capacity;
    *pending = (Pending){.last_parent = pending->last_parent};
    return true;
}

static bool end_block(Builder *builder) {
    RowRun *runs = builder->runs.items;
    size_t count = builder->runs.count;
    if (count == 0)
        return true;
    builder->runs.items = NULL;
    builder->runs.count = builder->runs.capacity = builder->run_rows = builder->run_bytes = 0;
    builder->next_block++;
    RowPool *spent = builder->pending_bytes ? NULL : &builder->pool;
    return checked(builder,
                   block_writer_add_rows(builder->writer, runs, count, spent, builder->error));
}

// Long sequences get a block each. Short ones are packed in `order`, which keeps together the paths
// that one subtree is read from.
static bool write_all_pending(Builder *builder, const uint32_t *order) {
    if (!RESERVE(builder, builder->extents, builder->extents.count + builder->pending.count))
        return false;
    for (uint32_t path = 0; path < builder->pending.count; path++)
        if (builder->pending.items[path].size >= PACKED_BELOW &&
            !(add_run(builder, path) && end_block(builder)))
            return false;
    for (size_t place = 0; place < builder->pending.count; place++) {
        uint32_t later = order[MIN(place + PATHS_AHEAD, builder->pending.count - 1)];
        __builtin_prefetch(&builder->pending.items[later]);
        __builtin_prefetch(&builder->tree.paths[later].kind);
        if (builder->pending.items[order[place]].rows && !add_run(builder, order[place]))
            return false;
        if ((builder->run_bytes >= BLOCK_BYTES || builder->run_rows >= BLOCK_ROWS) &&
            !end_block(builder))
            return false;
    }
    return end_block(builder);
}

static bool relieve_memory(Builder *builder) {
    uint32_t *order = path_tree_order(&builder->tree);
    bool ok = order ? write_all_pending(builder, order) : no_memory(builder);
    memory_free(order);
    return ok;
}

static bool enlarge(Builder *builder, Pending *pending, size_t needed) {
    if (builder->pending_bytes > PENDING_LIMIT && !relieve_memory(builder))
        return false;
    size_t capacity = MAX(pending->size + needed, MIN(pending->capacity * 2, BLOCK_BYTES + 4096));
    char *bytes = pending->capacity > LARGEST_POOLED ? memory_resize(pending->bytes, capacity)
                  : capacity > LARGEST_POOLED        ? memory_allocate(capacity)
                                                     : row_pool_take(&builder->pool, &capacity);
    if (!bytes)
        return no_memory(builder);
    if (pending->capacity && pending->capacity <= LARGEST_POOLED) {
        memcpy(bytes, pending->bytes, pending->size);
        row_pool_return(&builder->pool, pending->bytes, pending->capacity);
    }
    builder->pending_bytes += capacity - pending->capacity;
    pending->bytes = bytes;
    pending->capacity = (uint32_t)capacity;
    return true;
}

// Nodes on one path never nest, so a row that is added when its node ends is still in order.
static ALWAYS_INLINE bool add_row(Builder *builder, NodeKind kind, OpenNode node, Text value) {
    Pending *pending = &builder->pending.items[node.path];
    if (UNLIKELY(pending->capacity - pending->size < value.size + ROW_OVERHEAD) &&
        !enlarge(builder, pending, value.size + ROW_OVERHEAD))
        return false;
    uint64_t end = builder->next_pre - 1;
    ASSERT_ALWAYS(node.pre <= end && (pending->rows == 0 || node.pre > pending->last_end));
    uint32_t name = node.name == builder->tree.paths[node.path].name ? 0 : node.name;
    char *after = block_row_write(pending->bytes + pending->size, kind,
                                  node.pre - pending->last_pre, end - node.pre, name, value);
    pending->size = (uint32_t)(after - pending->bytes);
    pending->last_pre = node.pre;
    pending->last_end = end;
    if (LIKELY(++pending->rows < BLOCK_ROWS && pending->size < BLOCK_BYTES))
        return true;
    return add_run(builder, node.path) && end_block(builder);
}

static bool write_order(Builder *builder) {
    if (builder->order.failed)
        return no_memory(builder);
    if (!RESERVE(builder, builder->order_blocks, builder->order_blocks.count + 1))
        return false;
    builder->order_blocks.items[builder->order_blocks.count++] = builder->next_block++;
    return checked(builder,
                   block_writer_add_order(builder->writer, &builder->order, builder->error));
}

// Gives the next node its number, and counts it.
static ALWAYS_INLINE bool enter_node(Builder *builder, NodeKind kind, uint32_t name,
                                     OpenNode *node) {
    uint32_t path = ROOT_PATH;
    uint64_t parent = builder->next_pre;
    if (kind != NODE_DOCUMENT) {
        const OpenNode *open = &builder->open.items[builder->open.count - 1];
        parent = open->pre;
        path = path_tree_child(&builder->tree, open->path, kind, name);
        if (path == NO_PATH)
            return no_memory(builder);
    }
    if (UNLIKELY(path == builder->pending.count)) {
        if (!RESERVE(builder, builder->pending, path_tree_room(path + 1)))
            return false;
        builder->pending.items[builder->pending.count++] = (Pending){0};
    }
    PathCount *count = &builder->tree.paths[path].count;
    count->nodes++;
    count->parents += builder->pending.items[path].last_parent != parent + 1;
    builder->pending.items[path].last_parent = parent + 1;
    *node = (OpenNode){builder->next_pre++, path, name};
    varint_put(&builder->order, path);
    return builder->next_pre % ORDER_BLOCK_NODES || write_order(builder);
}

static ALWAYS_INLINE bool open_node(Builder *builder, NodeKind kind, uint32_t name) {
    if (!RESERVE(builder, builder->open, builder->open.count + 1) ||
        !enter_node(builder, kind, name, &builder->open.items[builder->open.count]))
        return false;
    builder->open.count++;
    return true;
}

static bool start_element(XmlEvents *events, uint32_t name) {
    return open_node((Builder *)events, NODE_ELEMENT, name);
}

static bool end_element(XmlEvents *events) {
    Builder *builder = (Builder *)events;
    return add_row(builder, NODE_ELEMENT, builder->open.items[--builder->open.count], TEXT(""));
}

static ALWAYS_INLINE bool add_value(Builder *builder, NodeKind kind, uint32_t name, Text value) {
    OpenNode node = {0};
    if (!enter_node(builder, kind, name, &node))
        return false;
    GrowingPath *path = &builder->tree.paths[node.path];
    if (path->is_numeric)
        path->is_numeric = value_is_numeral(value);
    return add_row(builder, kind, node, value);
}

static bool add_leaf(XmlEvents *events, NodeKind kind, uint32_t name, Text value) {
    Builder *builder = (Builder *)events;
    return kind == NODE_TEXT ? add_value(builder, NODE_TEXT, name, value)
                             : add_value(builder, kind, name, value);
}

Builder *builder_new(SegmentHome *home, uint64_t segment, Error *error) {
    Builder *builder = memory_zeroed(1, sizeof *builder);
    if (builder) {
        builder->events = (XmlEvents){start_element, add_leaf, end_element, &builder->tree.names};
        builder->home = home;
        builder->segment = segment;
        builder->error = error;
        builder->writer = block_writer_new(home, segment);
        if (builder->writer && path_tree_init(&builder->tree))
            return builder;
    }
    builder_free(builder);
    error_no_memory(error);
    return NULL;
}

void builder_free(Builder *builder) {
    if (!builder)
        return;
    block_writer_free(builder->writer);
    for (size_t i = 0; i < builder->pending.count; i++)
        if (builder->pending.items[i].capacity > LARGEST_POOLED)
            memory_free(builder->pending.items[i].bytes);
    for (size_t i = 0; i < builder->runs.count; i++)
        if (!builder->runs.items[i].is_pooled)
            memory_free(builder->runs.items[i].bytes);
    row_pool_free(&builder->pool);
    memory_free(builder->pending.items);
    memory_free(builder->runs.items);
    memory_free(builder->open.items);
    memory_free(builder->extents.items);
    memory_free(builder->order_blocks.items);
    buffer_free(&builder->order);
    buffer_free(&builder->prologs);
    buffer_free(&builder->last_prolog);
    path_tree_free(&builder->tree);
    memory_free(builder);
}

XmlEvents *builder_events(Builder *builder) {
    return &builder->events;
}

bool builder_has_failed(const Builder *builder) {
    return builder->has_failed;
}

bool builder_start_document(Builder *builder) {
    return open_node(builder, NODE_DOCUMENT, 0);
}

static bool write_prologs(Builder *builder) {
    builder->prolog_records++;
    return checked(builder,
                   block_writer_add_prologs(builder->writer, &builder->prologs, builder->error));
}

bool builder_add_prolog(Builder *builder, Text prolog) {
    uint64_t row = builder->tree.paths[ROOT_PATH].count.nodes - 1;
    if (!prolog.size)
        return true;
    bool is_repeated = text_equal(prolog, buffer_text(&builder->last_prolog));
    varint_put(&builder->prologs, row - builder->after_prolog);
    varint_put_text(&builder->prologs, is_repeated ? TEXT("") : prolog);
    builder->after_prolog = row + 1;
    builder->last_prolog.size = 0;
    buffer_put_text(&builder->last_prolog, prolog);
    if (builder->prologs.failed || builder->last_prolog.failed)
        return no_memory(builder);
    return builder->prologs.size < PROLOG_RECORD_BYTES || write_prologs(builder);
}

bool builder_end_document(Builder *builder, Text name, DocumentRange *range) {
    while (builder->open.count > 1)
        if (!end_element(&builder->events))
            return false;
    OpenNode document = builder->open.items[--builder->open.count];
    uint64_t documents = builder->tree.paths[ROOT_PATH].count.nodes;
    *range = (DocumentRange){documents - 1, documents, document.pre, builder->next_pre};
    return add_row(builder, NODE_DOCUMENT, document, name);
}

// Sorts the extents by path. They were written in the order of their rows.
static void file_extents(const Builder *builder, Directory *directory) {
    uint32_t *firsts = directory->first_extents, paths = directory->summary->count;
    for (size_t i = 0; i < builder->extents.count; i++)
        firsts[directory->loader_paths[builder->extents.items[i].path]]++;
    for (uint32_t path = 1; path <= paths; path++)
        firsts[path] += firsts[path - 1];
    for (size_t i = builder->extents.count; i-- > 0;) {
        const WrittenExtent *written = &builder->extents.items[i];
        directory->extents[--firsts[directory->loader_paths[written->path]]] =
            (Extent){0, written->last_end, written->block, written->slot, written->rows};
    }
    for (uint32_t path = 0; path < paths; path++) {
        Extent *extents = directory->extents;
        for (uint32_t i = firsts[path] + 1; i < firsts[path + 1]; i++)
            extents[i].first_row = extents[i - 1].first_row + extents[i - 1].rows;
        Extent *last = &extents[firsts[path + 1] - 1];
        ASSERT_ALWAYS(last->first_row + last->rows == directory->summary->counts[path].nodes);
        last->last_end = UINT64_MAX;
    }
}

static bool make_directory(Builder *builder, const uint32_t *order, Directory *directory) {
    size_t paths = builder->tree.count;
    // With hundreds of thousands of paths, this is when a load needs the most memory.
    memory_free(builder->pending.items);
    builder->pending.items = NULL;
    builder->pending.count = builder->pending.capacity = 0;
    table_free(&builder->tree.children);
    directory->order_blocks = builder->order_blocks.items;
    directory->order_block_count = (uint32_t)builder->order_blocks.count;
    builder->order_blocks.items = NULL;
    directory->summary = path_tree_summary(&builder->tree, order);
    path_tree_free(&builder->tree);
    directory->loader_paths = memory_zeroed(paths, sizeof(uint32_t));
    directory->first_extents = memory_zeroed(paths + 1, sizeof(uint32_t));
    directory->extents = memory_zeroed(builder->extents.count, sizeof(Extent));
    if (!directory->summary || !directory->loader_paths || !directory->first_extents ||
        !directory->extents)
        return no_memory(builder);
    for (uint32_t place = 0; place < paths; place++)
        directory->loader_paths[order[place]] = place;
    file_extents(builder, directory);
    return true;
}

Segment *builder_finish(Builder *builder, uint64_t input_bytes) {
    ASSERT_ALWAYS(builder->open.count == 0 && builder->next_pre > 0 && !builder->has_failed);
    SegmentTotals totals = {.documents = builder->tree.paths[ROOT_PATH].count.nodes,
                            .nodes = builder->next_pre,
                            .input_bytes = input_bytes};
    Directory directory = {0};
    uint32_t *order = path_tree_order(&builder->tree);
    bool ok =
        (order || no_memory(builder)) && (!builder->prologs.size || write_prologs(builder)) &&
        (builder->next_pre % ORDER_BLOCK_NODES == 0 || write_order(builder)) &&
        write_all_pending(builder, order) && make_directory(builder, order, &directory) &&
        block_writer_finish(builder->writer, &directory, &totals.stored_bytes, builder->error);
    memory_free(order);
    totals.prolog_records = builder->prolog_records;
    Segment *segment = ok ? segment_new(builder->home, builder->segment, totals) : NULL;
    if (ok && (segment ? segment_adopt(segment, &directory, builder->error) : no_memory(builder)))
        return segment;
    segment_release(segment);
    directory_free(&directory);
    return NULL;
}
