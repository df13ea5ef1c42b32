#include "storage/build/tape.h"

// The bytes of XML that an event stands for, as a rule.
enum { USUAL_EVENT = 8 };

static bool make_room(Tape *tape, size_t value_size) {
    size_t count = tape->recorded.count + 1;
    if (count * sizeof(TapeEvent) + tape->values.size + value_size > tape->limit)
        return error_set(tape->error, ERROR_LIMIT, "the tape is full");
    return (buffer_reserve(&tape->values, value_size) &&
            memory_reserve(&tape->recorded.items, &tape->recorded.capacity,
                           MAX(count, tape->source.size / USUAL_EVENT), sizeof(TapeEvent))) ||
           error_no_memory(tape->error);
}

static inline bool record(Tape *tape, TapeEvent event) {
    if (UNLIKELY(tape->recorded.count == tape->recorded.capacity) && !make_room(tape, 0))
        return false;
    tape->recorded.items[tape->recorded.count++] = event;
    return true;
}

static bool record_start(XmlEvents *events, uint32_t name) {
    return record((Tape *)events, (TapeEvent){.kind = NODE_ELEMENT, .name = name});
}

static bool record_end(XmlEvents *events) {
    return record((Tape *)events, (TapeEvent){.kind = NODE_DOCUMENT});
}

static bool record_leaf(XmlEvents *events, NodeKind kind, uint32_t name, Text value) {
    Tape *tape = (Tape *)events;
    size_t start = (uintptr_t)value.bytes - (uintptr_t)tape->source.bytes;
    bool is_in_source = start < tape->source.size;
    if (!is_in_source) {
        if (!make_room(tape, value.size))
            return false;
        start = tape->values.size;
        buffer_put_text(&tape->values, value);
    }
    return record(tape, (TapeEvent){.name = name,
                                    .start = (uint32_t)start,
                                    .size = (uint32_t)value.size,
                                    .kind = kind,
                                    .is_in_source = is_in_source});
}

bool tape_start(Tape *tape, Text source, size_t limit, Error *error) {
    ASSERT(source.size <= UINT32_MAX && limit <= UINT32_MAX);
    *tape = (Tape){.events = {.start_element = record_start,
                              .leaf = record_leaf,
                              .end_element = record_end,
                              .names = &tape->names},
                   .source = source,
                   .limit = limit,
                   .error = error};
    return names_init(&tape->names) || error_no_memory(error);
}

void tape_free(Tape *tape) {
    names_free(&tape->names);
    memory_free(tape->recorded.items);
    memory_free(tape->played_names.items);
    buffer_free(&tape->values);
}

static bool play_names(Tape *tape, size_t count, Names *to) {
    if (!memory_reserve(&tape->played_names.items, &tape->played_names.capacity, count,
                        sizeof(uint32_t)))
        return false;
    for (size_t *done = &tape->played_names.count; *done < count; ++*done) {
        const Name *name = &tape->names.entries[*done];
        if (!names_add(to, &name->qname, name->id_type, &tape->played_names.items[*done]))
            return false;
    }
    return true;
}

bool tape_play(Tape *tape, TapePlace from, TapePlace to, XmlEvents *receiver, Error *error) {
    ASSERT(from.events <= to.events && to.events <= tape->recorded.count);
    bool ok = play_names(tape, to.names, receiver->names) || error_no_memory(error);
    const uint32_t *names = tape->played_names.items;
    for (size_t i = from.events; ok && i < to.events; i++) {
        const TapeEvent *event = &tape->recorded.items[i];
        if (event->kind == NODE_ELEMENT) {
            ok = receiver->start_element(receiver, names[event->name]);
        } else if (event->kind == NODE_DOCUMENT) {
            ok = receiver->end_element(receiver);
        } else {
            const char *values = event->is_in_source ? tape->source.bytes : tape->values.bytes;
            ok = receiver->leaf(receiver, event->kind, names[event->name],
                                (Text){values + event->start, event->size});
        }
    }
    return ok;
}
