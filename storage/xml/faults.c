// Says why a document is refused, and what would help.
#include "storage/xml/state.h"

#include "base/watch.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

static bool has_word(Text text, const char *word) {
    for (size_t at = 0, size = strlen(word); at + size <= text.size; at++)
        if (text_is_ignoring_case(text_slice(text, at, at + size), word))
            return true;
    return false;
}

static bool is_binary(Text start) {
    size_t controls = 0;
    for (size_t at = 0; at < start.size; at++)
        controls += (uint8_t)start.bytes[at] < ' ' && !xml_is_space((uint8_t)start.bytes[at]);
    return controls || text_starts_with(start, TEXT("%PDF"));
}

// What the document's first bytes say, if they are not XML's.
static SourceFormat likely_format(const XmlReader *reader) {
    Text start = text_trim((Text){reader->start, reader->start_size});
    if (!start.size || reader->current != reader->parser)
        return SOURCE_XML;
    if (starts_with_declaration(start))
        return reader->has_open_html && has_word(start, "html") ? SOURCE_HTML : SOURCE_XML;
    if (*start.bytes == '<')
        return has_word(start, "<!doctype html") || has_word(start, "<html") ||
                       reader->has_open_html
                   ? SOURCE_HTML
                   : SOURCE_XML;
    if (*start.bytes == '{' || *start.bytes == '[')
        return SOURCE_JSON;
    if (is_binary(start))
        return SOURCE_BINARY;
    for (const char *sign = ",;\t|"; *sign; sign++)
        if (text_find_byte(start, *sign) < text_find_byte(start, '<'))
            return SOURCE_CSV;
    return SOURCE_XML;
}

static bool starts_with_text(const XmlReader *reader) {
    Text start = text_trim((Text){reader->start, reader->start_size});
    return start.size && *start.bytes != '<';
}

static void append(Error *error, const char *first, const char *second) {
    size_t size = strlen(error->message);
    snprintf(error->message + size, sizeof error->message - size, "%s%s", first, second);
}

static void add_advice(const XmlReader *reader, Error *error, const char *advice) {
    static const char *const formats[][2] = {
        [SOURCE_JSON] = {"JSON", "json` converts it"},
        [SOURCE_CSV] = {"CSV", "csv` converts it"},
        [SOURCE_HTML] = {"HTML", "html` converts it"},
        [SOURCE_BINARY] = {"a binary file", "binary` stores its bytes"}};
    SourceFormat format = likely_format(reader);
    if (format && format != SOURCE_HTML) {
        snprintf(error->message, sizeof error->message, "not XML");
        advice = NULL;
    }
    if (advice && reader->options.names_flags)
        append(error, "; ", advice);
    if (format)
        append(error, "; this looks like ", formats[format][0]);
    if (format && reader->options.names_flags)
        append(error, ", and `xylem load --as ", formats[format][1]);
    else if (reader->options.names_flags && starts_with_text(reader))
        append(error, "; `xylem load --as json|csv|html|binary` takes other formats", "");
    else if (reader->options.names_flags && (reader->is_in_dtd || reader->awaits_doctype))
        append(error, "; `xylem load --ignore-dtd` skips the DOCTYPE", "");
}

const char *xml_reader_location(const XmlReader *reader) {
    const char *base = XML_GetBase(reader->current);
    return base ? base : "";
}

void xml_reader_place(const XmlReader *reader, Error *error) {
    XML_Parser parser = reader->current;
    source_set(error->source, text_of(xml_reader_location(reader)));
    size_t skipped = parser == reader->parser ? reader->skipped_lines : 0;
    Position position = xml_position(reader);
    error->place = (Place){(uint32_t)MIN(position.line + skipped, UINT32_MAX),
                           (uint32_t)MIN(position.column + 1, UINT32_MAX)};
}

static bool fail_with(XmlReader *reader, const char *code, const char *advice, const char *format,
                      va_list values) {
    if (reader->has_failed)
        return false;
    Error *error = reader->error;
    error_set(error, code, "%s", "");
    vsnprintf(error->message, sizeof error->message, format, values);
    undisguise_string(error->message);
    if (error_is(error, ERROR_XML))
        add_advice(reader, error, advice);
    xml_reader_place(reader, error);
    return xml_sent(reader, false);
}

bool xml_fail(XmlReader *reader, const char *code, const char *format, ...) {
    va_list values;
    va_start(values, format);
    fail_with(reader, code, NULL, format, values);
    va_end(values);
    return false;
}

