// The XML reader with its filters. Pieces and the shortcut make no difference, and --repair changes
// no sound document.
#include "storage/xml_reader.h"
#include "tests/fuzz/readers.h"

static uint64_t read_xml(Text xml, XmlOptions options, size_t piece) {
    Digest digest;
    Repairs repairs = {0};
    Error error;
    digest_begin(&digest);
    options.report = &repairs;
    options.first_piece = 1;
    XmlReader *reader = xml_reader_new(&digest.events, DEFAULT_XML_LIMITS, NULL, &error);
    xml_reader_set_options(reader, &options);
    bool ok = xml_reader_start(reader, TEXT("t"), true);
    for (; ok && xml.size > piece; xml = text_from(xml, piece))
        ok = xml_reader_feed(reader, text_slice(xml, 0, piece), false);
    ok = ok && xml_reader_feed(reader, xml, true);
    xml_reader_free(reader);
    return digest_finish(&digest, ok);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    Text xml = {(const char *)bytes, size};
    size_t piece = 1 + size % 41;
    uint64_t strict = read_xml(xml, (XmlOptions){0}, SIZE_MAX);
    uint64_t repaired = read_xml(xml, (XmlOptions){.repairs = true}, SIZE_MAX);
    require(strict == read_xml(xml, (XmlOptions){0}, piece));
    require(strict == read_xml(xml, (XmlOptions){.takes_no_shortcut = true}, SIZE_MAX));
    require(repaired == read_xml(xml, (XmlOptions){.repairs = true}, piece));
    require(!strict || strict == repaired);
    read_xml(xml, (XmlOptions){.ignores_dtd = true, .names_flags = true}, piece);
    return 0;
}
