#include "xquery/format/marker.h"

#include "xquery/format/numbering.h"
#include "xquery/types.h"
#include "xquery/values/temporal.h"

#include <stdlib.h>

const char *const month_names[] = {"January",   "February", "March",    "April",
                                   "May",       "June",     "July",     "August",
                                   "September", "October",  "November", "December"};
const char *const day_names[] = {"Monday", "Tuesday",  "Wednesday", "Thursday",
                                 "Friday", "Saturday", "Sunday"};

#define UNBOUNDED SIZE_MAX
enum { WIDTH_LIMIT = 1 << 20 };

typedef struct Marker {
    char component;
    Text token;
    char modifier; // one of "atco", or 0
    bool has_width;
    size_t least, most;
} Marker;

static Text without_spaces(Arena *arena, Text text) {
    Writer writer = writer_in_arena(arena);
    for (Text word; text_next_word(&text, &word);)
        writer_put(&writer, word);
    return writer_text(&writer);
}

// Leaves `width` alone for "*".
static bool take_width(Text *rest, size_t *width) {
    if (take_byte(rest, '*'))
        return true;
    *width = digits_value(take_digits(rest));
    return *width > 0;
}

static bool is_one_of(char c, const char *characters) {
    return c && strchr(characters, c);
}

static Marker read_marker(Text text) {
    if (text.size == 0 || !is_one_of(text.bytes[0], "YMDdFWwHhPmsfZzCE"))
        error_raise("FOFD1340", "[%.*s] names no component of a date or a time", TEXT_ARG(text));
    Marker marker = {.component = text.bytes[0], .token = text_from(text, 1), .most = UNBOUNDED};
    const char *comma = memrchr(text.bytes, ',', text.size);
    if (comma) {
        Text width = text_from(text, (size_t)(comma - text.bytes) + 1);
        marker.token.size -= width.size + 1;
        marker.has_width = true;
        if (!take_width(&width, &marker.least) ||
            (take_byte(&width, '-') && !take_width(&width, &marker.most)) || width.size ||
            marker.most < marker.least || marker.least > WIDTH_LIMIT)
            error_raise("FOFD1340", "[%.*s] has no valid width", TEXT_ARG(text));
    }
    if (marker.token.size > 1 && is_one_of(marker.token.bytes[marker.token.size - 1], "atco"))
        marker.modifier = marker.token.bytes[--marker.token.size];
    return marker;
}

// For a token that is no pattern of digits, this gives `usual` and false.
static bool read_pattern(Arena *arena, Text token, const char *usual, DigitPattern *pattern) {
    if (digit_pattern_parse(arena, token, "FOFD1340", pattern))
        return true;
    digit_pattern_parse(arena, text_of(usual), "FOFD1340", pattern);
    return false;
}

static void pad(Writer *writer, size_t start, size_t width) {
    for (size_t size = utf8_length(text_from(writer_text(writer), start)); size < width; size++)
        writer_put_byte(writer, ' ');
}

static bool asks_for_name(const Marker *marker) {
    return text_is(marker->token, "n") || text_is(marker->token, "N") ||
           text_is(marker->token, "Nn");
}

static void put_name(Writer *writer, const Marker *marker, const char *string) {
    Text name = text_of(string);
    // English abbreviates to three letters.
    if (name.size > marker->most)
        name.size = MIN(marker->most, MAX(marker->least, 3));
    size_t start = writer_text(writer).size;
    writer_put(writer, name);
    apply_case(writer, start,
               text_is(marker->token, "N")    ? CASE_UPPER
               : text_is(marker->token, "Nn") ? CASE_TITLE
                                              : CASE_LOWER);
    pad(writer, start, marker->least);
}

static void put_number(Writer *writer, const Marker *marker, uint64_t number) {
    DigitPattern pattern;
    bool is_pattern = read_pattern(writer->arena, marker->token,
                                   is_one_of(marker->component, "ms") ? "01" : "1", &pattern);
    if (marker->component == 'Y') {
        size_t kept = marker->most == UNBOUNDED && pattern.signs > 1 ? pattern.signs : marker->most;
        if (kept <= LARGEST_POWER)
            number %= powers_of_ten[kept];
    }
    char room[20];
    Text digits = digits_before(room + sizeof room, number);
    size_t start = writer_text(writer).size;
    if (!is_pattern && numbering_write(writer, marker->token, digits, marker->modifier == 'o')) {
        pad(writer, start, marker->least);
        return;
    }
    pattern.mandatory = MAX(pattern.mandatory, marker->least);
    digit_pattern_write(writer, &pattern, digits);
    if (marker->modifier == 'o')
        writer_put_string(writer, ordinal_suffix(digits));
}

static Text reversed(Arena *arena, Text text) {
    char *bytes = arena_allocate(arena, text.size);
    for (size_t at = 0; at < text.size;) {
        size_t start = at;
        utf8_next(text, &at);
        memcpy(bytes + text.size - at, text.bytes + start, at - start);
    }
    return (Text){bytes, text.size};
}