bool xml_refuse(XmlReader *reader, const char *advice, const char *format, ...) {
    va_list values;
    va_start(values, format);
    fail_with(reader, ERROR_XML, advice, format, values);
    va_end(values);
    return false;
}

bool xml_fail_memory(XmlReader *reader) {
    return xml_fail(reader, ERROR_MEMORY, "out of memory");
}

bool xml_may_go_on(XmlReader *reader) {
    Error error;
    return watch_allows(&error) || xml_fail(reader, error.code, "%s", error.message);
}

#define REPAIRS_ENTITIES "--repair` knows HTML's entities, and keeps others as text"

bool xml_fail_undeclared(XmlReader *reader, Text name) {
    bool may_repair = !reader->options.repairs && !reader->is_in_dtd;
    if (*reader->missing_part)
        return xml_refuse(reader,
                          may_repair ? "`xylem load --catalog FILE` finds a DTD by its "
                                       "identifiers, and `" REPAIRS_ENTITIES
                                     : "`xylem load --catalog FILE` finds a DTD by its identifiers",
                          "the entity &%.*s; is not declared, and %s was not read; a DTD must be "
                          "named by a relative path and loaded with its document",
                          TEXT_ARG(name), reader->missing_part);
    return xml_refuse(reader, may_repair ? "`xylem load " REPAIRS_ENTITIES : NULL,
                      "the entity &%.*s; is not declared", TEXT_ARG(name));
}

// The input around the place where expat has stopped.
typedef struct {
    Text before, rest;
} Surroundings;

static Surroundings surroundings(XML_Parser parser) {
    int offset = 0, size = 0;
    const char *context = XML_GetInputContext(parser, &offset, &size);
    if (!context)
        return (Surroundings){.before = TEXT(""), .rest = TEXT("")};
    return (Surroundings){.before = {context, (size_t)offset},
                          .rest = {context + offset, (size_t)(size - offset)}};
}

static Text name_at(Text rest) {
    size_t size = 0;
    while (size < rest.size && !strchr(" \t\r\n=/>", rest.bytes[size]))
        size++;
    return text_slice(rest, 0, size);
}

static bool follows_ampersand(Text before) {
    while (before.size &&
           (before.bytes[before.size - 1] & 0x80 || strchr("#:", before.bytes[before.size - 1]) ||
            xml_is_name_char((uint8_t)before.bytes[before.size - 1])))
        before.size--;
    return text_ends_with(before, TEXT("&"));
}

#define REPAIRS_CHARACTERS "`xylem load --repair` puts U+FFFD for it"

static bool fail_token(XmlReader *reader, Surroundings place) {
    const Transcoder *transcoder = &reader->intake.transcoder;
    uint32_t c = ' ';
    bool is_utf8 = !place.rest.size || utf8_decode(place.rest, &c);
    const char *advice = "`xylem load --encoding NAME` names another encoding, and --repair puts "
                         "U+FFFD for such bytes";
    if (!is_utf8 && transcoder->converts)
        return xml_refuse(reader, advice, "these bytes are not valid in the encoding %s",
                          transcoder->encoding);
    if (!is_utf8)
        return xml_refuse(
            reader, advice,
            "these bytes are not UTF-8; name the file's encoding in its first line, as "
            "in <?xml version=\"1.0\" encoding=\"windows-1252\"?>");
    if (!xml_is_char(c))
        return xml_refuse(reader, REPAIRS_CHARACTERS, "XML does not allow the character U+%04X", c);
    if (reader->has_root && !reader->depth)
        return xml_fail(reader, ERROR_XML, "text follows the root element");
    // Some faults in a value are placed at the tag, which may follow a text that ends with =.
    if (!reader->is_in_dtd && c != '<' && text_ends_with(text_trim(place.before), TEXT("=")))
        return xml_fail(reader, ERROR_XML, "not well-formed: an attribute's value needs quotes");
    if (follows_ampersand(place.before))
        return xml_refuse(reader,
                          reader->is_in_dtd ? NULL : "`xylem load --repair` takes it as text",
                          "not well-formed: this ampersand starts no reference (write & as &amp;)");
    return xml_fail(
        reader, ERROR_XML,
        reader->is_in_dtd
            ? "bad syntax in the DTD: this character cannot stand here"
            : "not well-formed: this character cannot stand here (in text and attribute "
              "values, write & as &amp; and < as &lt;)");
}

