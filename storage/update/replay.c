#include "storage/update/replay.h"

#include "base/assert.h"
#include "base/watch.h"

enum { NODES_BETWEEN_CHECKS = 4096 };

Replay replay_start(Reader *reader, XmlEvents *events, const Error *error) {
    return (Replay){.reader = reader,
                    .events = events,
                    .error = error,
                    .names = ARENA_ZEROED(reader->arena, uint32_t, reader->summary->names->count),
                    .text = writer_in_arena(reader->arena)};
}

Replay replay_of_fragments(Arena *arena, XmlEvents *events, const Error *error) {
    return (Replay){.events = events, .error = error, .text = writer_in_arena(arena)};
}

static void check(const Replay *replay, bool ok) {
    if (UNLIKELY(!ok))
        error_raise_again(replay->error);
}

static uint32_t number_of(const Replay *replay, const QName *name, IdType id_type) {
    uint32_t number;
    if (!names_add(replay->events->names, name, id_type, &number))
        error_raise_no_memory();
    return number;
}

static inline uint32_t translate(Replay *replay, uint32_t number) {
    const Name *name = &replay->reader->summary->names->entries[number];
    if (UNLIKELY(number && !replay->names[number]))
        replay->names[number] = number_of(replay, &name->qname, name->id_type);
    return replay->names[number];
}

static void send_leaf(Replay *replay, NodeKind kind, uint32_t name, Text value) {
    if (UNLIKELY(value.size > LARGEST_VALUE))
        error_raise(ERROR_UNSUPPORTED, "a stored value can have at most %d MB",
                    LARGEST_VALUE >> 20);
    check(replay, replay->events->leaf(replay->events, kind, name, value));
}

void replay_flush(Replay *replay) {
    Text text = writer_text(&replay->text);
    replay->text.at = replay->text.start;
    if (text.size)
        send_leaf(replay, NODE_TEXT, 0, text);
}

static inline void close_down_to(Replay *replay, unsigned depth) {
    for (; replay->depth > depth; replay->depth--) {
        if (UNLIKELY(replay->text.at != replay->text.start))
            replay_flush(replay);
        check(replay, replay->events->end_element(replay->events));
    }
}

// Text that an operation may continue is held back.
static inline void send(Replay *replay, NodeKind kind, uint32_t name, Text value, bool may_go_on) {
    bool is_holding = replay->text.at != replay->text.start;
    if (kind == NODE_TEXT && (may_go_on || is_holding)) {
        writer_put(&replay->text, value);
        return;
    }
    if (UNLIKELY(is_holding))
        replay_flush(replay);
    if (kind != NODE_ELEMENT) {
        send_leaf(replay, kind, name, value);
        return;
    }
    if (UNLIKELY(++replay->depth >= DEEPEST_PATH))
        error_raise(ERROR_UNSUPPORTED, "stored elements can nest at most %d deep",
                    DEEPEST_PATH - 1);
    check(replay, replay->events->start_element(replay->events, name));
}

void replay_fragment(Replay *replay, Text fragment) {
    FragmentPart part;
    for (Decoder parts = decoder_of(fragment); fragment_next(&parts, &part);) {
        if (part.is_end)
            close_down_to(replay, replay->depth - 1);
        else
            send(replay, part.kind,
                 part.kind == NODE_TEXT ? 0 : number_of(replay, &part.name, part.id_type),
                 part.value, true);
        watch_tick();
    }
}

static bool is_next_at(const Replay *replay, uint64_t pre) {
    return replay->next < replay->after && replay->next->start == pre;
}

// `change` may be NULL.
static inline void send_stored(Replay *replay, uint64_t pre, const Operation *change) {
    Reader *reader = replay->reader;
    uint32_t number = reader_path_at(reader, pre);
    const SummaryPath *path = &reader->summary->paths[number];
    if (UNLIKELY(path->depth == 0 || path->depth > replay->depth + 1))
        segment_raise_damaged(reader->use.segment);
    close_down_to(replay, path->depth - 1U);
    const Cursor *cursor = reader_find(reader, number, pre);
    uint32_t name = translate(replay, cursor_name(cursor));
    Text value = path->kind == NODE_ELEMENT ? TEXT("") : cursor_value(cursor);
    FragmentPart renamed;
    if (change && fragment_next((Decoder[]){decoder_of(change->content)}, &renamed))
        name = number_of(replay, &renamed.name, renamed.id_type);
    send(replay, path->kind, name, change && change->has_value ? change->value : value,
         change || is_next_at(replay, pre + 1));
}

static void check_for_stop(const Replay *replay) {
    watch_tick();
    if (replay->check)
        replay->check(replay);
}

// What lies inside an open node, with the operations there.
static void send_inside(Replay *replay, StoredNode node) {
    unsigned depth = replay->depth;
    for (uint64_t pre = node.pre + 1;;) {
        const Operation *operation = NULL;
        if (UNLIKELY(is_next_at(replay, pre)) && replay->next->depth > depth)
            operation = replay->next++;
        if (operation && !operation->changes_node) {
            close_down_to(replay, operation->depth - 1U);
            replay_fragment(replay, operation->content);
            pre = operation->end;
            continue;
        }
        if (pre > node.end)
            break;
        if (UNLIKELY(pre % NODES_BETWEEN_CHECKS == 0))
            check_for_stop(replay);
        send_stored(replay, pre++, operation);
    }
    close_down_to(replay, depth);
    ASSERT_ALWAYS(replay->next == replay->after || replay->next->start > node.end);
}

void replay_operation(Replay *replay) {
    const Operation *operation = replay->next++;
    unsigned depth = replay->depth;
    ASSERT(operation->depth == depth + 1);
    if (!operation->changes_node) {
        replay_fragment(replay, operation->content);
        return;
    }
    send_stored(replay, operation->start, operation);
    if (replay->depth > depth)
        send_inside(replay, (StoredNode){.pre = operation->start, .end = operation->end - 1});
    close_down_to(replay, depth);
}

void replay_document(Replay *replay, Builder *builder, StoredNode document) {
    const Operation *renaming = is_next_at(replay, document.pre) ? replay->next++ : NULL;
    DocumentRange range;
    check(replay, builder_start_document(builder));
    if (!replay->prologs)
        replay->prologs = prolog_reader_open(replay->reader->arena, replay->reader->use.segment);
    check(replay, builder_add_prolog(builder, prolog_reader_find(replay->prologs, document.row)));
    replay->depth = 0;
    send_inside(replay, document);
    replay_flush(replay);
    Text name = renaming ? renaming->value
                         : cursor_value(reader_find_row(replay->reader, ROOT_PATH, document.row));
    check(replay, builder_end_document(builder, name, &range));
}
