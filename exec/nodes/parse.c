// Builds a tree from XML text, or from any other source of events.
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

static bool is_xml_space(const Name *name) {
    return text_is(name->qname.local, "space") && text_is(name->qname.uri, NAMESPACE_XML);
}

static void build(Content *content, Decoder *decoder, const Name *names, bool strips_space) {
    stack_check();
    for (Event event; (event = next_event(decoder, names)).event != EVENT_END;) {
        run_tick(content->run);
        if (event.event == EVENT_START) {
            Content element;
            content_open_checked_element(
                content, &element, &event.name->qname,
                read_declarations(content->run->arena, decoder, names, content->namespaces));
            build(&element, decoder, names, strips_space);
            content_close(&element);
        } else if (event.kind == NODE_ATTRIBUTE) {
            content_checked_attribute(content, &event.name->qname, event.value);
            content->last->id_type = event.name->id_type;
            if (strips_space && is_xml_space(event.name))
                strips_space = !text_is(event.value, "preserve");
        } else if (event.kind == NODE_TEXT) {
            if (!strips_space || text_trim(event.value).size)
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

typedef struct {
    Text xml;
    bool is_fragment;
    XmlLimits limits;
} XmlText;

static bool send_text(void *context, XmlEvents *events, Error *error) {
    const XmlText *text = context;
    XmlReader *reader = xml_reader_new(events, text->limits, NULL, error);
    bool ok = reader && xml_reader_start(reader, TEXT(""), true) &&
              (!text->is_fragment || xml_reader_feed(reader, TEXT("<f>"), false)) &&
              xml_reader_feed(reader, text->xml, !text->is_fragment) &&
              (!text->is_fragment || xml_reader_feed(reader, TEXT("</f>"), true));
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

Item node_from_events(Run *run, const TreeSource *source) {
    const QueryLimits *limits = &run->request->limits;
    Recording *recording = ARENA_NEW(run->arena, Recording);
    recording->events = (XmlEvents){.start_element = on_start,
                                    .leaf = on_leaf,
                                    .end_element = on_end,
                                    .names = &recording->names};
    recording->limit = limits->memory ? limits->memory : SIZE_MAX;
    arena_defer(run->arena, free_recording, recording);
    if (!names_init(&recording->names))
        error_raise_no_memory();
    Error *error = &recording->error;
    if (!source->send(source->context, &recording->events, error)) {
        const char *code = source->code && error_is_catchable(error) ? source->code : error->code;
        if (!error->place.line)
            error_raise(code, "in %.*s: %s", TEXT_ARG(source->name), error->message);
        error_raise(code, "in line %u, column %u of %.*s: %s", error->place.line,
                    error->place.column, TEXT_ARG(source->name), error->message);
    }
    Decoder decoder = decoder_of(buffer_text(&recording->record));
    Content top = content_of_tree(run, source->base_uri), document;
    content_open_document(&top, &document);
    const Name *names = names_in_arena(run->arena, &recording->names);
    if (source->is_wrapped)
        next_event(&decoder, names);
    build(&document, &decoder, names, source->strips_space);
    content_close(&document);
    free_recording(recording);
    *recording = (Recording){0};
    top.last->tree->is_from_file = source->is_from_file;
    return content_result(&top);
}

Item node_parse(Run *run, Text xml, bool is_fragment, Text base_uri) {
    XmlText text = {.xml = is_fragment ? without_text_declaration(xml) : xml,
                    .is_fragment = is_fragment,
                    .limits = run->request->limits.xml};
    return node_from_events(run, &(TreeSource){.send = send_text,
                                               .context = &text,
                                               .name = TEXT("the XML"),
                                               .base_uri = base_uri,
                                               .is_wrapped = is_fragment});
}
