// What the converters share. All functions here raise.
#ifndef STORAGE_CONVERT_STATE_H
#define STORAGE_CONVERT_STATE_H

#include "base/writer.h"
#include "storage/converter.h"
#include "storage/transcoder.h"
#include "storage/xml/patcher.h"

struct Converter {
    XmlEvents *events;
    ConvertOptions options;
    Error *error;
    Repairs unreported; // stands in for those of the options
    Budget budget;
    Buffer location, head;
    Transcoder transcoder;
    Patcher characters, escapes;

    // Of the current document:
    Arena arena;
    void *state; // the format's own; NULL before its first piece
    Writer text, name;
    Place place; // for errors; the format keeps it
    size_t depth;
    bool is_text, has_begun, has_failed;
};

// Each takes valid UTF-8 that XML allows, cut between characters. The first piece is the whole
// document, or has at least FIRST_PIECE_SIZE of its bytes.
enum { FIRST_PIECE_SIZE = 64 << 10 };
void convert_json(Converter *converter, Text piece, bool is_last);
void convert_csv(Converter *converter, Text piece, bool is_last);
// It gets the whole page at once.
void convert_html(Converter *converter, Text page);
// What a page's <meta> says, or nothing.
Text html_declared_charset(Text page);

// tree.c
uint32_t convert_name(Converter *converter, Text local);
// Of the element that stands for a key or a column.
uint32_t convert_key(Converter *converter, Text key, bool is_lax);
void convert_open(Converter *converter, uint32_t name);
// For attributes and comments.
void convert_leaf(Converter *converter, NodeKind kind, uint32_t name, Text value);
// Joins the text to any that came just before it.
void convert_text(Converter *converter, Text text);
void convert_close(Converter *converter);
// `line` may be 0 for a whole file.
void convert_note(Converter *converter, RepairKind kind, uint64_t line);

#endif
