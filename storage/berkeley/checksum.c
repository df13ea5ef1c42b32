#include "storage/berkeley/checksum.h"

#include <string.h>

typedef uint16_t Halves __attribute__((vector_size(16)));
typedef uint32_t Words __attribute__((vector_size(16)));

enum { FACTOR = 33, VECTORS = 4, STRIDE = VECTORS * sizeof(Words) };

static uint32_t factor_to_the(unsigned exponent) {
    uint32_t power = 1;
    while (exponent--)
        power *= FACTOR;
    return power;
}

// The sum of each four bytes by themselves.
static inline Words sums_of_words(const uint8_t *bytes) {
    Halves halves;
    memcpy(&halves, bytes, sizeof halves);
    Words pairs = (Words)((halves & 0xFF) * FACTOR + (halves >> 8));
    return (pairs & 0xFFFF) * (FACTOR * FACTOR) + (pairs >> 16);
}

// The sum is a polynomial, so each lane can take the words at one place in every stride.
static uint32_t add_strides(uint32_t sum, const uint8_t *bytes, size_t strides) {
    const uint32_t per_word = factor_to_the(sizeof sum), per_stride = factor_to_the(STRIDE);
    Words lanes[VECTORS] = {[VECTORS - 1] = {0, 0, 0, sum}};
    for (; strides; strides--, bytes += STRIDE)
#pragma GCC unroll 4
        for (size_t i = 0; i < VECTORS; i++)
            lanes[i] = lanes[i] * per_stride + sums_of_words(bytes + i * sizeof(Words));
    sum = 0;
    for (size_t i = 0; i < VECTORS; i++)
        for (size_t lane = 0; lane < sizeof(Words) / sizeof sum; lane++)
            sum = sum * per_word + lanes[i][lane];
    return sum;
}

uint32_t berkeley_checksum(uint32_t sum, const void *bytes, size_t size) {
    const uint8_t *at = bytes, *end = at + size;
    if (size >= STRIDE && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) {
        sum = add_strides(sum, at, size / STRIDE);
        at += size / STRIDE * STRIDE;
    }
    for (; at < end; at++)
        sum = sum * FACTOR + *at;
    return sum;
}

// Berkeley DB's own function takes a byte at a time, which was a tenth of a load. The dynamic
// linker prefers this one. Where it does not, the sums are the same.
// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
uint32_t __ham_func4(void *tree, const void *bytes, uint32_t size);
__attribute__((used)) uint32_t __ham_func4(void *tree, const void *bytes, uint32_t size) {
    (void)tree;
    return berkeley_checksum(0, bytes, size);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
