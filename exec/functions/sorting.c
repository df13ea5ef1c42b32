// The order of fn:sort and array:sort. Keys that are all one number, or all one string, are sorted
// without the general comparison.
#include "base/sort.h"
#include "exec/functions/library.h"
#include "xquery/collation.h"

#include <math.h>

typedef struct {
    Run *run;
    const Comparer *comparer;
    const Sequence *keys;
    const Text *texts;
} Sorting;

Sequence sort_key(Run *run, const Item *key, Sequence value) {
    return key ? function_call(run, key, &value, 1) : atomize(run, value);
}

// Whether a double orders the number exactly as it is ordered among numbers of any type.
static bool is_plain_number(const Item *item) {
    return item->type == TYPE_DOUBLE ||
           (type_is_decimal(item->type) && !item->decimal.big && item->decimal.scale < 100 &&
            item->decimal.coefficient > -1000000000000000 &&
            item->decimal.coefficient < 1000000000000000);
}

static int by_text(const void *a, const void *b, void *context) {
    const Sorting *sorting = context;
    run_tick(sorting->run);
    return text_compare(sorting->texts[((const SortKey *)a)->value],
                        sorting->texts[((const SortKey *)b)->value]);
}

static int by_keys(const void *a, const void *b, void *context) {
    const Sorting *sorting = context;
    Sequence left = sorting->keys[((const SortKey *)a)->value];
    Sequence right = sorting->keys[((const SortKey *)b)->value];
    run_tick(sorting->run);
    for (size_t i = 0; i < MIN(left.count, right.count); i++) {
        if (atomic_equivalent(sorting->comparer, &left.items[i], &right.items[i]))
            continue;
        int order = atomic_order(sorting->comparer, &left.items[i], &right.items[i]);
        if (order)
            return order;
    }
    return (left.count > right.count) - (left.count < right.count);
}

static void sort_numbers(const Sorting *sorting, SortKey *entries, size_t count) {
    for (size_t i = 0; i < count; i++) {
        double number = numeric_to_double(sorting->keys[i].items);
        entries[i].key = isnan(number) ? 0 : sort_key_of_double(number);
    }
    sort_keys(entries, ARENA_ARRAY(sorting->run->arena, SortKey, count), count);
}

// By the first eight bytes, and then each run that shares those by the whole text.
static void sort_strings(Sorting *sorting, SortKey *entries, size_t count) {
    Arena *arena = sorting->run->arena;
    Text *texts = ARENA_ARRAY(arena, Text, count);
    for (size_t i = 0; i < count; i++) {
        run_tick(sorting->run);
        texts[i] = collation_key(arena, sorting->comparer->collation, sorting->keys[i].items->text);
        for (size_t at = 0; at < sizeof entries->key; at++)
            entries[i].key =
                entries[i].key << 8 | (at < texts[i].size ? (uint8_t)texts[i].bytes[at] : 0);
    }
    sorting->texts = texts;
    sort_keys(entries, ARENA_ARRAY(arena, SortKey, count), count);
    for (size_t start = 0, end = 0; start < count; start = end) {
        while (end < count && entries[end].key == entries[start].key)
            end++;
        sort_stable(arena, entries + start, end - start, sizeof *entries, by_text, sorting);
    }
}

const size_t *sorted_order(Run *run, const Comparer *comparer, const Sequence *keys, size_t count) {
    size_t *order = ARENA_ARRAY(run->arena, size_t, count);
    ArenaScope scope = arena_open(run->arena);
    Sorting sorting = {.run = run, .comparer = comparer, .keys = keys};
    SortKey *entries = ARENA_ARRAY(run->arena, SortKey, count);
    bool all_numbers = true, all_strings = true;
    for (size_t i = 0; i < count; i++) {
        entries[i] = (SortKey){0, i};
        all_numbers = all_numbers && keys[i].count == 1 && is_plain_number(keys[i].items);
        all_strings = all_strings && keys[i].count == 1 && type_is_textual(keys[i].items->type);
    }
    if (all_numbers)
        sort_numbers(&sorting, entries, count);
    else if (all_strings)
        sort_strings(&sorting, entries, count);
    else
        sort_stable(run->arena, entries, count, sizeof *entries, by_keys, &sorting);
    for (size_t i = 0; i < count; i++)
        order[i] = entries[i].value;
    arena_close(run->arena, &scope);
    return order;
}
