// Reads a document's DTD, and refuses the entities that expat would drop or fetch.
#include "storage/xml/state.h"

#include <stdio.h>

DeclaredEntity *xml_find_entity(const XmlReader *reader, Text name) {
    DeclaredEntity *entity = dictionary_find(&reader->collecting->entities, name);
    return entity || !reader->shared ? entity : dictionary_find(&reader->shared->entities, name);
}

// Visits the entities that `text` refers to, directly or not. With `wanted`, it writes the shared
// ones' declarations there; without, an undeclared one is an error.
static bool walk_references(XmlReader *reader, Text text, Buffer *wanted, unsigned depth) {
    if (depth > DEEPEST_ENTITY)
        return xml_fail(reader, ERROR_XML, "entities nest more than %d deep", DEEPEST_ENTITY);
    for (Text name; dtd_next_reference(&text, '&', &name);) {
        DeclaredEntity *entity = xml_find_entity(reader, name);
        if (!entity && !wanted)
            return xml_fail_undeclared(reader, name);
        if (!entity || entity->visit == reader->visit)
            continue;
        entity->visit = reader->visit;
        if (wanted)
            declared_entity_write(wanted, entity);
        if (entity->value && !walk_references(reader, text_of(entity->value), wanted, depth + 1))
            return false;
    }
    return true;
}

static void on_raw_tag(void *argument, const char *bytes, int size) {
    XmlReader *reader = argument;
    reader->visit++;
    walk_references(reader, (Text){bytes, (size_t)size}, NULL, 0);
}

bool xml_check_tag_entities(XmlReader *reader) {
    XML_SetDefaultHandlerExpand(reader->current, on_raw_tag);
    XML_DefaultCurrent(reader->current);
    XML_SetDefaultHandlerExpand(reader->current, NULL);
    return !reader->has_failed;
}

// In a faulty value, the event is at the fault, which may be a quote that nothing closes. That
// happens only in the parser's own input, and not in the text of a parameter entity.
static void on_raw_literal(void *argument, const char *bytes, int size) {
    XmlReader *reader = argument;
    if (*bytes != '"' && *bytes != '\'')
        return;
    int offset;
    const char *input = XML_GetInputContext(reader->current, &offset, &size);
    size_t place = (uintptr_t)bytes - (uintptr_t)input;
    const char *end = input && place < (size_t)size
                          ? memchr(bytes + 1, *bytes, (size_t)size - place - 1)
                          : bytes + 1 + strcspn(bytes + 1, (char[]){*bytes, '\0'});
    if (end)
        reader->literal = (Text){bytes + 1, (size_t)(end - bytes - 1)};
}

// The value that is being declared, as it was written, even inside a parameter entity. expat
// reports it as an empty event at the opening quote.
static Text current_literal(XmlReader *reader) {
    reader->literal = TEXT("");
    XML_SetDefaultHandlerExpand(reader->current, on_raw_literal);
    XML_DefaultCurrent(reader->current);
    XML_SetDefaultHandlerExpand(reader->current, NULL);
    return reader->literal;
}

// expat declares an entity all the same if a parameter entity in its value is unknown or unread.
static void refuse_gaps_in_value(XmlReader *reader, const char *entity) {
    Text rest = current_literal(reader);
    for (Text name; dtd_next_reference(&rest, '%', &name);)
        if (*reader->missing_part || !dictionary_find(&reader->collecting->parameters, name))
            xml_fail(reader, ERROR_XML,
                     "the entity &%s; uses %%%.*s;, which is not declared or was not read", entity,
                     TEXT_ARG(name));
}

static void on_skipped(void *argument, const char *name, int is_parameter) {
    XmlReader *reader = argument;
    reader->may_skip_entities = true;
    if (!is_parameter)
        xml_fail_undeclared(reader, text_of(name));
}

static void on_doctype(void *argument, const char *name, const char *file, const char *public_id,
                       int has_subset) {
    XmlReader *reader = argument;
    (void)name, (void)public_id, (void)has_subset;
    reader->is_in_dtd = true;
    reader->may_skip_entities |= file != NULL;
}

