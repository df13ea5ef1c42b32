#include "storage/index/sorter.h"

#include "base/sort.h"
#include "base/table.h"
#include "base/watch.h"
#include "storage/segment/bounds.h"

enum {
    // What a key and a posting take, sorting them included.
    BYTES_FOR_A_KEY = 80,
    BYTES_FOR_A_POSTING = 16,
    ROWS_IN_A_RECORD = 4096,
    READ_BUFFER = 64 << 10,
    HEAD_SIZE = sizeof(uint64_t),
};

typedef struct {
    uint64_t head;
    uint32_t start; // of the bytes after its head
    uint32_t last_row, rows;
    uint8_t size;
} Key;

typedef struct {
    uint32_t key, row;
} Posting;

// What is in memory.
typedef struct {
    Arena arena;
    Table table;
    LIST(Key) keys;
    LIST(Posting) postings;
    Writer tails;
    size_t used;
} Batch;

struct KeySorter {
    SortedKeys to_spill; // first, so that its callback finds the rest
    Arena *arena;
    size_t memory;
    Batch batch;
    SpillPlace place;
    Spill *spill;
    LIST(uint64_t) run_ends;
};

static void start_batch(Batch *batch) {
    arena_free(&batch->arena);
    *batch = (Batch){0};
    batch->table = table_in_arena(&batch->arena);
    batch->tails = writer_in_arena(&batch->arena);
}

static void free_batch(void *batch) {
    arena_free(&((Batch *)batch)->arena);
}

// A record is the key's size, the key, and rows as they are in memory.
static void put_in_run(SortedKeys *output, Text key, const uint32_t *rows, size_t count) {
    char start[1 + UINT8_MAX] = {(char)key.size};
    memcpy(start + 1, key.bytes, key.size);
    for (size_t at = 0; at < count; at += ROWS_IN_A_RECORD)
        spill_put(
            ((KeySorter *)output)->spill, (Text){start, 1 + key.size},
            (Text){(const char *)(rows + at), MIN(count - at, ROWS_IN_A_RECORD) * sizeof *rows});
}

KeySorter *key_sorter_new(Arena *arena, size_t memory, SpillPlace place) {
    KeySorter *sorter = ARENA_NEW(arena, KeySorter);
    *sorter =
        (KeySorter){.to_spill = {put_in_run}, .arena = arena, .memory = memory, .place = place};
    start_batch(&sorter->batch);
    arena_defer(arena, free_batch, &sorter->batch);
    return sorter;
}

static Text tail_of(const Batch *batch, const Key *key) {
    return key->size > HEAD_SIZE ? (Text){batch->tails.start + key->start, key->size - HEAD_SIZE}
                                 : TEXT("");
}

// Sorts by 8 bytes from `offset` on, and then the ties by the next. A key that has ended comes
// before those that go on, and the shorter before the longer, since zeros pad it.
static void sort_from(const Batch *batch, SortKey *order, SortKey *spare, size_t count,
                      size_t offset) {
    bool have_ended = true;
    for (size_t i = 0; i < count; i++)
        have_ended &= batch->keys.items[order[i].value].size <= offset;
    for (size_t i = 0; i < count; i++) {
        const Key *key = &batch->keys.items[order[i].value];
        Text tail = tail_of(batch, key);
        order[i].key = have_ended ? key->size
                       : offset == 0
                           ? key->head
                           : key_head(text_from(tail, MIN(offset - HEAD_SIZE, tail.size)));
    }
    sort_keys(order, spare, count);
    for (size_t first = 0, after = 0; !have_ended && first < count; first = after) {
        while (after < count && order[after].key == order[first].key)
            after++;
        if (after - first > 1)
            sort_from(batch, order + first, spare, after - first, offset + HEAD_SIZE);
    }
}

static void drain(Batch *batch, SortedKeys *output) {
    size_t count = batch->keys.count;
    SortKey *order = ARENA_ARRAY(&batch->arena, SortKey, 2 * count);
    uint32_t *rows = ARENA_ARRAY(&batch->arena, uint32_t, batch->postings.count), total = 0;
    for (size_t i = 0; i < count; i++)
        order[i].value = i;
    sort_from(batch, order, order + count, count, 0);
    // From here on, `last_row` is where the key's next row goes.
    for (Key *key = batch->keys.items; key < batch->keys.items + count; key++) {
        key->last_row = total;
        total += key->rows;
    }
    for (size_t i = 0; i < batch->postings.count; i++)
        rows[batch->keys.items[batch->postings.items[i].key].last_row++] =
            batch->postings.items[i].row;
    for (size_t i = 0; i < count; i++) {
        const Key *key = &batch->keys.items[order[i].value];
        char bytes[UINT8_MAX];
        Text tail = tail_of(batch, key);
        memcpy(bytes, &(uint64_t){htobe64(key->head)}, HEAD_SIZE);
        memcpy(bytes + HEAD_SIZE, tail.bytes, tail.size);
        output->put(output, (Text){bytes, key->size}, rows + key->last_row - key->rows, key->rows);
    }
    start_batch(batch);
}

