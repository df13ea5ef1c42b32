// input[key op probe], for many probes. The keys are computed once, and are then hashed for
// equality or sorted for a range. A probe that the tables cannot serve is compared with each key in
// turn, which also raises the errors that are due.
#include "base/sort.h"
#include "exec/operators/operators.h"
#include "exec/tuples/spilling.h"
#include "xquery/numeric.h"

enum {
    // An index answers this many probes in about the time that it takes to build a table.
    DIRECT_PROBES = 32,
    // Fewer keys are compared in turn, which spares hashing or sorting them.
    SMALLEST_TABLE = 8,
    // Matches are put in order through a bit for each item of the input, unless that takes more
    // than so many words for each. Then they are sorted.
    MOST_WORDS_FOR_A_MATCH = 16,
};

typedef struct {
    Item key;
    uint32_t item; // its place in the input
    uint32_t next; // the next entry with an equal key, plus one
} KeyEntry;

// The keys as one type. The table's owner makes each part when it is first wanted, and sets its
// flag last, since workers may be reading the other parts.
typedef struct {
    KeyEntry *entries, *sorted; // NaN is not among them
    size_t count;
    Table table;
    atomic_bool is_made, is_hashed, is_sorted;
} TypedKeys;

typedef struct {
    const Run *owner;
    const JoinFile *file; // if not NULL, it stands for all the rest
    Sequence input;
    LIST(KeyEntry) keys;
    ItemType family; // that all keys have, or TYPE_ANY_ATOMIC
    bool has_typed, has_other_than_numbers;
    bool has_several; // keys for one item
    TypedKeys own, doubles;
    size_t depth;
} JoinTable;

// Values of one family compare with each other, exactly and without errors.
static ItemType family_of(ItemType type) {
    return type == TYPE_UNTYPED     ? TYPE_STRING
           : type_is_duration(type) ? type
                                    : type_primitive(type);
}

// Holds a join's input, for as long as memory allows.
typedef struct {
    Sink sink;
    Run *run;
    size_t start; // the arena's position
    ItemList items;
} Holding;

static bool has_room(const Holding *holding) {
    return !memory_runs_short(holding->run, arena_position(holding->run->arena) - holding->start);
}

static bool hold_item(Sink *sink, const Item *item) {
    item_list_add(&((Holding *)sink)->items, *item);
    return has_room((Holding *)sink);
}

// False if memory runs short.
static bool fill_table(Env *env, const Expr *expr, JoinTable *table) {
    Run *run = env->run;
    const Expr *input = expr->operands[JOIN_INPUT];
    Holding holding = {.sink = {hold_item},
                       .run = run,
                       .start = arena_position(run->arena),
                       .items = item_list(run->arena)};
    bool may_give_up = !expr_has(expr->operands[JOIN_KEY], USES_SIZE);
    if (!may_give_up || expr_is_held(input))
        table->input = evaluate(env, input);
    else if (evaluate_into(env, input, &holding.sink))
        table->input = item_list_sequence(&holding.items);
    else
        return false;
    if (table->input.count > INT32_MAX)
        error_raise(ERROR_UNSUPPORTED, "one side of a join may have at most 2^31 items");
    ListSink atoms = list_sink(run->arena);
    for (size_t i = 0; i < table->input.count; i++) {
        Env inner = {.run = run,
                     .frame = env->frame,
                     .focus = {.item = table->input.items[i],
                               .position = i + 1,
                               .size = table->input.count}};
        run_tick(run);
        atoms.list.count = 0;
        push_atomized(&inner, expr->operands[JOIN_KEY], &atoms.sink);
        table->has_several |= atoms.list.count > 1;
        for (size_t j = 0; j < atoms.list.count; j++) {
            const Item *key = &atoms.list.items[j];
            ItemType family = family_of(key->type);
            table->family =
                !table->keys.count || family == table->family ? family : TYPE_ANY_ATOMIC;
            table->has_typed |= key->type != TYPE_UNTYPED;
            table->has_other_than_numbers |= family != TYPE_DECIMAL && family != TYPE_DOUBLE;
            LIST_PUSH(run->arena, &table->keys, (KeyEntry){.key = *key, .item = (uint32_t)i});
        }
        if (may_give_up && !has_room(&holding))
            return false;
    }
    return true;
}

