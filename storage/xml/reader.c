// Drives expat, and sends on everything but start tags.
#include "storage/xml/state.h"

#include "base/watch.h"

#include <stdarg.h>
#include <stdio.h>
#include <sys/random.h>

// A document up to this size is parsed in one piece.
enum { WHOLE_DOCUMENT = 128 << 10 };

bool xml_fail(XmlReader *reader, const char *code, const char *format, ...) {
    if (reader->has_failed)
        return false;
    Error *error = reader->error;
    error_set(error, code, "%s", "");
    va_list values;
    va_start(values, format);
    vsnprintf(error->message, sizeof error->message, format, values);
    va_end(values);
    XML_Parser parser = reader->current;
    const char *base = XML_GetBase(parser);
    Text source = base ? text_of(base) : TEXT("");
    if (source.size >= sizeof error->source)
        source = text_from(source, source.size - sizeof error->source + 1);
    snprintf(error->source, sizeof error->source, "%s", source.bytes);
    size_t skipped = parser == reader->parser ? reader->skipped_lines : 0;
    error->place = (Place){(uint32_t)MIN(XML_GetCurrentLineNumber(parser) + skipped, UINT32_MAX),
                           (uint32_t)MIN(XML_GetCurrentColumnNumber(parser) + 1, UINT32_MAX)};
    return xml_sent(reader, false);
}

bool xml_fail_memory(XmlReader *reader) {
    return xml_fail(reader, ERROR_MEMORY, "out of memory");
}

bool xml_may_go_on(XmlReader *reader) {
    Error error;
    return watch_allows(&error) || xml_fail(reader, error.code, "%s", error.message);
}

static bool fail_token(XmlReader *reader, XML_Parser parser) {
    int offset = 0, size = 0;
    const char *context = XML_GetInputContext(parser, &offset, &size);
    Text rest = context ? (Text){context + offset, (size_t)MIN(size - offset, 4)} : TEXT("");
    if (rest.size && utf8_valid_prefix(rest) == 0 && reader->transcoder.converts)
        return xml_fail(reader, ERROR_XML, "these bytes are not valid in the encoding %s",
                        reader->transcoder.encoding);
    if (rest.size && utf8_valid_prefix(rest) == 0)
        return xml_fail(reader, ERROR_XML,
                        "these bytes are not UTF-8; name the file's encoding in its first line, as "
                        "in <?xml version=\"1.0\" encoding=\"windows-1252\"?>");
    if (rest.size && (uint8_t)*rest.bytes < ' ' && !xml_is_space((uint8_t)*rest.bytes))
        return xml_fail(reader, ERROR_XML, "XML does not allow the character U+%04X", *rest.bytes);
    return xml_fail(reader, ERROR_XML,
                    "not well-formed: this character cannot stand here (in text and attribute "
                    "values, write & as &amp; and < as &lt;)");
}

static bool fail_undeclared(XmlReader *reader, XML_Parser parser) {
    int offset = 0, size = 0;
    const char *context = XML_GetInputContext(parser, &offset, &size);
    Text rest = context ? (Text){context + offset, (size_t)(size - offset)} : TEXT(""), name;
    for (Text first = {0}; dtd_next_reference(&rest, '&', &name);) {
        const DeclaredEntity *entity = dictionary_find(&reader->own.entities, name);
        if (!entity)
            return xml_fail(reader, ERROR_XML, "the entity &%.*s; is not declared", TEXT_ARG(name));
        // The fault may lie in the value of the first one.
        if (!first.size && entity->value && strchr(entity->value, '&'))
            rest = first = text_of(entity->value);
    }
    return xml_fail(reader, ERROR_XML, "an entity is not declared");
}

bool xml_fail_parser(XmlReader *reader, XML_Parser parser) {
    enum XML_Error code = XML_GetErrorCode(parser);
    switch (code) {
    case XML_ERROR_NO_MEMORY:
        return xml_fail_memory(reader);
    case XML_ERROR_AMPLIFICATION_LIMIT_BREACH:
        return xml_fail(reader, ERROR_LIMIT,
                        "entities make this document more than %zu times as large; see the setting "
                        "entity_expansion",
                        reader->limits.expansion);
    case XML_ERROR_INVALID_TOKEN:
    case XML_ERROR_PARTIAL_CHAR:
        return fail_token(reader, parser);
    case XML_ERROR_UNDEFINED_ENTITY:
        return fail_undeclared(reader, parser);
    case XML_ERROR_NO_ELEMENTS:
        return xml_fail(reader, ERROR_XML,
                        reader->depth ? "the document ends before its elements are closed"
                                      : "the document is empty: it has no root element");
    case XML_ERROR_TAG_MISMATCH:
        return xml_fail(reader, ERROR_XML, "this end tag does not match the open element");
    case XML_ERROR_JUNK_AFTER_DOC_ELEMENT:
        return xml_fail(reader, ERROR_XML,
                        "more follows the root element; a document has only one");
    case XML_ERROR_SYNTAX:
        return xml_fail(reader, ERROR_XML, reader->is_in_dtd ? "bad syntax in the DTD" : "not XML");
    default:
        return xml_fail(reader, ERROR_XML, "%s", XML_ErrorString(code));
    }
}

