// Checks the sums of a cpio's members, as its bytes pass.
#include "client/load/archive_checks.h"

#include <stdlib.h>
#include <sys/stat.h>

// The fields have eight hexadecimal digits each, and follow a signature of six.
enum { CPIO_MODE = 1, CPIO_DATA_SIZE = 6, CPIO_NAME_SIZE = 11, CPIO_SUM = 12 };

static uint32_t cpio_field(const CpioSums *sums, size_t number) {
    char digits[9] = "";
    return (uint32_t)strtoul(memcpy(digits, sums->header + 6 + 8 * number, 8), NULL, 16);
}

// A name and the data are each padded to a multiple of four bytes.
static void start_cpio_member(CpioSums *sums) {
    uint64_t name = cpio_field(sums, CPIO_NAME_SIZE);
    sums->is_over = memcmp(sums->header, "070702", 6) != 0;
    sums->name_left = name + (-(sizeof sums->header + name) & 3);
    sums->data_left = cpio_field(sums, CPIO_DATA_SIZE);
    sums->padding_left = -sums->data_left & 3;
    sums->sum = 0;
}

void cpio_sums_take(CpioSums *sums, Text bytes) {
    for (size_t at = 0; at < bytes.size && !sums->is_over; at++) {
        if (sums->header_size < sizeof sums->header) {
            sums->header[sums->header_size++] = bytes.bytes[at];
            if (sums->header_size == sizeof sums->header)
                start_cpio_member(sums);
            continue;
        }
        if (sums->name_left) {
            sums->name_left--;
        } else if (sums->data_left) {
            sums->data_left--;
            sums->sum += (uint8_t)bytes.bytes[at];
        } else if (sums->padding_left) {
            sums->padding_left--;
        }
        if (!sums->name_left && !sums->data_left && !sums->padding_left) {
            sums->has_mismatch |= S_ISREG(cpio_field(sums, CPIO_MODE)) &&
                                  cpio_field(sums, CPIO_DATA_SIZE) &&
                                  sums->sum != cpio_field(sums, CPIO_SUM);
            sums->header_size = 0;
        }
    }
}
