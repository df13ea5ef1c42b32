// The members of a group call each address on their list until it answers. So a server that has
// lost its own list can learn, by listening there, that a group still counts on it.
#ifndef STORAGE_BERKELEY_CALLERS_H
#define STORAGE_BERKELEY_CALLERS_H

#include "storage/group.h"

// Listens at `own` until a member calls or the time is over. Without one, the caller's port is 0.
// A server that only asks to join is no member, and is left to ask again.
bool callers_await(const Site *own, unsigned milliseconds, Site *caller, Error *error);

#endif
