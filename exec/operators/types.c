// Sequence types at run time: matching, the function conversion rules, and casts.
#include "exec/operators/operators.h"
#include "xquery/array.h"
#include "xquery/map.h"

static bool entries_match(Run *run, const Map *map, ItemType key, const SequenceType *value) {
    MapTypes types = map_types(map);
    if (type_set_proves(types.keys, &(SequenceType){.kind = TEST_ATOMIC, .atomic = key}) &&
        type_set_proves(types.values, value))
        return true;
    const MapEntry *const *entries = map_entries(run->arena, map);
    for (size_t i = 0; i < map_size(map); i++)
        if (!type_derives(entries[i]->key.type, key) ||
            !sequence_matches(run, entries[i]->value, value))
            return false;
    return true;
}

static bool members_match(Run *run, const Array *array, const SequenceType *member) {
    if (type_set_proves(array->types, member))
        return true;
    for (size_t i = 0; i < array->count; i++)
        if (!sequence_matches(run, array_member(array, i), member))
            return false;
    return true;
}

static bool function_matches(Run *run, const Item *item, const SequenceType *type) {
    const Signature *wanted = type->signature, *own = function_signature(item);
    if (!wanted || item->type == TYPE_FUNCTION)
        return sequence_type_is_subtype(
            &(SequenceType){.kind = TEST_FUNCTION, .signature = own},
            &(SequenceType){.kind = TEST_FUNCTION, .signature = wanted});
    if (wanted->arity != 1 || !sequence_type_is_subtype(wanted->parameters[0], own->parameters[0]))
        return false;
    return item->type == TYPE_ARRAY
               ? members_match(run, item->array, wanted->result)
               : wanted->result->allows_none &&
                     entries_match(run, item->map, TYPE_ANY_ATOMIC, wanted->result);
}

bool item_matches(Run *run, const Item *item, const SequenceType *type) {
    switch (type->kind) {
    case TEST_ITEM:
        return true;
    case TEST_ATOMIC:
        return item->type == type->atomic ||
               (type_is_atomic(item->type) && type_derives(item->type, type->atomic));
    case TEST_NODE:
        return type_is_node(item->type) && node_matches(run, item, &type->node);
    case TEST_FUNCTION:
        return type_is_function(item->type) && function_matches(run, item, type);
    case TEST_MAP:
        return item->type == TYPE_MAP &&
               (!type->member || entries_match(run, item->map, type->atomic, type->member));
    case TEST_ARRAY:
        return item->type == TYPE_ARRAY &&
               (!type->member || members_match(run, item->array, type->member));
    default:
        return false;
    }
}

static bool count_fits(size_t count, const SequenceType *type) {
    return count == 0 ? type->allows_none : count == 1 || type->allows_many;
}

bool sequence_matches(Run *run, Sequence sequence, const SequenceType *type) {
    if (type->kind == TEST_ITEM)
        return count_fits(sequence.count, type);
    if (has_known_type(run, sequence, type))
        return true;
    stack_check();
    for (size_t i = 0; i < sequence.count; i++)
        if (!item_matches(run, &sequence.items[i], type))
            return false;
    return count_fits(sequence.count, type);
}

void raise_mismatch(Run *run, const char *code, Sequence value, const SequenceType *type,
                    const char *what) {
    Writer expected = writer_in_arena(run->arena);
    sequence_type_write(&expected, type);
    if (!count_fits(value.count, type))
        error_raise(code, "%s must be %.*s, not %s", what, TEXT_ARG(writer_text(&expected)),
                    value.count ? "a sequence of several items" : "the empty sequence");
    size_t wrong = 0;
    while (wrong + 1 < value.count && item_matches(run, &value.items[wrong], type))
        wrong++;
    error_raise(code, "%s must be %.*s, not %s", what, TEXT_ARG(writer_text(&expected)),
                item_type_name(&value.items[wrong]));
}

void check_declared_type(Run *run, const Variable *variable, Sequence value) {
    if (variable->type && !sequence_matches(run, value, variable->type))
        raise_mismatch(run, "XPTY0004", value, variable->type,
                       arena_printf(run->arena, "$%.*s", TEXT_ARG(variable->name.local)).bytes);
}

bool atom_convert(Run *run, Item *atom, ItemType type) {
    ItemType own = atom->type;
    if (own == type || type == TYPE_ANY_ATOMIC)
        return true;
    if (type == TYPE_STRING && (own == TYPE_UNTYPED || own == TYPE_ANY_URI)) {
        atom->type = TYPE_STRING;
        return true;
    }
    if (type_derives(own, type))
        return true;
    if (own == TYPE_UNTYPED && (type == TYPE_QNAME || type == TYPE_NOTATION))
        error_raise("XPTY0117", "an untyped value cannot become %s by itself", type_name(type));
    if (own != TYPE_UNTYPED && !(type == TYPE_DOUBLE && type_is_numeric(own)) &&
        !(type == TYPE_FLOAT && type_is_decimal(own)))
        return false;
    *atom = atomic_cast(run->arena, atom, type, NULL);
    return true;
}

