#include "storage/store/source_reader.h"

#include "storage/stored_prologs.h"

void source_reader_free(SourceReader *reader) {
    xml_reader_free(reader->xml);
    converter_free(reader->converter);
    reader->xml = NULL;
    reader->converter = NULL;
}

static bool start_xml(SourceReader *reader, Text location, DocumentPlace place, bool is_text) {
    const LoadReading *reading = &reader->options->reading;
    if (!reader->xml)
        reader->xml =
            xml_reader_new(reader->events, reader->options->limits, reader->library, reader->error);
    if (!reader->xml)
        return false;
    xml_reader_set_options(reader->xml, &(XmlOptions){.charset = reading->charset,
                                                      .repairs = reading->repairs,
                                                      .ignores_dtd = reading->ignores_dtd,
                                                      .uses_aliases = place.uses_aliases,
                                                      .names_flags = true,
                                                      .report = reader->repairs});
    bool ok = xml_reader_start(reader->xml, location, is_text);
    if (place.lines)
        xml_reader_skip_lines(reader->xml, place.lines);
    return ok;
}

static bool start_converted(SourceReader *reader, Text location, DocumentPlace place,
                            bool is_text) {
    const LoadReading *reading = &reader->options->reading;
    ConvertOptions options = {.format = reading->format,
                              .csv = {.separator = reading->separator,
                                      .detects_separator = true,
                                      .has_header = reading->has_header,
                                      .skips_empty_rows = true,
                                      .needs_closed_quotes = !reading->repairs},
                              .charset = reading->charset,
                              .repairs_bytes = reading->repairs,
                              .names_flags = true,
                              .depth = reader->options->limits.depth,
                              .memory = reader->options->memory,
                              .repairs = reader->repairs};
    if (!reader->converter)
        reader->converter = converter_new(reader->events, &options, reader->error);
    return reader->converter && converter_start(reader->converter, location, place.lines, is_text);
}

bool source_reader_start(SourceReader *reader, Text location, DocumentPlace place, bool is_text) {
    SourceFormat format = reader->options->reading.format;
    ASSERT(format != SOURCE_BINARY);
    return (format ? start_converted : start_xml)(reader, location, place, is_text);
}

bool source_reader_feed(SourceReader *reader, Text bytes, bool is_last, Buffer *prolog) {
    if (reader->converter)
        return converter_feed(reader->converter, bytes, is_last);
    if (!xml_reader_feed(reader->xml, bytes, is_last))
        return false;
    if (is_last)
        prolog_encode((StoredProlog){.is_version_1_1 = xml_reader_needs_version_1_1(reader->xml),
                                     .doctype = xml_reader_doctype(reader->xml),
                                     .nodes_before = xml_reader_nodes_before_doctype(reader->xml)},
                      prolog);
    return !prolog->failed || error_no_memory(reader->error);
}
