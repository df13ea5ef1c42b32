#include "storage/stored_prologs.h"

#include "base/varint.h"

void prolog_encode(StoredProlog prolog, Buffer *bytes) {
    if (prolog.is_version_1_1 || prolog.doctype.size)
        varint_put(bytes, prolog.nodes_before * 2 + prolog.is_version_1_1);
    buffer_put_text(bytes, prolog.doctype);
}

StoredProlog prolog_decode(Text bytes) {
    Decoder decoder = decoder_of(bytes);
    uint64_t head = decoder_number(&decoder);
    return (StoredProlog){.is_version_1_1 = head % 2,
                          .nodes_before = head / 2,
                          .doctype = decoder_bytes(&decoder, decoder_left(&decoder))};
}

struct PrologReader {
    const Segment *segment;
    uint32_t next_record;
    Buffer record, entries, prolog;
    Decoder rest;
    uint64_t after_row; // of the document that `prolog` belongs to
};

static void close_reader(void *argument) {
    PrologReader *reader = argument;
    buffer_free(&reader->record);
    buffer_free(&reader->entries);
    buffer_free(&reader->prolog);
}

PrologReader *prolog_reader_open(Arena *arena, const Segment *segment) {
    PrologReader *reader = ARENA_NEW(arena, PrologReader);
    reader->segment = segment;
    arena_defer(arena, close_reader, reader);
    return reader;
}

static bool next_entry(PrologReader *reader) {
    Error error;
    if (!decoder_left(&reader->rest)) {
        if (reader->next_record == reader->segment->totals.prolog_records)
            return false;
        reader->entries.size = 0;
        if (!segment_read_record(reader->segment, KEY_PROLOGS, reader->next_record++,
                                 &reader->record, &error) ||
            !block_decode_column(buffer_text(&reader->record), &reader->entries, &error))
            error_raise_again(&error);
        reader->rest = decoder_of(buffer_text(&reader->entries));
    }
    uint64_t skipped = decoder_number(&reader->rest);
    Text prolog = decoder_text(&reader->rest);
    if (reader->rest.failed || skipped >= reader->segment->totals.documents - reader->after_row)
        segment_raise_damaged(reader->segment);
    reader->after_row += skipped + 1;
    // An empty one is the same as the one before.
    if (prolog.size)
        reader->prolog.size = 0;
    buffer_put_text(&reader->prolog, prolog);
    if (reader->prolog.failed)
        error_raise_no_memory();
    return true;
}

Text prolog_reader_find(PrologReader *reader, uint64_t row) {
    while (reader->after_row <= row && next_entry(reader))
        continue;
    return reader->after_row == row + 1 ? buffer_text(&reader->prolog) : TEXT("");
}
