// Builds a tree from XML text, for fn:parse-xml and for bound values.
#include "base/stack.h"
#include "exec/nodes/built.h"
#include "exec/nodes/node.h"

typedef enum { EVENT_START, EVENT_LEAF, EVENT_END } EventKind;

// Building raises, which must not pass through expat, so the events are recorded first.
typedef struct {
    XmlEvents events;
    Names names;
    Buffer record;
    size_t limit;
    Error error;
} Recording;

static bool record(XmlEvents *events, EventKind event, NodeKind kind, uint32_t name, Text value) {
    Recording *recording = (Recording *)events;
    varint_put(&recording->record, event);
    varint_put(&recording->record, kind);
    varint_put(&recording->record, name);
    varint_put_text(&recording->record, value);
    if (recording->record.size > recording->limit)
        return error_set(&recording->error, ERROR_LIMIT,
                         "this XML needs too much memory; see the setting query_memory");
    return !recording->record.failed || error_no_memory(&recording->error);
}

static bool on_start(XmlEvents *events, uint32_t name) {
    return record(events, EVENT_START, NODE_ELEMENT, name, TEXT(""));
}

static bool on_leaf(XmlEvents *events, NodeKind kind, uint32_t name, Text value) {
    return record(events, EVENT_LEAF, kind, name, value);
}

static bool on_end(XmlEvents *events) {
    return record(events, EVENT_END, NODE_ELEMENT, 0, TEXT(""));
}

static void free_recording(void *argument) {
    Recording *recording = argument;
    names_free(&recording->names);
    buffer_free(&recording->record);
}

typedef struct {
    EventKind event;
    NodeKind kind;
    const Name *name;
    Text value;
} Event;

static Event next_event(Decoder *decoder, const Name *names) {
    Event event = {.event = decoder_left(decoder) ? decoder_number(decoder) : EVENT_END};
    event.kind = decoder_number(decoder);
    event.name = &names[decoder_number(decoder)];
    event.value = decoder_text(decoder);
    return event;
}

static const Namespaces *read_declarations(Arena *arena, Decoder *decoder, const Name *names,
                                           const Namespaces *declared) {
    for (Decoder ahead = *decoder;; *decoder = ahead) {
        Event event = next_event(&ahead, names);
        if (event.kind != NODE_NAMESPACE)
            return declared;
        declared = arena_copy(arena,
                              &(Namespaces){.prefix = event.name->qname.local,
                                            .uri = arena_text(arena, event.value),
                                            .outer = declared},
                              sizeof *declared);
    }
}

static void build(Content *content, Decoder *decoder, const Name *names) {
    stack_check();
    for (Event event; (event = next_event(decoder, names)).event != EVENT_END;) {
        run_tick(content->run);
        if (event.event == EVENT_START) {
            Content element;
            content_open_checked_element(
                content, &element, &event.name->qname,
                read_declarations(content->run->arena, decoder, names, content->namespaces));
            build(&element, decoder, names);
            content_close(&element);
        } else if (event.kind == NODE_ATTRIBUTE) {
            content_checked_attribute(content, &event.name->qname, event.value);
            content->last->id_type = event.name->id_type;
        } else if (event.kind == NODE_TEXT) {
            content_text(content, event.value);
        } else if (event.kind == NODE_COMMENT) {
            content_comment(content, event.value);
        } else {
            content_instruction(content, event.name->qname.local, event.value);
        }
    }
}

// A text declaration must name an encoding, and cannot say `standalone`.
static Text without_text_declaration(Text xml) {
    size_t end = text_find(xml, TEXT("?>"));
    if (!text_starts_with(xml, TEXT("<?xml ")) || end == TEXT_NOT_FOUND)
        return xml;
    Text declaration = text_slice(xml, 0, end);
    if (text_find(declaration, TEXT("encoding")) == TEXT_NOT_FOUND ||
        text_find(declaration, TEXT("standalone")) != TEXT_NOT_FOUND)
        error_raise(ERROR_XML, "a fragment's declaration takes only a version and an encoding");
    return text_from(xml, end + 2);
}

static bool parse(Recording *recording, XmlLimits limits, Text xml, bool is_fragment) {
    if (!names_init(&recording->names))
        return error_no_memory(&recording->error);
    XmlReader *reader = xml_reader_new(&recording->events, limits, NULL, &recording->error);
    bool ok = reader && xml_reader_start(reader, TEXT(""), true) &&
              (!is_fragment || xml_reader_feed(reader, TEXT("<f>"), false)) &&
              xml_reader_feed(reader, xml, !is_fragment) &&
              (!is_fragment || xml_reader_feed(reader, TEXT("</f>"), true));
    xml_reader_free(reader);
    return ok;
}

// All that a value points to must lie in the arena, so that a copy of the value finds it.
static const Name *names_in_arena(Arena *arena, const Names *names) {
    Name *copies = ARENA_ZEROED(arena, Name, names->count);
    for (size_t i = 0; i < names->count; i++) {
        const QName *name = &names->entries[i].qname;
        copies[i].qname = (QName){.uri = arena_text(arena, name->uri),
                                  .prefix = arena_text(arena, name->prefix),
                                  .local = arena_text(arena, name->local)};
        copies[i].id_type = names->entries[i].id_type;
    }
    return copies;
}

Item node_parse(Run *run, Text xml, bool is_fragment, Text base_uri) {
    const QueryLimits *limits = &run->request->limits;
    if (is_fragment)
        xml = without_text_declaration(xml);
    Recording *recording = ARENA_NEW(run->arena, Recording);
    recording->events = (XmlEvents){.start_element = on_start,
                                    .leaf = on_leaf,
                                    .end_element = on_end,
                                    .names = &recording->names};
    recording->limit = limits->memory ? limits->memory : SIZE_MAX;
    arena_defer(run->arena, free_recording, recording);
    const Error *error = &recording->error;
    if (!parse(recording, limits->xml, xml, is_fragment))
        error_raise(error->code, "in line %u, column %u of the XML: %s", error->place.line,
                    error->place.column, error->message);
    Decoder decoder = decoder_of(buffer_text(&recording->record));
    Content top = content_of_tree(run, base_uri), document;
    content_open_document(&top, &document);
    const Name *names = names_in_arena(run->arena, &recording->names);
    if (is_fragment)
        next_event(&decoder, names);
    build(&document, &decoder, names);
    content_close(&document);
    buffer_free(&recording->record);
    return content_result(&top);
}
