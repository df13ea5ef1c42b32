// What libarchive leaves unchecked in an archive.
#ifndef CLIENT_LOAD_ARCHIVE_CHECKS_H
#define CLIENT_LOAD_ARCHIVE_CHECKS_H

#include "base/text.h"

// Whether a zip's directory is whole, ends the file, and names each member as the member's own
// header does. Gives the number of members.
bool zip_directory_is_sound(int descriptor, uint64_t *members);

// Whether a rar ends with the block that says so, and the members that are stored without
// compression have the right checksums.
bool rar_is_sound(int descriptor, bool is_version_5);

bool seven_zip_ends_the_file(int descriptor);

// Follows a cpio's bytes, for the one variant whose headers hold a sum. All zero is at the start.
typedef struct CpioSums {
    char header[110];
    size_t header_size;
    uint64_t name_left, data_left, padding_left;
    uint32_t sum;
    bool is_over, has_mismatch;
} CpioSums;

void cpio_sums_take(CpioSums *sums, Text bytes);

#endif
