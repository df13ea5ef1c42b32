// Without --catalog, the system's catalog serves only a document that would otherwise fail, since
// a DTD's default attributes would change the others. Only parsing the document shows that.
#include "client/load/dtd_files.h"

#include "storage/xml_reader.h"

enum { LARGEST_IN_MEMORY = 4 << 20 };

static bool take_element(XmlEvents *events, uint32_t name) {
    (void)events, (void)name;
    return true;
}

static bool take_leaf(XmlEvents *events, NodeKind kind, uint32_t name, Text value) {
    (void)kind, (void)value;
    return take_element(events, name);
}

static bool take_end(XmlEvents *events) {
    return take_element(events, 0);
}

static bool parses(DtdFiles *dtds, const char *location, Input *input) {
    Names names;
    Error error;
    XmlEvents events = {
        .start_element = take_element, .leaf = take_leaf, .end_element = take_end, .names = &names};
    XmlReader *reader = names_init(&names)
                            ? xml_reader_new(&events, DEFAULT_XML_LIMITS, &dtds->library, &error)
                            : NULL;
    bool ok = reader && xml_reader_start(reader, text_of(location), false), is_last = false;
    for (Text piece; ok && !is_last; is_last = input->has_ended)
        ok = input_next(input, &piece) && xml_reader_feed(reader, piece, input->has_ended);
    xml_reader_free(reader);
    names_free(&names);
    return ok;
}

// In wide characters, the search would miss a reference.
static bool may_have_entities(Text bytes) {
    return text_find_byte(bytes, '\0') != TEXT_NOT_FOUND ||
           dtd_next_reference(&(Text){bytes.bytes, bytes.size}, '&', &(Text){0}) ||
           text_find(bytes, TEXT("<!ENTITY")) != TEXT_NOT_FOUND;
}

bool dtd_files_try_system_catalog(DtdFiles *dtds, const char *location, Input **document,
                                  Spool *copy, bool *is_needed) {
    Input *input = *document;
    if (!input_peek(input, LARGEST_IN_MEMORY))
        return false;
    if (input->has_ended && !may_have_entities(input->unread))
        return true;
    if (!dtd_files_collect(dtds, location, input, true))
        return false;
    if (!dtds->source.walk.has_used_catalog)
        return true;
    if (input->has_ended) {
        *is_needed = !parses(dtds, location, &(Input){.unread = input->unread, .has_ended = true});
        return true;
    }
    *document = &copy->file.input;
    if (!spool_fill(copy, input))
        return false;
    *is_needed = !parses(dtds, location, *document);
    return spool_rewind(copy);
}
