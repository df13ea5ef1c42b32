// Turns a statement's pending updates into the store's changes. These functions raise.
#ifndef EXEC_UPDATE_LOWERING_H
#define EXEC_UPDATE_LOWERING_H

#include "exec/update/update_list.h"
#include "storage/changes.h"

// Settles the list and checks all of it. If the request has `changes`, adds the updates to them.
void update_list_lower(Run *run, UpdateList *list);

// Whether it changes the node, or what is below it.
bool update_list_touches(Run *run, const UpdateList *list, const Item *node);

// ERROR_DENIED unless the user may change the database, or with `creates`, make or remove it.
void update_require_right(const Run *run, Text database, bool creates);

// node_changes.c: the primitives whose targets are stored.
void lower_node_changes(Run *run, const UpdateList *list, Changes *changes);

#endif
