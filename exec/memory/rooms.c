// Keeps track of a run's rooms, and grows sequences in them.
#include "exec/memory/rooms.h"

#include "base/table.h"

typedef struct Room Room;

// A sequence does not say where it lies, so rooms are found by the addresses of their edges.
typedef struct RoomEdge {
    Item *at;
    Room *room;
    struct RoomEdge *next; // in its bucket
} RoomEdge;

struct Room {
    struct Rooms *all;
    RoomEdge front, back; // of the used part
    size_t free_before, free_after;
    TypeSet types;
    uint64_t written;      // the run's stamp when it last took a pointer, or 0
    Room *earlier, *later; // in the order of `written`
};

typedef struct Rooms {
    RoomEdge **buckets;
    size_t capacity, edges;
    Room *last_written;
} Rooms;

static RoomEdge **bucket_of(const Rooms *rooms, const Item *at) {
    return &rooms->buckets[hash_number((uintptr_t)at) & (rooms->capacity - 1)];
}

static void link_edge(Rooms *rooms, RoomEdge *edge) {
    RoomEdge **bucket = bucket_of(rooms, edge->at);
    edge->next = *bucket;
    *bucket = edge;
}

static void unlink_edge(Rooms *rooms, RoomEdge *edge) {
    RoomEdge **link = bucket_of(rooms, edge->at);
    while (*link != edge)
        link = &(*link)->next;
    *link = edge->next;
}

static void move_edge(Rooms *rooms, RoomEdge *edge, Item *to) {
    unlink_edge(rooms, edge);
    edge->at = to;
    link_edge(rooms, edge);
}

// With space for one more room.
static Rooms *rooms_of(Run *run) {
    if (!run->rooms)
        run->rooms = ARENA_NEW(run->lasting, Rooms);
    Rooms *rooms = run->rooms, old = *rooms;
    if (old.edges < old.capacity)
        return rooms;
    size_t capacity = MAX(2 * old.capacity, 32);
    rooms->buckets = ARENA_ZEROED(run->lasting, RoomEdge *, capacity);
    rooms->capacity = capacity;
    for (size_t i = 0; i < old.capacity; i++) {
        for (RoomEdge *edge = old.buckets[i], *next; edge; edge = next) {
            next = edge->next;
            link_edge(rooms, edge);
        }
    }
    return rooms;
}

static void forget_writes(Room *room) {
    if (!room->written)
        return;
    if (room->earlier)
        room->earlier->later = room->later;
    *(room->later ? &room->later->earlier : &room->all->last_written) = room->earlier;
}

static void note_write(Run *run, Room *room) {
    forget_writes(room);
    room->written = ++run->stamp;
    room->later = NULL;
    room->earlier = room->all->last_written;
    if (room->earlier)
        room->earlier->later = room;
    room->all->last_written = room;
}

static void close_room(void *resource) {
    Room *room = resource;
    unlink_edge(room->all, &room->front);
    unlink_edge(room->all, &room->back);
    room->all->edges -= 2;
    forget_writes(room);
}

// It is known until the arena's current scope goes.
static Room *open_room(Run *run, Arena *arena, Item *items, size_t count, TypeSet types) {
    Rooms *rooms = rooms_of(run);
    Room *room = arena_allocate(arena, sizeof *room);
    *room = (Room){.all = rooms,
                   .front = {.at = items, .room = room},
                   .back = {.at = items + count, .room = room},
                   .types = types};
    link_edge(rooms, &room->front);
    link_edge(rooms, &room->back);
    rooms->edges += 2;
    arena_defer(arena, close_room, room);
    return room;
}

static Room *room_at(const Rooms *rooms, const Item *at, Sequence inside) {
    for (const RoomEdge *edge = *bucket_of(rooms, at); edge; edge = edge->next)
        if (edge->at == at && (uintptr_t)edge->room->front.at <= (uintptr_t)inside.items &&
            (uintptr_t)edge->room->back.at >= (uintptr_t)(inside.items + inside.count))
            return edge->room;
    return NULL;
}

// The room that the sequence lies in and reaches an edge of, or NULL.
static Room *room_of(const Run *run, Sequence sequence) {
    if (!run->rooms || sequence.count < LEAST_IN_ROOM)
        return NULL;
    Room *room = room_at(run->rooms, sequence.items + sequence.count, sequence);
    return room ? room : room_at(run->rooms, sequence.items, sequence);
}

// Returns the end of what it wrote.
static Item *write_parts(Item *to, const Sequence *parts, size_t count) {
    for (size_t i = 0; i < count; to += parts[i++].count)
        if (parts[i].count)
            memcpy(to, parts[i].items, parts[i].count * sizeof *to);
    return to;
}

static void note_items(Run *run, Room *room, Sequence added) {
    bool has_pointer = false;
    for (size_t i = 0; i < added.count; i++)
        has_pointer |= item_has_pointer(&added.items[i]);
    room->types |= type_set_of_items(added);
    if (has_pointer)
        note_write(run, room);
}

