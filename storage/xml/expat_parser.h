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
    static const XML_Memory_Handling_Suite memory = {memory_allocate, memory_resize,
                                                     expat_free_memory};
    return XML_ParserCreate_MM("UTF-8", &memory, NULL);
}

static inline bool expat_parse(XML_Parser parser, Text text, bool is_last) {
    enum { PIECE = 1 << 20 };
    for (; text.size > PIECE; text = text_from(text, PIECE))
        if (XML_Parse(parser, text.bytes, PIECE, false) != XML_STATUS_OK)
            return false;
    return XML_Parse(parser, text.bytes, (int)text.size, is_last) == XML_STATUS_OK;
}

// Blank lines before the XML declaration are a common slip, and lose nothing when they go.
static inline size_t blank_before_declaration(Text head) {
    size_t blank = 0;
    while (blank < head.size && xml_is_space((uint8_t)head.bytes[blank]))
        blank++;
    return text_starts_with(text_from(head, blank), TEXT("<?xml")) ? blank : 0;
}

#endif
