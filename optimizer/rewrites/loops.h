// Finds what a loop does not change, for joins.c and hoist.c.
//
// An expression's level is the number of loops around it, and a variable has the level at which it
// is bound. What depends only on lower levels than its own is invariant.
#ifndef OPTIMIZER_REWRITES_LOOPS_H
#define OPTIMIZER_REWRITES_LOOPS_H

#include "optimizer/rewrites/passes.h"

#include <limits.h>

// The level of what may differ each time.
enum { VARIES = INT_MAX };

// Returns whether the walk should go on into the operands.
typedef bool (*LoopVisitor)(Optimizer *optimizer, Expr *expr, unsigned level);

// Visits each expression before its operands. A function's body counts as being in a loop.
void walk_loops_of_body(Optimizer *optimizer, Expr *body, UserFunction *function,
                        LoopVisitor visit);
// For a visitor that goes on by itself.
void walk_loops(Optimizer *optimizer, Expr *expr, unsigned level, LoopVisitor visit);

// These two are for an expression that the walk has not gone into yet.

// The highest level among the variables from outside, which are those that the walk has met. They
// go in `memo`, if there is one.
unsigned variables_level(Optimizer *optimizer, const Expr *expr, Memo *memo);
// The highest level that it depends on. `allowed` is what the expression may use of the focus.
unsigned level_of(Optimizer *optimizer, const Expr *expr, unsigned allowed);

// joins.c: makes `a = b` probe a table of a side that is invariant, if there is one.
void join_comparison(Optimizer *optimizer, Expr *expr, unsigned level);

#endif