static bool send_leaf(XmlReader *reader, NodeKind kind, uint32_t name, Text value) {
    if (UNLIKELY(value.size > LARGEST_VALUE))
        return xml_fail(reader, ERROR_XML, "a single value may be at most 1 GB long");
    return xml_sent(reader, reader->events->leaf(reader->events, kind, name, value));
}

// Also says whether to go on: expat may call once more after it was stopped.
static inline bool flush_text(XmlReader *reader) {
    Text text = buffer_text(&reader->text);
    if (UNLIKELY(reader->has_failed || reader->text.failed))
        return xml_fail_memory(reader);
    if (UNLIKELY(watch_is_due) && !xml_may_go_on(reader))
        return false;
    reader->text.size = 0;
    return text.size == 0 || send_leaf(reader, NODE_TEXT, 0, text);
}

static void on_text(void *argument, const char *bytes, int size) {
    XmlReader *reader = argument;
    if (size == 1)
        buffer_put_byte(&reader->text, *bytes);
    else
        buffer_put(&reader->text, bytes, (size_t)size);
    if (UNLIKELY(reader->text.size > LARGEST_VALUE))
        flush_text(reader);
    else if (UNLIKELY(watch_is_due))
        xml_may_go_on(reader);
}

static void on_start(void *argument, const char *name, const char **attributes) {
    XmlReader *reader = argument;
    if (!flush_text(reader))
        return;
    if (UNLIKELY(++reader->depth > reader->limits.depth))
        xml_fail(reader, ERROR_LIMIT,
                 "elements nest more than %zu deep; see the setting document_depth",
                 reader->limits.depth);
    else if (!reader->may_skip_entities || !*attributes || xml_check_tag_entities(reader))
        xml_start_element(reader, name, attributes);
}

static void on_end(void *argument, const char *name) {
    XmlReader *reader = argument;
    (void)name;
    if (!flush_text(reader))
        return;
    ASSERT(reader->depth > 0);
    reader->depth--;
    if (reader->bindings.count)
        xml_unbind(reader);
    xml_sent(reader, reader->events->end_element(reader->events));
}

static void on_comment(void *argument, const char *text) {
    XmlReader *reader = argument;
    if (!reader->is_in_dtd && flush_text(reader))
        send_leaf(reader, NODE_COMMENT, 0, text_of(text));
}

static void on_instruction(void *argument, const char *target, const char *text) {
    XmlReader *reader = argument;
    uint32_t name;
    if (reader->is_in_dtd || !flush_text(reader))
        return;
    if (names_add(reader->events->names, &(QName){.local = text_of(target)}, ID_NONE, &name))
        send_leaf(reader, NODE_INSTRUCTION, name, text_of(text));
    else
        xml_fail_memory(reader);
}

XmlReader *xml_reader_new(XmlEvents *events, XmlLimits limits, DtdLibrary *library, Error *error) {
    XmlReader *reader = memory_zeroed(1, sizeof *reader);
    XML_Parser parser = expat_parser_new();
    if (!reader || !parser) {
        memory_free(reader);
        XML_ParserFree(parser);
        error_no_memory(error);
        return NULL;
    }
    reader->events = events;
    reader->limits = (XmlLimits){.depth = MIN(limits.depth, DEEPEST_PATH - 1),
                                 .expansion = MAX(limits.expansion, 1)};
    reader->library = library;
    reader->error = error;
    reader->parser = reader->current = parser;
    reader->spellings = DICTIONARY_OF(Spelling);
    reader->prefixes = DICTIONARY_OF(Prefix);
    reader->own = declarations_empty();
    // With no salt, expat asks the kernel for one for each document.
    if (getrandom(&reader->salt, sizeof reader->salt, GRND_NONBLOCK) < 0)
        reader->salt = 0;
    return reader;
}

