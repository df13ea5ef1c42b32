// What can be done with atomic values. Failures raise the standard's error, without a place.
#ifndef XQUERY_ATOMIC_H
#define XQUERY_ATOMIC_H

#include "base/writer.h"
#include "xquery/item.h"
#include "xquery/operators.h"

// The canonical string. For a textual item this is its own text, not a copy.
Text atomic_string(Arena *arena, const Item *item);
void atomic_write(Writer *writer, const Item *item);

// `target` is atomic, xs:numeric or xs:error. `namespaces` serves casts from text to xs:QName.
Item atomic_cast(Arena *arena, const Item *item, ItemType target, const Namespaces *namespaces);
// The same, but a cast that is not possible gives false and raises nothing.
bool atomic_try_cast(Arena *arena, const Item *item, ItemType target, const Namespaces *namespaces,
                     Item *result);

// Reads xs:double's lexical form, with whitespace around it.
bool double_parse(Text text, double *number);
// The nearest double to any numeric item.
double numeric_to_double(const Item *item);
// Zero and NaN are false.
bool numeric_is_true(const Item *item);

// What comparison depends on. A NULL collation compares code points.
typedef struct Comparer {
    const struct Collation *collation;
    int timezone; // the implicit one, in minutes east
} Comparer;

// A value comparison, such as `lt`: untyped values count as strings.
bool atomic_compare(const Comparer *comparer, const Item *a, Comparison comparison, const Item *b);
// One pair of a general comparison, such as `<`: an untyped value is cast to suit the other.
bool atomic_compare_generally(Arena *arena, const Comparer *comparer, const Item *a,
                              Comparison comparison, const Item *b, const Namespaces *namespaces);
// For sorting: NaN equals itself and is less than other numbers. XPTY0004 if there is no order.
int atomic_order(const Comparer *comparer, const Item *a, const Item *b);
// For distinct-values, grouping, switch and deep-equal: NaN equals itself, and values that cannot
// be compared differ. Values that are equivalent have the same hash. From 2^24 up, a float and
// a decimal are equivalent only as doubles, or else large integers would share few hashes.
bool atomic_equivalent(const Comparer *comparer, const Item *a, const Item *b);
uint64_t atomic_hash(const Comparer *comparer, const Item *item);
// op:same-key, and a hash that agrees with it.
bool atomic_same_key(const Item *a, const Item *b);
uint64_t atomic_key_hash(const Item *item);

// Numbers, dates and durations. An untyped operand is cast to xs:double.
Item atomic_arithmetic(Arena *arena, int timezone, const Item *a, Arithmetic operation,
                       const Item *b);
Item atomic_unary(Arena *arena, const Item *item, bool is_minus);

#endif
