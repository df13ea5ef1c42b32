// --follow, on an archive in which the input is the member t.xml. What it writes must parse, as the
// content of an element.
#include "client/load/follow.h"
#include "storage/prolog.h"
#include "tests/fuzz/readers.h"

typedef struct {
    Follower follower;
    Buffer sent;
} Collector;

static bool collect(Follower *follower, Text bytes, bool is_last) {
    (void)is_last;
    buffer_put_text(&((Collector *)follower)->sent, bytes);
    return true;
}

static void add_member(Members *members, const char *name, Text bytes, uint64_t *offset) {
    Stretch *stretch = dictionary_add(&members->stretches, text_of(name), NULL);
    require(stretch && spool_write(&members->copy, bytes));
    *stretch = (Stretch){.offset = *offset, .size = bytes.size};
    *offset += bytes.size;
}

// An XInclude at the root may give any number of elements, so they are wrapped.
static void require_well_formed(Text xml) {
    Prolog prolog = prolog_scan(xml, true, false);
    size_t start = prolog.has_doctype      ? prolog.end
                   : prolog.is_version_1_1 ? text_find_byte(xml, '>') + 1
                                           : 0;
    Digest digest;
    Error error;
    digest_begin(&digest);
    XmlReader *reader = xml_reader_new(&digest.events, DEFAULT_XML_LIMITS, NULL, &error);
    bool ok = xml_reader_start(reader, TEXT("t"), true) &&
              xml_reader_feed(reader, TEXT("<?xml version='1.1'?><w>"), false) &&
              xml_reader_feed(reader, text_from(xml, start), false) &&
              xml_reader_feed(reader, TEXT("</w>"), true);
    xml_reader_free(reader);
    require(digest_finish(&digest, ok));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    Text xml = {(const char *)bytes, size};
    Members members = {.stretches = DICTIONARY_OF(Stretch), .links = DICTIONARY_OF(Link)};
    DtdFiles dtds = dtd_files_new();
    uint64_t offset = 0;
    dtds.is_in_archive = true;
    buffer_put_text(&members.folder, TEXT("a/"));
    require(spool_open(&members.copy, true));
    add_member(&members, "t.xml", xml, &offset);
    add_member(&members, "p/e", TEXT("<e xmlns:n='u' xml:id='i'>é<n:f/></e>"), &offset);
    Collector collector = {.follower = {.neighbours.members = &members,
                                        .dtds = &dtds,
                                        .options.repairs = size & 1,
                                        .send = collect}};
    if (follow_document(&collector.follower, &(Input){.unread = xml, .has_ended = true}, "a/t.xml",
                        0))
        require_well_formed(buffer_text(&collector.sent));
    buffer_free(&collector.sent);
    dtd_files_free(&dtds);
    members_free(&members);
    return 0;
}
