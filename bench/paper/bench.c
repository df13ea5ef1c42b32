#include "bench/paper/bench.h"

#include "base/clock.h"

#include <xxhash.h>

QueryRequest request_on(const Document *document, const char *query) {
    return (QueryRequest){document->engine, document->snapshot, text_of(query),
                          text_of(document->name)};
}

void require(bool ok, const Error *error) {
    if (!ok)
        error_raise_again(error);
}

double milliseconds_of(void (*work)(void *argument), void *argument) {
    enum { FEWEST_RUNS = 5, NANOSECONDS = 100000000 };
    uint64_t least = UINT64_MAX, total = 0;
    for (int runs = 0; runs < FEWEST_RUNS || total < NANOSECONDS; runs++) {
        uint64_t start = clock_nanoseconds();
        work(argument);
        uint64_t taken = clock_nanoseconds() - start;
        least = MIN(least, taken);
        total += taken;
    }
    return (double)least / 1e6;
}

void forget_blocks(const Document *document) {
    Segment *segment = document->segment;
    cache_forget(&segment->home->cache, segment->blocks, segment->directory.block_count);
}

void require_same(Answer a, Answer b, const char *query) {
    if (a.count != b.count || a.digest != b.digest)
        error_raise(ERROR_USAGE, "two methods give different answers to %s", query);
}

static void drain_bytes(Writer *writer, size_t wanted) {
    Drain *drain = (Drain *)writer;
    (void)wanted;
    XXH3_64bits_update(drain->state, writer->start, writer_text(writer).size);
    drain->size += writer_text(writer).size;
    writer->at = writer->start;
}

static void free_state(void *state) {
    XXH3_freeState(state);
}

Drain *drain_new(Arena *arena) {
    enum { SIZE = 32 << 10 };
    Drain *drain = ARENA_NEW(arena, Drain);
    char *bytes = arena_allocate(arena, SIZE);
    *drain = (Drain){{bytes, bytes, bytes + SIZE, drain_bytes}, XXH3_createState()};
    if (!drain->state)
        error_raise_no_memory();
    arena_defer(arena, free_state, drain->state);
    XXH3_64bits_reset(drain->state);
    return drain;
}

Answer drain_finish(Drain *drain) {
    drain_bytes(&drain->writer, 0);
    return (Answer){drain->size, XXH3_64bits_digest(drain->state)};
}
