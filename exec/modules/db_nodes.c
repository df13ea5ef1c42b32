// The functions of BaseX's module `db` that turn stored nodes into numbers, and back.
#include "exec/modules/module.h"
#include "exec/nodes/stored.h"
#include "storage/node_ids.h"

#include <inttypes.h>

// An ID's digits are the stamp, the origin and the segment, so most IDs start with the origin.
enum { ORIGIN_DIGITS = 14, SEGMENT_DIGITS = 17, MOST_STAMP_DIGITS = 20 };

static Item id_as_integer(Arena *arena, NodeId id) {
    Item digits = item_string(arena_printf(arena, "%" PRIu64 "%0*" PRIu64 "%0*" PRIu64, id.stamp,
                                           ORIGIN_DIGITS, id.origin, SEGMENT_DIGITS, id.segment));
    return atomic_cast(arena, &digits, TYPE_INTEGER, NULL);
}

// Takes at most `count` digits off the end.
static bool take_number(Text *digits, size_t count, uint64_t *number) {
    Text own = text_from(*digits, digits->size - MIN(count, digits->size));
    digits->size -= own.size;
    *number = 0;
    for (size_t i = 0; i < own.size; i++)
        if (!ascii_is_digit((uint8_t)own.bytes[i]) || __builtin_mul_overflow(*number, 10, number) ||
            __builtin_add_overflow(*number, own.bytes[i] - '0', number))
            return false;
    return true;
}

static bool id_of_digits(Text digits, NodeId *id) {
    return take_number(&digits, SEGMENT_DIGITS, &id->segment) &&
           take_number(&digits, ORIGIN_DIGITS, &id->origin) &&
           take_number(&digits, MOST_STAMP_DIGITS, &id->stamp) && !digits.size;
}

static Item number_of(const Call *call, const Item *node) {
    Run *run = call->run;
    if (node->type != TYPE_STORED_NODE || node->kind == NODE_NAMESPACE)
        error_raise("db:node", "the node is not stored in a database");
    run_reader(run, node->segment);
    OpenSegment open = run->segments.items[node->segment];
    if (call_is(call, "db:node-id"))
        return id_as_integer(call->arena, node_id_of(open.slice, node->stored.pre));
    uint64_t before = node_rank_of(open.slice, node->stored.pre);
    for (Slice *const *slice = open.database->slices; *slice != open.slice; slice++)
        before += slice_live_nodes(*slice);
    return item_integer((int64_t)before);
}

static Sequence numbers_of_nodes(const Call *call) {
    ItemList numbers = item_list(call->arena);
    for (size_t i = 0; i < call->arguments[0].count; i++) {
        run_tick(call->run);
        item_list_add(&numbers, number_of(call, &call->arguments[0].items[i]));
    }
    return item_list_sequence(&numbers);
}

// NO_ITEM for a namespace declaration, which has a number but is no node to a query.
static Item node_at(Run *run, uint16_t segment, uint64_t pre) {
    Reader *reader = run_reader(run, segment);
    Item node =
        item_at_cursor(reader, segment, reader_find(reader, reader_path_at(reader, pre), pre));
    return node.kind == NODE_NAMESPACE ? NO_ITEM : node;
}

static Item node_with_id(Run *run, Database *database, const Item *number) {
    uint16_t first = run_first_segment(run, database);
    NodeId id;
    uint64_t pre;
    if (!id_of_digits(atomic_string(run->arena, number), &id))
        return NO_ITEM;
    for (size_t i = 0; i < database->count; i++) {
        if (database->slices[i]->segment->id != id.segment)
            continue;
        run_reader(run, (uint16_t)(first + i));
        if (node_id_find(database->slices[i], id, &pre))
            return node_at(run, (uint16_t)(first + i), pre);
    }
    return NO_ITEM;
}

static Item node_with_pre(Run *run, Database *database, const Item *number) {
    uint16_t first = run_first_segment(run, database);
    uint64_t rank = (uint64_t)integer_saturated(number);
    for (size_t i = 0; i < database->count; rank -= slice_live_nodes(database->slices[i++]))
        if (rank < slice_live_nodes(database->slices[i]))
            return node_at(run, (uint16_t)(first + i), node_at_rank(database->slices[i], rank));
    return NO_ITEM;
}

static Sequence nodes_of_numbers(const Call *call) {
    Database *database = named_database(call);
    bool is_id = text_ends_with(text_of(call->entry->name), TEXT("-id"));
    ItemList nodes = item_list(call->arena);
    for (size_t i = 0; i < call->arguments[1].count; i++) {
        const Item *number = &call->arguments[1].items[i];
        Item node = (is_id ? node_with_id : node_with_pre)(call->run, database, number);
        if (!node.type)
            error_raise(
                "db:range", "no node in \"%.*s\" has the %s %.*s%s", TEXT_ARG(database->name),
                is_id ? "ID" : "pre value", TEXT_ARG(atomic_string(call->arena, number)),
                is_id ? "; an update or a merge may have ended it, so look the node up again" : "");
        run_tick(call->run);
        item_list_add(&nodes, node);
    }
    return nodes_in_order(call->run, item_list_sequence(&nodes));
}

const Builtin db_node_module[] = {
    {"db:node-id", 1, "node()*", "xs:integer*", 0, numbers_of_nodes},
    {"db:node-pre", 1, "node()*", "xs:integer*", 0, numbers_of_nodes},
    {"db:get-id", 2, "xs:string, xs:integer*", "node()*", 0, nodes_of_numbers},
    {"db:open-id", 2, "xs:string, xs:integer*", "node()*", 0, nodes_of_numbers},
    {"db:get-pre", 2, "xs:string, xs:integer*", "node()*", 0, nodes_of_numbers},
    {"db:open-pre", 2, "xs:string, xs:integer*", "node()*", 0, nodes_of_numbers},
    {0},
};
