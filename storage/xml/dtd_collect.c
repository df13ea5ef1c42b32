// Finds the files that a document's DTD consists of.
#include "storage/dtd.h"

#include "storage/transcoder.h"
#include "storage/xml/disguise.h"
#include "storage/xml/entity_depth.h"
#include "storage/xml/expat_parser.h"

// Small, since expat copies what it is given, and most prologs are short.
enum { PROLOG_PIECE_SIZE = 8 << 10 };

typedef struct {
    DtdLibrary *library;
    DtdSource *source;
    XML_Parser current; // the document's parser, or that of the part which is being read
    EntityDepths entities;
    unsigned depth;
    bool has_parameter_entities, is_done, lacks_memory;
} Collector;

static void finish(void *argument) {
    Collector *collector = argument;
    collector->is_done = true;
    XML_StopParser(collector->current, false);
}

static void on_root(void *argument, const char *name, const char **attributes) {
    (void)name, (void)attributes;
    finish(argument);
}

static void on_entity(void *argument, const char *name, int is_parameter, const char *value,
                      int size, const char *base, const char *file, const char *public_id,
                      const char *notation) {
    Collector *collector = argument;
    (void)base, (void)file, (void)public_id, (void)notation;
    collector->has_parameter_entities |= is_parameter;
    Nesting nesting = entity_depths_declare(&collector->entities, text_of(name), is_parameter,
                                            (Text){value, (size_t)size});
    collector->lacks_memory |= nesting == NESTING_NO_MEMORY;
    if (nesting != NESTING_FINE)
        finish(collector);
}

static DtdPart *fetch(Collector *collector, Buffer *location, bool is_from_catalog) {
    const char *name = buffer_string(location);
    DtdPart *part = dictionary_find(collector->library, text_of(name));
    Buffer bytes = {0};
    Error error;
    collector->source->is_in_catalog = is_from_catalog;
    if (!part && collector->source->read(collector->source, name, &bytes) && !bytes.failed &&
        !dtd_library_add(collector->library, text_of(name), buffer_text(&bytes), &error))
        collector->lacks_memory |= error_is(&error, ERROR_MEMORY);
    collector->lacks_memory |= bytes.failed || location->failed;
    buffer_free(&bytes);
    part = dictionary_find(collector->library, text_of(name));
    if (part)
        part->is_from_catalog |= is_from_catalog;
    return part;
}

static DtdPart *find_in_catalog(Collector *collector, ExternalId id) {
    DtdSource *source = collector->source;
    Buffer name = {0}, location = {0};
    DtdPart *part = dtd_library_find_alias(collector->library, id, &name);
    if (!part && source->resolve(source, id, &location) &&
        (part = fetch(collector, &location, true)))
        collector->lacks_memory |= !dtd_library_alias(collector->library, buffer_text(&name),
                                                      buffer_text(&location), &(Error){0});
    collector->lacks_memory |= name.failed;
    source->walk.has_used_catalog |= part != NULL;
    buffer_free(&name);
    buffer_free(&location);
    return part;
}

static DtdPart *find_part(Collector *collector, ExternalId id) {
    const DtdSource *source = collector->source;
    const DtdPart *outer = dictionary_find(collector->library, text_of(id.base));
    DtdPart *part =
        source->resolve && source->prefers_catalog ? find_in_catalog(collector, id) : NULL;
    Buffer location = {0};
    if (!part && dtd_locate(text_of(id.base), text_of(id.system), &location))
        part = fetch(collector, &location, outer && outer->is_from_catalog);
    collector->lacks_memory |= location.failed;
    buffer_free(&location);
    return part || !source->resolve || source->prefers_catalog ? part
                                                               : find_in_catalog(collector, id);
}

static bool parse_part(Collector *collector, XML_Parser parser, const DtdPart *part) {
    XML_Parser inner = XML_ExternalEntityParserCreate(parser, NULL, "UTF-8");
    bool is_ready = inner && XML_SetBase(inner, dictionary_key(part).bytes) == XML_STATUS_OK;
    collector->lacks_memory |= !is_ready;
    collector->depth++;
    XML_Parser outer = collector->current;
    collector->current = inner;
    bool ok = is_ready && expat_parse(inner, buffer_text(&part->text), true);
    collector->current = outer;
    collector->depth--;
    XML_ParserFree(inner);
    return ok;
}

