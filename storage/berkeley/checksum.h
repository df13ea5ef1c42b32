// Berkeley DB's checksum of pages and log records: for each byte, sum = sum * 33 + byte.
#ifndef STORAGE_BERKELEY_CHECKSUM_H
#define STORAGE_BERKELEY_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

// Goes on from `sum`, which is 0 at the start.
uint32_t berkeley_checksum(uint32_t sum, const void *bytes, size_t size);

#endif
