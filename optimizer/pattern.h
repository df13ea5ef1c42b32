// Tree patterns. Node 0 is the context. A spine of steps leads from it to the returned node, and
// branches hang off the spine. A node's number is greater than its parent's.
#ifndef OPTIMIZER_PATTERN_H
#define OPTIMIZER_PATTERN_H

#include "base/assert.h"
#include "xquery/syntax.h"

// A set of nodes is a bit mask, with one bit to spare.
enum { MOST_PATTERN_NODES = 63 };
typedef uint64_t NodeSet;
#define NODE_BIT(node) ((NodeSet)1 << (node))
#define EACH_NODE(node, set)                                                                       \
    for (NodeSet rest_ = (set), node; rest_ && ((node) = (NodeSet)__builtin_ctzll(rest_), true);   \
         rest_ &= rest_ - 1)

// Attributes count as children here; a node's test says which kinds it takes.
typedef enum Edge { EDGE_CHILD, EDGE_DESCENDANT, EDGE_SELF, EDGE_KINDS } Edge;

typedef enum Role {
    ROLE_CONTEXT,
    ROLE_STEP,
    ROLE_VARIABLE, // a step whose nodes each give their own results, as a `for` variable's do
    ROLE_RETURNED,
    ROLE_EXISTENTIAL, // in a branch
    ROLE_REQUIRED,    // a later `for` clause needs it, so a path that lacks it is not relevant
} Role;

typedef enum ValueTest {
    VALUE_GENERAL, // a general comparison
    VALUE_STRING,  // a comparison that takes the node's value as a string
    VALUE_CONTAINS,
    VALUE_STARTS_WITH,
    VALUE_ENDS_WITH,
    VALUE_WORDS, // `contains text`; its comparand is the selection
} ValueTest;

// The others look for a part of the text.
static inline bool value_test_is_comparison(ValueTest test) {
    return test == VALUE_GENERAL || test == VALUE_STRING;
}

typedef enum ConditionKind {
    CONDITION_AND,
    CONDITION_OR,
    CONDITION_NOT,
    CONDITION_BRANCH, // something matches the node `branch`
    CONDITION_VALUE,
} ConditionKind;

typedef struct Condition {
    ConditionKind kind;
    LIST(struct Condition *) parts;
    unsigned branch;
    ValueTest test;
    Comparison comparison;
    const Expr *comparand; // does not use the focus
    unsigned value_number; // among the pattern's value tests
} Condition;

// Later predicates of a step are left to be evaluated for each node.
enum { MOST_COVERED_PREDICATES = 64 };

typedef struct PatternNode {
    unsigned parent;
    Edge edge;
    Role role;
    NodeTest test;
    const Condition *condition; // may be NULL
    NodeSet required;           // the next step of the spine, and ROLE_REQUIRED children
    NodeSet children[EDGE_KINDS];
    bool must_be_single; // two such nodes under one parent would be a type error

    // On the spine:
    const Expr *step;
    uint64_t covered; // a bit for each of the step's predicates that `condition` stands for
    bool has_residue; // the others are evaluated for each node
} PatternNode;

typedef struct Pattern {
    LIST(PatternNode) nodes;
    unsigned returned;
    LIST(const Expr *) comparands; // of its value tests
    bool is_by_path; // only names are wanted, so one node may stand for all on its path
} Pattern;

// Whether the node's condition stands for this one of its step's predicates.
static inline bool pattern_node_covers(const PatternNode *node, size_t predicate) {
    return predicate < MOST_COVERED_PREDICATES && node->covered >> predicate & 1;
}

// For assertions: the nodes fit a NodeSet, follow their parents, and are among their children.
bool pattern_is_well_formed(const Pattern *pattern);

// The nodes from `last` up to the context, without the context.
static inline NodeSet pattern_spine(const Pattern *pattern, unsigned last) {
    NodeSet spine = 0;
    for (unsigned node = last; node; node = pattern->nodes.items[node].parent)
        spine |= NODE_BIT(node);
    return spine;
}

// The node after `node` on the spine.
static inline unsigned pattern_next_step(const Pattern *pattern, unsigned node) {
    ASSERT(node != pattern->returned);
    ASSERT(node == 0 || pattern_spine(pattern, pattern->returned) & NODE_BIT(node));
    unsigned next = pattern->returned;
    while (pattern->nodes.items[next].parent != node)
        next = pattern->nodes.items[next].parent;
    return next;
}

// These write XQuery that needs no prolog. What is outside the pattern language shows as "…".
// The steps after `node` on the spine.
void pattern_write_after(Writer *writer, const Pattern *pattern, unsigned node);
void pattern_write_test(Writer *writer, const NodeTest *test);
void pattern_write_self_test(Writer *writer, const NodeTest *test);
void condition_write(Writer *writer, const Pattern *pattern, const Condition *condition);

#endif