// The parts of a join, around the longest one.
typedef struct {
    const Sequence *parts;
    size_t count, longest;
    size_t before, after; // how many items
} Joined;

static bool fits_in_place(const Room *room, const Joined *joined) {
    Sequence base = joined->parts[joined->longest];
    return (!joined->before ||
            (room->front.at == base.items && room->free_before >= joined->before)) &&
           (!joined->after ||
            (room->back.at == base.items + base.count && room->free_after >= joined->after));
}

static Sequence join_in_place(Run *run, Room *room, const Joined *joined) {
    Sequence base = joined->parts[joined->longest];
    if (joined->before) {
        move_edge(room->all, &room->front, room->front.at - joined->before);
        room->free_before -= joined->before;
        write_parts(room->front.at, joined->parts, joined->longest);
        note_items(run, room, (Sequence){room->front.at, joined->before});
    }
    if (joined->after) {
        size_t next = joined->longest + 1;
        move_edge(room->all, &room->back,
                  write_parts(room->back.at, joined->parts + next, joined->count - next));
        room->free_after -= joined->after;
        note_items(run, room, (Sequence){base.items + base.count, joined->after});
    }
    return (Sequence){base.items - joined->before, joined->before + base.count + joined->after};
}

// Most sequences are joined once. So an end gets free slots only when a room has outgrown it, and
// then in proportion, which makes the copies add up to a constant for each item.
static Sequence join_in_new_room(Run *run, const Room *old, const Joined *joined) {
    Sequence base = joined->parts[joined->longest];
    size_t total = joined->before + base.count + joined->after;
    bool was_at_front = old && old->front.at == base.items;
    bool was_at_back = old && old->back.at == base.items + base.count;
    size_t free_before = was_at_front && (joined->before || old->free_before) ? total / 2 : 0;
    size_t free_after = was_at_back && (joined->after || old->free_after) ? total / 2 : 0;
    Item *items = ARENA_ARRAY(run->arena, Item, free_before + total + free_after) + free_before;
    write_parts(items, joined->parts, joined->count);
    TypeSet types = (old ? old->types : type_set_of_items(base)) |
                    type_set_of_items((Sequence){items, joined->before}) |
                    type_set_of_items((Sequence){items + total - joined->after, joined->after});
    Room *room = open_room(run, run->arena, items, total, types);
    room->free_before = free_before;
    room->free_after = free_after;
    return (Sequence){items, total};
}

Sequence sequence_join(Run *run, const Sequence *parts, size_t count) {
    Joined joined = {.parts = parts, .count = count};
    size_t total = 0;
    for (size_t i = 0; i < count; total += parts[i++].count) {
        if (parts[i].count > parts[joined.longest].count) {
            joined.longest = i;
            joined.before = total;
        }
    }
    if (total == 0)
        return EMPTY_SEQUENCE;
    Sequence base = parts[joined.longest];
    if (total == base.count)
        return base;
    if (base.count < LEAST_IN_ROOM) {
        Item *items = ARENA_ARRAY(run->arena, Item, total);
        write_parts(items, parts, count);
        return (Sequence){items, total};
    }
    joined.after = total - joined.before - base.count;
    Room *room = room_of(run, base);
    return room && fits_in_place(room, &joined) ? join_in_place(run, room, &joined)
                                                : join_in_new_room(run, room, &joined);
}

TypeSet sequence_types(Run *run, Sequence sequence) {
    const Room *room = room_of(run, sequence);
    // A room with no free slots is never written to.
    if (!room)
        room = open_room(run, run->arena, (Item *)sequence.items, sequence.count,
                         type_set_of_items(sequence));
    return room->types;
}

Item *sequence_copy(Run *run, Arena *arena, Sequence sequence) {
    const Room *old = room_of(run, sequence);
    if (!old)
        return arena_copy(arena, sequence.items, sequence.count * sizeof(Item));
    size_t free_before = MIN(old->free_before, sequence.count / 2);
    size_t free_after = MIN(old->free_after, sequence.count / 2);
    Item *items = ARENA_ARRAY(arena, Item, free_before + sequence.count + free_after) + free_before;
    write_parts(items, &sequence, 1);
    Room *room = open_room(run, arena, items, sequence.count, old->types);
    room->free_before = free_before;
    room->free_after = free_after;
    return items;
}

size_t rooms_written_since(const Run *run, uint64_t since, ByteRange *ranges, size_t most) {
    size_t count = 0;
    for (const Room *room = run->rooms ? run->rooms->last_written : NULL;
         room && room->written > since; room = room->earlier)
        if (count++ < most)
            ranges[count - 1] = (ByteRange){(uintptr_t)room->front.at, (uintptr_t)room->back.at};
    return count;
}