void xml_reader_free(XmlReader *reader) {
    if (!reader)
        return;
    XML_ParserFree(reader->parser);
    dictionary_free(&reader->spellings);
    dictionary_free(&reader->prefixes);
    dictionary_free(&reader->uris);
    memory_free(reader->bindings.items);
    memory_free(reader->attributes.items);
    buffer_free(&reader->text);
    buffer_free(&reader->scratch);
    buffer_free(&reader->location);
    buffer_free(&reader->held);
    memory_free(reader->tag_of_name.items);
    entity_depths_free(&reader->entity_depths);
    transcoder_free(&reader->transcoder);
    declarations_free(&reader->own);
    memory_free(reader);
}

void xml_reader_set_charset(XmlReader *reader, Text charset) {
    reader->charset = charset;
}

bool xml_reader_start(XmlReader *reader, Text location, bool is_text) {
    XML_Parser parser = reader->parser;
    if (reader->document++)
        XML_ParserReset(parser, "UTF-8");
    reader->depth = reader->skipped_lines = reader->text.size = reader->held.size = 0;
    reader->feed = (ExpatFeed){.parser = parser};
    reader->has_begun = reader->has_failed = reader->is_in_dtd = reader->may_skip_entities = false;
    reader->is_text = is_text;
    reader->shared = NULL;
    reader->collecting = &reader->own;
    *reader->missing_part = '\0';
    xml_unbind(reader);
    declarations_free(&reader->own);
    entity_depths_free(&reader->entity_depths);
    transcoder_free(&reader->transcoder);

    XML_SetHashSalt(parser, reader->salt);
    XML_SetElementHandler(parser, on_start, on_end);
    XML_SetCharacterDataHandler(parser, on_text);
    XML_SetCommentHandler(parser, on_comment);
    XML_SetProcessingInstructionHandler(parser, on_instruction);
    xml_handle_dtd(reader, parser);
    reader->location.size = 0;
    buffer_put_text(&reader->location, location);
    return (XML_SetBase(parser, buffer_string(&reader->location)) == XML_STATUS_OK &&
            !reader->location.failed) ||
           xml_fail_memory(reader);
}

static bool parse(XmlReader *reader, Text bytes, bool is_last) {
    ASSERT(reader->current == reader->parser && reader->part_depth == 0);
    bool is_first = !reader->has_begun;
    Error error;
    reader->has_begun = true;
    if (is_first && !reader->is_text &&
        !transcoder_start_as(&reader->transcoder, reader->charset, &bytes, &error))
        return xml_fail(reader, error.code, "%s", error.message);
    if (!transcoder_convert(&reader->transcoder, &bytes, is_last))
        return xml_fail_memory(reader);
    if (is_first && !reader->is_text) {
        size_t blank = blank_before_declaration(bytes);
        for (size_t i = 0; i < blank; i++)
            reader->skipped_lines += bytes.bytes[i] == '\n';
        bytes = text_from(bytes, blank);
    }
    reader->whole = is_first && is_last ? bytes : TEXT("");
    do {
        if (!xml_may_go_on(reader) ||
            !expat_feed(&reader->feed, &bytes, EXPAT_PIECE_SIZE, is_last) || reader->has_failed)
            return xml_fail_parser(reader, reader->parser);
    } while (bytes.size);
    // The receiver stores what it was sent, on this word that the document is whole.
    ASSERT_ALWAYS(!is_last || (reader->depth == 0 && reader->text.size == 0));
    return true;
}

// Holds bytes back until they are worth parsing: at first until the document has proved too large
// to be parsed whole, and later until they are as many as expat would read again.
bool xml_reader_feed(XmlReader *reader, Text bytes, bool is_last) {
    ASSERT(reader->document > 0);
    if (reader->has_failed)
        return false;
    Buffer *held = &reader->held;
    size_t enough = is_last             ? 0
                    : reader->has_begun ? expat_appetite(&reader->feed)
                                        : WHOLE_DOCUMENT + 1;
    if (held->size == 0 && bytes.size >= enough)
        return parse(reader, bytes, is_last);
    buffer_put_text(held, bytes);
    if (held->failed)
        return xml_fail_memory(reader);
    if (held->size < enough)
        return true;
    bool ok = parse(reader, buffer_text(held), is_last);
    held->size = 0;
    if (held->capacity > EXPAT_PIECE_SIZE)
        buffer_free(held);
    return ok;
}
