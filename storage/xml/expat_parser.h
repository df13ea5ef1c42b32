// expat, set up as all of storage uses it: with our allocator, on UTF-8, without namespaces.
#ifndef STORAGE_XML_EXPAT_PARSER_H
#define STORAGE_XML_EXPAT_PARSER_H

#include "base/memory.h"
#include "base/text.h"

#define XML_DTD // the library has it, and its header hides the expansion limits without it
#include <expat.h>

// How deep a DTD's parts may include each other.
enum { DEEPEST_DTD_PART = 32 };

static inline void expat_free_memory(void *memory) {
    memory_free(memory);
}

static inline XML_Parser expat_parser_new(void) {
    static const XML_Memory_Handling_Suite memory = {
        .malloc_fcn = memory_allocate, .realloc_fcn = memory_resize, .free_fcn = expat_free_memory};
    return XML_ParserCreate_MM("UTF-8", &memory, NULL);
}

// expat reads an unfinished token again from its start with each new piece. So a piece is at least
// as long as what is unfinished, which keeps a huge attribute or comment from taking quadratic
// time.
typedef struct ExpatFeed {
    XML_Parser parser;
    uint64_t given; // bytes
} ExpatFeed;

// The least that is worth giving next, unless the text ends there.
static inline size_t expat_appetite(const ExpatFeed *feed) {
    enum { LARGEST_PIECE = 128 << 20 }; // expat's buffer holds a gigabyte at most
    XML_Index finished = XML_GetCurrentByteIndex(feed->parser);
    return MIN(feed->given - (uint64_t)MAX(finished, 0), LARGEST_PIECE);
}

// Gives expat one piece from the front of `text`: of `usual_size`, if that is enough.
static inline bool expat_feed(ExpatFeed *feed, Text *text, size_t usual_size, bool is_last) {
    size_t size = text->size <= usual_size ? text->size : MAX(usual_size, expat_appetite(feed));
    Text piece = text_slice(*text, 0, MIN(size, text->size));
    *text = text_from(*text, piece.size);
    feed->given += piece.size;
    return XML_Parse(feed->parser, piece.bytes, (int)piece.size, is_last && !text->size) ==
           XML_STATUS_OK;
}

enum { EXPAT_PIECE_SIZE = 1 << 20 };

// For a parser that has had nothing yet.
static inline bool expat_parse(XML_Parser parser, Text text, bool is_last) {
    ExpatFeed feed = {.parser = parser};
    bool ok;
    do
        ok = expat_feed(&feed, &text, EXPAT_PIECE_SIZE, is_last);
    while (ok && text.size);
    return ok;
}

// Blank lines before the XML declaration are a common slip, and lose nothing when they go.
static inline size_t blank_before_declaration(Text head) {
    size_t blank = 0;
    while (blank < head.size && xml_is_space((uint8_t)head.bytes[blank]))
        blank++;
    return text_starts_with(text_from(head, blank), TEXT("<?xml")) ? blank : 0;
}

#endif
