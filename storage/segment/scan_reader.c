#include "storage/scan_reader.h"

#include "storage/segment/revised.h"

enum { OWN_CACHE = 64 << 20 };

typedef struct {
    SegmentHome home;
    Segment *segment;
} Apart;

static void close_apart(void *argument) {
    Apart *apart = argument;
    segment_release(apart->segment);
    cache_destroy(&apart->home.cache);
}

Reader *reader_open_apart(Arena *arena, const Segment *segment) {
    Apart *apart = ARENA_NEW(arena, Apart);
    apart->home.environment = segment->home->environment;
    apart->home.is_shared = segment->home->is_shared;
    cache_init(&apart->home.cache, OWN_CACHE);
    arena_defer(arena, close_apart, apart);
    Segment *base = apart->segment =
        segment_new(&apart->home, segment->id, segment_base(segment)->totals);
    if (base && segment->base) {
        apart->segment = segment_new_revised(base, segment->totals, segment->version, NULL);
        segment_release(base);
    }
    if (!apart->segment)
        error_raise_no_memory();
    return reader_open(arena, apart->segment);
}
