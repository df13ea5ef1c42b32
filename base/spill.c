#include "base/spill.h"

#include "base/temporary.h"
#include "base/varint.h"
#include "base/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum { WRITE_BUFFER = 256 << 10 };

struct Spill {
    Writer writer; // first, so that its callback finds the rest
    SpillPlace place;
    int file;
    uint64_t written;
};

static _Noreturn void raise_failure(const char *action) {
    error_raise(ERROR_STORAGE, "cannot %s a temporary file: %s", action, strerror(errno));
}

static void flush(Writer *writer, size_t wanted) {
    Spill *spill = (Spill *)writer;
    Text rest = writer_text(writer);
    (void)wanted;
    if (rest.size && spill->place.admit)
        spill->place.admit(spill->place.context, rest.size);
    while (rest.size) {
        ssize_t size = pwrite(spill->file, rest.bytes, rest.size, (off_t)spill->written);
        if (size < 0 && errno == EINTR)
            continue;
        if (size <= 0)
            raise_failure("write");
        spill->written += (size_t)size;
        rest = text_from(rest, (size_t)size);
    }
    writer->at = writer->start;
}

static void close_spill(void *spill) {
    close(((Spill *)spill)->file);
}

Spill *spill_open(Arena *arena, SpillPlace place) {
    Spill *spill = ARENA_NEW(arena, Spill);
    char *buffer = arena_allocate(arena, WRITE_BUFFER);
    spill->writer =
        (Writer){.start = buffer, .at = buffer, .end = buffer + WRITE_BUFFER, .make_room = flush};
    spill->place = place;
    spill->file = openat(place.folder, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (spill->file < 0)
        spill->file = temporary_file();
    if (spill->file < 0)
        raise_failure("make");
    arena_defer(arena, close_spill, spill);
    return spill;
}

uint64_t spill_size(const Spill *spill) {
    return spill->written + writer_text(&spill->writer).size;
}

void spill_put(Spill *spill, Text first, Text second) {
    Writer *writer = &spill->writer;
    writer->at = varint_write(writer_reserve(writer, VARINT_LONGEST), first.size + second.size);
    writer_put(writer, first);
    writer_put(writer, second);
}

SpillReader spill_reader(Spill *spill, Arena *arena, uint64_t start, uint64_t end,
                         size_t buffer_size) {
    ASSERT(start <= end && end <= spill_size(spill) && buffer_size >= VARINT_LONGEST);
    flush(&spill->writer, 0);
    return (SpillReader){.spill = spill,
                         .arena = arena,
                         .next = start,
                         .end = end,
                         .buffer = arena_allocate(arena, buffer_size),
                         .capacity = buffer_size};
}

// Afterwards the buffer has so many unread bytes, or all that are left.
static void refill(SpillReader *reader, size_t wanted) {
    if (reader->filled - reader->at >= wanted || reader->next == reader->end)
        return;
    reader->filled -= reader->at;
    memmove(reader->buffer, reader->buffer + reader->at, reader->filled);
    reader->at = 0;
    if (wanted > reader->capacity) {
        reader->buffer = arena_grow(reader->arena, reader->buffer, reader->capacity, wanted);
        reader->capacity = wanted;
    }
    while (reader->filled < wanted && reader->next < reader->end) {
        ssize_t size = pread(reader->spill->file, reader->buffer + reader->filled,
                             MIN(reader->capacity - reader->filled, reader->end - reader->next),
                             (off_t)reader->next);
        if (size < 0 && errno == EINTR)
            continue;
        if (size <= 0)
            raise_failure("read");
        reader->filled += (size_t)size;
        reader->next += (size_t)size;
    }
}

bool spill_next(SpillReader *reader, Text *record) {
    refill(reader, VARINT_LONGEST);
    if (reader->at == reader->filled)
        return false;
    Decoder head = decoder_of((Text){reader->buffer + reader->at, reader->filled - reader->at});
    size_t size = decoder_number(&head);
    reader->at = reader->filled - decoder_left(&head);
    if (head.failed || size > decoder_left(&head) + (reader->end - reader->next))
        error_raise(ERROR_STORAGE, "a temporary file is damaged");
    refill(reader, size);
    *record = (Text){reader->buffer + reader->at, size};
    reader->at += size;
    return true;
}
