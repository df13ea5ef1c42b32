// Checks that nothing follows the end of a 7z archive.
#include "client/load/archive_checks.h"

#include "client/load/file_bytes.h"
#include "client/load/signature.h"

bool seven_zip_ends_the_file(int descriptor) {
    enum { START_SIZE = 32, INDEX_OFFSET_AT = 12, INDEX_SIZE_AT = 20 };
    Buffer start = {0};
    // A program that unpacks it may have more at its end, such as a signature.
    bool ok =
        read_at(descriptor, 0, START_SIZE, &start) &&
        (!text_starts_with(buffer_text(&start), TEXT("7z")) ||
         file_ends_at(descriptor, START_SIZE + little_endian(start.bytes + INDEX_OFFSET_AT, 8) +
                                      little_endian(start.bytes + INDEX_SIZE_AT, 8)));
    buffer_free(&start);
    return ok;
}