static void write_run(KeySorter *sorter) {
    if (!sorter->spill)
        sorter->spill = spill_open(sorter->arena, sorter->place);
    drain(&sorter->batch, &sorter->to_spill);
    LIST_PUSH(sorter->arena, &sorter->run_ends, spill_size(sorter->spill));
}

static uint32_t key_number(Batch *batch, Text text) {
    uint64_t head = key_head(text);
    Text tail = text_from(text, MIN(text.size, HEAD_SIZE));
    TableProbe probe = table_probe(&batch->table, tail.size ? text_hash(text) : hash_number(head));
    for (uint32_t number; table_next(&batch->table, &probe, &number);) {
        const Key *key = &batch->keys.items[number];
        if (key->head == head && key->size == text.size && text_equal(tail_of(batch, key), tail))
            return number;
    }
    LIST_PUSH(&batch->arena, &batch->keys,
              (Key){.head = head,
                    .start = (uint32_t)writer_text(&batch->tails).size,
                    .size = (uint8_t)text.size});
    writer_put(&batch->tails, tail);
    table_add(&batch->table, probe.hash, batch->keys.count - 1);
    batch->used += BYTES_FOR_A_KEY + 2 * tail.size;
    return (uint32_t)batch->keys.count - 1;
}

void key_sorter_add(KeySorter *sorter, Text text, uint32_t row) {
    ASSERT(text.size <= UINT8_MAX);
    Batch *batch = &sorter->batch;
    uint32_t number = key_number(batch, text);
    Key *key = &batch->keys.items[number];
    if (key->rows && key->last_row == row)
        return;
    key->last_row = row;
    key->rows++;
    LIST_PUSH(&batch->arena, &batch->postings, (Posting){.key = number, .row = row});
    if ((batch->used += BYTES_FOR_A_POSTING) > sorter->memory)
        write_run(sorter);
}

typedef struct {
    SpillReader reader;
    Text key, rows;
} Run;

static bool next_record(Run *run) {
    Text record;
    if (!spill_next(&run->reader, &record))
        return false;
    ASSERT_ALWAYS(record.size > 1U + (uint8_t)*record.bytes);
    run->key = text_slice(record, 1, 1U + (uint8_t)*record.bytes);
    run->rows = text_from(record, 1 + run->key.size);
    return true;
}

// An earlier run has the earlier rows.
static bool comes_first(const Run *a, const Run *b) {
    int order = text_compare(a->key, b->key);
    return order ? order < 0 : a < b;
}

static void sift_down(Run **heap, size_t count, size_t at) {
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && comes_first(heap[child + 1], heap[child]);
        if (comes_first(heap[at], heap[child]))
            return;
        Run *moved = heap[at];
        heap[at] = heap[child];
        heap[child] = moved;
    }
}

static void merge_runs(KeySorter *sorter, SortedKeys *output) {
    Arena *arena = sorter->arena;
    size_t count = 0;
    Run *runs = ARENA_ARRAY(arena, Run, sorter->run_ends.count);
    Run **heap = ARENA_ARRAY(arena, Run *, sorter->run_ends.count);
    for (size_t i = 0; i < sorter->run_ends.count; i++) {
        runs[i].reader = spill_reader(sorter->spill, arena, i ? sorter->run_ends.items[i - 1] : 0,
                                      sorter->run_ends.items[i], READ_BUFFER);
        if (next_record(&runs[i]))
            heap[count++] = &runs[i];
    }
    for (size_t i = count; i-- > 0;)
        sift_down(heap, count, i);
    char last_key[UINT8_MAX];
    uint32_t *rows = ARENA_ARRAY(arena, uint32_t, ROWS_IN_A_RECORD), last_row = 0;
    for (size_t last_size = SIZE_MAX; count; sift_down(heap, count, 0)) {
        Run *run = *heap;
        size_t row_count = run->rows.size / sizeof *rows;
        ASSERT_ALWAYS(row_count > 0 && row_count <= ROWS_IN_A_RECORD);
        memcpy(rows, run->rows.bytes, row_count * sizeof *rows);
        // A run may have ended among the words of one row.
        size_t repeated = *rows == last_row && text_equal(run->key, (Text){last_key, last_size});
        if (repeated < row_count)
            output->put(output, run->key, rows + repeated, row_count - repeated);
        memcpy(last_key, run->key.bytes, last_size = run->key.size);
        last_row = rows[row_count - 1];
        if (!next_record(run))
            *heap = heap[--count];
    }
}

void key_sorter_finish(KeySorter *sorter, SortedKeys *output) {
    if (!sorter->spill) {
        drain(&sorter->batch, output);
        return;
    }
    write_run(sorter);
    merge_runs(sorter, output);
}
