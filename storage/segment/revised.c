// Makes and opens the versions of a segment.
#include "storage/segment/revised.h"

#include "base/assert.h"

void revised_close(Segment *segment) {
    Revised *revised = segment->revised;
    if (!revised)
        return;
    patches_free(segment);
    summary_free(segment->directory.summary);
    shape_release(revised->shape);
    delta_free(&revised->delta);
    memory_free(revised);
    segment->revised = NULL;
    segment->directory = (Directory){0};
}

typedef struct {
    Segment *segment;
    const Revised *earlier; // NULL to start from the base
    Text given;             // the one revision to apply, or empty to read them
    Delta previous;
    Buffer record;
} Opening;

static void apply_next(Opening *opening, const Delta *before) {
    Segment *segment = opening->segment;
    Error error;
    if (!opening->given.size &&
        !segment_read_record(segment, KEY_REVISION, before->version.revisions, &opening->record,
                             &error))
        error_raise_again(&error);
    delta_apply(segment->base, before,
                opening->given.size ? opening->given : buffer_text(&opening->record),
                &segment->revised->delta);
}

static void apply_revisions(Opening *opening) {
    Segment *segment = opening->segment;
    Delta *delta = &segment->revised->delta;
    if (!opening->earlier)
        delta_start(segment->base, &opening->previous);
    apply_next(opening, opening->earlier ? &opening->earlier->delta : &opening->previous);
    while (delta->version.revisions < segment->version.revisions) {
        delta_free(&opening->previous);
        opening->previous = *delta;
        *delta = (Delta){0};
        apply_next(opening, &opening->previous);
    }
}

static void open_version(void *argument) {
    Opening *opening = argument;
    Segment *segment = opening->segment;
    Revised *revised = segment->revised = memory_zeroed(1, sizeof *revised);
    if (!revised)
        error_raise_no_memory();
    apply_revisions(opening);
    if (opening->given.size) {
        segment->version = revised->delta.version;
        segment->totals.nodes = revised->delta.nodes.size;
    }
    if (segment->version.stamp != revised->delta.version.stamp ||
        segment->totals.nodes != revised->delta.nodes.size)
        segment_raise_damaged(segment);
    revised_make_summary(segment, opening->earlier);
    segment->directory.block_count = segment->base->directory.block_count;
    segment->directory.block_sizes = segment->base->directory.block_sizes;
    revised->paths = memory_zeroed(segment->directory.summary->count, sizeof *revised->paths);
    revised->order_count = (segment->totals.nodes + ORDER_BLOCK_NODES - 1) / ORDER_BLOCK_NODES;
    revised->order = memory_zeroed(revised->order_count, sizeof *revised->order);
    if (!revised->paths || !revised->order)
        error_raise_no_memory();
}

static bool open_from(Segment *segment, const Revised *earlier, Text given, Error *error) {
    Opening opening = {.segment = segment, .earlier = earlier, .given = given};
    bool ok = segment_open(segment->base, error) && error_guard(open_version, &opening, error);
    delta_free(&opening.previous);
    buffer_free(&opening.record);
    if (!ok)
        revised_close(segment);
    segment->is_open = ok;
    return ok;
}

bool revised_open(Segment *segment, Error *error) {
    return open_from(segment, NULL, TEXT(""), error);
}

Segment *segment_new_revised(Segment *base, SegmentTotals totals, SegmentVersion version,
                             const Segment *earlier) {
    ASSERT(!base->base);
    Segment *segment = segment_new(base->home, base->id, totals);
    if (!segment)
        return NULL;
    segment->base = segment_retain(base);
    segment->version = version;
    // If this fails, opening it will say why.
    if (earlier && earlier->base == base && earlier->is_open &&
        earlier->version.revisions < version.revisions)
        open_from(segment, earlier->revised, TEXT(""), &(Error){0});
    return segment;
}

Segment *segment_revise(Segment *earlier, Text revision) {
    ASSERT(earlier->is_open && revision.size);
    SegmentTotals totals = earlier->totals;
    totals.stored_bytes += revision.size;
    Segment *segment =
        segment_new_revised(segment_base(earlier), totals, (SegmentVersion){0}, NULL);
    Error error;
    if (!segment)
        error_raise_no_memory();
    if (open_from(segment, earlier->revised, revision, &error))
        return segment;
    segment_release(segment);
    error_raise_again(&error);
}

RowPieces segment_row_pieces(const Segment *segment, uint32_t path, Piece *whole) {
    const PathDelta *touched =
        segment->revised ? delta_path(&segment->revised->delta, segment_stable_path(segment, path))
                         : NULL;
    *whole = (Piece){.length = segment->directory.summary->counts[path].nodes};
    return touched ? (RowPieces){touched->pieces, touched->piece_count} : (RowPieces){whole, 1};
}
