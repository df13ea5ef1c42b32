// What the optimizer's passes share. Each pass changes expressions in place.
#ifndef OPTIMIZER_REWRITES_PASSES_H
#define OPTIMIZER_REWRITES_PASSES_H

#include "base/stack.h"
#include "optimizer/plan.h"

typedef struct Optimizer {
    Arena *arena;
    Plan *plan;
    bool has_changed;
    unsigned walk; // counts the walks of loops.c
    // Searches of subtrees count this down, so that a huge query is optimised less, not for long.
    int64_t effort;
} Optimizer;

static inline bool may_rewrite(const Optimizer *optimizer, Rewrite rewrite) {
    return !(optimizer->plan->disabled & rewrite) && optimizer->effort > 0;
}

static inline void note_rewrite(Optimizer *optimizer, Rewrite rewrite) {
    optimizer->plan->fired |= rewrite;
    optimizer->has_changed = true;
}

// traits.c
void derive_traits(Expr *expr); // from its operands'
void derive_all_traits(Optimizer *optimizer, Expr *expr);
void describe_parameters(Optimizer *optimizer, const UserFunction *function);
Known known_builtin(const Builtin *builtin);
// Whether evaluating a predicate or a path can raise no error, as long as it starts from nodes.
bool is_harmless(const Expr *expr);

// tree.c
bool operand_has_own_focus(const Expr *expr, size_t operand);
// Whether the operand may be evaluated more often than the one before it.
bool operand_starts_loop(const Expr *expr, size_t operand);
bool expr_has_clauses(const Expr *expr);

enum { MOST_BOUND = 9 }; // a window clause has so many
// The variables that a clause or a case binds. Not an inline function's parameters.
size_t bound_variables(const Expr *expr, Variable *variables[static MOST_BOUND]);
VariableFacts *facts_of(Optimizer *optimizer, Variable *variable);

typedef struct Uses {
    size_t count;
    bool in_loop;      // or in a `try`, or a function
    bool in_own_focus; // under another focus
} Uses;

// In the operands of `expr` from `first` on.
Uses find_uses(Optimizer *optimizer, const Expr *expr, size_t first, const Variable *variable);
Uses find_uses_within(Optimizer *optimizer, const Expr *expr, const Variable *variable);
// Each use becomes a shallow copy of `value`, or with `copies` a deep one.
void substitute(Optimizer *optimizer, Expr *expr, const Variable *variable, const Expr *value,
                bool copies);
bool expr_is_copyable(const Expr *expr); // it binds no variable
Expr *expr_copy(Optimizer *optimizer, const Expr *expr);
Expr *expr_of_variable(Optimizer *optimizer, Variable *variable, const Expr *like);
// Moves `expr` to a new node, and makes the old one a `kind` with that as its first operand.
void expr_wrap(Optimizer *optimizer, Expr *expr, ExprKind kind, size_t count);
void expr_insert(Optimizer *optimizer, Expr *expr, size_t place, Expr *operand);
void expr_remove(Expr *expr, size_t place);
bool is_any_descendant_or_self(const Expr *expr);
// `predicate` is not positional. It goes on the last step, if there is one.
void add_predicate(Optimizer *optimizer, Expr *input, Expr *predicate);
// So that a number is no position.
Expr *as_condition(Optimizer *optimizer, Expr *expr);

// Whether the variable is one of the clause's keys.
bool is_grouping_key(const Expr *clause, const Variable *variable);

// The passes, in their order.
void bind_initial_context(Optimizer *optimizer, Expr *expr); // simplify.c
void simplify(Optimizer *optimizer, Expr *expr);
void find_name_tests(Optimizer *optimizer, Expr *step);     // name_tests.c
void inline_higher_order(Optimizer *optimizer, Expr *call); // higher_order.c
void simplify_clauses(Optimizer *optimizer, Expr *expr);    // clauses.c
void imply_predicates(Optimizer *optimizer, Expr *flwor);
// joins.c. Here and below, `function` is NULL for what runs once.
void find_joins(Optimizer *optimizer, Expr *body, UserFunction *function);
void make_patterns(Optimizer *optimizer, Expr *expr);                            // patterns.c
void hoist_invariants(Optimizer *optimizer, Expr *body, UserFunction *function); // hoist.c
void find_aggregations(Optimizer *optimizer, Expr *expr);                        // aggregates.c
// slots.c: returns the size of the frame.
uint32_t assign_slots(Optimizer *optimizer, Expr *body, UserFunction *function);
void mark_scalars(Optimizer *optimizer, Program *program); // scalars.c

// conditions.c
enum { SPARE_NODES = 12 }; // branches leave this many for the rest of the spine
unsigned pattern_add_node(Optimizer *optimizer, Pattern *pattern, unsigned parent, Edge edge,
                          Role role, const NodeTest *test);
// If `steps[*place]` starts a step that a pattern can have, gives its edge and test, and moves
// `place` on to the step that holds its predicates.
bool read_pattern_step(Expr *const *steps, size_t count, size_t *place, Edge *edge, NodeTest *test);
// Turns what it can of a spine node's predicates into its condition.
void add_conditions(Optimizer *optimizer, Pattern *pattern, unsigned node);

#endif
