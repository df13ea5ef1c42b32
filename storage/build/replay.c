#include "storage/build/replay.h"

Replay replay_start(Reader *reader, Builder *builder, const Error *error, const atomic_bool *stop) {
    return (Replay){reader, builder, error, stop,
                    ARENA_ZEROED(reader->arena, uint32_t, reader->summary->names->count)};
}

static void check(const Replay *replay, bool ok) {
    if (UNLIKELY(!ok))
        error_raise_again(replay->error);
}

static uint32_t translate(Replay *replay, XmlEvents *events, uint32_t number) {
    const Name *name = &replay->reader->summary->names->entries[number];
    if (number && !replay->names[number] &&
        !names_add(events->names, &name->qname, name->id_type, &replay->names[number]))
        error_raise_no_memory();
    return replay->names[number];
}

void replay_document(Replay *replay, StoredNode document, Text name) {
    Reader *reader = replay->reader;
    XmlEvents *events = builder_events(replay->builder);
    DocumentRange range;
    unsigned open = 0;
    check(replay, builder_start_document(replay->builder));
    for (uint64_t pre = document.pre + 1; pre <= document.end; pre++) {
        uint32_t number = reader_path_at(reader, pre);
        const SummaryPath *path = &reader->summary->paths[number];
        if (path->depth == 0 || path->depth > open + 1)
            segment_raise_damaged(reader->use.segment);
        if (replay->stop && pre % 4096 == 0 && *replay->stop)
            error_raise(ERROR_CANCELLED, "the store is closing");
        for (; open >= path->depth; open--)
            check(replay, events->end_element(events));
        Cursor *cursor = reader_find(reader, number, pre);
        uint32_t spelling = translate(replay, events, cursor_name(cursor));
        open += path->kind == NODE_ELEMENT;
        check(replay, path->kind == NODE_ELEMENT
                          ? events->start_element(events, spelling)
                          : events->leaf(events, path->kind, spelling, cursor_value(cursor)));
    }
    check(replay, builder_end_document(replay->builder, name, &range));
}
