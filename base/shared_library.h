// Libraries that few commands need are loaded on first use, so that the others start as fast as
// they would without them.
#ifndef BASE_SHARED_LIBRARY_H
#define BASE_SHARED_LIBRARY_H

#include "base/error.h"

typedef struct LibrarySymbol {
    const char *name;
    void *pointer; // the address of the function pointer that gets it
} LibrarySymbol;

typedef struct SharedLibrary {
    const char *file, *package;
    const LibrarySymbol *symbols; // ends with an empty one
    bool is_loaded;
} SharedLibrary;

// For a list `#define FUNCTIONS(F) F(one) F(other)`: the members of a struct of pointers with the
// functions' own names and types, and the symbols that fill a variable `loaded` of that struct.
#define LIBRARY_POINTER(name) __typeof__(name) *name; // NOLINT(bugprone-macro-parentheses): a name
#define LIBRARY_SYMBOL(name) {#name, &loaded.name},

// Any thread may call it. The library stays loaded.
bool shared_library_load(SharedLibrary *library, Error *error);

#endif
