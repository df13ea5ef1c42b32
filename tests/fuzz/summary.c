// Summary files. Each path that is entered has a known name, and is left again.
#include "storage/summary_file.h"
#include "tests/fuzz/fuzz.h"

typedef struct {
    SummaryVisitor visitor;
    const SummaryHeader *header;
    size_t depth;
} Walk;

static Text unread;

static Text next_piece(SummarySource *source) {
    Text piece = text_slice(unread, 0, MIN(unread.size, 100));
    (void)source;
    unread = text_from(unread, piece.size);
    return piece;
}

static bool begin(SummaryVisitor *visitor, SummaryHeader *header) {
    ((Walk *)visitor)->header = header;
    return true;
}

static void enter(SummaryVisitor *visitor, const FiledPath *path) {
    Walk *walk = (Walk *)visitor;
    require(path->name < walk->header->names.count && path->depth == ++walk->depth);
}

static void leave(SummaryVisitor *visitor) {
    require(((Walk *)visitor)->depth-- > 0);
}

static void read_summary(void *argument) {
    Trial *trial = argument;
    Walk walk = {{begin, enter, leave}};
    unread = trial->input;
    summary_file_read(&trial->arena, &(SummarySource){next_piece}, &walk.visitor);
    require(walk.depth == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    return run_trial(read_summary, bytes, size);
}
