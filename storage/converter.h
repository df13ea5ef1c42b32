// Reads JSON, CSV or HTML, one document after another, into the events of the XML that BaseX makes
// of them. As with an XmlReader, the bytes may be in any encoding, and come in pieces of any size.
#ifndef STORAGE_CONVERTER_H
#define STORAGE_CONVERTER_H

#include "base/writer.h"
#include "storage/repairs.h"
#include "storage/source_format.h"
#include "storage/xml/events.h"

// How the keys of JSON and the header of CSV become XML.
typedef enum Naming {
    NAMING_USUAL,      // exact for JSON, and lax for CSV
    NAMING_EXACT,      // "a b" is a_0020b, and "a_b" is a__b
    NAMING_LAX,        // both are a_b
    NAMING_ATTRIBUTES, // <pair name="a b"> and <item>, or <entry name="a b">
} Naming;

// In these options, all zero is what BaseX does by default.

typedef struct JsonOptions {
    bool types_strings; // gives them type="string"
    bool allows_comments;
} JsonOptions;

typedef struct CsvOptions {
    uint32_t separator;     // a character; 0 is the comma
    bool detects_separator; // in place of 0: by a first line "sep=;", or by the first rows
    bool has_header;
    bool ignores_quotes;
    bool has_backslashes;  // they escape the next character; \n, \r and \t are as in C
    bool skips_empty_rows; // those of only separators and spaces too, and not only empty lines
    bool needs_closed_quotes;
} CsvOptions;

typedef struct ConvertOptions {
    SourceFormat format; // JSON, CSV or HTML
    Naming naming;
    JsonOptions json;
    CsvOptions csv;
    Text charset;       // a byte-order mark outranks it; it must last
    bool repairs_bytes; // puts U+FFFD for one that cannot be decoded, which is otherwise an error
    bool names_flags;   // errors say which flag of `xylem load` would help
    size_t depth;       // the setting document_depth; 0 for what can be stored
    size_t memory;      // the setting query_memory, since a page of HTML is held whole; 0 for none
    Repairs *repairs;   // may be NULL. A character that XML forbids always becomes U+FFFD
} ConvertOptions;

typedef struct Converter Converter;

// Every later failure fills `error`. Bad input is ERROR_XML, with its place. The events may raise.
Converter *converter_new(XmlEvents *events, const ConvertOptions *options, Error *error);
void converter_free(Converter *converter);

// Also clears a failure. `location` names the document in errors, where `lines` lines come before
// it. With `is_text` the bytes are UTF-8.
bool converter_start(Converter *converter, Text location, uint64_t lines, bool is_text);
bool converter_feed(Converter *converter, Text bytes, bool is_last);

// Writes the name of the element that stands for a key or a column. These two raise.
void key_write_name(Writer *name, Text key, bool is_lax);
// The other way, for NAMING_EXACT. False if no key has this name.
bool key_of_name(Arena *arena, Text name, Text *key);

#endif
