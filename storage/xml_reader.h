// Parses documents, one after another, into events. A document's bytes may be in any encoding and
// may come in pieces of any size. No character is ever dropped: what cannot be resolved is an
// error.
#ifndef STORAGE_XML_READER_H
#define STORAGE_XML_READER_H

#include "storage/dtd.h"
#include "storage/repairs.h"
#include "storage/xml/events.h"

#define NAMESPACE_XINCLUDE "http://www.w3.org/2001/XInclude"

typedef struct XmlLimits {
    size_t depth;     // the setting document_depth
    size_t expansion; // the setting entity_expansion
} XmlLimits;

#define DEFAULT_XML_LIMITS ((XmlLimits){.depth = 10000, .expansion = 100})

// Gives the files that external entities name.
typedef struct EntitySource {
    // Fills in the file's location, or gives NULL and says why.
    void *(*open)(struct EntitySource *source, ExternalId id, Buffer *location, Error *error);
    // The piece is empty at the end, and lasts until the next.
    bool (*read)(struct EntitySource *source, void *file, Text *piece, Error *error);
    void (*close)(struct EntitySource *source, void *file);
} EntitySource;

// All zero takes only what is well-formed. What these point to must last.
typedef struct XmlOptions {
    Text charset; // of the documents, in place of their declarations
    bool repairs, ignores_dtd;
    bool uses_aliases;      // those in the library; see dtd_library_alias
    bool names_flags;       // errors say which flag of `xylem load` would help
    Repairs *report;        // may be NULL
    EntitySource *entities; // if NULL, an external entity is an error
    size_t first_piece;     // for tests: parsing starts at this many bytes, and not at 128 KB
    bool takes_no_shortcut; // for tests: expat reads everything
} XmlOptions;

typedef struct XmlReader XmlReader;

// Every later failure fills `error`. `library` may be NULL.
XmlReader *xml_reader_new(XmlEvents *events, XmlLimits limits, DtdLibrary *library, Error *error);
void xml_reader_free(XmlReader *reader);
// Between documents.
void xml_reader_set_options(XmlReader *reader, const XmlOptions *options);

// Also clears a failure. `location` names the document in errors, and its DTD is looked up relative
// to it. With `is_text` the bytes are UTF-8, whatever the declaration says.
bool xml_reader_start(XmlReader *reader, Text location, bool is_text);
// Before its first bytes: the document is a part of a file, in which so many lines come before it.
void xml_reader_skip_lines(XmlReader *reader, uint64_t lines);
bool xml_reader_feed(XmlReader *reader, Text bytes, bool is_last);

// The DOCTYPE as it was written, from the first event after it on; or nothing.
Text xml_reader_doctype(const XmlReader *reader);
uint64_t xml_reader_nodes_before_doctype(const XmlReader *reader);
bool xml_reader_is_version_1_1(const XmlReader *reader);
// Whether the document so far has had a character that only XML 1.1 allows.
bool xml_reader_needs_version_1_1(const XmlReader *reader);
// Of the file that is being read, which may be an external entity.
const char *xml_reader_location(const XmlReader *reader);
// For a receiver of events that is about to fail: fills in the source and the place.
void xml_reader_place(const XmlReader *reader, Error *error);

#endif
