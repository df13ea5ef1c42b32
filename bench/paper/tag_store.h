// The baseline for variable binding: elements' IDs partitioned by tag. They lie in a Berkeley DB
// B+-tree, in blocks that are compressed as xylem's are. These functions raise.
#ifndef BENCH_PAPER_TAG_STORE_H
#define BENCH_PAPER_TAG_STORE_H

#include "bench/paper/joins.h"

typedef struct TagStore TagStore;

// It lasts as long as the arena.
TagStore *tag_store_build(Arena *arena, const Document *document, const char *folder);
// They stay decoded until tag_store_forget.
Ids tag_store_scan(TagStore *store, const char *tag);
void tag_store_forget(TagStore *store);

#endif
