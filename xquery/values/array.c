#include "xquery/array.h"

#include "xquery/atomic.h"
#include "xquery/numeric.h"

// The one array that ends at `used` may grow into the free slots: no other array can see them.
// Only the arena that made the room does so, since other threads may be reading a plan's arrays.
typedef struct ArrayRoom {
    const Arena *owner;
    size_t used, capacity;
    Sequence members[];
} ArrayRoom;

const Array *array_of(Arena *arena, const Sequence *members, size_t count) {
    return arena_copy(arena, &(Array){members, count, NULL}, sizeof(Array));
}

const Array *array_append(Arena *arena, const Array *array, Sequence member) {
    ArrayRoom *room = array->room;
    if (!room || room->owner != arena || room->used != array->count ||
        room->used == room->capacity || room->members != array->members) {
        size_t capacity = array->count + array->count / 2 + 4;
        room = arena_allocate(arena, sizeof *room + capacity * sizeof member);
        *room = (ArrayRoom){arena, array->count, capacity};
        if (array->count)
            memcpy(room->members, array->members, array->count * sizeof member);
    }
    room->members[room->used++] = member;
    return arena_copy(arena, &(Array){room->members, room->used, room}, sizeof(Array));
}

size_t array_index(const Array *array, const Item *position) {
    int64_t number = integer_saturated(position);
    if (number < 1 || (uint64_t)number > array->count)
        error_raise("FOAY0001", "position %lld%s is outside an array of size %zu",
                    (long long)number, position->decimal.big ? " and beyond" : "", array->count);
    return (size_t)number - 1;
}
