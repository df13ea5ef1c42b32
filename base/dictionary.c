#include "base/dictionary.h"

static void *find(const Dictionary *dictionary, Text key, uint64_t hash) {
    TableProbe probe = table_probe(&dictionary->table, hash);
    for (uint32_t number; table_next(&dictionary->table, &probe, &number);)
        if (text_equal(dictionary->entries[number]->key, key))
            return dictionary->entries[number]->value;
    return NULL;
}

void *dictionary_find(const Dictionary *dictionary, Text key) {
    return dictionary->count ? find(dictionary, key, text_hash(key)) : NULL;
}

void *dictionary_add(Dictionary *dictionary, Text key, bool *is_new) {
    uint64_t hash = text_hash(key);
    void *value = find(dictionary, key, hash);
    if (is_new)
        *is_new = !value;
    if (value)
        return value;
    DictionaryEntry *entry =
        memory_zeroed(sizeof *entry + dictionary->value_size + key.size + 1, 1);
    if (!entry ||
        !memory_reserve(&dictionary->entries, &dictionary->capacity, dictionary->count + 1,
                        sizeof entry) ||
        !table_add(&dictionary->table, hash, dictionary->count)) {
        memory_free(entry);
        return NULL;
    }
    char *bytes = (char *)entry->value + dictionary->value_size;
    if (key.size)
        memcpy(bytes, key.bytes, key.size);
    entry->key = (Text){bytes, key.size};
    dictionary->entries[dictionary->count++] = entry;
    return entry->value;
}

void dictionary_free(Dictionary *dictionary) {
    for (size_t i = 0; i < dictionary->count; i++)
        memory_free(dictionary->entries[i]);
    memory_free(dictionary->entries);
    table_free(&dictionary->table);
    *dictionary = (Dictionary){.value_size = dictionary->value_size};
}
