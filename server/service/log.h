// One line for each event: the time, a level, the event's name, and name=value pairs.
#ifndef SERVER_SERVICE_LOG_H
#define SERVER_SERVICE_LOG_H

#include "base/error.h"
#include "base/text.h"

#include <stdio.h>

// With a NULL stream nothing is logged.
void log_event(FILE *stream, const char *level, const char *event, const char *format, ...)
    PRINTF_LIKE(4, 5);

typedef struct Quoted {
    char text[1536];
} Quoted;

// Any bytes as a JSON string that a terminal shows as it is. A long one is cut.
Quoted log_quote(Text text);

#endif
