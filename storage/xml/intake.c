// The way of a document's bytes into expat: they are decoded, the DOCTYPE is taken aside, and the
// rest is filtered. An external entity's go the same way.
#include "storage/xml/state.h"

// A document up to this size is parsed in one piece.
enum { WHOLE_DOCUMENT = 128 << 10 };
// expat's own: below it, entities may grow without limit.
enum { HARMLESS_EXPANSION = 8 << 20 };

void intake_restart(XmlReader *reader, Intake *intake, XML_Parser parser, Text location,
                    uint64_t lines) {
    Repairs *repairs = reader->options.repairs ? reader->options.report : NULL;
    transcoder_free(&intake->transcoder);
    patcher_restart(&intake->characters, repairs, location, lines);
    patcher_restart(&intake->markup, repairs, location, lines);
    intake->feed = (ExpatFeed){.parser = parser};
    intake->held.size = intake->closer.size = 0;
    intake->context = 0;
    intake->has_begun = false;
}

void intake_free(Intake *intake) {
    transcoder_free(&intake->transcoder);
    patcher_free(&intake->characters);
    patcher_free(&intake->markup);
    buffer_free(&intake->held);
}

bool intake_give(XmlReader *reader, Intake *intake, Text text, bool is_last) {
    while (text.size || is_last) {
        if (!xml_may_go_on(reader) ||
            !expat_feed(&intake->feed, &text, EXPAT_PIECE_SIZE, is_last) || reader->has_failed)
            return xml_fail_parser(reader, intake->feed.parser);
        is_last &= text.size > 0;
    }
    return true;
}

static bool give_filtered(XmlReader *reader, Intake *intake, Text text, bool is_last) {
    return xml_filter_markup(reader, intake, &text, is_last) &&
           (intake == &reader->intake ? xml_give_content(reader, text, is_last)
                                      : intake_give(reader, intake, text, is_last));
}

// Only its line ends are left, so that errors have their lines.
static bool skip_doctype(XmlReader *reader, Text doctype) {
    Buffer *blank = &reader->scratch;
    blank->size = 0;
    for (size_t at = 0; at < doctype.size; at++)
        if ((doctype.bytes[at] & 0xC0) != 0x80)
            buffer_put_byte(blank,
                            xml_is_space((uint8_t)doctype.bytes[at]) ? doctype.bytes[at] : ' ');
    return blank->failed ? xml_fail_memory(reader)
                         : intake_give(reader, &reader->intake, buffer_text(blank), false);
}

static bool give_doctype(XmlReader *reader, Text doctype) {
    Patcher patcher = {0};
    if (reader->options.repairs && !xml_repair_doctype(reader, &doctype))
        return false;
    buffer_put_text(&reader->doctype, doctype);
    bool ok =
        (disguise_dtd(&patcher, &doctype, reader->is_version_1_1) && !reader->doctype.failed) ||
        xml_fail_memory(reader);
    reader->has_disguises |= patcher.copied > 0;
    reader->has_controls |= patcher.copied && reader->is_version_1_1;
    ok = ok && intake_give(reader, &reader->intake, doctype, false);
    patcher_free(&patcher);
    return ok;
}

// expat has the DTD before the rest is filtered, so that the filter knows the declared entities.
static bool give_head(XmlReader *reader, Text head, Prolog prolog, bool is_last) {
    Intake *intake = &reader->intake;
    reader->has_prolog = true;
    reader->is_version_1_1 = prolog.is_version_1_1;
    reader->awaits_doctype = prolog.has_doctype && !reader->options.ignores_dtd;
    reader->whole = is_last && !reader->options.entities ? head : TEXT("");
    reader->start_size = MIN(head.size, sizeof reader->start);
    if (head.size)
        memcpy(reader->start, head.bytes, reader->start_size);
    if (prolog.start == prolog.end)
        return give_filtered(reader, intake, head, is_last);
    Text before = text_slice(head, 0, prolog.start),
         doctype = text_slice(head, prolog.start, prolog.end);
    bool ok = xml_filter_markup(reader, intake, &before, true) &&
              intake_give(reader, intake, before, false) &&
              (reader->options.ignores_dtd ? skip_doctype : give_doctype)(reader, doctype);
    if (reader->options.ignores_dtd)
        intake->markup.lines += count_line_ends(doctype);
    return ok && give_filtered(reader, intake, text_from(head, prolog.end), is_last);
}

// A prolog that is longer than the first piece is scanned again each time it has doubled.
static bool take_head(XmlReader *reader, Text text, bool is_last) {
    Buffer *head = &reader->head;
    if (head->size) {
        buffer_put_text(head, text);
        text = buffer_text(head);
    }
    Prolog prolog = {.needs_more = true};
    if (is_last || text.size >= 2 * reader->scanned) {
        prolog = prolog_scan(text, is_last, reader->options.ignores_dtd);
        reader->scanned = text.size;
    }
    if (prolog.needs_more && !head->size)
        buffer_put_text(head, text);
    if (head->failed)
        return xml_fail_memory(reader);
    if (prolog.needs_more)
        return text.size <= LARGEST_VALUE ||
               xml_fail(reader, ERROR_XML, "no root element starts in the first gigabyte");
    bool ok = give_head(reader, text, prolog, is_last);
    buffer_free(head);
    return ok;
}

