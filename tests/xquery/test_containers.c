#include "tests/support/values.h"
#include "xquery/array.h"
#include "xquery/map.h"

enum { KEYS = 60, VERSIONS = 8 };

// A map, and the plain list that it must agree with.
typedef struct Version {
    const Map *map;
    size_t count;
    int keys[KEYS], values[KEYS];
} Version;

// The large integers have the same nearest double, and so the same hash.
static Item key_of(Arena *arena, int key) {
    return key % 3 == 0   ? item_integer((1LL << 62) + key)
           : key % 3 == 1 ? item_double(key)
                          : item_string(arena_printf(arena, "%d", key));
}

static size_t index_of(const Version *version, int key) {
    size_t index = 0;
    while (index < version->count && version->keys[index] != key)
        index++;
    return index;
}

static void list_put(Version *version, int key, int value) {
    size_t index = index_of(version, key);
    version->count += index == version->count;
    version->keys[index] = key;
    version->values[index] = value;
}

static void list_remove(Version *version, int key) {
    size_t index = index_of(version, key);
    version->count -= index < version->count;
    for (; index < version->count; index++) {
        version->keys[index] = version->keys[index + 1];
        version->values[index] = version->values[index + 1];
    }
}

static bool agrees(Arena *arena, const Version *version) {
    const MapEntry *const *entries = map_entries(arena, version->map);
    bool same = map_size(version->map) == version->count;
    for (int key = 0; key < KEYS && same; key++) {
        Item item = key_of(arena, key);
        const MapEntry *entry = map_find(version->map, &item);
        size_t index = index_of(version, key);
        same = index == version->count
                   ? !entry
                   : entry && entry == entries[index] &&
                         entry->value.items->decimal.coefficient == version->values[index];
    }
    return same;
}

static void build(Arena *arena, Version *version, uint64_t *seed) {
    MapBuilder *builder = map_builder(arena);
    version->count = 0;
    for (int left = (int)random_below(seed, KEYS); left--;) {
        ArenaScope scope = arena_open(arena);
        int key = (int)random_below(seed, KEYS);
        Item item = key_of(arena, key);
        bool is_new;
        MapEntry *entry = map_builder_entry(builder, &item, &is_new);
        entry->value = sequence_of(arena, item_integer(left));
        ck_assert(is_new == (index_of(version, key) == version->count));
        list_put(version, key, left);
        arena_close(arena, &scope);
    }
    version->map = map_builder_finish(builder);
}

START_TEST(maps_agree_with_a_list) {
    Arena arena = {0};
    uint64_t seed = 5;
    Version versions[VERSIONS] = {0};
    for (int turn = 0; turn < 12000; turn++) {
        Version *version = &versions[random_below(&seed, VERSIONS)];
        int key = (int)random_below(&seed, KEYS);
        Item item = key_of(&arena, key);
        uint32_t choice = random_below(&seed, 200);
        if (choice == 0) {
            build(&arena, version, &seed);
        } else if (choice < 10) {
            *version = versions[random_below(&seed, VERSIONS)];
        } else if (choice < (turn / 2000 % 2 ? 180 : 50)) {
            version->map = map_remove(&arena, version->map, &item);
            list_remove(version, key);
        } else {
            version->map =
                map_put(&arena, version->map, &item, sequence_of(&arena, item_integer(turn)));
            list_put(version, key, turn);
        }
        ArenaScope scope = arena_open(&arena);
        ck_assert_msg(agrees(&arena, &versions[turn % VERSIONS]), "turn %d", turn);
        arena_close(&arena, &scope);
    }
    arena_free(&arena);
}
END_TEST

START_TEST(appends_are_cheap_and_leave_old_arrays_alone) {
    Budget budget = {.limit = 16 << 20, .setting = "room"};
    Arena arena = {.budget = &budget};
    Item items[2] = {0};
    const Array *array = array_of(&arena, NULL, 0), *fork = array;
    for (size_t i = 0; i < 100000; i++) {
        const Array *longer = array_append(&arena, array, (Sequence){items, 1});
        if (i == 1000)
            fork = array_append(&arena, array, (Sequence){items, 2});
        array = longer;
    }
    ck_assert(array->count == 100000 && array_member(array, 1000).count == 1);
    ck_assert(fork->count == 1001 && array_member(fork, 1000).count == 2);
    arena_free(&arena);
}
END_TEST

static Text index_in_pair(Arena *arena, const char *const *arguments) {
    Item position = typed_value(arena, arguments[0]);
    return arena_printf(arena, "%zu", array_index(array_of(arena, (Sequence[2]){0}, 2), &position));
}

START_TEST(positions_are_checked) {
    static const ValueCase cases[] = {{"1", {"byte 2"}},
                                      {"FOAY0001", {"integer 0"}},
                                      {"FOAY0001", {"integer 3"}},
                                      {"FOAY0001", {"integer 18446744073709551617"}}};
    CHECK_CASES(index_in_pair, cases);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, maps_agree_with_a_list);
    tcase_add_test(tests, appends_are_cheap_and_leave_old_arrays_alone);
    tcase_add_test(tests, positions_are_checked);
}
