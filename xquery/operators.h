// The comparison and arithmetic operators, which syntax and values share.
#ifndef XQUERY_OPERATORS_H
#define XQUERY_OPERATORS_H

typedef enum Comparison {
    COMPARE_EQ,
    COMPARE_NE,
    COMPARE_LT,
    COMPARE_LE,
    COMPARE_GT,
    COMPARE_GE,
} Comparison;

typedef enum Arithmetic {
    ARITHMETIC_ADD,
    ARITHMETIC_SUBTRACT,
    ARITHMETIC_MULTIPLY,
    ARITHMETIC_DIVIDE,
    ARITHMETIC_INTEGER_DIVIDE,
    ARITHMETIC_MODULO,
} Arithmetic;

static inline _Bool comparison_is_equality(Comparison comparison) {
    return comparison == COMPARE_EQ || comparison == COMPARE_NE;
}

static inline _Bool comparison_is_less(Comparison comparison) {
    return comparison == COMPARE_LT || comparison == COMPARE_LE;
}

static inline _Bool comparison_is_greater(Comparison comparison) {
    return comparison == COMPARE_GT || comparison == COMPARE_GE;
}

static inline _Bool arithmetic_is_additive(Arithmetic operation) {
    return operation == ARITHMETIC_ADD || operation == ARITHMETIC_SUBTRACT;
}

static inline _Bool arithmetic_divides(Arithmetic operation) {
    return operation == ARITHMETIC_DIVIDE || operation == ARITHMETIC_INTEGER_DIVIDE ||
           operation == ARITHMETIC_MODULO;
}

// The comparison that holds once the operands have changed sides.
static inline Comparison comparison_mirrored(Comparison comparison) {
    static const Comparison mirrored[] = {
        [COMPARE_EQ] = COMPARE_EQ, [COMPARE_NE] = COMPARE_NE, [COMPARE_LT] = COMPARE_GT,
        [COMPARE_LE] = COMPARE_GE, [COMPARE_GT] = COMPARE_LT, [COMPARE_GE] = COMPARE_LE};
    return mirrored[comparison];
}

// `order` is below, at or above zero, as strcmp gives it.
static inline _Bool comparison_holds(Comparison comparison, int order) {
    static const unsigned char accepted[] = {2, 5, 1, 3, 4, 6}; // bits: less, equal, greater
    return accepted[comparison] >> (order < 0 ? 0 : order == 0 ? 1 : 2) & 1;
}

#endif
