// Doubles and floats, to and from decimal digits. `single` asks for a float.
#ifndef XQUERY_VALUES_FLOATING_H
#define XQUERY_VALUES_FLOATING_H

#include "base/writer.h"

enum { LARGEST_EXACT_POWER = 22 };
extern const double exact_powers_of_ten[LARGEST_EXACT_POWER + 1];

// The nearest number to whole.fraction * 10^exponent.
double floating_from_digits(Text whole, Text fraction, int64_t exponent, bool single);
bool floating_parse(Text text, bool single, double *number);

// digits * 10^exponent, with no trailing zero in the digits.
typedef struct Scientific {
    uint64_t digits;
    int exponent;
} Scientific;

// The fewest digits that read back as `number`, which is finite and above zero.
Scientific floating_shortest(double number, bool single);
void floating_write(Writer *writer, double number, bool single);

#endif