static bool fail_reference(XmlReader *reader, Text rest) {
    for (size_t at; (at = text_find_byte(rest, '&')) != TEXT_NOT_FOUND;
         rest = text_from(rest, at + 1)) {
        CharacterReference found = character_reference(text_from(rest, at));
        Text written = text_slice(rest, at, at + found.size);
        if (found.size && found.c - 0xD800 < 0x800)
            return xml_refuse(reader, "`xylem load --repair` joins such pairs",
                              "%.*s refers to half of a surrogate pair, which is no character",
                              TEXT_ARG(written));
        if (found.size && !xml_is_char(found.c))
            return xml_refuse(reader, REPAIRS_CHARACTERS,
                              "%.*s refers to a character that XML does not allow",
                              TEXT_ARG(written));
    }
    return xml_refuse(reader, REPAIRS_CHARACTERS,
                      "this refers to a character that XML does not allow");
}

static bool fail_undeclared(XmlReader *reader, Text rest) {
    for (Text first = {0}, name; dtd_next_reference(&rest, '&', &name);) {
        const DeclaredEntity *entity = dictionary_find(&reader->own.entities, name);
        if (!entity)
            return xml_fail_undeclared(reader, name);
        // The fault may lie in the value of the first one.
        if (!first.size && entity->value && strchr(entity->value, '&'))
            rest = first = text_of(entity->value);
    }
    return xml_fail(reader, ERROR_XML, "an entity is not declared");
}

static Text open_element(const XmlReader *reader) {
    return reader->depth ? dictionary_key(reader->open.items[reader->depth - 1]) : TEXT("");
}

static bool fail_mismatch(XmlReader *reader, Text name) {
    static const char *const unclosed[] = {"br", "hr", "img", "input", "meta"};
    for (size_t i = 0; i < COUNT_OF(unclosed); i++)
        reader->has_open_html |= text_is_ignoring_case(open_element(reader), unclosed[i]);
    // Inside an entity, expat shows only the reference.
    if (!name.size || *name.bytes == '&')
        return xml_fail(reader, ERROR_XML,
                        "an end tag in this entity does not match the open element <%.*s>",
                        TEXT_ARG(open_element(reader)));
    return xml_fail(reader, ERROR_XML, "the end tag </%.*s> does not match the open element <%.*s>",
                    TEXT_ARG(name), TEXT_ARG(open_element(reader)));
}

static bool starts_another_document(const XmlReader *reader, enum XML_Error code, Text rest) {
    return code == XML_ERROR_JUNK_AFTER_DOC_ELEMENT ||
           (reader->has_root && !reader->depth &&
            text_find_byte(text_slice(rest, 0, MIN(rest.size, 4)), '<') != TEXT_NOT_FOUND &&
            code == XML_ERROR_INVALID_TOKEN);
}

bool xml_fail_parser(XmlReader *reader, XML_Parser parser) {
    enum XML_Error code = XML_GetErrorCode(parser);
    if (reader->has_failed)
        return false;
    Surroundings place = surroundings(parser);
    if (code == XML_ERROR_JUNK_AFTER_DOC_ELEMENT && place.rest.size &&
        isalnum((uint8_t)*place.rest.bytes))
        return xml_fail(reader, ERROR_XML, "text follows the root element");
    if (starts_another_document(reader, code, place.rest))
        return xml_refuse(reader, "`xylem load --split` stores each root by itself",
                          "more follows the root element; a document has only one");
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
        return fail_token(reader, place);
    case XML_ERROR_BAD_CHAR_REF:
        return fail_reference(reader, place.rest);
    case XML_ERROR_UNDEFINED_ENTITY:
        return fail_undeclared(reader, place.rest);
    case XML_ERROR_NO_ELEMENTS:
        if (!reader->depth)
            return xml_fail(reader, ERROR_XML, "the document is empty: it has no root element");
        return xml_fail(reader, ERROR_XML,
                        "the document ends before its elements are closed, inside <%.*s>",
                        TEXT_ARG(open_element(reader)));
    case XML_ERROR_TAG_MISMATCH:
        return fail_mismatch(reader, name_at(place.rest));
    case XML_ERROR_DUPLICATE_ATTRIBUTE:
        return xml_fail(reader, ERROR_XML, "the attribute %.*s is given twice",
                        TEXT_ARG(name_at(place.rest)));
    case XML_ERROR_SYNTAX:
        return xml_fail(reader, ERROR_XML,
                        reader->is_in_dtd || reader->awaits_doctype ? "bad syntax in the DTD"
                                                                    : "not XML");
    default:
        return xml_fail(reader, ERROR_XML, "%s", XML_ErrorString(code));
    }
}
