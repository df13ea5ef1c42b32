// Dates, times and durations, in the proleptic Gregorian calendar. A date's or time's components
// are the fields of its Moment. Fractions of a second are kept to the nanosecond.
#ifndef XQUERY_CALENDAR_H
#define XQUERY_CALENDAR_H

#include "xquery/item.h"

enum {
    YEAR_LIMIT = 999999999,   // in either direction; FODT0001 beyond
    TIMEZONE_LIMIT = 14 * 60, // minutes
};

// The xs:dateTimeStamp of a Unix time, as a clock `timezone` minutes east shows it.
Item moment_from_unix(int64_t seconds, uint32_t nanosecond, int timezone);
// The Unix time. `timezone` stands in if the moment has none.
int64_t moment_to_unix(const Moment *moment, int timezone);
// fn:dateTime. FORG0008 if the timezones differ.
Item moment_combine(const Item *date, const Item *time);
// fn:adjust-*-to-timezone. `timezone` is in minutes east, or NO_TIMEZONE to remove it.
Item moment_adjust(const Item *item, int timezone);

// An xs:decimal, with the fraction.
Item moment_seconds(const Moment *moment);
// An xs:dayTimeDuration, or NO_ITEM for NO_TIMEZONE.
Item timezone_to_duration(int timezone);
// FODT0003 unless it is whole minutes within the limit.
int timezone_from_duration(const Duration *duration);

int days_in_month(int64_t year, int month);
int moment_day_of_week(const Moment *moment); // Monday is 1
int moment_day_of_year(const Moment *moment); // from 1
// As in ISO 8601, a week belongs to the year or month that its Thursday is in.
int moment_week_of_year(const Moment *moment);
int moment_week_of_month(const Moment *moment);

typedef enum DurationPart {
    DURATION_YEARS,
    DURATION_MONTHS,
    DURATION_DAYS,
    DURATION_HOURS,
    DURATION_MINUTES,
    DURATION_SECONDS,
} DurationPart;

// fn:years-from-duration and so on: an xs:decimal for the seconds, and otherwise an xs:integer.
Item duration_part(const Duration *duration, DurationPart part);

#endif
