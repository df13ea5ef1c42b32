// A hash index over entries that the caller keeps in an array and compares itself:
//
//     TableProbe probe = table_probe(&table, hash);
//     for (uint32_t index; table_next(&table, &probe, &index);)
//         if (same(entries[index], key)) return index;
//     table_add(&table, hash, count++);
#ifndef BASE_TABLE_H
#define BASE_TABLE_H

#include "base/arena.h"

typedef struct TableSlot {
    uint32_t hash, entry; // entry is the index plus one; 0 marks a free slot
} TableSlot;

// All zero is an empty table on the heap. With `arena` set it lives there, and adding raises.
typedef struct Table {
    TableSlot *slots;
    size_t capacity, count;
    Arena *arena;
    size_t depth; // the arena scope that the table belongs to
} Table;

typedef struct TableProbe {
    uint32_t hash;
    size_t slot;
} TableProbe;

static inline Table table_in_arena(Arena *arena) {
    return (Table){.arena = arena, .depth = arena->depth};
}

static inline uint64_t hash_number(uint64_t number) {
    number = (number ^ number >> 32) * 0x9E3779B97F4A7C15ULL;
    return number ^ number >> 32;
}

static inline uint64_t hash_combine(uint64_t a, uint64_t b) {
    return hash_number(a * 0xC2B2AE3D27D4EB4FULL + b);
}

static inline TableProbe table_probe(const Table *table, uint64_t hash) {
    return (TableProbe){.hash = (uint32_t)hash, .slot = (uint32_t)hash & (table->capacity - 1)};
}

static inline bool table_next(const Table *table, TableProbe *probe, uint32_t *index) {
    while (table->capacity && table->slots[probe->slot].entry) {
        TableSlot slot = table->slots[probe->slot];
        probe->slot = (probe->slot + 1) & (table->capacity - 1);
        if (slot.hash == probe->hash) {
            *index = slot.entry - 1;
            return true;
        }
    }
    return false;
}

// Makes room for `count` entries in all.
bool table_reserve(Table *table, size_t count);
bool table_add(Table *table, uint64_t hash, size_t index);
void table_free(Table *table);

#endif
