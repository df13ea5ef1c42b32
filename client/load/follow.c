// Writes the events of a file as XML again, but for its XIncludes. A start tag waits until its
// attributes are known.
#include "client/load/inclusion.h"

#include "client/load/markup_text.h"

static bool place_failure(const Inclusion *inclusion) {
    Error *error = &inclusion->follower->error;
    if (!error->place.line)
        xml_reader_place(inclusion->reader, error);
    return false;
}

bool inclusion_flush(Follower *follower) {
    if (follower->output.failed)
        return error_no_memory(&follower->error);
    if (follower->output.size < INPUT_PIECE_SIZE)
        return true;
    follower->is_cut_off = !follower->send(follower, buffer_text(&follower->output), false);
    follower->output.size = 0;
    return !follower->is_cut_off;
}

static Level *innermost(const Inclusion *inclusion) {
    return &inclusion->levels.items[inclusion->levels.count - 1];
}

static const Name *name_of(const Inclusion *inclusion, uint32_t number) {
    return &inclusion->names.entries[number];
}

static bool is_named(const Inclusion *inclusion, uint32_t number, const char *uri,
                     const char *local) {
    const QName *name = &name_of(inclusion, number)->qname;
    return text_is(name->local, local) && text_is(name->uri, uri);
}

const char *inclusion_attribute(const Inclusion *inclusion, const char *uri, const char *local) {
    for (size_t i = innermost(inclusion)->properties; i < inclusion->properties.count; i++) {
        const Property *property = &inclusion->properties.items[i];
        if (property->kind == NODE_ATTRIBUTE && is_named(inclusion, property->name, uri, local))
            return property->value;
    }
    return NULL;
}

static bool has_id(const Inclusion *inclusion, Text id) {
    for (size_t i = innermost(inclusion)->properties; i < inclusion->properties.count; i++) {
        const Property *property = &inclusion->properties.items[i];
        if (property->kind == NODE_ATTRIBUTE && text_is(id, property->value) &&
            (name_of(inclusion, property->name)->id_type == ID_SINGLE ||
             is_named(inclusion, property->name, NAMESPACE_XML, "id")))
            return true;
    }
    return false;
}

static bool is_declared_again(const Inclusion *inclusion, size_t place) {
    const Property *properties = inclusion->properties.items;
    for (size_t i = place + 1; i < inclusion->properties.count; i++)
        if (properties[i].kind == NODE_NAMESPACE && properties[i].name == properties[place].name)
            return true;
    return false;
}

// An element that gets another parent takes along the namespaces that it had from its own.
static void write_start_tag(Inclusion *inclusion, Level *level, bool is_moved) {
    Buffer *output = &inclusion->follower->output;
    bool declares_default = false, sets_base = is_moved && inclusion->base;
    buffer_put_byte(output, '<');
    buffer_put_text(output, name_of(inclusion, level->name)->lexical);
    for (size_t i = is_moved ? 0 : level->properties; i < inclusion->properties.count; i++) {
        const Property *property = &inclusion->properties.items[i];
        Text name = name_of(inclusion, property->name)->lexical;
        if (i < level->properties &&
            (property->kind != NODE_NAMESPACE || is_declared_again(inclusion, i)))
            continue;
        if (property->kind == NODE_NAMESPACE && !name.size) {
            declares_default = true;
            level->has_default = *property->value;
        }
        sets_base &= !text_is(name, "xml:base");
        markup_put_leaf(output, property->kind, name, text_of(property->value));
    }
    if (is_moved && level->has_default && !declares_default) {
        markup_put_leaf(output, NODE_NAMESPACE, TEXT(""), TEXT(""));
        level->has_default = false;
    }
    if (sets_base)
        markup_put_leaf(output, NODE_ATTRIBUTE, TEXT("xml:base"), text_of(inclusion->base));
    buffer_put_byte(output, '>');
}

