// Finds the bytes that XML output must escape, 16 at a time. Each function returns how many bytes
// at the front need no escaping.
#ifndef BASE_SCAN_H
#define BASE_SCAN_H

#include "base/text.h"

size_t scan_plain_text(Text text);
size_t scan_plain_attribute(Text text);

#endif
