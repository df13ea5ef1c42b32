// One variable marker of a date's picture, such as [MNn,3-3].
#ifndef XQUERY_FORMAT_MARKER_H
#define XQUERY_FORMAT_MARKER_H

#include "base/writer.h"
#include "xquery/item.h"

// In English, from January and from Monday.
extern const char *const month_names[12];
extern const char *const day_names[7];

typedef struct ShownMoment {
    Item item;
    const char *calendar;
    Text zone_name; // empty unless it is known
} ShownMoment;

// `text` is what stands between the brackets. The writer is in an arena.
void marker_write(Writer *writer, Text text, const ShownMoment *shown);

#endif
