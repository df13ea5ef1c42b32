// A query must declare its prefixes itself, though the documents that it is about may have done so.
#include "exec/explain/explain.h"

#include "exec/nodes/node.h"
#include "xquery/parser.h"

#include <stdio.h>

enum { MOST_URIS = 3, MOST_ROWS = 1000 };

typedef struct {
    Text uris[MOST_URIS];
    size_t count;
} Uris;

static void add_uri(Arena *arena, Uris *found, Text uri) {
    for (size_t i = 0; i < found->count; i++)
        if (text_equal(found->uris[i], uri))
            return;
    if (found->count < MOST_URIS)
        found->uris[found->count++] = arena_text(arena, uri);
}

static void find_uris(Run *run, uint16_t segment, Text prefix, Uris *found) {
    Reader *reader = run_reader(run, segment);
    const Summary *summary = reader->summary;
    const Slice *slice = run->segments.items[segment].slice;
    for (uint32_t path = ROOT_PATH + 1; path < summary->count; path++) {
        if (summary->paths[path].kind != NODE_NAMESPACE ||
            !text_equal(summary_name(summary, path)->qname.local, prefix))
            continue;
        for (uint64_t row = 0; row < MIN(summary->counts[path].nodes, MOST_ROWS); row++) {
            const Cursor *cursor = reader_find_row(reader, path, row);
            run_tick(run);
            if (slice_is_live(slice, cursor_pre(cursor)))
                add_uri(run->arena, found, cursor_value(cursor));
        }
    }
}

void add_prefix_hint(Run *run, Error *error) {
    Text message = text_of(error->message), start = TEXT(UNKNOWN_PREFIX);
    if (!run->database || *error->source || !text_starts_with(message, start))
        return;
    Text prefix = text_slice(message, start.size, MIN(text_find_byte(message, ';'), message.size));
    Uris found = {0};
    uint16_t first = run_first_segment(run, run->database);
    for (size_t i = 0; i < run->database->count; i++)
        find_uris(run, (uint16_t)(first + i), prefix, &found);
    Writer hint = writer_in_arena(run->arena);
    for (size_t i = 0; i < found.count; i++) {
        writer_put_string(&hint, i ? " or: " : "; the documents use it, so start the query with: ");
        writer_printf(&hint, "declare namespace %.*s = \"", TEXT_ARG(prefix));
        xml_write_attribute_value(&hint, found.uris[i]);
        writer_put_string(&hint, "\";");
    }
    size_t kept = start.size + prefix.size;
    if (found.count)
        snprintf(error->message + kept, sizeof error->message - kept, "%.*s",
                 (int)writer_text(&hint).size, hint.start);
}
