// Copies values from one arena to another, with all that they point to.
#include "exec/memory/value_copy.h"

#include "base/stack.h"
#include "base/table.h"
#include "exec/memory/rooms.h"
#include "exec/nodes/built.h"
#include "exec/runtime/function.h"
#include "xquery/array.h"
#include "xquery/map.h"
#include "xquery/numeric.h"

// Up to this size, a second copy of a text or a sequence costs less than remembering the first.
enum { LARGEST_REPEATED = 64 };

typedef struct {
    const void *from, *to;
    size_t size;
} Forward;

typedef struct {
    Run *run;
    const CopyOrder *order;
    size_t last_position; // of `order->to`
    size_t last_range;
    LIST(Forward) forwards;
    Table table;
    const Sequence *values;
    Sequence *copies;
    size_t count;
} Copier;

static bool must_move(Copier *copier, const void *memory) {
    const ByteRange *ranges = copier->order->ranges;
    uintptr_t at = (uintptr_t)memory;
    if (!ranges)
        return true;
    if (at >= ranges[copier->last_range].start && at < ranges[copier->last_range].end)
        return true;
    size_t low = 0, high = copier->order->range_count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(ranges[middle].start <= at ? &low : &high) = middle;
    }
    copier->last_range = low;
    return at >= ranges[low].start && at < ranges[low].end;
}

// Gives up before the work is done, if it is plain that `size` more bytes are too many.
static Arena *room_for(const Copier *copier, size_t size) {
    if (arena_position(copier->order->to) + size > copier->last_position)
        error_raise(ERROR_LIMIT, "the copy is too large");
    return copier->order->to;
}

static void *duplicate(const Copier *copier, const void *memory, size_t size) {
    return arena_copy(room_for(copier, size), memory, size);
}

// A text or a sequence is known by its size too. Other things give 0.
static const void *find_copy(const Copier *copier, const void *from, size_t size) {
    TableProbe probe = table_probe(&copier->table, hash_combine((uintptr_t)from, size));
    for (uint32_t i; table_next(&copier->table, &probe, &i);)
        if (copier->forwards.items[i].from == from && copier->forwards.items[i].size == size)
            return copier->forwards.items[i].to;
    return NULL;
}

static void remember(Copier *copier, const void *from, size_t size, const void *to) {
    table_add(&copier->table, hash_combine((uintptr_t)from, size), copier->forwards.count);
    LIST_PUSH(copier->order->work, &copier->forwards,
              (Forward){.from = from, .to = to, .size = size});
}

static void move_text(Copier *copier, Text *text) {
    if (text->size == 0) {
        *text = TEXT("");
        return;
    }
    if (!must_move(copier, text->bytes))
        return;
    bool is_long = text->size > LARGEST_REPEATED;
    const char *copy = is_long ? find_copy(copier, text->bytes, text->size) : NULL;
    if (!copy) {
        copy = duplicate(copier, text->bytes, text->size);
        if (is_long)
            remember(copier, text->bytes, text->size, copy);
    }
    text->bytes = copy;
}

static const QName *copy_name(Copier *copier, const QName *name) {
    if (!name || !must_move(copier, name))
        return name;
    const QName *known = find_copy(copier, name, 0);
    if (known)
        return known;
    QName *copy = duplicate(copier, name, sizeof *name);
    move_text(copier, &copy->uri);
    move_text(copier, &copy->prefix);
    move_text(copier, &copy->local);
    remember(copier, name, 0, copy);
    return copy;
}

static const Namespaces *copy_namespaces(Copier *copier, const Namespaces *chain) {
    if (!chain || !must_move(copier, chain))
        return chain;
    const Namespaces *known = find_copy(copier, chain, 0);
    if (known)
        return known;
    stack_check();
    Namespaces *copy = duplicate(copier, chain, sizeof *chain);
    move_text(copier, &copy->prefix);
    move_text(copier, &copy->uri);
    copy->outer = copy_namespaces(copier, chain->outer);
    remember(copier, chain, 0, copy);
    return copy;
}

static BuiltNode *twin_of(BuiltNode *nodes, const BuiltNode *node) {
    return node ? &nodes[node->order] : NULL;
}

static void copy_node(Copier *copier, BuiltTree *tree, const BuiltNode *node) {
    BuiltNode *nodes = tree->root, *copy = twin_of(nodes, node);
    *copy = *node;
    copy->tree = tree;
    copy->name = copy_name(copier, node->name);
    copy->parent = twin_of(nodes, node->parent);
    copy->next = twin_of(nodes, node->next);
    copy->previous = twin_of(nodes, node->previous);
    if (is_graft(node))
        return;
    if (!kind_has_children(node->kind)) {
        move_text(copier, &copy->value);
        return;
    }
    copy->first_child = twin_of(nodes, node->first_child);
    copy->first_attribute = twin_of(nodes, node->first_attribute);
    copy->namespaces = copy_namespaces(copier, node->namespaces);
    for (const BuiltNode *attribute = node->first_attribute; attribute; attribute = attribute->next)
        copy_node(copier, tree, attribute);
}

// A node takes its whole tree along. The copy's nodes lie in one array, in their order.
static const BuiltNode *copy_built(Copier *copier, const BuiltNode *member) {
    const BuiltTree *tree = member->tree;
    if (!must_move(copier, tree))
        return member;
    const BuiltTree *known = find_copy(copier, tree, 0);
    if (known)
        return twin_of(known->root, member);
    BuiltTree *copy = duplicate(copier, tree, sizeof *tree);
    copy->root = ARENA_ARRAY(room_for(copier, tree->size * sizeof *member), BuiltNode, tree->size);
    copy->copy_stamp = ++copier->run->stamp;
    move_text(copier, &copy->base_uri);
    for (const BuiltNode *node = tree->root; node; node = built_next(node, tree->root))
        copy_node(copier, copy, node);
    remember(copier, tree, 0, copy);
    return twin_of(copy->root, member);
}

