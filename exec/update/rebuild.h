// Applies updates outside the store, by building the tree anew.
#ifndef EXEC_UPDATE_REBUILD_H
#define EXEC_UPDATE_REBUILD_H

#include "exec/update/update_list.h"

// A new tree: the node and all below it, as the settled `list` leaves them. What would replace or
// delete the node itself does not count. Raises.
Item update_rebuild(Run *run, const UpdateList *list, const Item *node);

// Whether a document with these children is well-formed as a file. Updates need not leave it so.
bool children_make_a_file(Run *run, Sequence children);

#endif
