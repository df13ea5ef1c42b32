// When memory runs short, the groups so far go to a sorter, by their hashes, and the table starts
// empty. In the end the parts of each group come out side by side, are joined, and go to a second
// sorter, by when they began.
#include "exec/tuples/groups.h"

#include "exec/parallel/split.h"
#include "exec/tuples/spilling.h"
#include "xquery/numeric.h"

enum {
    // With more groups, finding one misses the processor's cache. So tuples wait until a batch is
    // full, and their groups are fetched side by side.
    MOST_CACHED_GROUPS = 4096,
    BATCH = 32,
};

typedef struct {
    size_t count;
    int64_t terms; // of an average
    union {
        Item one; // until there are more
        struct {
            Item *items;
            size_t capacity;
        } many;
    };
} Values;

// A group is its keys and then its values, and all lie in one array, so that finding one seldom
// misses the processor's cache.
typedef Item Group;

typedef struct {
    uint64_t hash;
    int64_t number; // of the tuple that began the group
} Origin;

struct Groups {
    Env *env;
    Arena *scratch;
    GroupShape shape;
    size_t depth; // of the run's arena
    int64_t tuples;
    Arena memory;
    Table table;
    char *array;
    size_t stride, capacity;
    LIST(Origin) origins;
    Arena waiting;
    ArenaScope batch_scope;
    struct {
        uint64_t hash;
        const Tuple *tuple;
    } batch[BATCH];
    size_t batched;
    TupleSorter *by_hash, *by_number; // NULL while all fit in memory
};

static Values *values_of(const Groups *groups, const Group *group) {
    return (Values *)(group + groups->shape.key_count);
}

static Group *group_at(const Groups *groups, size_t number) {
    return (Group *)(groups->array + number * groups->stride);
}

static Item *items_of(const Values *values) {
    return values->count > 1 ? values->many.items : (Item *)&values->one;
}

static void start_table(Groups *groups) {
    arena_free(&groups->memory);
    groups->table = table_in_arena(&groups->memory);
    groups->array = NULL;
    groups->origins.items = NULL;
    groups->capacity = groups->origins.count = groups->origins.capacity = 0;
}

static void free_groups(void *groups) {
    arena_free(&((Groups *)groups)->memory);
    arena_free(&((Groups *)groups)->waiting);
}

Groups *groups_new(Env *env, Arena *scratch, GroupShape shape) {
    Groups *groups = ARENA_NEW(scratch, Groups);
    *groups =
        (Groups){.env = env,
                 .scratch = scratch,
                 .shape = shape,
                 .stride = shape.key_count * sizeof(Item) + shape.value_count * sizeof(Values),
                 .depth = env->run->arena->depth,
                 .memory = {.budget = scratch->budget},
                 .waiting = {.budget = scratch->budget}};
    start_table(groups);
    arena_defer(scratch, free_groups, groups);
    return groups;
}

static Comparer comparer_for(const Groups *groups, size_t key) {
    return (Comparer){.collation = groups->shape.keys[key].collation,
                      .timezone = groups->env->run->timezone};
}

static Item held(Groups *groups, Item item) {
    if (item_has_text(&item))
        item.text = arena_text(&groups->memory, item.text);
    else if (item_has_pointer(&item))
        arena_keep(groups->env->run->arena, groups->depth);
    return item;
}

static void append(Groups *groups, Values *values, const Item *item) {
    Item kept = held(groups, *item);
    if (values->count == 0) {
        values->one = kept;
    } else {
        if (values->count == 1) {
            values->many.items = arena_copy(&groups->memory, &values->one, sizeof(Item));
            values->many.capacity = 1;
        }
        if (values->count == values->many.capacity)
            values->many.items = arena_grow_list(&groups->memory, values->many.items,
                                                 &values->many.capacity, sizeof(Item));
        values->many.items[values->count] = kept;
    }
    values->count++;
}