static JoinTable *build_table(Env *env, const Expr *expr, size_t depth) {
    Arena *arena = env->run->arena;
    JoinTable *table = ARENA_NEW(arena, JoinTable);
    *table = (JoinTable){.owner = env->run, .depth = depth};
    ArenaScope scope = arena_open(arena);
    bool fits = fill_table(env, expr, table);
    if (fits)
        arena_keep(arena, scope.depth);
    arena_close(arena, &scope);
    if (!fits)
        table->file = join_file_make(env, expr);
    return table;
}

static bool as_double(Item *item) {
    double number = 0;
    if (item->type == TYPE_UNTYPED ? !double_parse(item->text, &number)
                                   : !type_is_numeric(item->type))
        return false;
    *item = item_double(item->type == TYPE_UNTYPED ? number : numeric_to_double(item));
    return true;
}

static bool is_nan(const Item *item) {
    return type_is_floating(item->type) && numeric_is_nan(item);
}

static void require_owner(const Run *run, const JoinTable *table) {
    if (table->owner != run)
        run_leave_to_owner(run);
}

// Leaves `entries` NULL if a key cannot have the type.
static void make_typed_keys(Run *run, JoinTable *table, TypedKeys *typed, bool as_doubles) {
    if (!as_doubles && table->family != TYPE_DOUBLE && table->family != TYPE_FLOAT) {
        typed->entries = table->keys.items;
        typed->count = table->keys.count;
        return;
    }
    KeyEntry *entries = ARENA_ARRAY(run->arena, KeyEntry, table->keys.count);
    for (size_t i = 0; i < table->keys.count; i++) {
        KeyEntry entry = {.key = table->keys.items[i].key, .item = table->keys.items[i].item};
        if (as_doubles && !as_double(&entry.key))
            return;
        if (!is_nan(&entry.key))
            entries[typed->count++] = entry;
    }
    typed->entries = entries;
    arena_keep(run->arena, table->depth);
}

static TypedKeys *typed_keys(Run *run, JoinTable *table, bool as_doubles) {
    TypedKeys *typed = as_doubles ? &table->doubles : &table->own;
    if (!typed->is_made) {
        require_owner(run, table);
        make_typed_keys(run, table, typed, as_doubles);
        typed->is_made = true;
    }
    return typed->entries ? typed : NULL;
}

// The keys in the type in which comparing is what the query means. It converts the probe to suit.
// A table serves only where each pair would compare in one type and without an error: within one
// family, or as doubles, which is how untyped values meet numbers. NULL in all other cases.
static TypedKeys *choose_keys(Run *run, JoinTable *table, const ValueJoin *join, Item *probe) {
    ItemType family = family_of(probe->type);
    if (table->keys.count < SMALLEST_TABLE || (!join->is_general && table->has_several))
        return NULL;
    bool has_order = family == TYPE_STRING || family == TYPE_DECIMAL || family == TYPE_DOUBLE ||
                     family == TYPE_DATE || family == TYPE_DATE_TIME || family == TYPE_TIME;
    if (family == table->family && (has_order || join->comparison == COMPARE_EQ))
        return typed_keys(run, table, false);
    bool is_double = family == TYPE_DOUBLE || (probe->type == TYPE_UNTYPED && join->is_general);
    bool meets_as_double =
        table->has_other_than_numbers
            ? !table->has_typed && join->is_general && type_is_numeric(probe->type)
            : is_double || (table->family == TYPE_DOUBLE && family == TYPE_DECIMAL);
    Item converted = *probe;
    TypedKeys *typed =
        meets_as_double && as_double(&converted) ? typed_keys(run, table, true) : NULL;
    if (typed)
        *probe = converted;
    return typed;
}

typedef struct {
    Run *run;
    const Expr *expr;
    JoinTable *table;
    Comparer comparer;
    LIST(uint32_t) found; // places in the input
} Probing;

// The first entry with an equal key, plus one, or 0.
static uint32_t first_equal(const Probing *probing, const TypedKeys *typed, const Item *key,
                            uint64_t hash) {
    TableProbe probe = table_probe(&typed->table, hash);
    for (uint32_t entry; table_next(&typed->table, &probe, &entry);)
        if (atomic_equivalent(&probing->comparer, &typed->entries[entry].key, key))
            return entry + 1;
    return 0;
}

