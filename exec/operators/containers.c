// Map and array constructors, and lookups.
#include "exec/operators/operators.h"
#include "xquery/array.h"
#include "xquery/map.h"

static Item map_item(Env *env, const Expr *expr) {
    MapBuilder *builder = map_builder(env->run->arena);
    for (size_t i = 0; i < expr->count; i += 2) {
        Item key = evaluate_atom(env, expr->operands[i], "a map's key");
        Sequence value = evaluate(env, expr->operands[i + 1]);
        bool is_new;
        env->run->at = expr->operands[i];
        if (!key.type)
            error_raise("XPTY0004", "a map's key cannot be the empty sequence");
        map_builder_entry(builder, &key, &is_new)->value = value;
        if (!is_new)
            error_raise("XQDY0137", "the map has the key \"%.*s\" twice",
                        TEXT_ARG(atomic_string(env->run->arena, &key)));
    }
    return item_map(map_builder_finish(builder));
}

const Operator map_operator = {.item = map_item};

static Item square_array_item(Env *env, const Expr *expr) {
    Sequence *members = ARENA_ARRAY(env->run->arena, Sequence, expr->count);
    for (size_t i = 0; i < expr->count; i++)
        members[i] = evaluate(env, expr->operands[i]);
    return item_array(array_of(env->run->arena, members, expr->count));
}

const Operator square_array_operator = {.item = square_array_item};

static Item curly_array_item(Env *env, const Expr *expr) {
    Sequence items = evaluate(env, expr->operands[0]);
    Sequence *members = ARENA_ARRAY(env->run->arena, Sequence, items.count);
    for (size_t i = 0; i < items.count; i++)
        members[i] = sequence_slice(items, i, i + 1);
    return item_array(array_of(env->run->arena, members, items.count));
}

const Operator curly_array_operator = {.item = curly_array_item};

Sequence container_get(Run *run, const Item *container, Item key) {
    if (container->type == TYPE_MAP) {
        const MapEntry *entry = map_find(container->map, &key);
        return entry ? entry->value : EMPTY_SEQUENCE;
    }
    if (!atom_convert(run, &key, TYPE_INTEGER))
        error_raise("XPTY0004", "an array's position must be an integer, not %s",
                    item_type_name(&key));
    return array_member(container->array, array_index(container->array, &key));
}

static bool put_all_values(Run *run, const Item *container, Sink *sink) {
    bool is_map = container->type == TYPE_MAP;
    const MapEntry *const *entries = is_map ? map_entries(run->arena, container->map) : NULL;
    size_t count = is_map ? map_size(container->map) : container->array->count;
    for (size_t i = 0; i < count; i++)
        if (!sink_put_all(sink, is_map ? entries[i]->value : array_member(container->array, i)))
            return false;
    return true;
}

static void require_container(Run *run, const Expr *lookup, const Item *item) {
    run->at = lookup;
    if (item->type != TYPE_MAP && item->type != TYPE_ARRAY)
        error_raise("XPTY0004", "`?` needs a map or an array, not %s", item_type_name(item));
}

static Sequence lookup_sequence(Env *env, const Expr *expr) {
    Run *run = env->run;
    Sequence containers = evaluate(env, expr->operands[0]), keys = EMPTY_SEQUENCE;
    if (containers.count && expr->count > 1)
        keys = atomize(run, evaluate(env, expr->operands[1]));
    ListSink values = list_sink(run->arena);
    for (size_t i = 0; i < containers.count; i++) {
        const Item *container = &containers.items[i];
        require_container(run, expr, container);
        if (containers.count == 1 && keys.count == 1)
            return container_get(run, container, *keys.items);
        if (expr->count == 1)
            put_all_values(run, container, &values.sink);
        for (size_t j = 0; j < keys.count; j++) {
            run_tick(run);
            sink_put_all(&values.sink, container_get(run, container, keys.items[j]));
        }
    }
    return item_list_sequence(&values.list);
}

const Operator lookup_operator = {.sequence = lookup_sequence};
