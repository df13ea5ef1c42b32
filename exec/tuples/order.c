// A radix sort by ranks: eight bytes that order keys as far as they can. Ties go on with the next
// bytes of their strings, or with the next key, and only what is left is compared in pairs.
#include "exec/tuples/order.h"

#include "exec/parallel/split.h"
#include "xquery/calendar.h"
#include "xquery/numeric.h"

enum {
    // For fewer, ranking them again costs more than comparing.
    FEWEST_FOR_RANKS = 8,
    LONGEST_RANKED = 256, // bytes of a string; it bounds the recursion
    RANK_SIZE = sizeof(uint64_t),
    // Ties are shared out in stretches of so many entries.
    STRETCH = 1 << 14,
};

// The empty sequence is at one end, with NaN next to it: 2, 1, and 0 for any other.
static int oddness(const Item *key) {
    return !key->type ? 2 : type_is_floating(key->type) && numeric_is_nan(key);
}

static int compare_one(const Ordering *ordering, size_t place, const Item *a, const Item *b) {
    const OrderKey *key = &ordering->keys[place];
    if (a->type == TYPE_STRING && b->type == TYPE_STRING && !key->collation)
        return text_compare(a->text, b->text);
    if (oddness(a) || oddness(b))
        return key->empty_greatest ? oddness(a) - oddness(b) : oddness(b) - oddness(a);
    return atomic_order(&(Comparer){.collation = key->collation, .timezone = ordering->timezone}, a,
                        b);
}

static int compare_from(const Ordering *ordering, size_t place, const Item *a, const Item *b) {
    for (; place < ordering->count; place++) {
        int order = compare_one(ordering, place, &a[place], &b[place]);
        if (order)
            return ordering->keys[place].descending == (order < 0) ? 1 : -1;
    }
    return 0;
}

int keys_compare(const Ordering *ordering, const Item *a, const Item *b) {
    return compare_from(ordering, 0, a, b);
}

static bool is_ranked_text(const Ordering *ordering, size_t place, const Item *key) {
    return type_is_textual(key->type) && !ordering->keys[place].collation;
}

// Parts of dates, such as xs:gYear, have no order. They tie, so that comparing them raises.
static bool is_ordered_moment(ItemType type) {
    ItemType primitive = type_is_moment(type) ? type_primitive(type) : TYPE_NONE;
    return primitive == TYPE_DATE_TIME || primitive == TYPE_DATE || primitive == TYPE_TIME;
}

static uint64_t rank_of(const Ordering *ordering, size_t place, const Item *key, size_t offset) {
    enum { ODD_RANKS = 2 };
    const OrderKey *order = &ordering->keys[place];
    uint64_t rank = ODD_RANKS;
    if (is_ranked_text(ordering, place, key))
        rank = key_head(text_from(key->text, MIN(offset, key->text.size)));
    else if (type_is_numeric(key->type) && !oddness(key))
        rank = sort_key_of_double(numeric_to_double(key));
    else if (is_ordered_moment(key->type))
        rank = sort_key_of_double((double)moment_to_unix(&key->moment, ordering->timezone));
    rank = MAX(rank, ODD_RANKS);
    if (oddness(key))
        rank = order->empty_greatest ? UINT64_MAX - ODD_RANKS + oddness(key)
                                     : (uint64_t)(ODD_RANKS - oddness(key));
    return order->descending ? ~rank : rank;
}

uint64_t keys_rank(const Ordering *ordering, const Item *keys) {
    return rank_of(ordering, 0, keys, 0);
}

// The tuples agree in the keys before `place`, and in that one's bytes before `offset`.
typedef struct {
    const Ordering *ordering;
    Arena *arena;
    size_t place, offset;
} Depth;

static int compare_entries(const void *a, const void *b, void *context) {
    const Depth *depth = context;
    return compare_from(depth->ordering, depth->place, entry_tuple(a)->keys, entry_tuple(b)->keys);
}

static void sort_by_ranks(Arena *arena, SortKey *entries, size_t count) {
    ArenaScope scope = arena_open(arena);
    sort_keys(entries, ARENA_ARRAY(arena, SortKey, count), count);
    arena_close(arena, &scope);
}

