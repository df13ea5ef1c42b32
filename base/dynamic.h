// Libraries that few runs need are opened on first use, since linking them would slow every start.
// A file lists the functions that it wants once, and gets a struct of pointers with their types:
//
//     #define CURL_FUNCTIONS(F) F(curl_easy_init) F(curl_easy_cleanup)
//     static struct { CURL_FUNCTIONS(DYNAMIC_POINTER) } curl;
//     dynamic_open("libcurl.so.4", DYNAMIC_NAMES(CURL_FUNCTIONS), &curl, error)
#ifndef BASE_DYNAMIC_H
#define BASE_DYNAMIC_H

#include "base/error.h"

#define DYNAMIC_POINTER(name) __typeof__(name) *(name);
#define DYNAMIC_NAME(name) #name,
#define DYNAMIC_NAMES(list) ((const char *const[]){list(DYNAMIC_NAME) NULL})

// The library is never closed. ERROR_UNSUPPORTED if it, or one of the names, is missing.
bool dynamic_open(const char *file, const char *const *names, void *pointers, Error *error);
// The same for any thread, unless `is_open` says that it was done.
bool dynamic_open_once(bool *is_open, const char *file, const char *const *names, void *pointers,
                       Error *error);

#endif
