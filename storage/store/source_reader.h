// Reads a load's documents as its options say: XML as it is, and JSON, CSV and HTML converted.
#ifndef STORAGE_STORE_SOURCE_READER_H
#define STORAGE_STORE_SOURCE_READER_H

#include "storage/converter.h"
#include "storage/load.h"

// Its owner fills in the first five, which must last.
typedef struct SourceReader {
    const LoadOptions *options;
    XmlEvents *events;
    DtdLibrary *library;
    Repairs *repairs;
    Error *error;
    XmlReader *xml;       // one of these is made
    Converter *converter; // with the first document
} SourceReader;

// It can be used again.
void source_reader_free(SourceReader *reader);
bool source_reader_start(SourceReader *reader, Text location, DocumentPlace place, bool is_text);
// The last piece appends the document's prolog, if it has one; see stored_prologs.h.
bool source_reader_feed(SourceReader *reader, Text bytes, bool is_last, Buffer *prolog);

#endif
