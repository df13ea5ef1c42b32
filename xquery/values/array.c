#include "xquery/array.h"

#include "xquery/atomic.h"
#include "xquery/numeric.h"

// The one array that ends at `used` may grow into the free slots: no other array can see them.
// Only the run that made the room does so, since other threads may be reading a plan's arrays.
typedef struct ArrayRoom {
    const Budget *owner;
    size_t used, capacity;
    Sequence members[];
} ArrayRoom;

// Up to this many members, a copy costs less than a patch.
enum { LARGEST_COPIED = 32 };
enum { PATCH_BITS = 4, PATCH_SLOTS = 1 << PATCH_BITS };

// A radix tree over indexes, where NULL says that nothing was put. A put copies one path of it.
typedef struct ArrayPatch {
    unsigned shift;                 // of the index's bits that choose the slot
    const void *slots[PATCH_SLOTS]; // patches, or Sequences if `shift` is 0
} ArrayPatch;

static const Array *allocated(Arena *arena, const Array *array) {
    return arena_copy(arena, array, sizeof *array);
}

const Array *array_of(Arena *arena, const Sequence *members, size_t count) {
    Array array = {.count = count, .members = members};
    for (size_t i = 0; i < count; i++)
        array.types |= type_set_of_value(members[i]);
    return allocated(arena, &array);
}

static bool patch_reaches(const ArrayPatch *patch, size_t index) {
    return index >> patch->shift < PATCH_SLOTS;
}

static const Sequence *find_patched(const ArrayPatch *patch, size_t index) {
    if (!patch || !patch_reaches(patch, index))
        return NULL;
    while (patch && patch->shift)
        patch = patch->slots[(index >> patch->shift) % PATCH_SLOTS];
    return patch ? patch->slots[index % PATCH_SLOTS] : NULL;
}

Sequence array_patched_member(const Array *array, size_t index) {
    const Sequence *patched = find_patched(array->patches, array->origin + index);
    return patched ? *patched : array->members[index];
}

static const ArrayPatch *with_member(Arena *arena, const ArrayPatch *patch, unsigned shift,
                                     size_t index, const Sequence *member) {
    ArrayPatch *copy =
        arena_copy(arena, patch ? patch : &(ArrayPatch){.shift = shift}, sizeof *copy);
    const void **slot = &copy->slots[(index >> shift) % PATCH_SLOTS];
    if (shift)
        *slot = with_member(arena, *slot, shift - PATCH_BITS, index, member);
    else
        *slot = member;
    return copy;
}

static void patch_member(Arena *arena, Array *array, size_t index, Sequence member) {
    static const ArrayPatch empty = {0};
    const ArrayPatch *root = array->patches ? array->patches : &empty;
    index += array->origin;
    while (!patch_reaches(root, index))
        root = arena_copy(arena, &(ArrayPatch){.shift = root->shift + PATCH_BITS, .slots = {root}},
                          sizeof *root);
    array->patches =
        with_member(arena, root, root->shift, index, arena_copy(arena, &member, sizeof member));
}

static Array in_new_room(Arena *arena, const Array *array, size_t spare) {
    size_t capacity = array->count + spare;
    ArrayRoom *room = arena_allocate(arena, sizeof *room + capacity * sizeof(Sequence));
    *room = (ArrayRoom){.owner = arena->budget, .used = array->count, .capacity = capacity};
    for (size_t i = 0; i < array->count; i++)
        room->members[i] = array_member(array, i);
    return (Array){
        .count = array->count, .types = array->types, .members = room->members, .room = room};
}

static bool ends_its_room(const Arena *arena, const Array *array) {
    const ArrayRoom *room = array->room;
    return room && room->owner == arena->budget &&
           array->members + array->count == room->members + room->used;
}

const Array *array_copy(Arena *arena, const Array *array, Sequence **members) {
    size_t spare = ends_its_room(arena, array) ? array->room->capacity - array->room->used : 0;
    Array copy = in_new_room(arena, array, MIN(spare, array->count / 2));
    *members = copy.room->members;
    return allocated(arena, &copy);
}

const Array *array_append(Arena *arena, const Array *array, Sequence member) {
    bool grows_in_place = ends_its_room(arena, array) && array->room->used < array->room->capacity;
    Array longer = grows_in_place ? *array : in_new_room(arena, array, array->count / 2 + 4);
    ASSERT(ends_its_room(arena, &longer) && longer.room->used < longer.room->capacity);
    longer.room->members[longer.room->used++] = member;
    longer.count++;
    longer.types |= type_set_of_value(member);
    return allocated(arena, &longer);
}

const Array *array_put(Arena *arena, const Array *array, size_t index, Sequence member) {
    ASSERT(index < array->count);
    Array changed = *array;
    if (array->count <= LARGEST_COPIED) {
        changed = in_new_room(arena, array, 0);
        changed.room->members[index] = member;
    } else {
        patch_member(arena, &changed, index, member);
    }
    changed.types |= type_set_of_value(member);
    return allocated(arena, &changed);
}

// A slice that stops short never ends its room, so it cannot grow over patches that lie beyond it.
const Array *array_slice(Arena *arena, const Array *array, size_t start, size_t count) {
    if (count == 0)
        return array_of(arena, NULL, 0);
    ASSERT(start <= array->count && count <= array->count - start);
    Array slice = *array;
    slice.members += start;
    slice.origin += start;
    slice.count = count;
    return allocated(arena, &slice);
}

size_t array_index(const Array *array, const Item *position) {
    int64_t number = integer_saturated(position);
    if (number < 1 || (uint64_t)number > array->count)
        error_raise("FOAY0001", "position %lld%s is outside an array of size %zu",
                    (long long)number, position->decimal.big ? " and beyond" : "", array->count);
    return (size_t)number - 1;
}
