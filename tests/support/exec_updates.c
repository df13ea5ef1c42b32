#include "tests/support/exec_updates.h"

#include "tests/support/suite.h"

#define PICK(seed, ...)                                                                            \
    ((const char *[]){__VA_ARGS__})[random_below(seed, COUNT_OF(((const char *[]){__VA_ARGS__})))]

static const char *new_nodes(uint64_t *seed) {
    return PICK(seed, "<a k='1'>2</a>", "<b><c>1</c><c/></b>", "'x'", "(1, <c/>, <!--n-->)", "()",
                "<a xmlns='urn:d'><b xmlns=''/><b/></a>", "<q:b xmlns:q='urn:q' q:k='3'><a/></q:b>",
                "../*[last()][count(.//node()) < 20]");
}

static const char *random_clause(Arena *arena, uint64_t *seed) {
    const char *targets = PICK(seed, "*//*", "*//node()", "*//text()", ".//@*");
    const char *action;
    if (strcmp(targets, ".//@*") == 0)
        action = PICK(seed, "delete node .", "replace value of node . with position() mod 4",
                      "rename node . as 'k'", "rename node . as QName('urn:r', 'r:k')",
                      "replace node . with attribute m {2}");
    else if (strcmp(targets, "*//*") == 0 && random_below(seed, 3))
        action = PICK(seed, "rename node . as 'a'", "rename node . as QName('urn:d', 'b')",
                      "rename node . as QName('urn:r', 'r:c')", "replace value of node . with 1",
                      "insert node attribute k {2} into .[not(@k)]",
                      arena_printf(arena, "insert nodes %s as %s into .", new_nodes(seed),
                                   PICK(seed, "first", "last"))
                          .bytes);
    else
        action = PICK(seed, "delete node .", "replace value of node . with position() mod 3",
                      arena_printf(arena, "replace node . with %s", new_nodes(seed)).bytes,
                      arena_printf(arena, "insert nodes %s %s .", new_nodes(seed),
                                   PICK(seed, "before", "after"))
                          .bytes);
    unsigned every = (unsigned[]){3, 20, 150, 1000}[random_below(seed, 4)];
    return arena_printf(arena, "(%s)[position() mod %u = %u] ! (%s)", targets, every,
                        (unsigned)random_below(seed, MIN(every, 12)), action)
        .bytes;
}

const char *random_update(Arena *arena, uint64_t *seed) {
    const char *update = random_clause(arena, seed);
    while (random_below(seed, 3) == 0)
        update = arena_printf(arena, "%s, %s", update, random_clause(arena, seed)).bytes;
    return update;
}
