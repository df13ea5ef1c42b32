// Writes archives and compressed files, whole and as the usual programs do.
#ifndef TESTS_SUPPORT_CLIENT_ARCHIVES_H
#define TESTS_SUPPORT_CLIENT_ARCHIVES_H

#include "tests/support/server_fixture.h"

// A list of them ends with one that has no path.
typedef struct Packed {
    const char *path, *content;
    const char *hard_link, *symbolic_link; // its target, in place of content
} Packed;

// These results last until the test ends.
// `format` is a name of libarchive's, perhaps with its options after a space, or one of rar4, rar5
// and crc, which is cpio with sums.
Text archived(const char *format, const Packed *members);
// `filter` is a name of libarchive's.
Text compressed(const char *filter, Text bytes);
Text joined(Text first, Text second);

#endif
