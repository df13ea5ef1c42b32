// Errors travel in two ways. Code that owns memory, sockets or transactions returns false and
// fills an Error. Code whose resources all belong to an arena, which is all of query compilation
// and execution, raises instead, and the nearest error_guard turns that into the first form.
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))

// Our own codes, beside the W3C's. A query's `try` catches none of the first five.
#define ERROR_MEMORY "XYLM0001"      // an allocation failed
#define ERROR_STORAGE "XYLM0002"     // the disk failed, or stored data is damaged
#define ERROR_NETWORK "XYLM0003"     // the connection failed
#define ERROR_CANCELLED "XYLM0004"   // the client left, or an admin cancelled the query
#define ERROR_LIMIT "XYLM0005"       // a limit was reached; the message names any setting
#define ERROR_DENIED "XYLM0006"      // the user lacks a right
#define ERROR_NOT_FOUND "XYLM0007"   // no such database, document, user or query
#define ERROR_EXISTS "XYLM0008"      // the name is taken
#define ERROR_USAGE "XYLM0009"       // a command or its arguments make no sense
#define ERROR_XML "XYLM0010"         // a document is not well-formed
#define ERROR_UNSUPPORTED "XYLM0011" // a feature that is left out; the message names it
#define ERROR_NOT_MASTER "XYLM0012"  // a replica refuses a write; the message names the master
#define ERROR_NO_MAJORITY "XYLM0013" // the message says whether the write was tried
#define ERROR_CONFLICT "XYLM0014"    // another transaction changed the same; it may be tried again
#define ERROR_CONDITION "XYLM0015"   // a document is not as the request expects it

// Lines and columns count from 1. Line 0 means that there is no place.
typedef struct Place {
    uint32_t line, column;
} Place;

typedef struct Error {
    char code[96];
    char source[256]; // the document or library module that `place` is in; empty for the query
    Place place;
    char message[1024];
} Error;

enum { ERROR_TEXT_SIZE = sizeof(Error) + 64 };

// These return false, so that a caller can write `return error_set(…)`.
bool error_set(Error *error, const char *code, const char *format, ...) PRINTF_LIKE(3, 4);
static inline bool error_no_memory(Error *error) {
    error_set(error, ERROR_MEMORY, "out of memory");
    return false;
}

bool error_is(const Error *error, const char *code);
bool error_is_catchable(const Error *error);

// Writes "[code] source, line 1, column 2: message" as valid UTF-8, and returns `text`.
const char *error_format(const Error *error, char text[static ERROR_TEXT_SIZE]);

// Runs `body`. If that raises, fills `error` and returns false.
bool error_guard(void (*body)(void *argument), void *argument, Error *error);

_Noreturn void error_raise(const char *code, const char *format, ...) PRINTF_LIKE(2, 3);
_Noreturn void error_raise_at(Place place, const char *code, const char *format, ...)
    PRINTF_LIKE(3, 4);
_Noreturn void error_raise_again(const Error *error);
_Noreturn void error_raise_no_memory(void);

#endif
