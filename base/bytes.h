// Sixteen bytes at a time, in the compiler's portable vectors. A comparison gives 0xFF or 0 for
// each byte.
#ifndef BASE_BYTES_H
#define BASE_BYTES_H

#include "base/text.h"

typedef uint8_t Bytes __attribute__((vector_size(16)));

static inline Bytes bytes_load(const char *from) {
    Bytes bytes;
    memcpy(&bytes, from, sizeof bytes);
    return bytes;
}

static inline bool bytes_any(Bytes bytes) {
    uint64_t halves[2];
    memcpy(halves, &bytes, sizeof halves);
    return halves[0] | halves[1];
}

// The place of the first byte that is not zero. There must be one.
static inline size_t bytes_first(Bytes bytes) {
    uint64_t halves[2];
    memcpy(halves, &bytes, sizeof halves);
    uint64_t half = halves[0] ? halves[0] : halves[1];
    int bit =
        __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? __builtin_ctzll(half) : __builtin_clzll(half);
    return (halves[0] ? 0 : sizeof half) + (size_t)bit / 8;
}

#endif
