// The rewrites, by name.
#ifndef OPTIMIZER_REWRITE_H
#define OPTIMIZER_REWRITE_H

// Each can be switched off, and the answers stay the same.
typedef enum Rewrite {
    REWRITE_PATTERNS = 1 << 0,    // steps join into tree patterns
    REWRITE_BRANCHES = 1 << 1,    // predicates become a pattern's branches and value tests
    REWRITE_TRIVIAL = 1 << 2,     // tests that the summary guarantees are dropped
    REWRITE_USELESS = 1 << 3,     // steps and variables that the summary implies are not read
    REWRITE_ORDER = 1 << 4,       // no sorting where the order is known
    REWRITE_INLINE = 1 << 5,      // a variable that is used once gives way to its value
    REWRITE_WHERE = 1 << 6,       // `where` conditions become predicates
    REWRITE_JOINS = 1 << 7,       // comparisons in loops use a hash table or a sorted one
    REWRITE_HOIST = 1 << 8,       // what a loop does not change is computed once
    REWRITE_TOP = 1 << 9,         // a sort keeps only the items that are asked for
    REWRITE_COUNTS = 1 << 10,     // counts come from the summary and from row numbers
    REWRITE_INDEXES = 1 << 11,    // value tests use indexes
    REWRITE_STREAMING = 1 << 12,  // constructors write straight to the output
    REWRITE_VIEWS = 1 << 13,      // a view's stored matches serve a pattern
    REWRITE_SCALARS = 1 << 14,    // arithmetic, and functions made of it, run on unboxed numbers
    REWRITE_AGGREGATES = 1 << 15, // groups keep only their aggregates; names come from the summary
    REWRITES = 16,
} Rewrite;

const char *rewrite_name(Rewrite rewrite);

#endif
