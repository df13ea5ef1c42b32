// The hard and symbolic links of one archive, and the members that they lead to. A link never leads
// to a file on disk.
#ifndef CLIENT_LOAD_LINKS_H
#define CLIENT_LOAD_LINKS_H

#include "base/dictionary.h"
#include "client/load/archive_input.h"

typedef struct Link {
    char *target;
    bool is_symbolic;
    bool is_wanted;    // for the owner's use
    struct Link *next; // the same
} Link;

// Links by their paths.
typedef Dictionary Links;

// Call it for each member. False if memory ran out.
bool links_note(Links *links, const Member *member);
// Follows all links in `path`, and puts the result in its place. False if that leads out of the
// archive. Links that lead in a circle give an empty path.
bool links_resolve(const Links *links, Buffer *path);
void links_free(Links *links);

#endif
