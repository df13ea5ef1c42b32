// What the output methods share: characters, with their mapping, normalization and escaping.
#ifndef EXEC_SERIALIZE_PRINTER_H
#define EXEC_SERIALIZE_PRINTER_H

#include "exec/nodes/node.h"
#include "exec/serialize/encoder.h"
#include "exec/serialize/options.h"

typedef struct Printer {
    Run *run;
    const SerializeOptions *options;
    Writer *writer;
    const Encoder *encoder; // NULL for UTF-8
    bool is_plain_xml, is_html5;
} Printer;

typedef enum Escape {
    ESCAPE_NONE,
    ESCAPE_TEXT,
    ESCAPE_ATTRIBUTE,
    ESCAPE_HTML_ATTRIBUTE,
    ESCAPE_CDATA,
    ESCAPE_JSON,
} Escape;

Printer printer_of(Run *run, const SerializeOptions *options, Writer *writer);

// Maps characters, and normalizes and escapes the others.
void print_characters(const Printer *printer, Text text, Escape escape);
// For names and comments, where nothing can be escaped. SERE0008 if the encoding lacks a character.
void print_verbatim(const Printer *printer, Text text);
void print_line_break(const Printer *printer, size_t depth);

static inline void print(const Printer *printer, const char *ascii) {
    writer_put_string(printer->writer, ascii);
}

// For the xml, xhtml and html methods. Each writes nothing unless the parameters ask for it.
void print_declaration(const Printer *printer);
void print_doctype(const Printer *printer, const Item *element);
// Any node. An attribute or a namespace is written name="value".
void print_node(const Printer *printer, const Item *node);

void print_json(const Printer *printer, Sequence value);
void print_json_string(const Printer *printer, Text text);
// A comma unless `index` is 0, and any indentation.
void start_json_member(const Printer *printer, size_t index, size_t depth);
// False, with nothing written, unless the node stands for JSON in one of BaseX's formats.
bool print_json_elements(const Printer *printer, const Item *node);
void print_csv(const Printer *printer, const Item *item);
void print_adaptively(const Printer *printer, const Item *item);

// For the formats that make a table. A table borrows a scratch arena until it is finished.
typedef struct Tabulator Tabulator;

Tabulator *tabulator_start(const Printer *printer);
void tabulator_add(Tabulator *tabulator, const Item *record);
void tabulator_finish(Tabulator *tabulator);

#endif