// The table has the first entry of each key. The others are chained to it in the input's order.
static void hash_keys(const Probing *probing, TypedKeys *typed) {
    Arena *arena = probing->run->arena;
    require_owner(probing->run, probing->table);
    typed->table = table_in_arena(arena);
    uint32_t *lasts = ARENA_ARRAY(arena, uint32_t, typed->count);
    for (uint32_t i = 0; i < typed->count; i++) {
        uint64_t hash = atomic_hash(&probing->comparer, &typed->entries[i].key);
        uint32_t first = first_equal(probing, typed, &typed->entries[i].key, hash);
        if (first)
            typed->entries[lasts[first - 1]].next = i + 1;
        else
            table_add(&typed->table, hash, i);
        lasts[first ? first - 1 : i] = i;
    }
    typed->is_hashed = true;
    arena_keep(arena, probing->table->depth);
}

static int compare_entries(const void *a, const void *b, void *comparer) {
    const Item *left = &((const KeyEntry *)a)->key, *right = &((const KeyEntry *)b)->key;
    if (left->type == TYPE_DOUBLE && right->type == TYPE_DOUBLE)
        return (left->number > right->number) - (left->number < right->number);
    return atomic_order(comparer, left, right);
}

// The stretch of the sorted keys that passes: a start for < and <=, and an end for > and >=.
static void find_range(Probing *probing, TypedKeys *typed, const Item *probe, size_t *first,
                       size_t *after) {
    Comparison comparison = ((const ValueJoin *)probing->expr->plan)->comparison;
    Arena *arena = probing->run->arena;
    ASSERT(!comparison_is_equality(comparison));
    if (!typed->is_sorted) {
        require_owner(probing->run, probing->table);
        KeyEntry *sorted = arena_copy(arena, typed->entries, typed->count * sizeof(KeyEntry));
        sort_stable(arena, sorted, typed->count, sizeof(KeyEntry), compare_entries,
                    &probing->comparer);
        typed->sorted = sorted;
        typed->is_sorted = true;
        arena_keep(arena, probing->table->depth);
    }
    bool takes_low = comparison_is_less(comparison);
    size_t low = 0;
    for (size_t high = typed->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        int order =
            compare_entries(&typed->sorted[middle], &(KeyEntry){*probe}, &probing->comparer);
        if (comparison_holds(comparison, order) == takes_low)
            low = middle + 1;
        else
            high = middle;
    }
    *first = takes_low ? 0 : low;
    *after = takes_low ? low : typed->count;
}

static void compare_with_each(Probing *probing, const Item *probe, size_t limit) {
    const ValueJoin *join = probing->expr->plan;
    const JoinTable *table = probing->table;
    Run *run = probing->run;
    if (!join->is_general && table->has_several)
        error_raise("XPTY0004", "an operand of a value comparison must be a single item");
    for (size_t i = 0; i < table->keys.count && probing->found.count < limit; i++) {
        const KeyEntry *entry = &table->keys.items[i];
        run_tick(run);
        if (join->is_general
                ? atomic_compare_generally(run->arena, &probing->comparer, &entry->key,
                                           join->comparison, probe,
                                           probing->expr->scope->namespaces)
                : atomic_compare(&probing->comparer, &entry->key, join->comparison, probe))
            LIST_PUSH(run->arena, &probing->found, entry->item);
    }
}

// Adds to `found`. With a counter, it may add to that in their place.
static void probe_once(Probing *probing, Item probe, Counter *counter) {
    const ValueJoin *join = probing->expr->plan;
    Arena *arena = probing->run->arena;
    TypedKeys *typed = choose_keys(probing->run, probing->table, join, &probe);
    size_t limit = join->is_test ? 1 : SIZE_MAX, first, after;
    if (!typed) {
        compare_with_each(probing, &probe, limit);
    } else if (is_nan(&probe)) {
        return;
    } else if (join->comparison == COMPARE_EQ) {
        if (!typed->is_hashed)
            hash_keys(probing, typed);
        for (uint32_t entry =
                 first_equal(probing, typed, &probe, atomic_hash(&probing->comparer, &probe));
             entry && probing->found.count < limit; entry = typed->entries[entry - 1].next)
            LIST_PUSH(arena, &probing->found, typed->entries[entry - 1].item);
    } else {
        find_range(probing, typed, &probe, &first, &after);
        if (counter)
            counter_add(counter, after - first);
        for (; !counter && first < after && probing->found.count < limit; first++)
            LIST_PUSH(arena, &probing->found, typed->sorted[first].item);
    }
}