static bool try_adding(Groups *groups, Values *values, const Item *term) {
    Item *total = &values->one;
    int64_t sum;
    if (values->count != 1 || !type_is_numeric(total->type) || !type_is_numeric(term->type))
        return false;
    if (is_small_integer(total) && is_small_integer(term) &&
        !__builtin_add_overflow(total->decimal.coefficient, term->decimal.coefficient, &sum)) {
        total->decimal.coefficient = sum;
    } else {
        Item before = *total;
        Item after = atomic_arithmetic(groups->env->run->arena, 0, &before, ARITHMETIC_ADD, term);
        values->one = held(groups, after);
    }
    return true;
}

static bool try_choosing(Groups *groups, Values *values, const Item *term, Comparison beats) {
    Item *best = values->count ? &items_of(values)[values->count - 1] : NULL;
    if (!best || best->type != term->type ||
        !(type_is_numeric(term->type) ? !numeric_is_nan(term) && !numeric_is_nan(best)
                                      : term->type == TYPE_STRING))
        return false;
    if (atomic_compare(&(Comparer){0}, term, beats, best))
        *best = held(groups, *term);
    return true;
}

// What cannot be folded is kept, so the aggregate itself raises any error, and only if it is used.
static void fold(Groups *groups, Values *values, Folding kind, Item term) {
    double number;
    if (term.type == TYPE_UNTYPED && double_parse(term.text, &number))
        term = item_double(number);
    bool is_folded =
        kind == FOLD_SUM || kind == FOLD_AVERAGE
            ? try_adding(groups, values, &term)
            : try_choosing(groups, values, &term, kind == FOLD_MIN ? COMPARE_LT : COMPARE_GT);
    if (!is_folded)
        append(groups, values, &term);
}

static bool has_keys(const Groups *groups, const Group *group, const Item *keys) {
    for (size_t i = 0; i < groups->shape.key_count; i++) {
        const Item *a = &group[i], *b = &keys[i];
        Comparer comparer = comparer_for(groups, i);
        if (type_is_textual(a->type) && type_is_textual(b->type) && !comparer.collation
                ? !text_equal(a->text, b->text)
            : a->type && b->type ? !atomic_equivalent(&comparer, a, b)
                                 : a->type != b->type)
            return false;
    }
    return true;
}

static Group *find_group(Groups *groups, const Item *keys, uint64_t hash, int64_t number) {
    const GroupShape *shape = &groups->shape;
    TableProbe probe = table_probe(&groups->table, hash);
    for (uint32_t i; table_next(&groups->table, &probe, &i);)
        if (has_keys(groups, group_at(groups, i), keys))
            return group_at(groups, i);
    size_t count = groups->origins.count;
    if (count == groups->capacity)
        groups->array =
            arena_grow_list(&groups->memory, groups->array, &groups->capacity, groups->stride);
    Group *group = memset(group_at(groups, count), 0, groups->stride);
    for (size_t i = 0; i < shape->key_count; i++)
        group[i] = held(groups, keys[i]);
    table_add(&groups->table, hash, count);
    LIST_PUSH(&groups->memory, &groups->origins, (Origin){.hash = hash, .number = number});
    return group;
}

static void add_values(Groups *groups, Group *group, const Sequence *more) {
    for (size_t i = 0; i < groups->shape.value_count; i++) {
        Values *values = &values_of(groups, group)[i];
        Folding kind = groups->shape.folds[i];
        if (kind == FOLD_AVERAGE)
            values->terms += more[i].items->decimal.coefficient;
        for (size_t j = kind == FOLD_AVERAGE; j < more[i].count; j++) {
            if (kind)
                fold(groups, values, kind, more[i].items[j]);
            else
                append(groups, values, &more[i].items[j]);
        }
    }
}

// As groups_add takes them.
static Sequence partial_value(Arena *arena, const Values *values, Folding kind) {
    ItemList list = item_list(arena);
    if (kind != FOLD_AVERAGE)
        return (Sequence){items_of(values), values->count};
    item_list_add(&list, item_integer(values->terms));
    item_list_add_all(&list, (Sequence){items_of(values), values->count});
    return item_list_sequence(&list);
}

