// Options, for the output methods and the functions that follow BaseX. All of these raise.
#ifndef EXEC_NODES_PAIRS_H
#define EXEC_NODES_PAIRS_H

#include "exec/nodes/node.h"

// Options are BaseX's way: a map of any atomic values, or an element with a child `<name value=…/>`
// for each. Their names and values are taken as strings.
typedef struct Pair {
    Text name, value;
} Pair;
typedef LIST(Pair) Pairs;

// `known` has their names, with spaces between them; any other is an error. If NULL, any will do.
void options_add(Arena *arena, Pairs *options, Pair option, const char *known);
// `options` may be NULL.
Pairs options_of_item(Run *run, const Item *options, const char *known);
// From "name=value,…".
Pairs options_of_text(Arena *arena, Text text, const char *known);
// With no bytes if it is not given.
Text option_text(const Pairs *options, const char *name);
bool option_flag(const Pairs *options, const char *name, bool usual);
// 0 if it is not given.
int64_t option_count(const Pairs *options, const char *name);
// The place of its value among `choices`, which spaces separate. The first is the usual one.
size_t option_choice_of(const Pairs *options, const char *name, const char *choices);

// A node's or an atomic value's string.
Text item_as_string(Run *run, const Item *item);
// With no bytes if it has none.
Text attribute_of(Run *run, const Item *element, const char *local);
Sequence child_elements_of(Run *run, const Item *node);

#endif
