// What casts, comparisons and operators need of dates, times and durations.
#ifndef XQUERY_VALUES_TEMPORAL_H
#define XQUERY_VALUES_TEMPORAL_H

#include "xquery/calendar.h"
#include "xquery/values/decimal.h"

enum { NANOSECONDS = 1000000000, SECONDS_IN_DAY = 86400 };

enum { HAS_YEAR = 1, HAS_MONTH = 2, HAS_DAY = 4, HAS_TIME = 8 };
unsigned moment_parts(ItemType type);
// Sets the parts that `type` lacks to their reference values.
Item moment_item(ItemType type, Moment moment);
// Checks the ranges of the fields, and turns 24:00:00 into the start of the next day.
Reading moment_settle(Moment *moment);
Reading moment_parse(Text text, ItemType type, Item *result);
void moment_write(Writer *writer, const Item *item);
// `duration` has months or seconds, but not both.
Item moment_add(const Item *item, const Duration *duration);
// Since the Unix epoch. `timezone` stands in if the moment has none.
Int128 moment_nanoseconds(const Moment *moment, int timezone);

// Neither part of a Duration is ever INT64_MIN, so each can be negated.
Reading duration_parse(Text text, ItemType type, Item *result);
void duration_write(Writer *writer, const Item *item);
// The months of an xs:yearMonthDuration, or the nanoseconds of an xs:dayTimeDuration.
Int128 duration_units(const Item *item);
// The reverse. FODT0002 if it does not fit.
Item duration_of_units(ItemType type, Int128 units);
// Multiplies or divides by a numeric item.
Item duration_scale(Arena *arena, const Item *item, Arithmetic operation, const Item *number);

// A point and the digits, or nothing for zero.
void nanoseconds_write(Writer *writer, uint32_t nanoseconds);

#endif
