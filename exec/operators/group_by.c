// `group by`, by hashing. Groups come out in the order in which they began.
#include "exec/operators/operators.h"

// A list for each carried variable follows the keys.
typedef struct {
    ItemList *values;
    Item keys[];
} Group;

typedef struct {
    Flow flow;
    const Expr *clause;
    Table table;
    LIST(Group *) groups;
    Item *keys; // of the current tuple
} Grouper;

static Comparer comparer_for(const Grouper *grouper, size_t key) {
    return (Comparer){.collation = grouper->clause->group.keys[key].collation,
                      .timezone = grouper->flow.env->run->timezone};
}

static bool has_current_keys(const Grouper *grouper, const Group *group) {
    for (size_t i = 0; i < grouper->clause->count; i++) {
        const Item *a = &group->keys[i], *b = &grouper->keys[i];
        Comparer comparer = comparer_for(grouper, i);
        if (a->type && b->type ? !atomic_equivalent(&comparer, a, b) : a->type != b->type)
            return false;
    }
    return true;
}

static Group *find_group(Grouper *grouper, uint64_t hash) {
    Arena *arena = grouper->table.arena;
    size_t keys = grouper->clause->count,
           variables = grouper->clause->group.carried->variables.count;
    TableProbe probe = table_probe(&grouper->table, hash);
    for (uint32_t number; table_next(&grouper->table, &probe, &number);)
        if (has_current_keys(grouper, grouper->groups.items[number]))
            return grouper->groups.items[number];
    Group *group = arena_allocate(arena, sizeof *group + keys * sizeof(Item));
    memcpy(group->keys, grouper->keys, keys * sizeof(Item));
    group->values = ARENA_ARRAY(arena, ItemList, variables);
    for (size_t i = 0; i < variables; i++)
        group->values[i] = (ItemList){.arena = arena, .depth = grouper->table.depth};
    table_add(&grouper->table, hash, grouper->groups.count);
    LIST_PUSH(arena, &grouper->groups, group);
    arena_keep(arena, grouper->table.depth);
    return group;
}

static bool is_key(const Expr *clause, const Variable *variable) {
    for (size_t i = 0; i < clause->count; i++)
        if (clause->operands[i]->variable == variable)
            return true;
    return false;
}

static bool collect(Flow *flow) {
    Grouper *grouper = (Grouper *)flow;
    const Expr *clause = grouper->clause;
    const Carried *carried = clause->group.carried;
    uint64_t hash = 0;
    for (size_t i = 0; i < clause->count; i++) {
        Item *key = &grouper->keys[i];
        Comparer comparer = comparer_for(grouper, i);
        *key = evaluate_atom(flow->env, clause->operands[i], "a key of `group by`");
        hash = hash_combine(hash, key->type ? atomic_hash(&comparer, key) : 0);
    }
    Group *group = find_group(grouper, hash);
    for (size_t i = 0; i < carried->variables.count; i++)
        if (!is_key(clause, carried->variables.items[i]))
            item_list_add_all(&group->values[i],
                              *variable_value(flow->env, carried->variables.items[i]));
    return true;
}

bool flow_grouped(Flow *flow, size_t clause) {
    Env *env = flow->env;
    Arena *arena = env->run->arena;
    const Expr *group_by = flow->expr->operands[clause];
    const Carried *carried = group_by->group.carried;
    Grouper grouper = {.flow = {.env = env, .expr = flow->expr, .end = clause, .emit = collect},
                       .clause = group_by,
                       .table = table_in_arena(arena),
                       .keys = ARENA_ARRAY(arena, Item, group_by->count)};
    uint64_t start = tally_start(env->run);
    flow_all(&grouper.flow);
    tally_add(env->run, group_by, grouper.groups.count, start);
    bool goes_on = true;
    for (size_t i = 0; goes_on && i < grouper.groups.count; i++) {
        const Group *group = grouper.groups.items[i];
        ArenaScope scope = arena_open(arena);
        run_tick(env->run);
        for (size_t j = 0; j < carried->variables.count; j++)
            bind_variable(env, carried->variables.items[j], item_list_sequence(&group->values[j]));
        for (size_t j = 0; j < group_by->count; j++)
            bind_variable(env, group_by->operands[j]->variable,
                          (Sequence){&group->keys[j], group->keys[j].type != TYPE_NONE});
        goes_on = flow_from(flow, clause + 1);
        arena_close(arena, &scope);
    }
    return goes_on;
}
