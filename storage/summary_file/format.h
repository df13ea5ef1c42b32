// What the writer and the readers of summary files share.
#ifndef STORAGE_SUMMARY_FILE_FORMAT_H
#define STORAGE_SUMMARY_FILE_FORMAT_H

#include "storage/summary_file.h"

#define SUMMARY_MAGIC "xylem summary\n"
#define EDGE_SYMBOLS "1+?*"
#define KIND_LETTERS "-eatcp" // by NodeKind

enum { SUMMARY_FORMAT = 1 };

// A path as it is filed. One of `edge` and the clusters is zero.
typedef struct PathRecord {
    uint64_t name, depth, kind, edge, one, some;
} PathRecord;

// The sums cover meaning and not bytes, so an XML file may be indented or encoded anew.
uint64_t header_sum(const SummaryHeader *header);
uint64_t add_to_sum(uint64_t sum, const PathRecord *record);

SummaryHeader *header_new(Arena *arena);
// Gives the name's number.
uint32_t header_add_name(Arena *arena, SummaryHeader *header, Text uri, Text local, uint8_t kinds);

// Checks what a reader finds, and passes it on.
typedef struct Reading {
    Arena *arena;
    SummarySource *source;
    SummaryVisitor *visitor;
    SummaryHeader *header;
    LIST(FiledPath) open; // the root is first
    uint64_t sum;
    uint32_t paths;
} Reading;

_Noreturn void raise_damaged_summary(const char *how);
void require_summary_format(uint64_t format);
// False if the visitor has seen enough.
bool reading_begin(Reading *reading, uint64_t sum);
void reading_add(Reading *reading, const PathRecord *record);
void reading_end(Reading *reading, uint64_t sum);

// `piece` is what has been taken from the source so far.
void read_binary_summary(Reading *reading, Text piece);
void read_xml_summary(Reading *reading, Text piece);

#endif
