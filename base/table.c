#include "base/table.h"

enum { FEWEST_SLOTS = 16 };

// The capacity is a power of two, and at most half of the slots are taken, so each probe ends.
static void place(TableSlot *slots, size_t capacity, TableSlot slot) {
    size_t at = slot.hash & (capacity - 1);
    while (slots[at].entry)
        at = (at + 1) & (capacity - 1);
    slots[at] = slot;
}

bool table_reserve(Table *table, size_t count) {
    size_t capacity = MAX(table->capacity, FEWEST_SLOTS);
    while (capacity < 2 * count)
        capacity *= 2;
    if (capacity == table->capacity)
        return true;
    TableSlot *slots = table->arena ? ARENA_ZEROED(table->arena, TableSlot, capacity)
                                    : memory_zeroed(capacity, sizeof *slots);
    if (!slots)
        return false;
    for (size_t at = 0; at < table->capacity; at++)
        if (table->slots[at].entry)
            place(slots, capacity, table->slots[at]);
    if (table->arena)
        arena_keep(table->arena, table->depth);
    else
        memory_free(table->slots);
    table->slots = slots;
    table->capacity = capacity;
    return true;
}

bool table_add(Table *table, uint64_t hash, size_t index) {
    if (index >= UINT32_MAX ||
        (table->count * 2 >= table->capacity && !table_reserve(table, table->count + 1))) {
        if (table->arena)
            error_raise_no_memory();
        return false;
    }
    place(table->slots, table->capacity,
          (TableSlot){.hash = (uint32_t)hash, .entry = (uint32_t)index + 1});
    table->count++;
    ASSERT(2 * table->count <= table->capacity);
    return true;
}

void table_free(Table *table) {
    if (!table->arena)
        memory_free(table->slots);
    *table = (Table){0};
}