static int compare_places(const void *a, const void *b, void *context) {
    (void)context;
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

// In the input's order, each once.
static bool put_found(Probing *probing, Sink *sink) {
    Arena *arena = probing->run->arena;
    Sequence input = probing->table->input;
    uint32_t *found = probing->found.items;
    size_t count = probing->found.count, ordered = 1, words = input.count / 64 + 1;
    while (ordered < count && found[ordered - 1] <= found[ordered])
        ordered++;
    if (ordered < count && count * MOST_WORDS_FOR_A_MATCH < words) {
        sort_stable(arena, found, count, sizeof *found, compare_places, NULL);
    } else if (ordered < count) {
        uint64_t *bits = ARENA_ZEROED(arena, uint64_t, words);
        for (size_t i = 0; i < count; i++)
            bits[found[i] / 64] |= 1ULL << found[i] % 64;
        count = 0;
        for (size_t word = 0; word < words; word++)
            for (uint64_t rest = bits[word]; rest; rest &= rest - 1)
                found[count++] = (uint32_t)(word * 64 + (size_t)__builtin_ctzll(rest));
    }
    for (size_t i = 0; i < count; i++) {
        ASSERT(found[i] < input.count && (i == 0 || found[i - 1] <= found[i]));
        probing->run->joined_position = found[i] + 1;
        if ((i == 0 || found[i] != found[i - 1]) && !sink->put(sink, &input.items[found[i]]))
            return false;
    }
    return true;
}

// The first probes go through the path itself, if there is one, since the loop may end before a
// table has paid for itself.
static bool push_joined(Env *env, const Expr *expr, Sink *sink) {
    Run *run = env->run;
    const ValueJoin *join = expr->plan;
    MemoCell *cell = memo_cell(env, expr);
    if (expr->count > JOIN_DIRECT && !cell->value && !(run->redoes_work && cell->uses > 1) &&
        cell->uses <= (join->comparison == COMPARE_EQ ? DIRECT_PROBES : 1))
        return evaluate_into(env, expr->operands[JOIN_DIRECT], sink);
    Probing probing = {
        .run = run, .expr = expr, .table = cell->value, .comparer = comparer_of(run, expr)};
    if (!probing.table) {
        memo_begin(run, cell);
        uint64_t stamp = cell->stamp;
        probing.table = build_table(env, expr, cell->depth);
        memo_keep(run, cell, stamp, probing.table);
    }
    if (probing.table->file)
        return join_file_probe(env, expr, probing.table->file, sink);
    Sequence probes = probing.table->input.count
                          ? atomize(run, evaluate(env, expr->operands[JOIN_PROBE]))
                          : EMPTY_SEQUENCE;
    run->at = expr;
    if (probes.count > 1 && !join->is_general)
        error_raise("XPTY0004", "an operand of a value comparison must be a single item");
    // The size of a stretch is the count only if no item can be in it twice.
    Counter *counter = probes.count == 1 && !probing.table->has_several && !join->is_test
                           ? sink_counter(sink)
                           : NULL;
    for (size_t i = 0; i < probes.count && !(join->is_test && probing.found.count); i++)
        probe_once(&probing, probes.items[i], counter);
    if (join->is_test)
        return sink->put(sink, &(Item){.type = TYPE_BOOLEAN, .boolean = probing.found.count});
    return put_found(&probing, sink) && (!counter || counter->count < counter->limit);
}

typedef struct {
    Env *env;
    const Expr *expr;
    ListSink found;
} GuardedJoin;

static void run_guarded_join(void *argument) {
    GuardedJoin *trial = argument;
    push_joined(trial->env, trial->expr, &trial->found.sink);
}

// A guarded join runs before the predicates that may guard it, so its errors do not count. It then
// gives its whole input, and the copy of its predicate that follows them raises what is due.
static bool value_join_push(Env *env, const Expr *expr, Sink *sink) {
    Run *run = env->run;
    if (!((const ValueJoin *)expr->plan)->is_guarded)
        return push_joined(env, expr, sink);
    GuardedJoin trial = {.env = env, .expr = expr, .found = list_sink(run->arena)};
    Error error;
    if (run_guard(run, run_guarded_join, &trial, &error))
        return sink_put_all(sink, item_list_sequence(&trial.found.list));
    if (!error_is_catchable(&error) || run->escapes_try)
        error_raise_again(&error);
    run->raised = (RaisedError){0};
    return evaluate_into(env, expr->operands[JOIN_INPUT], sink);
}

const Operator value_join_operator = {.push = value_join_push};