static void on_doctype_end(void *argument) {
    XmlReader *reader = argument;
    reader->is_in_dtd = reader->awaits_doctype = false;
}

static void on_entity(void *argument, const char *name, int is_parameter, const char *value,
                      int size, const char *base, const char *file, const char *public_id,
                      const char *notation) {
    XmlReader *reader = argument;
    (void)base, (void)public_id, (void)notation;
    reader->may_skip_entities |= is_parameter;
    Text text = {value, (size_t)size};
    Nesting nesting =
        entity_depths_declare(&reader->entity_depths, text_of(name), is_parameter, text);
    if (nesting == NESTING_TOO_DEEP)
        xml_fail(reader, ERROR_XML,
                 "with the entity %s, entities are recursive or nest more than %d deep", name,
                 DEEPEST_ENTITY);
    else if (nesting == NESTING_NO_MEMORY ||
             (is_parameter ? !dictionary_add(&reader->collecting->parameters, text_of(name), NULL)
                           : !declarations_add_entity(reader->collecting, name, text, file)))
        xml_fail_memory(reader);
    else if (value && !is_parameter)
        refuse_gaps_in_value(reader, name);
}

static void check_default(XmlReader *reader, Text literal) {
    Text rest = literal, name;
    if (!dtd_next_reference(&rest, '&', &name))
        return;
    // A document may declare that entity itself, so a digest cannot say what the default is.
    reader->collecting->has_entity_in_default = true;
    if (reader->collecting == &reader->own)
        on_raw_tag(reader, literal.bytes, (int)literal.size);
}

static void on_attribute(void *argument, const char *element, const char *name, const char *type,
                         const char *fallback, int is_required) {
    XmlReader *reader = argument;
    (void)is_required;
    if (fallback)
        check_default(reader, current_literal(reader));
    if (!declarations_add_attribute(reader->collecting, element, name, type, fallback))
        xml_fail_memory(reader);
    // expat compares each default with all earlier ones of its element.
    xml_may_go_on(reader);
}

static bool parse_part(XmlReader *reader, XML_Parser outer, const char *location, Text text) {
    if (reader->part_depth >= DEEPEST_DTD_PART)
        return xml_fail(reader, ERROR_XML, "the DTD's parts include each other without end");
    XML_Parser inner = XML_ExternalEntityParserCreate(outer, NULL, "UTF-8");
    bool ok = (inner && XML_SetBase(inner, location) == XML_STATUS_OK) || xml_fail_memory(reader);
    if (ok) {
        XML_Parser current = reader->current;
        reader->current = inner;
        reader->part_depth++;
        ok = expat_parse(inner, text, true) || xml_fail_parser(reader, inner);
        reader->part_depth--;
        reader->current = current;
    }
    XML_ParserFree(inner);
    return ok;
}

// Reads the DTD under a document of its own, so that the result holds for every document.
static bool digest(XmlReader *reader, DtdPart *part) {
    XML_Parser parser = expat_parser_new();
    if (!parser)
        return xml_fail_memory(reader);
    xml_handle_dtd(reader, parser);
    EntityDepths own_depths = reader->entity_depths;
    reader->entity_depths = (EntityDepths){0};
    reader->collecting = &part->digest;
    part->is_digested =
        (expat_parse(parser, TEXT("<!DOCTYPE d ["), false) || xml_fail_memory(reader)) &&
        parse_part(reader, parser, dictionary_key(part).bytes, buffer_text(&part->text));
    part->has_disguises |= reader->has_disguises;
    part->is_self_contained = !*reader->missing_part && !part->digest.has_entity_in_default;
    if (!part->is_digested || !part->is_self_contained)
        declarations_free(&part->digest);
    reader->collecting = &reader->own;
    entity_depths_free(&reader->entity_depths);
    reader->entity_depths = own_depths;
    XML_ParserFree(parser);
    return part->is_digested;
}

