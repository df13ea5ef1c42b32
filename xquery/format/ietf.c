// fn:parse-ietf-date: the dates of mail and HTTP headers.
#include "xquery/format.h"
#include "xquery/format/marker.h"
#include "xquery/values/temporal.h"

#include <strings.h>

static bool take_spaces(Text *rest) {
    size_t size = rest->size;
    while (rest->size && xml_is_space((uint8_t)rest->bytes[0]))
        take_front(rest, 1);
    return rest->size < size;
}

// Takes the first `size` letters of `word`, in either case.
static bool take_word(Text *rest, const char *word, size_t size) {
    if (rest->size < size || strncasecmp(rest->bytes, word, size) != 0)
        return false;
    take_front(rest, size);
    return true;
}

// Of two digits, or of `least`.
static bool take_number(Text *rest, size_t least, uint8_t *value) {
    Text digits = take_digits(rest);
    *value = (uint8_t)digits_value(digits);
    return digits.size >= least && digits.size <= 2;
}

static bool take_separator(Text *rest) {
    bool found = take_spaces(rest);
    found |= take_byte(rest, '-');
    take_spaces(rest);
    return found;
}

// The name is optional, and need not fit the date.
static bool take_day_name(Text *rest) {
    for (size_t i = 0; i < COUNT_OF(day_names); i++) {
        if (take_word(rest, day_names[i], strlen(day_names[i])) ||
            take_word(rest, day_names[i], 3)) {
            take_byte(rest, ',');
            return take_spaces(rest);
        }
    }
    return true;
}

static bool take_month(Text *rest, Moment *moment) {
    for (moment->month = 1; moment->month <= COUNT_OF(month_names); moment->month++)
        if (take_word(rest, month_names[moment->month - 1], 3))
            return true;
    return false;
}

static bool take_year(Text *rest, Moment *moment) {
    Text digits = take_digits(rest);
    if (digits.size != 2 && digits.size != 4)
        return false;
    moment->year = (int64_t)digits_value(digits) + (digits.size == 2 ? 1900 : 0);
    return true;
}

static bool take_zone_name(Text *rest, int16_t *timezone) {
    static const struct {
        const char *name;
        int hours;
    } zones[] = {{"UTC", 0},  {"UT", 0},   {"GMT", 0},  {"EST", -5}, {"EDT", -4}, {"CST", -6},
                 {"CDT", -5}, {"MST", -7}, {"MDT", -6}, {"PST", -8}, {"PDT", -7}};
    for (size_t i = 0; i < COUNT_OF(zones); i++) {
        if (take_word(rest, zones[i].name, strlen(zones[i].name))) {
            *timezone = (int16_t)(zones[i].hours * 60);
            return true;
        }
    }
    return false;
}

// A name in brackets may follow an offset, and is only a comment.
static bool take_zone_comment(Text *rest) {
    Text ahead = *rest;
    take_spaces(&ahead);
    if (!take_byte(&ahead, '('))
        return true;
    *rest = ahead;
    int16_t ignored;
    take_spaces(rest);
    bool is_name = take_zone_name(rest, &ignored);
    take_spaces(rest);
    return is_name && take_byte(rest, ')');
}

static bool take_timezone(Text *rest, Moment *moment) {
    Text ahead = *rest;
    take_spaces(&ahead);
    if (take_zone_name(&ahead, &moment->timezone)) {
        *rest = ahead;
        return true;
    }
    bool negative = take_byte(&ahead, '-');
    if (!negative && !take_byte(&ahead, '+'))
        return true;
    *rest = ahead;
    Text minutes = take_digits(rest);
    Text hours = take_front(&minutes, minutes.size > 2 ? minutes.size - 2 : minutes.size);
    if (minutes.size == 0 && take_byte(rest, ':'))
        minutes = take_digits(rest);
    if (hours.size < 1 || hours.size > 2 || (minutes.size != 0 && minutes.size != 2) ||
        digits_value(minutes) > 59)
        return false;
    int size = (int)(digits_value(hours) * 60 + digits_value(minutes));
    moment->timezone = (int16_t)(negative ? -size : size);
    return take_zone_comment(rest);
}

static bool take_time(Text *rest, Moment *moment) {
    if (!take_spaces(rest) || !take_number(rest, 1, &moment->hour) || !take_byte(rest, ':') ||
        !take_number(rest, 2, &moment->minute))
        return false;
    if (take_byte(rest, ':')) {
        if (!take_number(rest, 2, &moment->second))
            return false;
        Text fraction = take_byte(rest, '.') ? take_digits(rest) : TEXT("0");
        if (fraction.size == 0)
            return false;
        moment->nanosecond = digits_nanoseconds(fraction);
    }
    return take_timezone(rest, moment);
}

static bool take_date(Text *rest, Moment *moment) {
    // The form of C's asctime has the month first and the year last.
    if (take_month(rest, moment))
        return take_separator(rest) && take_number(rest, 1, &moment->day) &&
               take_time(rest, moment) && take_spaces(rest) && take_year(rest, moment);
    return take_number(rest, 1, &moment->day) && take_separator(rest) && take_month(rest, moment) &&
           take_separator(rest) && take_year(rest, moment) && take_time(rest, moment);
}

Item ietf_date_parse(Text text) {
    Text rest = text_trim(text);
    Moment moment = {0};
    if (!take_day_name(&rest) || !take_date(&rest, &moment) || rest.size ||
        moment_settle(&moment) != READ_OK)
        error_raise("FORG0010", "\"%.*s\" is not a date in the IETF's format", TEXT_ARG(text));
    return moment_item(TYPE_DATE_TIME, moment);
}
