// Durations, dates and times.
#include "xquery/calendar.h"
#include "exec/functions/library.h"
#include "xquery/format.h"

// Defines a function of one optional argument, which `result` knows as `value`.
#define COMPONENT(name, result)                                                                    \
    static Sequence name(const Call *call) {                                                       \
        const Item *value = item_argument(call, 0);                                                \
        return value ? give(call, result) : EMPTY_SEQUENCE;                                        \
    }

COMPONENT(duration_years, duration_part(&value->duration, DURATION_YEARS))
COMPONENT(duration_months, duration_part(&value->duration, DURATION_MONTHS))
COMPONENT(duration_days, duration_part(&value->duration, DURATION_DAYS))
COMPONENT(duration_hours, duration_part(&value->duration, DURATION_HOURS))
COMPONENT(duration_minutes, duration_part(&value->duration, DURATION_MINUTES))
COMPONENT(duration_seconds, duration_part(&value->duration, DURATION_SECONDS))
COMPONENT(year_of, item_integer(value->moment.year))
COMPONENT(month_of, item_integer(value->moment.month))
COMPONENT(day_of, item_integer(value->moment.day))
COMPONENT(hours_of, item_integer(value->moment.hour))
COMPONENT(minutes_of, item_integer(value->moment.minute))
COMPONENT(seconds_of, moment_seconds(&value->moment))
COMPONENT(timezone_of, timezone_to_duration(value->moment.timezone))
COMPONENT(fn_parse_ietf_date, ietf_date_parse(value->text))

static Sequence fn_date_time(const Call *call) {
    const Item *date = item_argument(call, 0), *time = item_argument(call, 1);
    return date && time ? give(call, moment_combine(date, time)) : EMPTY_SEQUENCE;
}

static Sequence adjust(const Call *call) {
    const Item *value = item_argument(call, 0), *given = item_argument(call, 1);
    if (!value)
        return EMPTY_SEQUENCE;
    int timezone = given             ? timezone_from_duration(&given->duration)
                   : call->count > 1 ? NO_TIMEZONE
                                     : call->run->timezone;
    return give(call, moment_adjust(value, timezone));
}

static Sequence format(const Call *call) {
    const Item *value = item_argument(call, 0);
    MomentStyle style = {.language = text_argument(call, 2),
                         .calendar = text_argument(call, 3),
                         .place = text_argument(call, 4),
                         .namespaces = call->scope->namespaces};
    return value ? give_string(call,
                               format_moment(call->arena, value, text_argument(call, 1), &style))
                 : EMPTY_SEQUENCE;
}

#define TIMEZONE "xs:dayTimeDuration?"
#define PICTURE_AND_STYLE "xs:string, xs:string?, xs:string?, xs:string?"

const Builtin calendar_functions[] = {
    {"fn:years-from-duration", 1, "xs:duration?", "xs:integer?", 0, duration_years},
    {"fn:months-from-duration", 1, "xs:duration?", "xs:integer?", 0, duration_months},
    {"fn:days-from-duration", 1, "xs:duration?", "xs:integer?", 0, duration_days},
    {"fn:hours-from-duration", 1, "xs:duration?", "xs:integer?", 0, duration_hours},
    {"fn:minutes-from-duration", 1, "xs:duration?", "xs:integer?", 0, duration_minutes},
    {"fn:seconds-from-duration", 1, "xs:duration?", "xs:decimal?", 0, duration_seconds},
    {"fn:dateTime", 2, "xs:date?, xs:time?", "xs:dateTime?", 0, fn_date_time},
    {"fn:year-from-dateTime", 1, "xs:dateTime?", "xs:integer?", 0, year_of},
    {"fn:month-from-dateTime", 1, "xs:dateTime?", "xs:integer?", 0, month_of},
    {"fn:day-from-dateTime", 1, "xs:dateTime?", "xs:integer?", 0, day_of},
    {"fn:hours-from-dateTime", 1, "xs:dateTime?", "xs:integer?", 0, hours_of},
    {"fn:minutes-from-dateTime", 1, "xs:dateTime?", "xs:integer?", 0, minutes_of},
    {"fn:seconds-from-dateTime", 1, "xs:dateTime?", "xs:decimal?", 0, seconds_of},
    {"fn:timezone-from-dateTime", 1, "xs:dateTime?", TIMEZONE, 0, timezone_of},
    {"fn:year-from-date", 1, "xs:date?", "xs:integer?", 0, year_of},
    {"fn:month-from-date", 1, "xs:date?", "xs:integer?", 0, month_of},
    {"fn:day-from-date", 1, "xs:date?", "xs:integer?", 0, day_of},
    {"fn:timezone-from-date", 1, "xs:date?", TIMEZONE, 0, timezone_of},
    {"fn:hours-from-time", 1, "xs:time?", "xs:integer?", 0, hours_of},
    {"fn:minutes-from-time", 1, "xs:time?", "xs:integer?", 0, minutes_of},
    {"fn:seconds-from-time", 1, "xs:time?", "xs:decimal?", 0, seconds_of},
    {"fn:timezone-from-time", 1, "xs:time?", TIMEZONE, 0, timezone_of},
    {"fn:adjust-dateTime-to-timezone", 1, "xs:dateTime?, " TIMEZONE, "xs:dateTime?", 0, adjust},
    {"fn:adjust-date-to-timezone", 1, "xs:date?, " TIMEZONE, "xs:date?", 0, adjust},
    {"fn:adjust-time-to-timezone", 1, "xs:time?, " TIMEZONE, "xs:time?", 0, adjust},
    {"fn:format-dateTime", 2, "xs:dateTime?, " PICTURE_AND_STYLE, "xs:string?", BUILTIN_TWO_FORMS,
     format},
    {"fn:format-date", 2, "xs:date?, " PICTURE_AND_STYLE, "xs:string?", BUILTIN_TWO_FORMS, format},
    {"fn:format-time", 2, "xs:time?, " PICTURE_AND_STYLE, "xs:string?", BUILTIN_TWO_FORMS, format},
    {"fn:parse-ietf-date", 1, "xs:string?", "xs:dateTime?", 0, fn_parse_ietf_date},
    {0},
};