// The reader applies the attribute declarations itself. expat only needs the entities, and of those
// only the ones that the document uses, if all of it is at hand.
static bool use_digest(XmlReader *reader, DtdPart *part) {
    Dictionary *entities = &part->digest.entities;
    Buffer wanted = {0};
    reader->shared = &part->digest;
    reader->visit++;
    if (!reader->whole.size || reader->has_disguises || reader->own.entities.count)
        for (size_t i = 0; i < entities->count; i++)
            declared_entity_write(&wanted, dictionary_at(entities, i));
    else if (entities->count)
        walk_references(reader, reader->whole, &wanted, 0);
    reader->has_shared_entities = wanted.size;
    XML_SetEntityDeclHandler(reader->parser, NULL);
    bool ok = !reader->has_failed && (!wanted.failed || xml_fail_memory(reader)) &&
              (wanted.size == 0 || parse_part(reader, reader->parser, dictionary_key(part).bytes,
                                              buffer_text(&wanted)));
    buffer_free(&wanted);
    return ok;
}

static bool read_part(XmlReader *reader, XML_Parser parser, DtdPart *part) {
    reader->has_disguises |= part->has_disguises;
    // Without a parameter entity before it, this is the external subset and nothing can steer it.
    if (reader->part_depth == 0 && !reader->own.parameters.count) {
        if (!part->is_digested && !digest(reader, part))
            return false;
        if (part->is_self_contained)
            return use_digest(reader, part);
    }
    return parse_part(reader, parser, dictionary_key(part).bytes, buffer_text(&part->text));
}

static bool take_entity(XmlReader *reader, const char *context, ExternalId id) {
    // The context lists the open entities; the last one is enough to find the place.
    const char *name = strrchr(context, '\f');
    name = name ? name + 1 : context;
    if (reader->options.entities)
        return xml_read_entity(reader, context, name, id);
    return xml_refuse(reader, "`xylem load --follow` reads those at or below its folder",
                      "the entity &%s; names the file %s; a document may not include other files",
                      name, id.system);
}

static bool take_part(XmlReader *reader, XML_Parser parser, ExternalId id) {
    Buffer location = {0};
    DtdPart *part = NULL;
    if (reader->library && reader->options.uses_aliases)
        part = dtd_library_find_alias(reader->library, id, &location);
    if (!part && reader->library && dtd_locate(text_of(id.base), text_of(id.system), &location))
        part = dictionary_find(reader->library, buffer_text(&location));
    bool ok = !location.failed || xml_fail_memory(reader);
    buffer_free(&location);
    if (ok && !part && !*reader->missing_part)
        snprintf(reader->missing_part, sizeof reader->missing_part, "%s", id.system);
    return ok && (!part || read_part(reader, parser, part));
}

static int on_external(XML_Parser parser, const char *context, const char *base, const char *file,
                       const char *public_id) {
    XmlReader *reader = XML_GetUserData(parser);
    char *system = memory_copy_string(file);
    if (!system)
        return xml_fail_memory(reader);
    ExternalId id = {.base = base ? base : "",
                     .system = undisguise_string(system),
                     .public = public_id ? public_id : ""};
    bool ok = context ? take_entity(reader, context, id) : take_part(reader, parser, id);
    memory_free(system);
    return ok;
}

void xml_handle_dtd(XmlReader *reader, XML_Parser parser) {
    XML_SetUserData(parser, reader);
    XML_SetParamEntityParsing(parser, XML_PARAM_ENTITY_PARSING_ALWAYS);
    XML_SetBillionLaughsAttackProtectionMaximumAmplification(parser,
                                                             (float)reader->limits.expansion);
    XML_SetDoctypeDeclHandler(parser, on_doctype, on_doctype_end);
    XML_SetEntityDeclHandler(parser, on_entity);
    XML_SetAttlistDeclHandler(parser, on_attribute);
    XML_SetSkippedEntityHandler(parser, on_skipped);
    XML_SetExternalEntityRefHandler(parser, on_external);
}
