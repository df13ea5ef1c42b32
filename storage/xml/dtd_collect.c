// Finds the files that a document's DTD consists of.
#include "storage/dtd.h"

#include "storage/transcoder.h"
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

static DtdPart *fetch(Collector *collector, const char *location) {
    Buffer bytes = {0};
    Error error;
    if (collector->source->read(collector->source, location, &bytes) && !bytes.failed &&
        !dtd_library_add(collector->library, text_of(location), buffer_text(&bytes), &error))
        collector->lacks_memory |= error_is(&error, ERROR_MEMORY);
    collector->lacks_memory |= bytes.failed;
    buffer_free(&bytes);
    return dictionary_find(collector->library, text_of(location));
}

static bool read_part(Collector *collector, XML_Parser parser, const char *location) {
    DtdPart *part = dictionary_find(collector->library, text_of(location));
    // With no parameter entity to steer it, a known DTD leads where it led before.
    if (part && !collector->has_parameter_entities && part->is_digested)
        return true;
    if (!part)
        part = fetch(collector, location);
    if (!part)
        return true;
    part->is_digested |= !collector->has_parameter_entities;
    XML_Parser inner = XML_ExternalEntityParserCreate(parser, NULL, "UTF-8");
    bool is_ready = inner && XML_SetBase(inner, location) == XML_STATUS_OK;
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

static int on_external(XML_Parser parser, const char *context, const char *base, const char *file,
                       const char *public_id) {
    Collector *collector = XML_GetUserData(parser);
    Buffer location = {0};
    (void)public_id;
    bool ok = !context && collector->depth < DEEPEST_DTD_PART;
    if (ok && file && dtd_locate(text_of(base ? base : ""), text_of(file), &location))
        ok = read_part(collector, parser, buffer_string(&location));
    collector->lacks_memory |= location.failed;
    buffer_free(&location);
    return ok;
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
    buffer_free(&base);
}

Collected dtd_collect(DtdLibrary *library, DtdSource *source, Text location, Text head) {
    Collector collector = {.library = library, .source = source};
    Transcoder transcoder = {0};
    Error error;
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
