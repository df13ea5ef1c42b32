// A plan is a program whose syntax tree the optimizer has rewritten. It does not depend on any
// data: its patterns meet the summary when it runs. Runs only read it, so they can share it.
#ifndef OPTIMIZER_PLAN_H
#define OPTIMIZER_PLAN_H

#include "optimizer/pattern.h"
#include "optimizer/rewrite.h"

typedef struct Plan {
    Program *program;
    uint32_t frame_size; // for the body and the context item's value
    uint32_t expr_count; // each expression has an `id` below this
    unsigned disabled, fired;
} Plan;

// Rewrites `program`, which lies in `arena`. Raises.
Plan *plan_make(Arena *arena, Program *program, unsigned disabled);
// For a program that joins a run, whose expressions have the ids below `first_id`.
Plan *plan_make_after(Arena *arena, Program *program, unsigned disabled, uint32_t first_id);

// The plan's pattern. ERROR_UNSUPPORTED, with the reason, if the query is anything more.
const Pattern *plan_tree_pattern(Arena *arena, const Plan *plan);

// What is known of an expression without running it.
typedef enum Trait {
    USES_ITEM = 1 << 0,
    USES_ROOT = 1 << 1, // of the context item
    USES_POSITION = 1 << 2,
    USES_SIZE = 1 << 3,
    USES_FOCUS = USES_ITEM | USES_ROOT | USES_POSITION | USES_SIZE,
    IS_VOLATILE = 1 << 4, // it makes nodes or has an effect, so each evaluation counts

    GIVES_NODES = 1 << 5,
    GIVES_BOOLEANS = 1 << 6,
    GIVES_NO_NUMBER = 1 << 7,
    GIVES_AT_MOST_ONE = 1 << 8,
    GIVES_AT_LEAST_ONE = 1 << 9,
    GIVES_ONE = GIVES_AT_MOST_ONE | GIVES_AT_LEAST_ONE,
    GIVES_ORDERED = 1 << 10, // any nodes are in document order, each once
    GIVES_INSIDE = 1 << 11,  // only nodes that are the context item or lie inside it
    GIVES_ATOMS = 1 << 12,
    IS_SCALAR = 1 << 13, // it may be computed on unboxed numbers; set last, and never derived
    HAS_EFFECT =
        1 << 14, // it reaches outside the query, so nothing may move past it; also volatile
} Trait;

static inline bool expr_has(const Expr *expr, unsigned traits) {
    return (expr->traits & traits) == traits;
}

static inline bool predicate_is_positional(const Expr *predicate) {
    return (predicate->traits & (USES_POSITION | USES_SIZE)) ||
           !expr_has(predicate, GIVES_NO_NUMBER);
}

// `$items[$i]`: the input is held, and the predicate is the same for each item and may be a number.
static inline bool is_member_lookup(const Expr *expr) {
    return expr->kind == EXPR_FILTER &&
           (expr->operands[0]->kind == EXPR_VARIABLE || expr->operands[0]->kind == EXPR_GLOBAL) &&
           !(expr->operands[1]->traits & (USES_FOCUS | IS_VOLATILE | GIVES_NO_NUMBER));
}

enum { MOST_SCALAR_SLOTS = 12 }; // the variables of a function that `is_scalar`

// How many items at the front are all that a predicate can accept; SIZE_MAX if that is not plain.
size_t predicate_reach(const Expr *predicate);

// The built-in functions that rewrites and the evaluator know by name.
typedef enum Known {
    KNOWN_NONE,
    KNOWN_AVG,
    KNOWN_BOOLEAN,
    KNOWN_COLLECTION, // and db:get
    KNOWN_CONTAINS,
    KNOWN_COUNT,
    KNOWN_DATA,
    KNOWN_DISTINCT_VALUES,
    KNOWN_DOC,
    KNOWN_EMPTY,
    KNOWN_ENDS_WITH,
    KNOWN_EXACTLY_ONE,
    KNOWN_EXISTS,
    KNOWN_FALSE,
    KNOWN_FILTER,
    KNOWN_FOR_EACH,
    KNOWN_HEAD,
    KNOWN_LAST,
    KNOWN_LOCAL_NAME,
    KNOWN_MAX,
    KNOWN_MIN,
    KNOWN_NAME,
    KNOWN_NOT,
    KNOWN_ONE_OR_MORE,
    KNOWN_PART_OF_NAME, // namespace-uri and node-name
    KNOWN_POSITION,
    KNOWN_SORT,
    KNOWN_STARTS_WITH,
    KNOWN_STRING,
    KNOWN_SUBSEQUENCE,
    KNOWN_SUM,
    KNOWN_TRUE,
    KNOWN_ZERO_OR_ONE,
    KNOWN_KINDS,
} Known;

static inline Known expr_known(const Expr *expr) {
    return expr->kind == EXPR_BUILTIN_CALL ? (Known)expr->builtin.known : KNOWN_NONE;
}

// The optimizer's kinds of expression:
//
// EXPR_INITIAL_CONTEXT  `.` at the top of a query, or with `is_root` set, `/`. It stands for
//                       all the open database's documents.
// EXPR_PATTERN          `plan` is a Pattern; the input, then each EXPR_STEP.
// EXPR_MEMO             `plan` is a Memo; the operand, whose value is kept while that holds.
// EXPR_VALUE_JOIN       `plan` is a ValueJoin; JOIN_OPERANDS. It is input[key op probe].
//
// An EXPR_AND may have one operand, and then gives its effective boolean value.

static inline bool expr_has_plan(const Expr *expr) {
    return expr->kind == EXPR_PATTERN || expr->kind == EXPR_MEMO || expr->kind == EXPR_VALUE_JOIN;
}

// Says how long a value stays the same: until one of the variables is bound anew.
typedef struct Memo {
    LIST(const Variable *) dependencies;
    bool uses_root; // or the context item is in another tree
    uint32_t slot;  // the first of MEMO_SLOTS in the frame; unused without dependencies
} Memo;

enum { MEMO_SLOTS = 2 };

// JOIN_DIRECT may be missing. It is the join written as a path, which an index can serve.
enum { JOIN_INPUT, JOIN_KEY, JOIN_PROBE, JOIN_DIRECT };

typedef struct ValueJoin {
    Memo memo; // of the input and its keys
    Comparison comparison;
    bool is_general;
    bool is_test; // it gives only whether anything matches
    // It is a `for` clause's input, and tells that each item's position before the join.
    bool tells_positions;
    bool is_guarded; // a later predicate repeats it, so on an error it gives its whole input
} ValueJoin;

// What a grouping may do with a variable's items as they come, since only that aggregate is wanted.
typedef enum Folding { FOLD_NONE, FOLD_SUM, FOLD_AVERAGE, FOLD_MIN, FOLD_MAX } Folding;

// The variables that a tuple holds across `order by` or `group by`.
typedef struct Carried {
    LIST(const Variable *) variables;
    Folding *folds; // for each
} Carried;

typedef struct VariableFacts {
    unsigned traits;
    size_t uses;
    Folding fold;
    // For the optimizer's walks:
    unsigned walk, level;
} VariableFacts;

// Whether nothing uses a `for` clause's variable, so that only the number of its items matters.
static inline bool clause_only_counts(const Expr *clause) {
    const Variable *variable = clause->binding.variable;
    return variable->facts->uses == 0 && !variable->type &&
           clause->operands[0]->kind == EXPR_PATTERN;
}

#endif
