// Turns the text of XQuery 3.1 into a Program. Static errors are raised with their place.
#ifndef XQUERY_PARSER_H
#define XQUERY_PARSER_H

#include "xquery/syntax.h"

// Starts the message of XPST0081. The prefix follows, and then perhaps a semicolon and a hint.
#define UNKNOWN_PREFIX "unknown namespace prefix "

typedef struct ParserOptions {
    const BuiltinTable *builtins;
    // Gives the text of the library module for a namespace; the parser copies it. Form feeds
    // separate the parts of one that has several files. May be NULL.
    bool (*find_module)(void *context, Text namespace_uri, Text *source);
    // The same for the absolute URI that an import leads to. If NULL, locations are ignored.
    bool (*read_module)(void *context, Text uri, Text *source);
    void *context;
    Text location; // the URI of the text itself, which is its base URI; may be empty
    Text label;    // names a text without a location in errors; must last as the program does
    size_t nesting_limit; // of expressions; 0 for as deep as the stack allows
} ParserOptions;

// The program lives in `arena` and does not refer to `source`, which may be any bytes.
Program *parse_query(Arena *arena, Text source, const ParserOptions *options);
// Checks a library module, which may have several parts, with what it imports. Its own Module is
// the first.
Program *parse_library(Arena *arena, Text source, const ParserOptions *options);
// Reads one module of either kind, but not what it imports. Calls and references to global
// variables stay unlinked, so it cannot be run.
Program *parse_outline(Arena *arena, Text source, Text location);
// The namespace that a library module declares. It reads no further.
Text parse_library_namespace(Arena *arena, Text source);
// A sequence type on its own, with the predeclared prefixes.
const SequenceType *parse_sequence_type(Arena *arena, Text source);

// Finds a function as a named reference in `module` would, for fn:function-lookup.
bool program_find_function(const Program *program, const Module *module,
                           const BuiltinTable *builtins, const QName *name, size_t arity,
                           FunctionReference *found);

// The namespace of a prefix that needs no declaration, or empty text.
Text predeclared_namespace(Text prefix);

#endif
