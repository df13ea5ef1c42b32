// Numbers distinct texts from 0, and keeps a zeroed value of a fixed size with each. On the heap.
#ifndef BASE_DICTIONARY_H
#define BASE_DICTIONARY_H

#include "base/table.h"

// All zero but for `value_size` is empty.
typedef struct Dictionary {
    size_t value_size;
    struct DictionaryEntry **entries;
    size_t count, capacity;
    Table table;
} Dictionary;

// Entries never move. A key has a terminator after it.
typedef struct DictionaryEntry {
    Text key;
    uint64_t value[];
} DictionaryEntry;

#define DICTIONARY_OF(Type) ((Dictionary){.value_size = sizeof(Type)})

// The key's value, or NULL.
void *dictionary_find(const Dictionary *dictionary, Text key);
// Adds the key if it is new. NULL if memory ran out. `is_new` may be NULL.
void *dictionary_add(Dictionary *dictionary, Text key, bool *is_new);
// Leaves it empty.
void dictionary_free(Dictionary *dictionary);

static inline void *dictionary_at(const Dictionary *dictionary, size_t number) {
    ASSERT(number < dictionary->count);
    return dictionary->entries[number]->value;
}

static inline Text dictionary_key(const void *value) {
    return ((const DictionaryEntry *)value - 1)->key;
}

#endif
