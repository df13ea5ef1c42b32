#include "storage/berkeley/checksum.h"

#include <string.h>

typedef uint16_t Halves __attribute__((vector_size(32)));
typedef uint32_t Words __attribute__((vector_size(32)));

enum { FACTOR = 33, LANES = sizeof(Words) / sizeof(uint32_t), VECTORS = 4 };
enum { STRIDE = VECTORS * sizeof(Words) };

static inline uint32_t factor_to_the(unsigned exponent) {
    uint32_t power = 1;
#pragma GCC unroll 8
    for (uint32_t square = FACTOR; exponent; exponent /= 2, square *= square)
        power *= exponent % 2 ? square : 1;
    return power;
}

// The sum is a polynomial, so each lane can take the four bytes at one place in every stride.
static inline __attribute__((always_inline)) uint32_t
add_strides(uint32_t sum, const uint8_t *bytes, size_t strides) {
    Words lanes[VECTORS] = {[VECTORS - 1] = {0, 0, 0, 0, 0, 0, 0, sum}};
    const uint32_t per_word = factor_to_the(sizeof sum), per_vector = factor_to_the(sizeof(Words)),
                   per_stride = factor_to_the(STRIDE);
    for (; strides; strides--, bytes += STRIDE) {
#pragma GCC unroll 4
        for (size_t i = 0; i < VECTORS; i++) {
            Halves halves;
            memcpy(&halves, bytes + i * sizeof halves, sizeof halves);
            Words pairs = (Words)((halves & 0xFF) * FACTOR + (halves >> 8));
            lanes[i] =
                lanes[i] * per_stride + ((pairs & 0xFFFF) * (FACTOR * FACTOR) + (pairs >> 16));
        }
    }
    Words all =
        ((lanes[0] * per_vector + lanes[1]) * per_vector + lanes[2]) * per_vector + lanes[3];
    sum = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        sum = sum * per_word + all[lane];
    return sum;
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static uint32_t
add_strides_with_avx2(uint32_t sum, const uint8_t *bytes, size_t strides) {
    return add_strides(sum, bytes, strides);
}
#endif

static uint32_t add_strides_fastest(uint32_t sum, const uint8_t *bytes, size_t strides) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2"))
        return add_strides_with_avx2(sum, bytes, strides);
#endif
    return add_strides(sum, bytes, strides);
}

uint32_t berkeley_checksum(uint32_t sum, const void *bytes, size_t size) {
    const uint8_t *at = bytes, *end = at + size;
    if (size >= STRIDE && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) {
        sum = add_strides_fastest(sum, at, size / STRIDE);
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
