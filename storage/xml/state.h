// The state that the parts of the XML reader share.
#ifndef STORAGE_XML_STATE_H
#define STORAGE_XML_STATE_H

#include "storage/transcoder.h"
#include "storage/xml/entity_depth.h"
#include "storage/xml/expat_parser.h"
#include "storage/xml_reader.h"

typedef struct Prefix {
    const void *uri; // a value in `uris`; NULL while it is unbound
} Prefix;

// A name as documents spell it, with what it last resolved to.
typedef struct Spelling {
    Prefix *prefix;
    Text local;
    bool declares; // it is xmlns or xmlns:…, and `prefix` is what it binds
    struct {
        const void *uri;
        uint32_t name; // 0 until it is resolved
        IdType id_type;
    } as_element, as_attribute;
    uint64_t tag;      // the last start tag that had it as an attribute
    uint64_t document; // the one that `own` and `shared` were looked up for
    const DeclaredElement *own, *shared;
} Spelling;

typedef struct Binding {
    Prefix *prefix;
    const void *outer_uri;
    size_t depth;
} Binding;

typedef struct Attribute {
    Spelling *spelling;
    Text value;
    IdType id_type;
    bool is_tokenized;
    uint32_t name;
} Attribute;

enum { RECENT_SPELLINGS = 1024 };

struct XmlReader {
    XmlEvents *events;
    XmlLimits limits;
    Text charset;
    DtdLibrary *library;
    Error *error;
    XML_Parser parser, current; // `current` differs while a part of the DTD is read
    unsigned long salt;

    Dictionary spellings, prefixes, uris;
    Spelling *recent[RECENT_SPELLINGS];
    LIST(Binding) bindings;
    LIST(Attribute) attributes;
    uint64_t tag;               // counts start tags
    LIST(uint64_t) tag_of_name; // by expanded name: the last start tag with such an attribute
    Buffer text, scratch;

    // Of the current document:
    uint64_t document;
    Buffer location;
    Buffer held; // bytes that wait until there are enough to be worth parsing
    ExpatFeed feed;
    Transcoder transcoder;
    Text whole; // all of it, if it came in one piece
    size_t depth, skipped_lines;
    bool is_text, has_begun, has_failed, is_in_dtd;
    Declarations own, *shared, *collecting;
    EntityDepths entity_depths;
    bool may_skip_entities; // expat then drops an undeclared one in silence
    Text literal;           // see current_literal
    char missing_part[200];
    unsigned part_depth;
    uint64_t visit;
};

// These stop the parser, and return false. The first error stays.
bool xml_fail(XmlReader *reader, const char *code, const char *format, ...) PRINTF_LIKE(3, 4);
bool xml_fail_memory(XmlReader *reader);
bool xml_fail_parser(XmlReader *reader, XML_Parser parser);
// Fails if the thread's watch says stop.
bool xml_may_go_on(XmlReader *reader);

void xml_handle_dtd(XmlReader *reader, XML_Parser parser);
// Fails if the current start tag refers to an entity that nothing declares.
bool xml_check_tag_entities(XmlReader *reader);

bool xml_start_element(XmlReader *reader, const char *name, const char **attributes);
// Undoes the namespace declarations of elements deeper than the current one.
void xml_unbind(XmlReader *reader);

// Takes a result of the events' receiver, which has filled the error.
static inline bool xml_sent(XmlReader *reader, bool ok) {
    if (UNLIKELY(!ok)) {
        reader->has_failed = true;
        XML_StopParser(reader->current, false);
    }
    return ok;
}

#endif
