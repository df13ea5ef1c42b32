// How a built-in function is declared. exec/functions holds the table and the implementations.
#ifndef XQUERY_BUILTIN_H
#define XQUERY_BUILTIN_H

#include "xquery/types.h"

struct Call;

typedef enum BuiltinFlag {
    // The last parameter repeats.
    BUILTIN_VARIADIC = 1 << 0,
    // Where the last parameter is left out it is `.`, or `fn:string(.)`. The parser fills it in.
    BUILTIN_CONTEXT_ARGUMENT = 1 << 1,
    BUILTIN_CONTEXT_STRING = 1 << 2,
    // Reads the context item, position or size by itself.
    BUILTIN_FOCUS = 1 << 3,
    // Two calls with the same arguments may differ, by making new nodes or by calling a function
    // item; or the call has an effect, as fn:trace and fn:error do.
    BUILTIN_VOLATILE = 1 << 4,
    // Has its shortest and its longest form but none between them, as fn:format-date does.
    BUILTIN_TWO_FORMS = 1 << 5,
    // Takes its first argument through call_each or call_count.
    BUILTIN_STREAMS = 1 << 6,
    // Reaches the world outside the query, or the clock, so calls must keep their order.
    BUILTIN_EFFECT = 1 << 10 | BUILTIN_VOLATILE,
    // Evaluates its arguments by itself, through call_argument, or leaves them unevaluated.
    BUILTIN_LAZY = 1 << 11,
    // Adds to the pending updates, so a call of it is an updating expression.
    BUILTIN_UPDATING = 1 << 7 | BUILTIN_VOLATILE,
} BuiltinFlag;

typedef struct Builtin {
    const char *name; // with a predeclared prefix: "fn:substring", "map:get"
    uint8_t least_arity;
    const char *parameters; // of the longest form: "xs:string?, xs:double, xs:double"
    const char *result;     // "xs:string"
    unsigned flags;
    // NULL for a function that is left out, which is refused by name. The arguments have been
    // converted to the parameters' types.
    Sequence (*call)(const struct Call *call);
} Builtin;

static inline bool builtin_is_updating(const Builtin *builtin) {
    return (builtin->flags & BUILTIN_UPDATING) == BUILTIN_UPDATING;
}

// No two entries have the same name.
typedef struct BuiltinTable {
    const Builtin *const *entries; // sorted by name, as strcmp does
    size_t count;
} BuiltinTable;

const Builtin *builtin_find(const BuiltinTable *table, const QName *name);
// The arity of the longest form; a variadic function takes more as well.
size_t builtin_parameter_count(const Builtin *builtin);
bool builtin_takes(const Builtin *builtin, size_t arity);
// `arity` is one that it takes.
const Signature *builtin_signature(Arena *arena, const Builtin *builtin, size_t arity);
QName builtin_name(const Builtin *builtin);

static inline bool builtin_has_effect(const Builtin *builtin) {
    return (builtin->flags & BUILTIN_EFFECT) == BUILTIN_EFFECT;
}

#endif
