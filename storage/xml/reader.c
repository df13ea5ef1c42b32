// Drives expat, and sends on everything but start tags.
#include "storage/xml/state.h"

#include "base/watch.h"

#include <sys/random.h>

static bool send_leaf(XmlReader *reader, NodeKind kind, uint32_t name, Text value) {
    if (UNLIKELY(value.size > LARGEST_VALUE))
        return xml_fail(reader, ERROR_XML, "a single value may be at most 1 GB long");
    return xml_sent(reader, reader->events->leaf(reader->events, kind, name, value));
}

// Also says whether to go on: expat may call once more after it was stopped.
bool xml_flush_text(XmlReader *reader) {
    Text text = buffer_text(&reader->text);
    if (UNLIKELY(reader->has_failed || reader->text.failed))
        return xml_fail_memory(reader);
    if (UNLIKELY(watch_is_due) && !xml_may_go_on(reader))
        return false;
    if (UNLIKELY(reader->has_disguises))
        text.size = undisguise(reader->text.bytes, text.size);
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
        xml_flush_text(reader);
    else if (UNLIKELY(watch_is_due))
        xml_may_go_on(reader);
}

static void on_start(void *argument, const char *name, const char **attributes) {
    XmlReader *reader = argument;
    if (!xml_flush_text(reader) || !xml_descend(reader))
        return;
    if (reader->depth == 1)
        reader->shortcut.root_end = (uint64_t)(XML_GetCurrentByteIndex(reader->parser) +
                                               XML_GetCurrentByteCount(reader->parser));
    if (!reader->may_skip_entities || !*attributes || xml_check_tag_entities(reader))
        xml_start_element(reader, name, attributes);
}

static void on_end(void *argument, const char *name) {
    XmlReader *reader = argument;
    (void)name;
    if (xml_flush_text(reader))
        xml_end_element(reader);
}

void xml_handle_elements(XmlReader *reader, bool is_on) {
    XML_SetElementHandler(reader->parser, is_on ? on_start : NULL, is_on ? on_end : NULL);
}

static void send_remark(XmlReader *reader, NodeKind kind, uint32_t name, const char *text) {
    reader->nodes_before_doctype += reader->awaits_doctype;
    send_leaf(reader, kind, name, xml_value(reader, text));
}

static void on_comment(void *argument, const char *text) {
    XmlReader *reader = argument;
    if (!reader->is_in_dtd && xml_flush_text(reader))
        send_remark(reader, NODE_COMMENT, 0, text);
}

static void on_instruction(void *argument, const char *target, const char *text) {
    XmlReader *reader = argument;
    uint32_t name;
    if (reader->is_in_dtd || !xml_flush_text(reader))
        return;
    if (xml_add_name(reader, (QName){.local = text_of(target)}, ID_NONE, &name))
        send_remark(reader, NODE_INSTRUCTION, name, text);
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
    reader->html_entities = DICTIONARY_OF(HtmlEntity);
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
    buffer_free(&reader->head);
    buffer_free(&reader->doctype);
    intake_free(&reader->intake);
    buffer_free(&reader->shortcut.held);
    buffer_free(&reader->shortcut.decoded);
    dictionary_free(&reader->html_entities);
    dictionary_free(&reader->entity_files);
    memory_free(reader->open.items);
    memory_free(reader->tag_of_name.items);
    entity_depths_free(&reader->entity_depths);
    declarations_free(&reader->own);
    memory_free(reader);
}

void xml_reader_set_options(XmlReader *reader, const XmlOptions *options) {
    reader->options = *options;
}

bool xml_reader_start(XmlReader *reader, Text location, bool is_text) {
    XML_Parser parser = reader->parser;
    if (reader->document++)
        XML_ParserReset(parser, "UTF-8");
    reader->depth = reader->text.size = reader->head.size = reader->doctype.size = 0;
    reader->scanned = reader->start_size = reader->entity_bytes = reader->entity_readings = 0;
    reader->has_failed = reader->is_in_dtd = reader->may_skip_entities = false;
    reader->has_prolog = reader->awaits_doctype = reader->has_root = reader->has_open_html = false;
    reader->is_version_1_1 = reader->has_controls = reader->has_disguises = false;
    reader->has_shared_entities = false;
    reader->nodes_before_doctype = reader->shortcut.held.size = reader->shortcut.pieces = 0;
    reader->shortcut.stage = reader->options.takes_no_shortcut ? SHORTCUT_UNUSED : SHORTCUT_WAITING;
    dictionary_free(&reader->entity_files);
    reader->is_text = is_text;
    reader->shared = NULL;
    reader->collecting = &reader->own;
    *reader->missing_part = '\0';
    xml_unbind(reader);
    declarations_free(&reader->own);
    entity_depths_free(&reader->entity_depths);

    XML_SetHashSalt(parser, reader->salt);
    xml_handle_elements(reader, true);
    XML_SetCharacterDataHandler(parser, on_text);
    XML_SetCommentHandler(parser, on_comment);
    XML_SetProcessingInstructionHandler(parser, on_instruction);
    xml_handle_dtd(reader, parser);
    reader->location.size = 0;
    buffer_put_text(&reader->location, location);
    bool has_base = XML_SetBase(parser, buffer_string(&reader->location)) == XML_STATUS_OK;
    xml_reader_skip_lines(reader, 0);
    return (has_base && !reader->location.failed) || xml_fail_memory(reader);
}

void xml_reader_skip_lines(XmlReader *reader, uint64_t lines) {
    reader->skipped_lines = lines;
    intake_restart(reader, &reader->intake, reader->parser, buffer_text(&reader->location), lines);
}

bool xml_reader_feed(XmlReader *reader, Text bytes, bool is_last) {
    ASSERT(reader->document > 0 && reader->current == reader->parser && reader->part_depth == 0);
    if (reader->has_failed || !intake_feed(reader, &reader->intake, bytes, is_last))
        return false;
    // The receiver stores what it was sent, on this word that the document is whole.
    ASSERT_ALWAYS(!is_last || (reader->depth == 0 && reader->text.size == 0));
    return true;
}

Text xml_reader_doctype(const XmlReader *reader) {
    return buffer_text(&reader->doctype);
}

uint64_t xml_reader_nodes_before_doctype(const XmlReader *reader) {
    return reader->nodes_before_doctype;
}

bool xml_reader_is_version_1_1(const XmlReader *reader) {
    return reader->is_version_1_1;
}

bool xml_reader_needs_version_1_1(const XmlReader *reader) {
    return reader->has_controls;
}
