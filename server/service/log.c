#include "server/service/log.h"

#include "base/memory.h"

#include <stdarg.h>
#include <time.h>

void log_event(FILE *stream, const char *level, const char *event, const char *format, ...) {
    if (!stream)
        return;
    char date[32], details[4 * sizeof(Quoted)];
    struct timespec now;
    struct tm parts;
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(date, sizeof date, "%FT%T", gmtime_r(&now.tv_sec, &parts));
    va_list values;
    va_start(values, format);
    vsnprintf(details, sizeof details, format, values);
    va_end(values);
    fprintf(stream, "%s.%03ldZ %s %s %s\n", date, now.tv_nsec / 1000000, level, event, details);
    fflush(stream);
}

// Controls, and what breaks a line or changes its direction.
static bool needs_escape(uint32_t c) {
    return c < ' ' || (c >= 0x7F && c < 0xA0) || (c >= 0x2028 && c <= 0x202E) ||
           (c >= 0x2066 && c <= 0x2069);
}

Quoted log_quote(Text text) {
    Quoted quoted = {.text = "\""};
    char *at = quoted.text + 1, *end = quoted.text + sizeof quoted.text - 16;
    size_t offset = 0;
    while (offset < text.size && at < end) {
        uint32_t c = 0xFFFD;
        if (utf8_valid_prefix(text_slice(text, offset, MIN(offset + 4, text.size))))
            c = utf8_next(text, &offset);
        else
            offset++;
        if (c == '"' || c == '\\' || c == '\n')
            at += snprintf(at, 3, "\\%c", c == '\n' ? 'n' : (char)c);
        else if (needs_escape(c))
            at += snprintf(at, 7, "\\u%04x", c & 0xFFFF);
        else
            at += utf8_encode(c, at);
    }
    snprintf(at, 5, "%s\"", offset < text.size ? "..." : "");
    return quoted;
}
