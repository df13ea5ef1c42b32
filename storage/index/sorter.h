// Takes keys with their rows in the order of the rows, and gives them back in the order of the
// keys. What exceeds its memory goes to a file in sorted runs. These functions raise.
#ifndef STORAGE_INDEX_SORTER_H
#define STORAGE_INDEX_SORTER_H

#include "base/spill.h"

typedef struct KeySorter KeySorter;

// A key's rows ascend, each once. They may come in several calls in a row.
typedef struct SortedKeys {
    void (*put)(struct SortedKeys *output, Text key, const uint32_t *rows, size_t count);
} SortedKeys;

// It lasts as long as the arena, which must have no scopes.
KeySorter *key_sorter_new(Arena *arena, size_t memory, SpillPlace place);
// A key's text is at most 255 bytes long.
void key_sorter_add(KeySorter *sorter, Text text, uint32_t row);
void key_sorter_finish(KeySorter *sorter, SortedKeys *output);

#endif