// The mean of one number is that number. Terms that were not folded still have their own mean.
static Sequence final_value(Arena *arena, const Values *values, Folding kind) {
    Item terms = item_integer(values->terms);
    if (kind != FOLD_AVERAGE || values->count != 1 || !type_is_numeric(values->one.type))
        return (Sequence){items_of(values), values->count};
    return sequence_of(arena, atomic_arithmetic(arena, 0, &values->one, ARITHMETIC_DIVIDE, &terms));
}

// In front of a group's own keys, a sorter has its hash and its number, or the number twice.
enum { SORTED_BY, NUMBER, OWN_KEYS };

static TupleSorter *new_sorter(Groups *groups) {
    static const OrderKey ascending;
    return tuple_sorter_new(groups->env, groups->scratch, groups->depth,
                            (Ordering){.keys = &ascending, .count = 1});
}

static void empty_table(Groups *groups, TupleSorter *sorter) {
    const GroupShape *shape = &groups->shape;
    Arena *arena = groups->env->run->arena;
    bool is_final = sorter == groups->by_number;
    for (size_t i = 0; i < groups->origins.count; i++) {
        const Group *group = group_at(groups, i);
        Origin origin = groups->origins.items[i];
        ArenaScope scope = arena_open(arena);
        Item *keys = ARENA_ARRAY(arena, Item, OWN_KEYS + shape->key_count);
        Sequence *values = ARENA_ARRAY(arena, Sequence, shape->value_count);
        keys[NUMBER] = item_integer(origin.number);
        keys[SORTED_BY] = is_final ? keys[NUMBER] : item_integer((int64_t)origin.hash);
        memcpy(keys + OWN_KEYS, group, shape->key_count * sizeof *keys);
        for (size_t j = 0; j < shape->value_count; j++)
            values[j] = (is_final ? final_value : partial_value)(
                arena, &values_of(groups, group)[j], shape->folds[j]);
        run_tick(groups->env->run);
        tuple_sorter_add(
            sorter, &(TupleParts){keys, values, OWN_KEYS + shape->key_count, shape->value_count},
            SIZE_MAX);
        arena_close(arena, &scope);
    }
    start_table(groups);
}

// The group that a hash most likely leads to, or NULL.
static const Group *likely_group(const Groups *groups, uint64_t hash) {
    TableProbe probe = table_probe(&groups->table, hash);
    uint32_t number;
    return table_next(&groups->table, &probe, &number) ? group_at(groups, number) : NULL;
}

static void add_batch(Groups *groups) {
    const Group *likely[BATCH];
    if (!groups->batched)
        return;
    for (size_t i = 0; i < groups->batched; i++) {
        if ((likely[i] = likely_group(groups, groups->batch[i].hash))) {
            __builtin_prefetch(likely[i]);
            __builtin_prefetch((const char *)likely[i] + groups->stride - 1);
        }
    }
    for (size_t i = 0; i < groups->batched; i++)
        if (likely[i] && item_has_text(likely[i]))
            __builtin_prefetch(likely[i]->text.bytes);
    for (size_t i = 0; i < groups->batched; i++) {
        TupleParts tuple = tuple_parts(groups->batch[i].tuple);
        add_values(groups, find_group(groups, tuple.keys, groups->batch[i].hash, groups->tuples++),
                   tuple.values);
    }
    groups->batched = 0;
    arena_close(&groups->waiting, &groups->batch_scope);
}

static void add_later(Groups *groups, const TupleParts *tuple, uint64_t hash) {
    bool points_outside = false;
    __builtin_prefetch(&groups->table.slots[table_probe(&groups->table, hash).slot]);
    if (!groups->batched)
        groups->batch_scope = arena_open(&groups->waiting);
    groups->batch[groups->batched].hash = hash;
    groups->batch[groups->batched++].tuple =
        tuple_pack(&groups->waiting, tuple, SIZE_MAX, &points_outside);
    if (points_outside)
        arena_keep(groups->env->run->arena, groups->depth);
    if (groups->batched == BATCH)
        add_batch(groups);
}

