// A date's picture, with its language, calendar and place.
#include "base/watch.h"
#include "xquery/calendar.h"
#include "xquery/format.h"
#include "xquery/format/marker.h"
#include "xquery/values/icu.h"
#include "xquery/values/scanner.h"

#include <unicode/ucal.h>

static bool is_english(Text language) {
    return text_is_ignoring_case(
        text_slice(language, 0, MIN(text_find_byte(language, '-'), language.size)), "en");
}

static bool is_standard_calendar(Text name) {
    Text names =
        TEXT("AD AH AME AM AP AS BE CB CE CL CS EE FE ISO JE KE KY ME MS NS OS RS SE SH SS "
             "TE VE VS");
    for (Text word; text_next_word(&names, &word);)
        if (text_equal(word, name))
            return true;
    return false;
}

static bool read_calendar_name(Text text, const Namespaces *namespaces, QName *name) {
    size_t brace = text_find_byte(text, '}');
    if (text_starts_with(text, TEXT("Q{")) && brace != TEXT_NOT_FOUND) {
        *name = (QName){.uri = text_slice(text, 2, brace), .local = text_from(text, brace + 1)};
        return xml_is_ncname(name->local);
    }
    return qname_split(text, name) &&
           (name->prefix.size == 0 || namespaces_resolve(namespaces, name->prefix, &name->uri));
}

// NULL for a calendar that is left out.
static const char *choose_calendar(const MomentStyle *style) {
    if (style->calendar.size == 0)
        return "AD";
    QName name;
    if (!read_calendar_name(text_trim(style->calendar), style->namespaces, &name) ||
        (name.uri.size == 0 && !is_standard_calendar(name.local)))
        error_raise("FOFD1340", "there is no calendar \"%.*s\"", TEXT_ARG(style->calendar));
    return name.uri.size                ? NULL
           : text_is(name.local, "AD")  ? "AD"
           : text_is(name.local, "ISO") ? "ISO"
                                        : NULL;
}

static void close_calendar(void *calendar) {
    ucal_close(calendar);
}

// Each English-speaking region has abbreviations only for the zones near it.
static Text zone_name(Arena *arena, const UCalendar *calendar, bool is_summer) {
    static const char *const regions[] = {"en_US", "en_GB", "en_AU", "en_IN", "en_CA", "en_ZA"};
    for (size_t i = 0; i < COUNT_OF(regions); i++) {
        UChar units[32];
        UErrorCode status = U_ZERO_ERROR;
        int32_t count =
            ucal_getTimeZoneDisplayName(calendar, is_summer ? UCAL_SHORT_DST : UCAL_SHORT_STANDARD,
                                        regions[i], units, COUNT_OF(units), &status);
        Text name = U_SUCCESS(status) ? utf16_text(arena, (Utf16){.units = units, .count = count})
                                      : TEXT("");
        if (name.size && ascii_is_letter((uint8_t)name.bytes[name.size - 1]))
            return name;
    }
    return TEXT("");
}

// Does nothing for a place that is no IANA timezone, such as a country's code.
static void move_to_place(Arena *arena, ShownMoment *shown, Text place) {
    if (text_find_byte(place, '/') == TEXT_NOT_FOUND || shown->item.moment.timezone == NO_TIMEZONE)
        return;
    Utf16 zone = utf16_of(arena, place);
    UChar canonical[64];
    UBool is_known = false;
    UErrorCode status = U_ZERO_ERROR;
    ucal_getCanonicalTimeZoneID(zone.units, zone.count, canonical, COUNT_OF(canonical), &is_known,
                                &status);
    if (U_FAILURE(status) || !is_known)
        return;
    UCalendar *calendar = ucal_open(zone.units, zone.count, "", UCAL_GREGORIAN, &status);
    icu_check(status);
    arena_defer(arena, close_calendar, calendar);
    ucal_setMillis(calendar, (UDate)moment_to_unix(&shown->item.moment, 0) * 1000, &status);
    int32_t summer = ucal_get(calendar, UCAL_DST_OFFSET, &status);
    int32_t milliseconds = ucal_get(calendar, UCAL_ZONE_OFFSET, &status) + summer;
    icu_check(status);
    shown->item = moment_adjust(&shown->item, milliseconds / 60000);
    shown->zone_name = zone_name(arena, calendar, summer != 0);
}

Text format_moment(Arena *arena, const Item *item, Text picture, const MomentStyle *style) {
    ShownMoment shown = {.item = *item, .calendar = choose_calendar(style)};
    move_to_place(arena, &shown, style->place);
    Writer writer = writer_in_arena(arena);
    if (style->language.size && !is_english(style->language))
        writer_put_string(&writer, "[Language: en]");
    if (!shown.calendar) {
        shown.calendar = "AD";
        writer_put_string(&writer, "[Calendar: AD]");
    }
    for (Text rest = picture; rest.size;) {
        watch_tick();
        char c = take_front(&rest, 1).bytes[0];
        if ((c != '[' && c != ']') || take_byte(&rest, c)) {
            writer_put_byte(&writer, c);
            continue;
        }
        size_t end = text_find_byte(rest, ']');
        if (c == ']' || end == TEXT_NOT_FOUND)
            error_raise("FOFD1340", "the picture \"%.*s\" has a lone '%c'", TEXT_ARG(picture), c);
        marker_write(&writer, take_front(&rest, end), &shown);
        take_byte(&rest, ']');
    }
    return writer_text(&writer);
}
