// Parses documents, one after another, into events. A document's bytes may be in any encoding and
// may come in pieces of any size. No character is ever dropped: what cannot be resolved is an
// error.
#ifndef STORAGE_XML_READER_H
#define STORAGE_XML_READER_H

#include "storage/dtd.h"
#include "storage/xml/events.h"

typedef struct XmlLimits {
    size_t depth;     // the setting document_depth
    size_t expansion; // the setting entity_expansion
} XmlLimits;

#define DEFAULT_XML_LIMITS ((XmlLimits){.depth = 10000, .expansion = 100})

typedef struct XmlReader XmlReader;

// Every later failure fills `error`. `library` may be NULL.
XmlReader *xml_reader_new(XmlEvents *events, XmlLimits limits, DtdLibrary *library, Error *error);
void xml_reader_free(XmlReader *reader);
// Names the documents' encoding, in place of their declarations, unless it is empty. It must last.
void xml_reader_set_charset(XmlReader *reader, Text charset);

// Also clears a failure. `location` names the document in errors, and its DTD is looked up relative
// to it. With `is_text` the bytes are UTF-8, whatever the declaration says.
bool xml_reader_start(XmlReader *reader, Text location, bool is_text);
bool xml_reader_feed(XmlReader *reader, Text bytes, bool is_last);

#endif