static bool item_convert(Run *run, Item *item, const SequenceType *type) {
    if (type->kind == TEST_ATOMIC)
        return atom_convert(run, item, type->atomic);
    if (!type_is_function(item->type) || function_arity(item) != type->signature->arity)
        return false;
    *item = function_coerce(run, item, type->signature);
    return true;
}

bool sequence_try_convert(Run *run, Sequence *value, const SequenceType *type) {
    if (type->kind == TEST_ITEM)
        return count_fits(value->count, type);
    if (has_known_type(run, *value, type))
        return true;
    Sequence sequence = type->kind == TEST_ATOMIC ? atomize(run, *value) : *value;
    bool coerces = type->kind == TEST_FUNCTION && type->signature;
    bool fits = count_fits(sequence.count, type);
    Item *copy = NULL;
    for (size_t i = 0; fits && i < sequence.count; i++) {
        if (!coerces && item_matches(run, &sequence.items[i], type))
            continue;
        if (!copy)
            sequence.items = copy =
                arena_copy(run->arena, sequence.items, sequence.count * sizeof *copy);
        fits = (coerces || type->kind == TEST_ATOMIC) && item_convert(run, &copy[i], type);
    }
    *value = sequence;
    return fits;
}

Sequence sequence_convert(Run *run, Sequence sequence, const SequenceType *type, const char *what) {
    if (!sequence_try_convert(run, &sequence, type))
        raise_mismatch(run, "XPTY0004", sequence, type, what);
    return sequence;
}

typedef struct {
    Sink sink;
    Run *run;
    const SequenceType *type;
    size_t count;
} Matching;

static bool matching_put(Sink *sink, const Item *item) {
    Matching *matching = (Matching *)sink;
    return count_fits(++matching->count, matching->type) &&
           item_matches(matching->run, item, matching->type);
}

static bool instance_of_test(Env *env, const Expr *expr) {
    Matching matching = {.sink = {matching_put}, .run = env->run, .type = expr->type};
    return evaluate_into(env, expr->operands[0], &matching.sink) &&
           count_fits(matching.count, expr->type);
}

const Operator instance_of_operator = {.test = instance_of_test};

static Sequence treat_sequence(Env *env, const Expr *expr) {
    Sequence value = evaluate(env, expr->operands[0]);
    env->run->at = expr;
    if (!sequence_matches(env->run, value, expr->type))
        raise_mismatch(env->run, "XPDY0050", value, expr->type, "the operand of `treat as`");
    return value;
}

const Operator treat_operator = {.sequence = treat_sequence};

// Empty unless each word fits.
static Sequence split_into_list(Run *run, const Item *atom, ItemType list) {
    ItemType member = list == TYPE_NMTOKENS ? TYPE_NMTOKEN
                      : list == TYPE_IDREFS ? TYPE_IDREF
                                            : TYPE_ENTITY;
    ItemList items = item_list(run->arena);
    for (Text rest = atom->text, word; text_next_word(&rest, &word);) {
        Item string = item_string(word), cast;
        if (!atomic_try_cast(run->arena, &string, member, NULL, &cast))
            return EMPTY_SEQUENCE;
        item_list_add(&items, cast);
    }
    return item_list_sequence(&items);
}

static bool may_be_list(const Item *atom) {
    return atom->type == TYPE_UNTYPED || type_is_string(atom->type);
}

Sequence cast_atom(Run *run, const Item *atom, ItemType target, const Namespaces *namespaces) {
    if (!type_is_list(target))
        return sequence_of(run->arena, atomic_cast(run->arena, atom, target, namespaces));
    if (!may_be_list(atom))
        error_raise("XPTY0004", "%s cannot be cast to %s", item_type_name(atom), type_name(target));
    Sequence list = split_into_list(run, atom, target);
    if (list.count == 0)
        error_raise("FORG0001", "\"%.*s\" is not a valid %s", TEXT_ARG(atom->text),
                    type_name(target));
    return list;
}

static Sequence cast_sequence(Env *env, const Expr *expr) {
    Item atom = evaluate_atom(env, expr->operands[0], "the operand of a cast");
    env->run->at = expr;
    if (atom.type)
        return cast_atom(env->run, &atom, expr->type->atomic, expr->scope->namespaces);
    if (!expr->type->allows_none)
        error_raise("XPTY0004", "the empty sequence cannot be cast to %s; write %s? to allow it",
                    type_name(expr->type->atomic), type_name(expr->type->atomic));
    return EMPTY_SEQUENCE;
}

const Operator cast_operator = {.sequence = cast_sequence};

static bool castable_test(Env *env, const Expr *expr) {
    Run *run = env->run;
    Sequence atoms = atomize(run, evaluate(env, expr->operands[0]));
    ItemType target = expr->type->atomic;
    if (atoms.count != 1)
        return atoms.count == 0 && expr->type->allows_none;
    if (type_is_list(target))
        return may_be_list(atoms.items) && split_into_list(run, atoms.items, target).count;
    return atomic_try_cast(run->arena, atoms.items, target, expr->scope->namespaces, &(Item){0});
}

const Operator castable_operator = {.test = castable_test};
