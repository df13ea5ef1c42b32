// Formatting numbers, dates and times by a picture, in English.
#ifndef XQUERY_FORMAT_H
#define XQUERY_FORMAT_H

#include "xquery/item.h"

typedef struct DecimalFormat {
    QName name; // empty for the default one
    uint32_t decimal_separator, grouping_separator, exponent_separator, minus_sign, percent,
        per_mille, zero_digit, digit, pattern_separator;
    Text infinity, not_a_number;
} DecimalFormat;

// fn:format-integer. FODF1310 for a bad picture.
Text format_integer(Arena *arena, const Item *integer, Text picture);

// fn:format-number; for the empty sequence, pass NaN. FODF1310 for a bad picture.
Text format_number(Arena *arena, const Item *number, Text picture, const DecimalFormat *format);

// The last three arguments of fn:format-date, each empty if it is absent.
typedef struct MomentStyle {
    Text language;                // any but English puts "[Language: en]" before the result
    Text calendar;                // any but AD and ISO puts "[Calendar: AD]" there
    Text place;                   // an IANA timezone such as "Europe/Paris" moves the value there
    const Namespaces *namespaces; // for the calendar's prefix
} MomentStyle;

// fn:format-date, format-time or format-dateTime, by the item's type. FOFD1340 for a bad picture
// or calendar, and FOFD1350 for a component that the type lacks.
Text format_moment(Arena *arena, const Item *item, Text picture, const MomentStyle *style);

// fn:parse-ietf-date. FORG0010 if the text is no such date.
Item ietf_date_parse(Text text);

#endif
