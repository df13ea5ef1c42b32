// What a function item holds.
#ifndef EXEC_RUNTIME_FUNCTION_H
#define EXEC_RUNTIME_FUNCTION_H

#include "exec/runtime/call.h"

typedef enum FunctionKind {
    FUNCTION_DECLARED, // inline ones too
    FUNCTION_BUILTIN,
    FUNCTION_CAST,
    FUNCTION_PARTIAL,
    FUNCTION_COERCED,
    FUNCTION_NATIVE,
} FunctionKind;

typedef struct Function {
    FunctionKind kind;
    const Signature *signature; // lasts for the run, but for that of a partial application
    const QName *name;
    const StaticScope *scope;
    union {
        struct {
            const UserFunction *function;
            const Sequence *captured;
        } declared;
        struct {
            const Builtin *entry;
            Focus focus;
        } builtin;
        ItemType cast;
        struct {
            Item target;
            const Sequence *fixed; // of a partial application; OPEN_ARGUMENT where it has none
        } wrapped;
        struct {
            NativeFunction call;
            uint64_t state;
        } native;
    };
} Function;

// As the count of a Sequence.
#define OPEN_ARGUMENT SIZE_MAX

#endif