void groups_add(Groups *groups, const TupleParts *tuple) {
    uint64_t hash = 0;
    for (size_t i = 0; i < groups->shape.key_count; i++) {
        Comparer comparer = comparer_for(groups, i);
        hash =
            hash_combine(hash, tuple->keys[i].type ? atomic_hash(&comparer, &tuple->keys[i]) : 0);
    }
    if (groups->origins.count > MOST_CACHED_GROUPS)
        add_later(groups, tuple, hash);
    else
        add_values(groups, find_group(groups, tuple->keys, hash, groups->tuples++), tuple->values);
    if (UNLIKELY(!groups->batched && memory_runs_short(groups->env->run, groups->memory.filled))) {
        if (!groups->by_hash)
            groups->by_hash = new_sorter(groups);
        empty_table(groups, groups->by_hash);
    }
}

static bool join_part(const void *context, Env *env, const Tuple *part, Sink *output) {
    Groups *groups = (Groups *)context;
    uint64_t hash = (uint64_t)part->keys[SORTED_BY].decimal.coefficient;
    (void)env, (void)output;
    if (groups->origins.count && groups->origins.items->hash != hash)
        empty_table(groups, groups->by_number);
    add_values(
        groups,
        find_group(groups, part->keys + OWN_KEYS, hash, part->keys[NUMBER].decimal.coefficient),
        tuple_parts(part).values);
    return true;
}

size_t groups_finish(Groups *groups) {
    add_batch(groups);
    if (!groups->by_hash) {
        arena_adopt(groups->env->run->arena, &groups->memory);
        return groups->origins.count;
    }
    empty_table(groups, groups->by_hash);
    tuple_sorter_finish(groups->by_hash);
    groups->by_number = new_sorter(groups);
    tuple_sorter_each(groups->by_hash, join_part, groups, NULL, false);
    empty_table(groups, groups->by_number);
    return tuple_sorter_finish(groups->by_number);
}

typedef struct {
    const Groups *groups;
    GroupTurn turn;
    const void *context;
} Visit;

static bool visit_group(const void *context, Env *env, size_t number, Sink *output) {
    const Visit *visit = context;
    const GroupShape *shape = &visit->groups->shape;
    const Group *group = group_at(visit->groups, number);
    Arena *arena = env->run->arena;
    ArenaScope scope = arena_open(arena);
    Sequence *values = ARENA_ARRAY(arena, Sequence, shape->value_count);
    run_tick(env->run);
    for (size_t i = 0; i < shape->value_count; i++)
        values[i] = final_value(arena, &values_of(visit->groups, group)[i], shape->folds[i]);
    bool goes_on =
        visit->turn(visit->context, env,
                    &(TupleParts){group, values, shape->key_count, shape->value_count}, output);
    arena_close(arena, &scope);
    return goes_on;
}

static bool visit_sorted(const void *context, Env *env, const Tuple *tuple, Sink *output) {
    const Visit *visit = context;
    TupleParts group = tuple_parts(tuple);
    group.keys += OWN_KEYS;
    group.key_count -= OWN_KEYS;
    return visit->turn(visit->context, env, &group, output);
}

bool groups_each(Groups *groups, GroupTurn turn, const void *context, Sink *output,
                 bool may_split) {
    Visit visit = {.groups = groups, .turn = turn, .context = context};
    if (groups->by_number)
        return tuple_sorter_each(groups->by_number, visit_sorted, &visit, output, may_split);
    if (may_split)
        return split_numbered(groups->env, groups->origins.count, visit_group, &visit, output);
    for (size_t i = 0; i < groups->origins.count; i++)
        if (!visit_group(&visit, groups->env, i, output))
            return false;
    return true;
}
