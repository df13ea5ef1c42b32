// The state that the parts of the XML reader share.
#ifndef STORAGE_XML_STATE_H
#define STORAGE_XML_STATE_H

#include "storage/prolog.h"
#include "storage/source_format.h"
#include "storage/transcoder.h"
#include "storage/xml/disguise.h"
#include "storage/xml/entity_depth.h"
#include "storage/xml/expat_parser.h"
#include "storage/xml/tokens.h"
#include "storage/xml_reader.h"

typedef struct Prefix {
    const void *uri; // a value in `uris`; NULL while it is unbound
} Prefix;

// A name's first 16 bytes, filled up with zeros.
typedef struct NameStart {
    uint64_t halves[2];
} NameStart;

// A name as documents spell it, with what it last resolved to.
typedef struct Spelling {
    NameStart start;
    Prefix *prefix;
    Text local;
    bool declares; // it is xmlns or xmlns:…, and `prefix` is what it binds
    struct {
        const void *uri;
        uint32_t name; // 0 until it is resolved
        IdType id_type;
    } as_element, as_attribute;
    struct Spelling *follower; // the name that came after it the last time
    uint64_t tag;              // the last start tag that had it as an attribute
    uint64_t document;         // the one that `own` and `shared` were looked up for
    const DeclaredElement *own, *shared;
    // What the DTD says of it as an attribute of `element` in `document`.
    struct {
        const struct Spelling *element;
        uint64_t document;
        IdType id_type;
        bool is_tokenized;
    } declared;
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

// One file on its way into one parser.
typedef struct Intake {
    Buffer held; // bytes that wait until there are enough to be worth parsing
    Transcoder transcoder;
    Patcher characters, markup;
    ExpatFeed feed;
    Text closer;  // of the comment, CDATA section or instruction that the filter is in
    char context; // see context_at
    bool has_begun;
} Intake;

typedef struct HtmlEntity {
    char references[24];
} HtmlEntity;

// Lines count from 1, and columns from 0.
typedef struct Position {
    uint64_t line, column;
} Position;

typedef enum { SHORTCUT_WAITING, SHORTCUT_READING, SHORTCUT_DONE, SHORTCUT_UNUSED } ShortcutStage;

// See handover.c.
typedef struct Shortcut {
    ShortcutStage stage;
    unsigned pieces;           // of the prolog
    uint64_t root_end;         // among the bytes that expat was given
    const char *start, *token; // of the part that is being read, and of the latest token in it
    Position position;         // of `start`; once done, of where expat went on
    Position seen;             // what expat takes that place for
    Buffer held;               // a token that its piece has cut short
    Buffer decoded;
} Shortcut;

enum { RECENT_BITS = 10, RECENT_SPELLINGS = 1 << RECENT_BITS };

struct XmlReader {
    XmlEvents *events;
    XmlLimits limits;
    XmlOptions options;
    DtdLibrary *library;
    Error *error;
    XML_Parser parser, current; // `current` differs while a part of the DTD is read
    unsigned long salt;

    Dictionary spellings, prefixes, uris;
    Spelling *recent[RECENT_SPELLINGS], *latest;
    LIST(Binding) bindings;
    LIST(Attribute) attributes;
    uint64_t tag;                // counts start tags
    LIST(uint64_t) tag_of_name;  // by expanded name: the last start tag with such an attribute
    LIST(const Spelling *) open; // by depth
    Dictionary html_entities;
    Buffer text, scratch;

    // Of the current document:
    uint64_t document;
    Buffer location;
    Intake intake;
    Shortcut shortcut;
    Buffer head;    // until it is known where the DOCTYPE ends
    size_t scanned; // of that
    Buffer doctype;
    uint64_t nodes_before_doctype;
    char start[256]; // its first bytes, which may show that it is no XML
    size_t start_size;
    Text whole; // all of it, if it came in one piece
    size_t depth, skipped_lines;
    bool is_text, has_failed, has_prolog, awaits_doctype, is_in_dtd, has_root, has_open_html;
    bool is_version_1_1, has_controls;
    bool has_disguises;       // in its DTD or its values
    bool has_shared_entities; // that expat was told of
    Dictionary entity_files;
    uint64_t entity_bytes, entity_readings;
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
// ERROR_XML. `advice` names a flag of the loader, and may be NULL.
bool xml_refuse(XmlReader *reader, const char *advice, const char *format, ...) PRINTF_LIKE(3, 4);
bool xml_fail_undeclared(XmlReader *reader, Text entity);
bool xml_fail_memory(XmlReader *reader);
bool xml_fail_parser(XmlReader *reader, XML_Parser parser);
// Fails if the thread's watch says stop.
bool xml_may_go_on(XmlReader *reader);

void intake_restart(XmlReader *reader, Intake *intake, XML_Parser parser, Text location,
                    uint64_t lines);
void intake_free(Intake *intake);
bool intake_feed(XmlReader *reader, Intake *intake, Text bytes, bool is_last);
// To expat.
bool intake_give(XmlReader *reader, Intake *intake, Text text, bool is_last);
// The document's own bytes, but for its DOCTYPE, to expat or to the shortcut.
bool xml_give_content(XmlReader *reader, Text text, bool is_last);
// Takes tokens off the front, and says why it has stopped.
Token shortcut_read(XmlReader *reader, Text *input);
// Of the current event, in the file that is being read.
Position xml_position(const XmlReader *reader);
bool xml_read_entity(XmlReader *reader, const char *context, const char *name, ExternalId id);
bool xml_filter_markup(XmlReader *reader, Intake *intake, Text *piece, bool is_last);
bool xml_repair_doctype(XmlReader *reader, Text *doctype);

DeclaredEntity *xml_find_entity(const XmlReader *reader, Text name);
void xml_handle_dtd(XmlReader *reader, XML_Parser parser);
// Fails if the current start tag refers to an entity that nothing declares.
bool xml_check_tag_entities(XmlReader *reader);

void xml_handle_elements(XmlReader *reader, bool is_on);
bool xml_flush_text(XmlReader *reader);
bool xml_start_element(XmlReader *reader, const char *name, const char **attributes);
// The same in steps, with xml_begin_tag. The values must last until the tag is finished.
Spelling *xml_look_up_spelling(XmlReader *reader, Text name);
bool xml_prepare_element(XmlReader *reader, Spelling *element);
bool xml_add_attribute(XmlReader *reader, const Spelling *element, Spelling *name, Text value);
bool xml_finish_full_tag(XmlReader *reader, Spelling *element);
// Undoes the namespace declarations of elements deeper than the current one.
void xml_unbind(XmlReader *reader);

// A value that expat or a DTD's digest holds, restored where it lies. That is safe to repeat.
static inline Text xml_value(const XmlReader *reader, const char *value) {
    return text_of(UNLIKELY(reader->has_disguises) ? undisguise_string((char *)value) : value);
}

// Adds a name in which characters may be disguised.
bool xml_add_name(XmlReader *reader, QName name, IdType id_type, uint32_t *number);

// Takes a result of the events' receiver, which has filled the error.
static inline bool xml_sent(XmlReader *reader, bool ok) {
    if (UNLIKELY(!ok)) {
        reader->has_failed = true;
        XML_StopParser(reader->current, false);
    }
    return ok;
}

// Bytes up to `end` may be read.
static inline NameStart name_start(Text name, const char *end) {
    static const Bytes places = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    NameStart start = {0};
    size_t size = MIN(name.size, sizeof start);
    if (LIKELY((size_t)(end - name.bytes) >= sizeof start)) {
        Bytes bytes = bytes_load(name.bytes) & (Bytes)(places < (uint8_t)size);
        memcpy(&start, &bytes, sizeof start);
        return start;
    }
    NameStart copy = {0};
    memcpy(&copy, name.bytes, size);
    return copy;
}

static inline bool is_spelled(const Spelling *spelling, NameStart start, Text name) {
    return spelling->start.halves[0] == start.halves[0] &&
           spelling->start.halves[1] == start.halves[1] &&
           (name.size < sizeof start || text_equal(dictionary_key(spelling), name));
}

// A cache with one place for each hash. A collision only costs the look-up in the dictionary.
static inline Spelling **recent_spelling(XmlReader *reader, NameStart start, size_t size) {
    uint64_t hash = (start.halves[0] + 3 * start.halves[1] + size) * 0x9E3779B97F4A7C15ULL;
    return &reader->recent[hash >> (64 - RECENT_BITS)];
}

static inline bool xml_descend(XmlReader *reader) {
    return LIKELY(++reader->depth <= reader->limits.depth) ||
           xml_fail(reader, ERROR_LIMIT,
                    "elements nest more than %zu deep; see the setting document_depth",
                    reader->limits.depth);
}

static inline bool xml_begin_tag(XmlReader *reader, Spelling *element) {
    ASSERT(reader->depth >= 1 && reader->depth <= reader->limits.depth && reader->text.size == 0);
    if (UNLIKELY(reader->depth > reader->open.capacity || element->document != reader->document) &&
        !xml_prepare_element(reader, element))
        return false;
    reader->open.items[reader->depth - 1] = element;
    reader->attributes.count = 0;
    reader->tag++;
    return true;
}

// Sends the element's start and its attributes.
static inline bool xml_finish_tag(XmlReader *reader, Spelling *element) {
    if (reader->attributes.count || element->own || element->shared || !element->as_element.name ||
        element->as_element.uri != element->prefix->uri)
        return xml_finish_full_tag(reader, element);
    return xml_sent(reader,
                    reader->events->start_element(reader->events, element->as_element.name));
}

static inline bool xml_end_element(XmlReader *reader) {
    ASSERT(reader->depth > 0);
    reader->depth--;
    reader->has_root = true;
    if (reader->bindings.count)
        xml_unbind(reader);
    return xml_sent(reader, reader->events->end_element(reader->events));
}

#endif