static bool parse(XmlReader *reader, Intake *intake, Text bytes, bool is_last) {
    bool is_own = intake == &reader->intake,
         starts_file = !intake->has_begun && !(is_own && reader->is_text);
    Error error;
    intake->has_begun = true;
    if (starts_file &&
        !transcoder_start_as(&intake->transcoder, reader->options.charset, &bytes, &error))
        return xml_fail(reader, error.code, "%s", error.message);
    if (!transcoder_convert(&intake->transcoder, &bytes, is_last) ||
        (reader->options.repairs && !repair_characters(&intake->characters, &bytes, is_last)))
        return xml_fail_memory(reader);
    if (starts_file && is_own) {
        size_t blank = blank_before_declaration(bytes);
        uint64_t lines = count_line_ends(text_slice(bytes, 0, blank));
        reader->skipped_lines += lines;
        intake->markup.lines += lines;
        bytes = text_from(bytes, blank);
    }
    return is_own && !reader->has_prolog ? take_head(reader, bytes, is_last)
                                         : give_filtered(reader, intake, bytes, is_last);
}

// Holds bytes back until they are worth parsing: at first until the document has proved too large
// to be parsed whole, and later until they are as many as would be read again.
bool intake_feed(XmlReader *reader, Intake *intake, Text bytes, bool is_last) {
    Buffer *held = &intake->held;
    size_t unfinished = intake->markup.held.size + reader->shortcut.held.size;
    size_t enough = is_last                       ? 0
                    : intake->has_begun           ? expat_appetite(&intake->feed) + unfinished
                    : reader->options.first_piece ? reader->options.first_piece
                                                  : WHOLE_DOCUMENT + 1;
    if (held->size == 0 && bytes.size >= enough)
        return parse(reader, intake, bytes, is_last);
    buffer_put_text(held, bytes);
    if (held->failed)
        return xml_fail_memory(reader);
    if (held->size < enough)
        return true;
    bool ok = parse(reader, intake, buffer_text(held), is_last);
    held->size = 0;
    if (held->capacity > EXPAT_PIECE_SIZE)
        buffer_free(held);
    return ok;
}

// expat counts an external entity as growth of the document. A file's first reading is none.
static bool feed_entity(XmlReader *reader, Intake *intake, void *file, bool is_new) {
    EntitySource *source = reader->options.entities;
    Text piece;
    Error error;
    do {
        if (!source->read(source, file, &piece, &error))
            return xml_fail(reader, error.code, "%s", error.message);
        reader->entity_bytes += is_new ? piece.size : 0;
        XML_SetBillionLaughsAttackProtectionActivationThreshold(
            reader->parser, HARMLESS_EXPANSION + reader->entity_bytes * reader->limits.expansion);
    } while (intake_feed(reader, intake, piece, !piece.size) && piece.size);
    return !reader->has_failed;
}

static bool parse_entity(XmlReader *reader, const char *context, Buffer *location, void *file) {
    XML_Parser outer = reader->current,
               inner = XML_ExternalEntityParserCreate(outer, context, "UTF-8");
    bool is_new = false;
    bool ok = (inner && XML_SetBase(inner, buffer_string(location)) == XML_STATUS_OK &&
               !location->failed &&
               dictionary_add(&reader->entity_files, buffer_text(location), &is_new)) ||
              xml_fail_memory(reader);
    if (ok) {
        Intake intake = {0};
        intake_restart(reader, &intake, inner, buffer_text(location), 0);
        reader->current = inner;
        reader->part_depth++;
        ok = feed_entity(reader, &intake, file, is_new);
        reader->part_depth--;
        reader->current = outer;
        intake_free(&intake);
    }
    XML_ParserFree(inner);
    return ok;
}

bool xml_read_entity(XmlReader *reader, const char *context, const char *name, ExternalId id) {
    // Each reading copies the whole DTD, which the limit on growth does not see.
    enum { READINGS_OF_A_FILE = 100 };
    EntitySource *source = reader->options.entities;
    if (reader->part_depth >= DEEPEST_DTD_PART)
        return xml_fail(reader, ERROR_XML, "external entities nest more than %d deep",
                        DEEPEST_DTD_PART);
    if (++reader->entity_readings / READINGS_OF_A_FILE / reader->limits.expansion >
        reader->entity_files.count)
        return xml_fail(reader, ERROR_LIMIT,
                        "entities read the same files too often; see the setting entity_expansion");
    Buffer location = {0};
    Error error;
    void *file = source->open(source, id, &location, &error);
    bool ok =
        file ? parse_entity(reader, context, &location, file)
             : xml_fail(reader, error.code, "the entity &%s; is not read: %s", name, error.message);
    if (file)
        source->close(source, file);
    buffer_free(&location);
    return ok;
}
