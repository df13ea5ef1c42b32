// What a built-in function gets, and what it may ask of the evaluator.
#ifndef EXEC_RUNTIME_CALL_H
#define EXEC_RUNTIME_CALL_H

#include "exec/builtins.h"
#include "exec/runtime/run.h"

typedef struct Call {
    Run *run;
    const Builtin *entry;
    Arena *arena;              // the run's; results go here
    const Sequence *arguments; // converted to the parameters' types; they may be kept or returned
    size_t count;
    const StaticScope *scope; // of the call, or of the reference that made the function item
    const Focus *focus;       // for BUILTIN_FOCUS; `size` is only set for fn:last
    // For BUILTIN_STREAMS: `input` is the call itself, and then `arguments[0]` is not evaluated.
    // For BUILTIN_LAZY, none is.
    const Expr *input;
    struct Env *env;
    const SequenceType *input_type;
} Call;

// For a BUILTIN_STREAMS function: sends the first argument's items, converted, without holding them
// all. Call one of these, once.
bool call_each(const Call *call, Sink *sink);
// For a BUILTIN_LAZY function: evaluates an argument. It is empty if it is left out.
Sequence call_argument(const Call *call, size_t place);
// Stops counting at `limit`.
uint64_t call_count(const Call *call, uint64_t limit);

// They count from 0; `end` is the first that is left out.
typedef struct Positions {
    size_t start, end;
} Positions;

// What the second and third arguments of fn:substring or fn:subsequence select.
Positions positions_of_arguments(const Call *call);

// Nodes give their typed value, and arrays their members'. FOTY0013 for other functions.
Sequence atomize(Run *run, Sequence sequence);
// FORG0006 if there is none.
bool effective_boolean(Sequence sequence);
bool sequence_matches(Run *run, Sequence sequence, const SequenceType *type);
// The function conversion rules. XPTY0004, which names `what`, if the value does not fit.
Sequence sequence_convert(Run *run, Sequence sequence, const SequenceType *type, const char *what);

// These take maps and arrays too. An anonymous function's name is NULL.
size_t function_arity(const Item *function);
const QName *function_name(const Item *function);
// XPTY0004 unless `count` is its arity.
Sequence function_call(Run *run, const Item *function, const Sequence *arguments, size_t count);
// The only way to call an updating function. It takes others too, if they give nothing.
void function_call_updating(Run *run, const Item *function, const Sequence *arguments,
                            size_t count);
// NO_ITEM if the call's static context has none.
Item function_lookup(const Call *call, const QName *name, size_t arity);

Item function_declared(Run *run, const UserFunction *function);

// A function item that C code implements.
typedef Sequence (*NativeFunction)(Run *run, uint64_t state, const Sequence *arguments);
Item function_native(Run *run, const Signature *signature, NativeFunction call, uint64_t state);

// For fn:error: a `catch` clause gets the code, description and value as they are given here.
_Noreturn void run_raise(Run *run, const QName *code, Text description, Sequence value);
// What a `catch` clause gets for the error that a guard has just given. The run forgets it.
RaisedError run_take_error(Run *run, const Error *error);

#endif
