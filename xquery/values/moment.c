// The calendar: counting days, adding durations, and timezones.
#include "xquery/values/temporal.h"

#include <stdlib.h>

// A leap year, so that --02-29 exists.
enum { REFERENCE_YEAR = 1972 };

static int64_t floor_divide(int64_t dividend, int64_t divisor) {
    return dividend / divisor - (dividend % divisor < 0);
}

int days_in_month(int64_t year, int month) {
    ASSERT(month >= 1 && month <= 12);
    static const uint8_t days[] = {0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return days[month] + (month == 2 && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
}

static int64_t leap_years_before(int64_t year) {
    return floor_divide(year - 1, 4) - floor_divide(year - 1, 100) + floor_divide(year - 1, 400);
}

// Days are numbered from 1970-01-01.
static int64_t first_day_of(int64_t year) {
    return (year - 1970) * 365 + leap_years_before(year) - leap_years_before(1970);
}

int moment_day_of_year(const Moment *moment) {
    static const uint16_t before[] = {0, 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};
    int leap_day = moment->month > 2 ? days_in_month(moment->year, 2) - 28 : 0;
    return before[moment->month] + leap_day + moment->day;
}

static int64_t day_number(const Moment *moment) {
    return first_day_of(moment->year) + moment_day_of_year(moment) - 1;
}

static Moment moment_of_day(int64_t number) {
    enum { DAYS_IN_400_YEARS = 146097 };
    // The estimate is off by a year at most.
    Moment moment = {.year = 1971 + floor_divide(number * 400, DAYS_IN_400_YEARS), .month = 1};
    while (first_day_of(moment.year) > number)
        moment.year--;
    int day = (int)(number - first_day_of(moment.year)) + 1;
    for (; day > days_in_month(moment.year, moment.month); moment.month++)
        day -= days_in_month(moment.year, moment.month);
    moment.day = (uint8_t)day;
    return moment;
}

int moment_day_of_week(const Moment *moment) {
    int64_t since_monday = day_number(moment) + 3;
    return (int)(since_monday - floor_divide(since_monday, 7) * 7) + 1;
}

static Moment thursday_of_week(const Moment *moment) {
    return moment_of_day(day_number(moment) + 4 - moment_day_of_week(moment));
}

int moment_week_of_year(const Moment *moment) {
    Moment thursday = thursday_of_week(moment);
    return (moment_day_of_year(&thursday) + 6) / 7;
}

int moment_week_of_month(const Moment *moment) {
    return (thursday_of_week(moment).day + 6) / 7;
}

unsigned moment_parts(ItemType type) {
    switch (type) {
    case TYPE_DATE:
        return HAS_YEAR | HAS_MONTH | HAS_DAY;
    case TYPE_TIME:
        return HAS_TIME;
    case TYPE_G_YEAR_MONTH:
        return HAS_YEAR | HAS_MONTH;
    case TYPE_G_YEAR:
        return HAS_YEAR;
    case TYPE_G_MONTH_DAY:
        return HAS_MONTH | HAS_DAY;
    case TYPE_G_DAY:
        return HAS_DAY;
    case TYPE_G_MONTH:
        return HAS_MONTH;
    default:
        return HAS_YEAR | HAS_MONTH | HAS_DAY | HAS_TIME;
    }
}

Item moment_item(ItemType type, Moment moment) {
    unsigned parts = moment_parts(type);
    if (!(parts & HAS_YEAR))
        moment.year = REFERENCE_YEAR;
    if (!(parts & HAS_MONTH))
        moment.month = parts & HAS_YEAR ? 1 : 12;
    if (!(parts & HAS_DAY))
        moment.day = parts & HAS_TIME ? 31 : 1;
    if (!(parts & HAS_TIME)) {
        moment.hour = moment.minute = moment.second = 0;
        moment.nanosecond = 0;
    }
    return (Item){.type = type, .moment = moment};
}

Reading moment_settle(Moment *moment) {
    bool ends_day = moment->hour == 24 && !moment->minute && !moment->second && !moment->nanosecond;
    if (moment->month < 1 || moment->month > 12 || moment->day < 1 ||
        moment->day > days_in_month(moment->year, moment->month) ||
        (moment->hour > 23 && !ends_day) || moment->minute > 59 || moment->second > 59 ||
        (moment->timezone != NO_TIMEZONE && abs(moment->timezone) > TIMEZONE_LIMIT))
        return READ_INVALID;
    if (ends_day && llabs(moment->year) <= YEAR_LIMIT) {
        Moment next = moment_of_day(day_number(moment) + 1);
        next.timezone = moment->timezone;
        *moment = next;
    }
    return llabs(moment->year) > YEAR_LIMIT ? READ_TOO_LARGE : READ_OK;
}

int64_t moment_to_unix(const Moment *moment, int timezone) {
    int minutes = moment->hour * 60 + moment->minute -
                  (moment->timezone == NO_TIMEZONE ? timezone : moment->timezone);
    return day_number(moment) * SECONDS_IN_DAY + minutes * 60 + moment->second;
}

Int128 moment_nanoseconds(const Moment *moment, int timezone) {
    return (Int128)moment_to_unix(moment, timezone) * NANOSECONDS + moment->nanosecond;
}

static void check_year(Int128 year) {
    if (year > YEAR_LIMIT || year < -YEAR_LIMIT)
        error_raise("FODT0001", "a year may have at most nine digits");
}

// With NO_TIMEZONE, the clock is the one at Greenwich.
static Item moment_at(ItemType type, Int128 nanoseconds, int timezone) {
    const int64_t day = (int64_t)SECONDS_IN_DAY * NANOSECONDS;
    if (timezone != NO_TIMEZONE)
        nanoseconds += (int64_t)timezone * 60 * NANOSECONDS;
    int64_t days = (int64_t)(nanoseconds / day), rest = (int64_t)(nanoseconds % day);
    if (rest < 0) {
        days--;
        rest += day;
    }
    Moment moment = moment_of_day(type == TYPE_TIME ? 0 : days);
    check_year(moment.year);
    int64_t seconds = rest / NANOSECONDS;
    moment.hour = (uint8_t)(seconds / 3600);
    moment.minute = (uint8_t)(seconds / 60 % 60);
    moment.second = (uint8_t)(seconds % 60);
    moment.nanosecond = (uint32_t)(rest % NANOSECONDS);
    moment.timezone = (int16_t)timezone;
    return moment_item(type, moment);
}

Item moment_from_unix(int64_t seconds, uint32_t nanosecond, int timezone) {
    return moment_at(TYPE_DATE_TIME_STAMP, (Int128)seconds * NANOSECONDS + nanosecond, timezone);
}

static ItemType result_type(const Item *item) {
    return item->type == TYPE_DATE_TIME_STAMP ? TYPE_DATE_TIME : item->type;
}

Item moment_add(const Item *item, const Duration *duration) {
    Moment moment = item->moment;
    if (duration->months == 0) {
        Int128 step = (Int128)duration->seconds * NANOSECONDS + duration->nanoseconds;
        return moment_at(result_type(item), moment_nanoseconds(&moment, 0) + step, moment.timezone);
    }
    int months = moment.month - 1 + (int)(duration->months % 12);
    int64_t carry = floor_divide(months, 12);
    moment.year += duration->months / 12 + carry;
    check_year(moment.year);
    moment.month = (uint8_t)(months - carry * 12 + 1);
    moment.day = (uint8_t)MIN(moment.day, days_in_month(moment.year, moment.month));
    return moment_item(result_type(item), moment);
}

Item moment_adjust(const Item *item, int timezone) {
    Moment moment = item->moment;
    if (timezone != NO_TIMEZONE && moment.timezone != NO_TIMEZONE)
        return moment_at(result_type(item), moment_nanoseconds(&moment, 0), timezone);
    moment.timezone = (int16_t)timezone;
    return moment_item(result_type(item), moment);
}

Item moment_combine(const Item *date, const Item *time) {
    Moment moment = time->moment;
    if (moment.timezone == NO_TIMEZONE)
        moment.timezone = date->moment.timezone;
    else if (date->moment.timezone != NO_TIMEZONE && date->moment.timezone != moment.timezone)
        error_raise("FORG0008", "the date and the time have different timezones");
    moment.year = date->moment.year;
    moment.month = date->moment.month;
    moment.day = date->moment.day;
    return moment_item(TYPE_DATE_TIME, moment);
}

Item moment_seconds(const Moment *moment) {
    int64_t nanoseconds = (int64_t)moment->second * NANOSECONDS + moment->nanosecond;
    return item_decimal(TYPE_DECIMAL, decimal_small(nanoseconds, 9));
}

Item timezone_to_duration(int timezone) {
    if (timezone == NO_TIMEZONE)
        return NO_ITEM;
    return (Item){.type = TYPE_DAY_TIME_DURATION, .duration = {.seconds = timezone * 60}};
}

int timezone_from_duration(const Duration *duration) {
    if (duration->nanoseconds || duration->seconds % 60 ||
        llabs(duration->seconds) > TIMEZONE_LIMIT * 60)
        error_raise("FODT0003", "a timezone is a whole number of minutes from -PT14H to PT14H");
    return (int)(duration->seconds / 60);
}
