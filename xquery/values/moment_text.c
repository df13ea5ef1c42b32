// The lexical forms of dates and times.
#include "xquery/values/temporal.h"

#include <stdlib.h>

static bool take_two_digits(Text *rest, uint8_t *value) {
    Text digits = take_digits(rest);
    *value = (uint8_t)digits_value(digits);
    return digits.size == 2;
}

static bool take_year(Text *rest, int64_t *year) {
    bool negative = take_byte(rest, '-');
    Text digits = take_digits(rest);
    *year = (int64_t)MIN(digits_value(digits), INT64_MAX) * (negative ? -1 : 1);
    return digits.size == 4 || (digits.size > 4 && digits.bytes[0] != '0');
}

// A part that is left out at the front leaves its hyphen behind.
static bool take_date(Text *rest, unsigned parts, Moment *moment) {
    if (!(parts & HAS_YEAR ? take_year(rest, &moment->year) : take_byte(rest, '-')))
        return false;
    if (parts == HAS_YEAR)
        return true;
    if (!take_byte(rest, '-') || (parts & HAS_MONTH && !take_two_digits(rest, &moment->month)))
        return false;
    return !(parts & HAS_DAY) || (take_byte(rest, '-') && take_two_digits(rest, &moment->day));
}

static bool take_time(Text *rest, Moment *moment) {
    if (!take_two_digits(rest, &moment->hour) || !take_byte(rest, ':') ||
        !take_two_digits(rest, &moment->minute) || !take_byte(rest, ':') ||
        !take_two_digits(rest, &moment->second))
        return false;
    if (!take_byte(rest, '.'))
        return true;
    Text digits = take_digits(rest);
    moment->nanosecond = digits_nanoseconds(digits);
    return digits.size > 0;
}

static bool take_timezone(Text *rest, int16_t *timezone) {
    *timezone = rest->size ? 0 : NO_TIMEZONE;
    if (rest->size == 0 || take_byte(rest, 'Z'))
        return true;
    bool negative = take_byte(rest, '-');
    uint8_t hours, minutes;
    if (!(negative || take_byte(rest, '+')) || !take_two_digits(rest, &hours) ||
        !take_byte(rest, ':') || !take_two_digits(rest, &minutes))
        return false;
    *timezone = (int16_t)((hours * 60 + minutes) * (negative ? -1 : 1));
    return minutes < 60;
}

Reading moment_parse(Text text, ItemType type, Item *result) {
    unsigned parts = moment_parts(type);
    Moment moment = moment_item(type, (Moment){0}).moment;
    if (parts != HAS_TIME &&
        (!take_date(&text, parts, &moment) || (parts & HAS_TIME && !take_byte(&text, 'T'))))
        return READ_INVALID;
    if ((parts & HAS_TIME && !take_time(&text, &moment)) ||
        !take_timezone(&text, &moment.timezone) || text.size ||
        (type == TYPE_DATE_TIME_STAMP && moment.timezone == NO_TIMEZONE))
        return READ_INVALID;
    Reading reading = moment_settle(&moment);
    *result = moment_item(type, moment);
    return reading;
}

static void put_two_digits(Writer *writer, const char *before, int value) {
    writer_put_string(writer, before);
    writer_put(writer, (Text){(char[]){(char)('0' + value / 10), (char)('0' + value % 10)}, 2});
}

void nanoseconds_write(Writer *writer, uint32_t nanoseconds) {
    if (nanoseconds)
        writer_put_byte(writer, '.');
    for (uint32_t unit = NANOSECONDS / 10; nanoseconds; nanoseconds %= unit, unit /= 10)
        writer_put_byte(writer, (char)('0' + nanoseconds / unit));
}

void moment_write(Writer *writer, const Item *item) {
    const Moment *moment = &item->moment;
    unsigned parts = moment_parts(item->type);
    if (parts & HAS_YEAR) {
        int64_t year = llabs(moment->year);
        if (moment->year < 0)
            writer_put_byte(writer, '-');
        if (year > 9999)
            writer_put_integer(writer, year / 10000);
        put_two_digits(writer, "", (int)(year / 100 % 100));
        put_two_digits(writer, "", (int)(year % 100));
    }
    if (parts & HAS_MONTH)
        put_two_digits(writer, parts & HAS_YEAR ? "-" : "--", moment->month);
    if (parts & HAS_DAY)
        put_two_digits(writer, parts & HAS_MONTH ? "-" : "---", moment->day);
    if (parts & HAS_TIME) {
        put_two_digits(writer, parts & HAS_DAY ? "T" : "", moment->hour);
        put_two_digits(writer, ":", moment->minute);
        put_two_digits(writer, ":", moment->second);
        nanoseconds_write(writer, moment->nanosecond);
    }
    if (moment->timezone == 0) {
        writer_put_byte(writer, 'Z');
    } else if (moment->timezone != NO_TIMEZONE) {
        put_two_digits(writer, moment->timezone < 0 ? "-" : "+", abs(moment->timezone) / 60);
        put_two_digits(writer, ":", abs(moment->timezone) % 60);
    }
}
