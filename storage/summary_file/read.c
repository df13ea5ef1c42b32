// Tells the two forms apart, and checks what either says.
#include "storage/summary_file/format.h"

#include <inttypes.h>

void raise_damaged_summary(const char *how) {
    error_raise(ERROR_STORAGE, "the summary file is damaged: %s", how);
}

void require_summary_format(uint64_t format) {
    if (format != SUMMARY_FORMAT)
        error_raise(ERROR_UNSUPPORTED,
                    "the summary file is damaged, or from a newer xylem: it has format %" PRIu64
                    ", and this one reads format %d",
                    format, SUMMARY_FORMAT);
}

bool reading_begin(Reading *reading, uint64_t sum) {
    reading->sum = header_sum(reading->header);
    if (reading->sum != sum)
        raise_damaged_summary("its dictionary does not fit its checksum");
    LIST_PUSH(reading->arena, &reading->open, (FiledPath){.kind = NODE_DOCUMENT});
    return reading->visitor->begin(reading->visitor, reading->header);
}

static void climb_to(Reading *reading, size_t depth) {
    for (; reading->open.count > depth + 1; reading->open.count--)
        reading->visitor->leave(reading->visitor);
}

void reading_add(Reading *reading, const PathRecord *record) {
    const SummaryHeader *header = reading->header;
    if (record->depth == 0 || record->depth > MIN(reading->open.count, DEEPEST_PATH) ||
        !kind_has_children(reading->open.items[record->depth - 1].kind) ||
        reading->paths++ == header->paths)
        raise_damaged_summary("its paths do not form a tree");
    if (record->name >= header->kinds.count || record->kind == NODE_DOCUMENT ||
        record->kind >= NODE_NAMESPACE ||
        !(header->kinds.items[record->name] & KIND_BIT(record->kind)))
        raise_damaged_summary("a path's name is not in its dictionary");
    climb_to(reading, record->depth - 1);
    Clusters above = reading->open.items[record->depth - 1].clusters;
    uint16_t depth = (uint16_t)record->depth;
    bool is_one = header->form.is_precomputed ? record->one == above.one : record->edge == 0;
    bool is_some = header->form.is_precomputed ? record->some == above.some : record->edge <= 1;
    FiledPath path = {(uint32_t)record->name,
                      depth,
                      (uint8_t)record->kind,
                      {is_one ? above.one : depth, is_some ? above.some : depth}};
    if (header->form.is_precomputed && (record->one != path.clusters.one ||
                                        record->some != path.clusters.some || is_one > is_some))
        raise_damaged_summary("a path's labels do not fit its parent's");
    reading->sum = add_to_sum(reading->sum, record);
    LIST_PUSH(reading->arena, &reading->open, path);
    reading->visitor->enter(reading->visitor, &path);
}

void reading_end(Reading *reading, uint64_t sum) {
    if (reading->paths != reading->header->paths || reading->sum != sum)
        raise_damaged_summary("its paths do not fit their checksum");
    climb_to(reading, 0);
}

void summary_file_read(Arena *arena, SummarySource *source, SummaryVisitor *visitor) {
    Reading reading = {arena, source, visitor, header_new(arena)};
    Text piece = source->next(source);
    if (!piece.size)
        raise_damaged_summary("it is empty");
    reading.header->form.is_binary = *piece.bytes == *SUMMARY_MAGIC;
    (reading.header->form.is_binary ? read_binary_summary : read_xml_summary)(&reading, piece);
}