static Fate fate_below(Inclusion *inclusion, const Level *level, Level *parent) {
    if (parent->fate == FATE_FAILED &&
        is_named(inclusion, level->name, NAMESPACE_XINCLUDE, "fallback")) {
        parent->fate = FATE_DROPPED;
        return FATE_UNWRAPPED;
    }
    if (parent->fate != FATE_SEARCHED)
        return parent->fate == FATE_WRITTEN || parent->fate == FATE_UNWRAPPED ? FATE_WRITTEN
                                                                              : FATE_DROPPED;
    Pointer *pointer = &inclusion->pointer;
    if (!pointer_matches(pointer, inclusion->levels.count - 1, parent->children,
                         has_id(inclusion, pointer->id)))
        return FATE_SEARCHED;
    inclusion->has_found = true;
    return FATE_WRITTEN;
}

// Before each node: the document's declaration and DOCTYPE, once they have been read.
static void write_prolog(const Inclusion *inclusion) {
    Follower *follower = inclusion->follower;
    Text doctype = xml_reader_doctype(inclusion->reader);
    if (inclusion->outer)
        return;
    if (!follower->has_started && xml_reader_is_version_1_1(inclusion->reader))
        buffer_put_text(&follower->output, TEXT("<?xml version=\"1.1\"?>"));
    if (!follower->has_doctype)
        buffer_put_text(&follower->output, doctype);
    follower->has_started = true;
    follower->has_doctype = doctype.size;
}

static bool finish_tag(Inclusion *inclusion) {
    Follower *follower = inclusion->follower;
    if (!inclusion->is_in_tag)
        return true;
    inclusion->is_in_tag = false;
    Level *level = innermost(inclusion), *parent = level - 1;
    write_prolog(inclusion);
    level->fate = fate_below(inclusion, level, parent);
    if (level->fate != FATE_WRITTEN)
        return true;
    if (!is_named(inclusion, level->name, NAMESPACE_XINCLUDE, "include")) {
        write_start_tag(inclusion, level, parent->fate != FATE_WRITTEN);
        return true;
    }
    level->fate = FATE_DROPPED;
    if (xinclude_read(inclusion))
        return true;
    // Only its own file may be missing, and not one that that file names.
    bool may_fall_back = error_is(&follower->error, ERROR_NOT_FOUND) &&
                         !follower->error.place.line && !follower->is_cut_off;
    place_failure(inclusion);
    level->fate = FATE_FAILED;
    inclusion->missing = follower->error;
    return may_fall_back;
}

static bool on_start(XmlEvents *events, uint32_t name) {
    Inclusion *inclusion = (Inclusion *)events;
    if (!finish_tag(inclusion))
        return false;
    Level level = {.name = name,
                   .properties = inclusion->properties.count,
                   .has_default = innermost(inclusion)->has_default};
    innermost(inclusion)->children++;
    if (!memory_reserve(&inclusion->levels.items, &inclusion->levels.capacity,
                        inclusion->levels.count + 1, sizeof level))
        return error_no_memory(&inclusion->follower->error);
    inclusion->levels.items[inclusion->levels.count++] = level;
    inclusion->is_in_tag = true;
    return inclusion_flush(inclusion->follower);
}

static bool add_property(Inclusion *inclusion, NodeKind kind, uint32_t name, Text value) {
    Property property = {.kind = kind, .name = name, .value = memory_zeroed(value.size + 1, 1)};
    if (!property.value ||
        !memory_reserve(&inclusion->properties.items, &inclusion->properties.capacity,
                        inclusion->properties.count + 1, sizeof property)) {
        memory_free(property.value);
        return error_no_memory(&inclusion->follower->error);
    }
    if (value.size)
        memcpy(property.value, value.bytes, value.size);
    inclusion->properties.items[inclusion->properties.count++] = property;
    return true;
}

static void drop_properties(Inclusion *inclusion, size_t kept) {
    while (inclusion->properties.count > kept)
        memory_free(inclusion->properties.items[--inclusion->properties.count].value);
}

static bool on_leaf(XmlEvents *events, NodeKind kind, uint32_t name, Text value) {
    Inclusion *inclusion = (Inclusion *)events;
    if (kind == NODE_ATTRIBUTE || kind == NODE_NAMESPACE)
        return add_property(inclusion, kind, name, value);
    if (!finish_tag(inclusion))
        return false;
    write_prolog(inclusion);
    if (innermost(inclusion)->fate == FATE_WRITTEN || innermost(inclusion)->fate == FATE_UNWRAPPED)
        markup_put_leaf(&inclusion->follower->output, kind, name_of(inclusion, name)->lexical,
                        value);
    return inclusion_flush(inclusion->follower);
}