// A fraction is a whole number in a mirror.
static void put_fraction(Writer *writer, const Marker *marker, uint32_t nanosecond) {
    Arena *arena = writer->arena;
    DigitPattern pattern;
    read_pattern(arena, reversed(arena, marker->token), "1", &pattern);
    size_t most = marker->has_width   ? MAX(marker->most, pattern.mandatory)
                  : pattern.signs > 1 ? pattern.signs
                                      : UNBOUNDED;
    Text digits = arena_printf(arena, "%09u", nanosecond);
    digits.size = MIN(digits.size, most);
    while (text_ends_with(digits, TEXT("0")))
        digits.size--;
    pattern.mandatory = MAX(pattern.mandatory, marker->least);
    Writer mirror = writer_in_arena(arena);
    digit_pattern_write(&mirror, &pattern, reversed(arena, digits));
    writer_put(writer, reversed(arena, writer_text(&mirror)));
}

static void put_offset(Writer *writer, const Marker *marker, int timezone) {
    DigitPattern pattern;
    read_pattern(writer->arena, marker->token, "01:01", &pattern);
    writer_put_string(writer, marker->component == 'z' ? "GMT" : "");
    writer_put_byte(writer, timezone < 0 ? '-' : '+');
    uint64_t hours = (uint64_t)abs(timezone) / 60, minutes = (uint64_t)abs(timezone) % 60;
    char room[20], *end = room + sizeof room;
    size_t count = pattern.separators.count;
    bool shows_minutes = count || pattern.signs > 2;
    size_t minute_signs = count ? pattern.separators.items[count - 1].position : 2;
    DigitPattern part = {.zero = pattern.zero, .mandatory = pattern.mandatory};
    if (shows_minutes)
        part.mandatory -= MIN(part.mandatory, minute_signs);
    digit_pattern_write(writer, &part, digits_before(end, hours));
    if (count)
        writer_put_character(writer, pattern.separators.items[count - 1].character);
    else if (minutes && !shows_minutes)
        writer_put_byte(writer, ':');
    part.mandatory = 2;
    if (minutes || shows_minutes)
        digit_pattern_write(writer, &part, digits_before(end, minutes));
}

static void put_timezone(Writer *writer, const Marker *marker, const ShownMoment *shown) {
    static const char military[] = "YXWVUTSRQPONZABCDEFGHIKLM"; // from -12:00 to +12:00
    int timezone = shown->item.moment.timezone;
    bool is_military = text_is(marker->token, "Z");
    if (timezone == NO_TIMEZONE)
        writer_put_string(writer, is_military ? "J" : "");
    else if (is_military && timezone % 60 == 0 && abs(timezone) <= 12 * 60)
        writer_put_byte(writer, military[timezone / 60 + 12]);
    else if (asks_for_name(marker) && shown->zone_name.size)
        writer_put(writer, shown->zone_name);
    else if (marker->modifier == 't' && timezone == 0)
        writer_put_byte(writer, 'Z');
    else
        put_offset(writer, marker, timezone);
}

// NULL where the marker asks for a number.
static const char *name_of(const Marker *marker, const ShownMoment *shown) {
    const Moment *moment = &shown->item.moment;
    switch (marker->component) {
    case 'M':
        return asks_for_name(marker) ? month_names[moment->month - 1] : NULL;
    case 'F':
        if (marker->token.size && !asks_for_name(marker))
            return NULL;
        return day_names[moment_day_of_week(moment) - 1];
    case 'P':
        return moment->hour < 12 ? "am" : "pm";
    case 'E':
        return moment->year > 0 ? "AD" : "BC";
    case 'C':
        return shown->calendar;
    default:
        return NULL;
    }
}

static uint64_t number_of(char component, const Moment *moment) {
    switch (component) {
    case 'Y':
        return (uint64_t)llabs(moment->year);
    case 'M':
        return moment->month;
    case 'D':
        return moment->day;
    case 'd':
        return (uint64_t)moment_day_of_year(moment);
    case 'F':
        return (uint64_t)moment_day_of_week(moment);
    case 'W':
        return (uint64_t)moment_week_of_year(moment);
    case 'w':
        return (uint64_t)moment_week_of_month(moment);
    case 'H':
        return moment->hour;
    case 'h':
        return (moment->hour + 11U) % 12 + 1;
    case 'm':
        return moment->minute;
    default:
        return moment->second;
    }
}

void marker_write(Writer *writer, Text text, const ShownMoment *shown) {
    Marker marker = read_marker(without_spaces(writer->arena, text));
    ItemType type = shown->item.type;
    if (is_one_of(marker.component, type == TYPE_DATE   ? "HhPmsf"
                                    : type == TYPE_TIME ? "YMDdFWwE"
                                                        : ""))
        error_raise("FOFD1350", "%s has no component [%c]", type_name(type), marker.component);
    const char *name = name_of(&marker, shown);
    if (name)
        put_name(writer, &marker, name);
    else if (marker.component == 'f')
        put_fraction(writer, &marker, shown->item.moment.nanosecond);
    else if (is_one_of(marker.component, "Zz"))
        put_timezone(writer, &marker, shown);
    else
        put_number(writer, &marker, number_of(marker.component, &shown->item.moment));
}
