// Finds a document's DOCTYPE without parsing it, so that it can be kept or skipped. It takes any
// bytes in which ASCII is itself.
#ifndef STORAGE_PROLOG_H
#define STORAGE_PROLOG_H

#include "base/text.h"

typedef struct Prolog {
    bool needs_more;   // then nothing else is known
    size_t start, end; // of the DOCTYPE; equal if there is none, or its end was not found
    bool has_doctype, is_version_1_1;
} Prolog;

// `head` starts the document, and `is_whole` says that it is all of it. With `forgives`, the end
// of a DOCTYPE is found even if its quotes or brackets do not pair.
Prolog prolog_scan(Text head, bool is_whole, bool forgives);

// How many bytes at the front are white space, comments and processing instructions, up to any XML
// declaration.
size_t prolog_skip_remarks(Text text);
#define PROLOG_CUT_SHORT SIZE_MAX

// Whether the text starts with <?xml and white space.
bool starts_with_declaration(Text text);

// Whether it starts with what can only be an element's start tag.
static inline bool starts_with_tag(Text text) {
    return text.size > 1 && *text.bytes == '<' &&
           (text.bytes[1] & 0x80 || xml_is_name_start((uint8_t)text.bytes[1]));
}

#endif
