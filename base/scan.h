// Looks through text 16 bytes at a time.
#ifndef BASE_SCAN_H
#define BASE_SCAN_H

#include "base/text.h"

// How many bytes at the front need no escaping in XML.
size_t scan_plain_text(Text text);
size_t scan_plain_attribute(Text text);

// Line feeds, or carriage returns if there are none.
uint64_t count_line_ends(Text text);

#endif
