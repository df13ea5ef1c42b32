// A load of many documents, sent as frames with no answer until its end.
#include "client/library/link.h"

#include "protocol/load_frames.h"

#include <stdlib.h>

// Frames are gathered up to this size, so that small documents share a system call.
enum { FLUSH_SIZE = 96 << 10 };

static bool read_totals(Xylem *xylem, Buffer *result, XylemLoadTotals *totals) {
    if (!link_read_text(xylem, result) || !link_read_outcome(xylem))
        return false;
    uint64_t *fields[] = {&totals->documents, &totals->replaced,    &totals->skipped,
                          &totals->nodes,     &totals->input_bytes, &totals->stored_bytes};
    char *at = result->bytes;
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        *fields[i] = strtoull(at, &at, 10);
    buffer_drop_front(result, (size_t)(at - result->bytes) + (*at == '\n'));
    buffer_string(result);
    Buffer earlier = xylem->load_notes;
    xylem->load_notes = xylem->info;
    xylem->info = *result;
    *result = earlier;
    return true;
}

static bool finish(Xylem *xylem, XylemLoadTotals *totals) {
    ASSERT(xylem->is_loading);
    Buffer result = {0};
    xylem->is_loading = false;
    buffer_put_byte(&xylem->output, '\0');
    bool ok = link_flush(xylem) && read_totals(xylem, &result, totals);
    buffer_free(&result);
    return ok;
}

// An answer before the commit is a failure.
static bool send_if_full(Xylem *xylem) {
    if (xylem->output.size < FLUSH_SIZE && !xylem->output.failed)
        return true;
    if (!link_flush(xylem))
        return false;
    if (!link_has_answer(xylem))
        return true;
    finish(xylem, &(XylemLoadTotals){0});
    return false;
}

static bool put_frame(Xylem *xylem, FrameType type, Text bytes) {
    char header[FRAME_HEADER_SIZE];
    if (!xylem->is_loading) {
        Error error;
        error_set(&error, ERROR_USAGE, "no load is under way");
        return !*xylem->code && link_fail(xylem, &error);
    }
    wire_put_escaped(&xylem->output, frame_header(type, bytes.size, header));
    while (bytes.size) {
        size_t part = MIN(bytes.size, LINK_BUFFER_SIZE);
        wire_put_escaped(&xylem->output, text_slice(bytes, 0, part));
        bytes = text_from(bytes, part);
        if (!send_if_full(xylem))
            return false;
    }
    return true;
}

bool xylem_load_begin(Xylem *xylem, const char *database, bool skips_bad_documents) {
    if (!group_prepare_write(xylem) || !link_begin(xylem))
        return false;
    buffer_put_byte(&xylem->output, REQUEST_LOAD);
    buffer_put(&xylem->output, database, strlen(database) + 1);
    wire_put_field(&xylem->output, skips_bad_documents ? TEXT("SKIP") : TEXT(""));
    xylem->is_loading = true;
    return link_flush(xylem);
}

bool xylem_load_dtd(Xylem *xylem, const char *location, const void *bytes, size_t size) {
    return put_frame(xylem, FRAME_LOCATION, text_of(location)) &&
           put_frame(xylem, FRAME_DTD, (Text){bytes, size});
}

static bool put_built_frame(Xylem *xylem, FrameType type, Buffer *bytes) {
    bool ok = bytes->failed ? link_break(xylem, ERROR_MEMORY, "out of memory")
                            : put_frame(xylem, type, buffer_text(bytes));
    buffer_free(bytes);
    return ok;
}

bool xylem_load_reading(Xylem *xylem, const XylemReading *reading) {
    Buffer bytes = {0};
    varint_put(&bytes, reading->as);
    varint_put(&bytes, (reading->repairs ? READING_REPAIRS : 0) |
                           (reading->ignores_dtd ? READING_IGNORES_DTD : 0) |
                           (reading->has_header ? READING_HAS_HEADER : 0));
    varint_put(&bytes, reading->separator);
    buffer_put_text(&bytes, text_of(reading->encoding ? reading->encoding : ""));
    return put_built_frame(xylem, FRAME_READING, &bytes);
}

bool xylem_load_alias(Xylem *xylem, const char *public_id, const char *system_id,
                      const char *location) {
    Buffer name = {0};
    if (!put_frame(xylem, FRAME_LOCATION, text_of(location)))
        return false;
    buffer_printf(&name, "\n%s\n%s", public_id, system_id);
    return put_built_frame(xylem, FRAME_ALIAS, &name);
}

bool xylem_load_place(Xylem *xylem, uint64_t lines, bool uses_aliases) {
    Buffer bytes = {0};
    varint_put(&bytes, lines);
    varint_put(&bytes, uses_aliases);
    return put_built_frame(xylem, FRAME_PLACE, &bytes);
}

bool xylem_load_document(Xylem *xylem, const char *path, const char *location) {
    return put_frame(xylem, FRAME_LOCATION, text_of(location ? location : path)) &&
           put_frame(xylem, FRAME_DOCUMENT, text_of(path));
}

bool xylem_load_write(Xylem *xylem, const void *bytes, size_t size, bool is_last) {
    return put_frame(xylem, is_last ? FRAME_LAST_BYTES : FRAME_BYTES, (Text){bytes, size});
}

bool xylem_load_abandon_document(Xylem *xylem) {
    return put_frame(xylem, FRAME_ABANDON, TEXT(""));
}

bool xylem_load_withdraw(Xylem *xylem, uint64_t count) {
    char number[VARINT_LONGEST];
    return put_frame(xylem, FRAME_WITHDRAW,
                     (Text){number, (size_t)(varint_write(number, count) - number)});
}

bool xylem_load_commit(Xylem *xylem, XylemLoadTotals *totals) {
    return put_frame(xylem, FRAME_COMMIT, TEXT("")) && finish(xylem, totals);
}

const char *xylem_load_notes(const Xylem *xylem) {
    return xylem->load_notes.size ? xylem->load_notes.bytes : "";
}

void xylem_load_cancel(Xylem *xylem) {
    if (xylem->is_loading)
        finish(xylem, &(XylemLoadTotals){0});
}