static void move_item(Copier *copier, Item *item);

static void move_sequence(Copier *copier, Sequence *sequence) {
    size_t size = sequence->count * sizeof(Item);
    if (size == 0) {
        *sequence = EMPTY_SEQUENCE;
        return;
    }
    if (!must_move(copier, sequence->items))
        return;
    // The sign keeps it apart from a text at the same place.
    const Item *known = size > LARGEST_REPEATED ? find_copy(copier, sequence->items, -size) : NULL;
    if (known) {
        sequence->items = known;
        return;
    }
    stack_check();
    Item *items = sequence_copy(copier->run, room_for(copier, size), *sequence);
    for (size_t i = 0; i < sequence->count; i++)
        if (item_has_pointer(&items[i]))
            move_item(copier, &items[i]);
    if (size > LARGEST_REPEATED)
        remember(copier, sequence->items, -size, items);
    sequence->items = items;
}

static const Map *copy_map(Copier *copier, const Map *map) {
    if (!map || !must_move(copier, map))
        return map;
    const Map *known = find_copy(copier, map, 0);
    if (known)
        return known;
    Arena *to = room_for(copier, map_size(map) * sizeof(MapEntry));
    ArenaScope scope = arena_open(copier->order->work);
    MapEntry *entries;
    const Map *copy = map_copy(to, map, map_entries(copier->order->work, map), &entries);
    arena_close(copier->order->work, &scope);
    for (size_t i = 0; i < map_size(map); i++) {
        move_item(copier, &entries[i].key);
        move_sequence(copier, &entries[i].value);
    }
    remember(copier, map, 0, copy);
    return copy;
}

static const Array *copy_array(Copier *copier, const Array *array) {
    if (!must_move(copier, array))
        return array;
    const Array *known = find_copy(copier, array, 0);
    if (known)
        return known;
    Sequence *members;
    const Array *copy =
        array_copy(room_for(copier, array->count * sizeof *members), array, &members);
    for (size_t i = 0; i < array->count; i++)
        move_sequence(copier, &members[i]);
    remember(copier, array, 0, copy);
    return copy;
}

static const Sequence *copy_values(Copier *copier, const Sequence *values, size_t count) {
    Sequence *copies = duplicate(copier, values, count * sizeof *values);
    for (size_t i = 0; i < count; i++)
        if (copies[i].count != OPEN_ARGUMENT)
            move_sequence(copier, &copies[i]);
    return copies;
}

static const Signature *copy_signature(const Copier *copier, const Signature *signature) {
    Signature *copy = duplicate(copier, signature, sizeof *signature);
    copy->parameters =
        duplicate(copier, signature->parameters, signature->arity * sizeof *signature->parameters);
    return copy;
}

static const Function *copy_function(Copier *copier, const Function *function) {
    if (!must_move(copier, function))
        return function;
    const Function *known = find_copy(copier, function, 0);
    if (known)
        return known;
    stack_check();
    Function *copy = duplicate(copier, function, sizeof *function);
    switch (function->kind) {
    case FUNCTION_DECLARED:
        copy->declared.captured = copy_values(copier, function->declared.captured,
                                              function->declared.function->captured.count);
        break;
    case FUNCTION_BUILTIN:
        move_item(copier, &copy->builtin.focus.item);
        break;
    case FUNCTION_PARTIAL:
        copy->signature = copy_signature(copier, function->signature);
        copy->wrapped.fixed =
            copy_values(copier, function->wrapped.fixed, function_arity(&function->wrapped.target));
        move_item(copier, &copy->wrapped.target);
        break;
    case FUNCTION_COERCED:
        move_item(copier, &copy->wrapped.target);
        break;
    case FUNCTION_CAST:
    case FUNCTION_NATIVE:
        break;
    }
    remember(copier, function, 0, copy);
    return copy;
}

static void move_item(Copier *copier, Item *item) {
    switch (item->type) {
    case TYPE_BUILT_NODE:
        item->built = copy_built(copier, item->built);
        break;
    case TYPE_FUNCTION:
        item->function = copy_function(copier, item->function);
        break;
    case TYPE_MAP:
        item->map = copy_map(copier, item->map);
        break;
    case TYPE_ARRAY:
        item->array = copy_array(copier, item->array);
        break;
    case TYPE_QNAME:
        item->qname = copy_name(copier, item->qname);
        break;
    default:
        if (type_is_textual(item->type) || type_is_binary(item->type))
            move_text(copier, &item->text);
        else if (item_has_pointer(item) && must_move(copier, item->decimal.big))
            item->decimal.big =
                duplicate(copier, item->decimal.big, big_integer_size(item->decimal.big));
    }
}

static void copy_all(void *argument) {
    Copier *copier = argument;
    for (size_t i = 0; i < copier->count; i++) {
        copier->copies[i] = copier->values[i];
        move_sequence(copier, &copier->copies[i]);
    }
}

bool values_copy(Run *run, const CopyOrder *order, const Sequence *values, Sequence *copies,
                 size_t count) {
    Copier copier = {.run = run,
                     .order = order,
                     .last_position = arena_position(order->to) + order->most_bytes,
                     .table = table_in_arena(order->work),
                     .values = values,
                     .copies = copies,
                     .count = count};
    ArenaWatch watch = arena_watch(order->work);
    Error error;
    bool is_copied = error_guard(copy_all, &copier, &error);
    arena_end_watch(order->work, &watch);
    if (!is_copied && !error_is(&error, ERROR_LIMIT))
        error_raise_again(&error);
    return is_copied;
}