static bool on_end(XmlEvents *events) {
    Inclusion *inclusion = (Inclusion *)events;
    Follower *follower = inclusion->follower;
    if (!finish_tag(inclusion))
        return false;
    const Level *level = &inclusion->levels.items[--inclusion->levels.count];
    drop_properties(inclusion, level->properties);
    if (level->fate == FATE_WRITTEN) {
        buffer_put_text(&follower->output, TEXT("</"));
        buffer_put_text(&follower->output, name_of(inclusion, level->name)->lexical);
        buffer_put_byte(&follower->output, '>');
    } else if (level->fate == FATE_FAILED) {
        follower->error = inclusion->missing;
    }
    return level->fate != FATE_FAILED;
}

static void *open_entity(EntitySource *source, ExternalId id, Buffer *location, Error *error) {
    Inclusion *inclusion = (Inclusion *)((char *)source - offsetof(Inclusion, entities));
    return neighbour_open(&inclusion->follower->neighbours, id, location, error);
}

static bool read_entity(EntitySource *source, void *file, Text *piece, Error *error) {
    Input *input = file;
    (void)source;
    return input_next(input, piece) || error_set(error, ERROR_XML, "%s", input->failure);
}

static void close_entity(EntitySource *source, void *file) {
    (void)source;
    neighbour_close(file);
}

static bool feed(Inclusion *inclusion, Input *input, uint64_t lines) {
    Follower *follower = inclusion->follower;
    XmlOptions options = follower->options;
    options.entities = &inclusion->entities;
    xml_reader_set_options(inclusion->reader, &options);
    bool ok = xml_reader_start(inclusion->reader, text_of(inclusion->location), false);
    xml_reader_skip_lines(inclusion->reader, lines);
    while (ok) {
        Text piece;
        if (!input_next(input, &piece))
            return error_set(&follower->error, ERROR_XML, "cannot read %s: %s", inclusion->location,
                             input->failure);
        ok = xml_reader_feed(inclusion->reader, piece, input->has_ended);
        if (input->has_ended)
            break;
    }
    return ok;
}

bool inclusion_parse(Inclusion *inclusion, Input *input, uint64_t lines, bool has_default) {
    Follower *follower = inclusion->follower;
    // The server has its own limit on depth.
    XmlLimits limits = {.depth = DEEPEST_PATH, .expansion = DEFAULT_XML_LIMITS.expansion};
    inclusion->events = (XmlEvents){.start_element = on_start,
                                    .leaf = on_leaf,
                                    .end_element = on_end,
                                    .names = &inclusion->names};
    inclusion->entities =
        (EntitySource){.open = open_entity, .read = read_entity, .close = close_entity};
    bool has_memory =
        (names_init(&inclusion->names) &&
         memory_reserve(&inclusion->levels.items, &inclusion->levels.capacity, 1, sizeof(Level))) ||
        error_no_memory(&follower->error);
    if (has_memory) {
        inclusion->levels.items[inclusion->levels.count++] =
            (Level){.fate = inclusion->pointer_text.size ? FATE_SEARCHED : FATE_UNWRAPPED,
                    .has_default = has_default};
        inclusion->reader =
            xml_reader_new(&inclusion->events, limits, &follower->dtds->library, &follower->error);
    }
    bool ok = inclusion->reader && feed(inclusion, input, lines);
    drop_properties(inclusion, 0);
    xml_reader_free(inclusion->reader);
    names_free(&inclusion->names);
    memory_free(inclusion->levels.items);
    memory_free(inclusion->properties.items);
    return ok;
}

bool follow_document(Follower *follower, Input *input, const char *location, uint64_t lines) {
    bool ok = inclusion_parse(&(Inclusion){.follower = follower, .location = location}, input,
                              lines, false) &&
              inclusion_flush(follower);
    follower->is_cut_off |= ok && !follower->send(follower, buffer_text(&follower->output), true);
    buffer_free(&follower->output);
    neighbours_free(&follower->neighbours);
    return ok && !follower->is_cut_off;
}