static void settle_ties(Depth depth, SortKey *entries, size_t count);

// For entries with one rank.
static void settle_tie(Depth depth, SortKey *entries, size_t count) {
    const Item *first = &entry_tuple(entries)->keys[depth.place];
    size_t equal = 1;
    stack_check();
    while (count >= FEWEST_FOR_RANKS && equal < count &&
           !compare_one(depth.ordering, depth.place, first,
                        &entry_tuple(&entries[equal])->keys[depth.place]))
        equal++;
    if (equal == count) {
        depth.offset = 0;
        if (++depth.place == depth.ordering->count)
            return;
    } else if (count >= FEWEST_FOR_RANKS && is_ranked_text(depth.ordering, depth.place, first) &&
               depth.offset < LONGEST_RANKED) {
        depth.offset += RANK_SIZE;
    } else {
        sort_stable(depth.arena, entries, count, sizeof *entries, compare_entries, &depth);
        return;
    }
    for (size_t i = 0; i < count; i++)
        entries[i].key = rank_of(depth.ordering, depth.place,
                                 &entry_tuple(&entries[i])->keys[depth.place], depth.offset);
    sort_by_ranks(depth.arena, entries, count);
    settle_ties(depth, entries, count);
}

static size_t end_of_tie(const SortKey *entries, size_t count, size_t first) {
    size_t after = first + 1;
    while (after < count && entries[after].key == entries[first].key)
        after++;
    return after;
}

static void settle_ties(Depth depth, SortKey *entries, size_t count) {
    for (size_t first = 0, after; first < count; first = after) {
        after = end_of_tie(entries, count, first);
        if (after - first > 1)
            settle_tie(depth, entries + first, after - first);
    }
}

// Stretches that no tie crosses.
typedef struct {
    Sink sink;
    const Ordering *ordering;
    SortKey *entries;
    LIST(size_t) starts; // and the end
    size_t settled;      // entries
} Stretches;

// A worker must have no effect, so it sorts a copy and sends that.
static bool settle_stretch(const void *context, Env *env, size_t number, Sink *output) {
    const Stretches *stretches = context;
    Arena *arena = env->run->arena;
    size_t start = stretches->starts.items[number],
           count = stretches->starts.items[number + 1] - start;
    ArenaScope scope = arena_open(arena);
    SortKey *copy = arena_copy(arena, stretches->entries + start, count * sizeof *copy);
    run_spend(env->run, count);
    run_tick(env->run);
    settle_ties((Depth){.ordering = stretches->ordering, .arena = arena}, copy, count);
    Item sorted = item_text(TYPE_HEX_BINARY, (Text){(char *)copy, count * sizeof *copy});
    output->put(output, &sorted);
    arena_close(arena, &scope);
    return true;
}

static bool take_stretch(Sink *sink, const Item *sorted) {
    Stretches *stretches = (Stretches *)sink;
    memcpy(stretches->entries + stretches->settled, sorted->text.bytes, sorted->text.size);
    stretches->settled += sorted->text.size / sizeof(SortKey);
    return true;
}

void entries_sort(Env *env, const Ordering *ordering, SortKey *entries, size_t count) {
    Arena *arena = env->run->arena;
    sort_by_ranks(arena, entries, count);
    if (count < 4 * (size_t)STRETCH || !split_is_possible(env->run, NULL)) {
        settle_ties((Depth){.ordering = ordering, .arena = arena}, entries, count);
        return;
    }
    ArenaScope scope = arena_open(arena);
    Stretches stretches = {.sink = {take_stretch}, .ordering = ordering, .entries = entries};
    for (size_t start = 0; start < count;
         start = end_of_tie(entries, count, MIN(start + STRETCH, count) - 1))
        LIST_PUSH(arena, &stretches.starts, start);
    LIST_PUSH(arena, &stretches.starts, count);
    split_numbered(env, stretches.starts.count - 1, settle_stretch, &stretches, &stretches.sink);
    arena_close(arena, &scope);
}