// With no parameter entity to steer it, a known DTD leads where it led before.
static bool read_part(Collector *collector, XML_Parser parser, DtdPart *part) {
    DtdWalk *walk = &collector->source->walk,
            *known = &part->walks[collector->source->resolve != NULL];
    if (collector->has_parameter_entities)
        return parse_part(collector, parser, part);
    bool ok = known->is_done || parse_part(collector, parser, part);
    known->is_done = true;
    walk->has_missed = known->has_missed |= walk->has_missed;
    walk->has_used_catalog = known->has_used_catalog |= walk->has_used_catalog;
    return ok;
}

static int on_external(XML_Parser parser, const char *context, const char *base, const char *file,
                       const char *public_id) {
    Collector *collector = XML_GetUserData(parser);
    if (context || collector->depth >= DEEPEST_DTD_PART)
        return false;
    char *system = memory_copy_string(file ? file : "");
    DtdPart *part = system
                        ? find_part(collector, (ExternalId){.base = base ? base : "",
                                                            .system = undisguise_string(system),
                                                            .public = public_id ? public_id : ""})
                        : NULL;
    collector->lacks_memory |= !system;
    collector->source->walk.has_missed |= !part;
    memory_free(system);
    return !part || read_part(collector, parser, part);
}

// Most documents have no DOCTYPE, and that shows without a parser.
static bool reaches_root_first(Text head) {
    for (size_t at; (at = text_find_byte(head, '<')) < head.size - 1 && head.size;) {
        head = text_from(head, at + 1);
        if (*head.bytes != '?')
            return *head.bytes != '!';
        at = text_find(head, TEXT("?>"));
        head = text_from(head, MIN(at, head.size));
    }
    return false;
}

static void parse_prolog(Collector *collector, Text location, Text head) {
    Buffer base = {0};
    // What the load may repair or disguise must not end the search.
    Patcher repairer = {0}, disguiser = {0};
    collector->lacks_memory =
        !repair_characters(&repairer, &head, false) || !disguise_dtd(&disguiser, &head, true);
    buffer_put_text(&base, location);
    XML_Parser parser = collector->current = expat_parser_new();
    if (parser && XML_SetBase(parser, buffer_string(&base)) == XML_STATUS_OK && !base.failed) {
        XML_SetUserData(parser, collector);
        XML_SetParamEntityParsing(parser, XML_PARAM_ENTITY_PARSING_ALWAYS);
        XML_SetExternalEntityRefHandler(parser, on_external);
        XML_SetEntityDeclHandler(parser, on_entity);
        XML_SetStartElementHandler(parser, on_root);
        XML_SetEndDoctypeDeclHandler(parser, finish);
        ExpatFeed feed = {.parser = parser};
        for (head = text_from(head, blank_before_declaration(head));
             head.size && !collector->is_done;)
            collector->is_done |= !expat_feed(&feed, &head, PROLOG_PIECE_SIZE, false);
        collector->lacks_memory |= XML_GetErrorCode(parser) == XML_ERROR_NO_MEMORY;
    } else {
        collector->lacks_memory = true;
    }
    XML_ParserFree(parser);
    entity_depths_free(&collector->entities);
    patcher_free(&repairer);
    patcher_free(&disguiser);
    buffer_free(&base);
}

Collected dtd_collect(DtdLibrary *library, DtdSource *source, Text location, Text head) {
    Collector collector = {.library = library, .source = source};
    Transcoder transcoder = {0};
    Error error;
    source->walk = (DtdWalk){0};
    if (!transcoder_start(&transcoder, &head, &error))
        return error_is(&error, ERROR_MEMORY) ? COLLECTED_NO_MEMORY : COLLECTED_ALL;
    if (!transcoder_convert(&transcoder, &head, false))
        collector.lacks_memory = true;
    else if (reaches_root_first(head))
        collector.is_done = true;
    else
        parse_prolog(&collector, location, head);
    transcoder_free(&transcoder);
    return collector.lacks_memory ? COLLECTED_NO_MEMORY
           : collector.is_done    ? COLLECTED_ALL
                                  : COLLECTED_NEEDS_MORE;
}
