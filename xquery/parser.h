// Turns the text of XQuery 3.1 into a Program. Static errors are raised with their place.
#ifndef XQUERY_PARSER_H
#define XQUERY_PARSER_H

#include "xquery/syntax.h"

typedef struct ParserOptions {
    const BuiltinTable *builtins;
    // Gives the text of the library module for a namespace; the parser copies it. May be NULL.
    bool (*find_module)(void *context, Text namespace_uri, Text *source);
    void *context;
    size_t nesting_limit; // of expressions; 0 for as deep as the stack allows
} ParserOptions;

// The program lives in `arena` and does not refer to `source`, which may be any bytes.
Program *parse_query(Arena *arena, Text source, const ParserOptions *options);
// Checks a library module, with what it imports. Its own Module is the first.
Program *parse_library(Arena *arena, Text source, const ParserOptions *options);
// The namespace that a library module declares. It reads no further.
Text parse_library_namespace(Arena *arena, Text source);
// A sequence type on its own, with the predeclared prefixes.
const SequenceType *parse_sequence_type(Arena *arena, Text source);

// Finds a function as a named reference in `module` would, for fn:function-lookup.
bool program_find_function(const Program *program, const Module *module,
                           const BuiltinTable *builtins, const QName *name, size_t arity,
                           FunctionReference *found);

#endif
