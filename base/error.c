#include "base/error.h"

#include "base/text.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct Guard {
    jmp_buf jump;
    Error *error;
    struct Guard *outer;
} Guard;

static _Thread_local Guard *innermost;

static void fill(Error *error, Place place, const char *code, const char *format, va_list values) {
    // The values may point into the error that is being replaced.
    Error fresh = {.place = place};
    snprintf(fresh.code, sizeof fresh.code, "%s", code);
    vsnprintf(fresh.message, sizeof fresh.message, format, values);
    *error = fresh;
}

bool error_set(Error *error, const char *code, const char *format, ...) {
    va_list values;
    va_start(values, format);
    fill(error, (Place){0}, code, format, values);
    va_end(values);
    return false;
}

bool error_is(const Error *error, const char *code) {
    return strcmp(error->code, code) == 0;
}

bool error_is_catchable(const Error *error) {
    static const char *const final[] = {ERROR_MEMORY, ERROR_STORAGE, ERROR_NETWORK, ERROR_CANCELLED,
                                        ERROR_LIMIT};
    for (size_t i = 0; i < COUNT_OF(final); i++)
        if (error_is(error, final[i]))
            return false;
    return true;
}

const char *error_format(const Error *error, char text[static ERROR_TEXT_SIZE]) {
    char place[48] = "";
    if (error->place.line)
        snprintf(place, sizeof place, "%sline %u, column %u", *error->source ? ", " : "",
                 error->place.line, error->place.column);
    snprintf(text, ERROR_TEXT_SIZE, "[%s] %s%s%s%s", error->code, error->source, place,
             *error->source || *place ? ": " : "", error->message);
    // Messages quote users' bytes, and may have been cut inside a character.
    for (Text rest = text_of(text); rest.size;) {
        size_t valid = utf8_valid_prefix(rest);
        if (valid < rest.size)
            text[rest.bytes - text + valid++] = '?';
        rest = text_from(rest, valid);
    }
    return text;
}

bool error_guard(void (*body)(void *argument), void *argument, Error *error) {
    Guard guard;
    guard.error = error;
    guard.outer = innermost;
    if (setjmp(guard.jump)) {
        innermost = guard.outer;
        return false;
    }
    innermost = &guard;
    body(argument);
    ASSERT(innermost == &guard);
    innermost = guard.outer;
    return true;
}

void error_raise_again(const Error *error) {
    if (!innermost) {
        fprintf(stderr, "xylem: error raised outside a guard: %s\n", error->message);
        abort();
    }
    if (innermost->error != error)
        *innermost->error = *error;
    longjmp(innermost->jump, 1);
}

void error_raise(const char *code, const char *format, ...) {
    Error error;
    va_list values;
    va_start(values, format);
    fill(&error, (Place){0}, code, format, values);
    va_end(values);
    error_raise_again(&error);
}

void error_raise_at(Place place, const char *code, const char *format, ...) {
    Error error;
    va_list values;
    va_start(values, format);
    fill(&error, place, code, format, values);
    va_end(values);
    error_raise_again(&error);
}

void error_raise_no_memory(void) {
    error_raise(ERROR_MEMORY, "out of memory");
}
