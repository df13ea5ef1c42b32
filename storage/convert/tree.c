// Sends the events of a converted document, within what a receiver can store.
#include "storage/convert/state.h"

#include "base/watch.h"

static void check_sent(const Converter *converter, bool ok) {
    if (UNLIKELY(!ok))
        error_raise_again(converter->error);
}

uint32_t convert_name(Converter *converter, Text local) {
    uint32_t number;
    if (!names_add(converter->events->names, &(QName){.local = local}, ID_NONE, &number))
        error_raise_no_memory();
    return number;
}

uint32_t convert_key(Converter *converter, Text key, bool is_lax) {
    Writer *name = &converter->name;
    name->at = name->start;
    key_write_name(name, key, is_lax);
    return convert_name(converter, writer_text(name));
}

static void require_storable(size_t size) {
    if (size > LARGEST_VALUE)
        error_raise(ERROR_XML, "a single value may be at most 1 GB long");
}

static void flush_text(Converter *converter) {
    Text text = writer_text(&converter->text);
    converter->text.at = converter->text.start;
    if (text.size)
        check_sent(converter, converter->events->leaf(converter->events, NODE_TEXT, 0, text));
}

void convert_open(Converter *converter, uint32_t name) {
    watch_tick();
    flush_text(converter);
    if (++converter->depth > converter->options.depth)
        error_raise(ERROR_LIMIT, "this nests more than %zu deep; see the setting document_depth",
                    converter->options.depth);
    check_sent(converter, converter->events->start_element(converter->events, name));
}

void convert_leaf(Converter *converter, NodeKind kind, uint32_t name, Text value) {
    require_storable(value.size);
    flush_text(converter);
    check_sent(converter, converter->events->leaf(converter->events, kind, name, value));
}

void convert_text(Converter *converter, Text text) {
    require_storable(writer_text(&converter->text).size + text.size);
    writer_put(&converter->text, text);
}

void convert_close(Converter *converter) {
    ASSERT(converter->depth > 0);
    flush_text(converter);
    converter->depth--;
    check_sent(converter, converter->events->end_element(converter->events));
}

void convert_note(Converter *converter, RepairKind kind, uint64_t line) {
    if (repairs_count(converter->options.repairs, kind))
        repairs_place(converter->options.repairs, kind, buffer_text(&converter->location), line);
}
