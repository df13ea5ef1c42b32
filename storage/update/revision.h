// Works out what sites mean for each path's rows and counts, and writes that down as a revision.
#ifndef STORAGE_UPDATE_REVISION_H
#define STORAGE_UPDATE_REVISION_H

#include "storage/update/sites.h"

// The record for segment_revise, which lies in `arena`. Raises.
Text revision_encode(Arena *arena, Reader *reader, const Sites *sites);

#endif
