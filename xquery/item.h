// Items and sequences. An Item is a 32-byte value that is copied freely. What it points to never
// changes, and belongs to the query's arena or to the plan.
#ifndef XQUERY_ITEM_H
#define XQUERY_ITEM_H

#include "xquery/name.h"

// The order serves the range tests below.
typedef enum ItemType {
    TYPE_NONE, // no item: an empty optional value
    TYPE_STORED_NODE,
    TYPE_BUILT_NODE,
    TYPE_FUNCTION,
    TYPE_MAP,
    TYPE_ARRAY,

    TYPE_QNAME,
    TYPE_HEX_BINARY,
    TYPE_BASE64_BINARY,
    TYPE_UNTYPED,
    TYPE_ANY_URI,
    TYPE_STRING,
    TYPE_NORMALIZED_STRING,
    TYPE_TOKEN,
    TYPE_LANGUAGE,
    TYPE_NMTOKEN,
    TYPE_NAME,
    TYPE_NCNAME,
    TYPE_ID,
    TYPE_IDREF,
    TYPE_ENTITY,

    TYPE_DOUBLE,
    TYPE_FLOAT,
    TYPE_DECIMAL,
    TYPE_INTEGER,
    TYPE_NON_POSITIVE_INTEGER,
    TYPE_NEGATIVE_INTEGER,
    TYPE_LONG,
    TYPE_INT,
    TYPE_SHORT,
    TYPE_BYTE,
    TYPE_NON_NEGATIVE_INTEGER,
    TYPE_POSITIVE_INTEGER,
    TYPE_UNSIGNED_LONG,
    TYPE_UNSIGNED_INT,
    TYPE_UNSIGNED_SHORT,
    TYPE_UNSIGNED_BYTE,

    TYPE_BOOLEAN,
    TYPE_DURATION,
    TYPE_YEAR_MONTH_DURATION,
    TYPE_DAY_TIME_DURATION,
    TYPE_DATE_TIME,
    TYPE_DATE_TIME_STAMP,
    TYPE_DATE,
    TYPE_TIME,
    TYPE_G_YEAR_MONTH,
    TYPE_G_YEAR,
    TYPE_G_MONTH_DAY,
    TYPE_G_DAY,
    TYPE_G_MONTH,

    // No item has one of these. They appear in sequence types and casts.
    TYPE_ANY_ATOMIC,
    TYPE_NUMERIC,
    TYPE_NOTATION,
    TYPE_ERROR,
    TYPE_NMTOKENS,
    TYPE_IDREFS,
    TYPE_ENTITIES,
} ItemType;

// The value is coefficient / 10^scale, in its shortest form: an integer has scale 0, and a
// fraction no trailing zero. A coefficient beyond 64 bits is in `big`, and only such a one.
typedef struct Decimal {
    int64_t coefficient;
    int32_t scale;
    const struct BigInteger *big;
} Decimal;

// coefficient / 10^scale, brought to its shortest form.
static inline Decimal decimal_small(int64_t coefficient, int32_t scale) {
    for (; scale > 0 && coefficient % 10 == 0; scale--)
        coefficient /= 10;
    return (Decimal){.coefficient = coefficient, .scale = scale, .big = NULL};
}

enum { NO_TIMEZONE = INT16_MIN };

// Any date or time. Parts that the type lacks hold the reference values that comparison uses.
typedef struct Moment {
    int64_t year; // there is a year 0, as in XSD 1.1
    uint8_t month, day, hour, minute, second;
    int16_t timezone; // minutes east, or NO_TIMEZONE
    uint32_t nanosecond;
} Moment;

// The three parts never differ in sign.
typedef struct Duration {
    int64_t months, seconds;
    int32_t nanoseconds;
} Duration;

// A node's structural ID is (pre, end): its descendants are numbered pre + 1 to end. `row` is its
// place among the nodes of its path.
typedef struct StoredNode {
    uint64_t pre, end, row;
} StoredNode;

typedef struct Item {
    uint8_t type;     // an ItemType
    uint8_t kind;     // of a node: a NodeKind
    uint16_t segment; // of a stored node: which of the query's open segments
    uint32_t path;    // of a stored node: its path in that segment's summary
    union {
        bool boolean;
        double number;   // a float is held as the double of equal value
        Decimal decimal; // integers too
        Text text;       // strings, untyped values and URIs; the raw bytes of binary values
        const QName *qname;
        Moment moment;
        Duration duration;
        StoredNode stored;
        struct {
            const struct BuiltNode *built;
            // For a node inside a graft; see exec/nodes/built.h. It has a segment and a path too.
            struct {
                uint32_t offset, size; // its number less the graft's; how many lie inside it
                uint64_t row;
            } inner;
        };
        const struct Function *function;
        const struct Map *map;
        const struct Array *array;
    };
} Item;

typedef struct Sequence {
    const Item *items;
    size_t count;
} Sequence;

static inline bool type_is_node(ItemType type) {
    return type == TYPE_STORED_NODE || type == TYPE_BUILT_NODE;
}

// Maps and arrays are functions too.
static inline bool type_is_function(ItemType type) {
    return type >= TYPE_FUNCTION && type <= TYPE_ARRAY;
}

static inline bool type_is_atomic(ItemType type) {
    return type >= TYPE_QNAME;
}

static inline bool type_is_binary(ItemType type) {
    return type == TYPE_HEX_BINARY || type == TYPE_BASE64_BINARY;
}

static inline bool type_is_string(ItemType type) {
    return type >= TYPE_STRING && type <= TYPE_ENTITY;
}

// Strings, URIs and untyped values: all that compare as strings.
static inline bool type_is_textual(ItemType type) {
    return type >= TYPE_UNTYPED && type <= TYPE_ENTITY;
}

static inline bool type_is_numeric(ItemType type) {
    return type >= TYPE_DOUBLE && type <= TYPE_UNSIGNED_BYTE;
}

static inline bool type_is_floating(ItemType type) {
    return type == TYPE_DOUBLE || type == TYPE_FLOAT;
}

// Integers included.
static inline bool type_is_decimal(ItemType type) {
    return type >= TYPE_DECIMAL && type <= TYPE_UNSIGNED_BYTE;
}

static inline bool type_is_integer(ItemType type) {
    return type >= TYPE_INTEGER && type <= TYPE_UNSIGNED_BYTE;
}

static inline bool type_is_duration(ItemType type) {
    return type >= TYPE_DURATION && type <= TYPE_DAY_TIME_DURATION;
}

static inline bool type_is_moment(ItemType type) {
    return type >= TYPE_DATE_TIME && type <= TYPE_G_MONTH;
}

// xs:gYear and its like.
static inline bool type_is_partial_date(ItemType type) {
    return type >= TYPE_G_YEAR_MONTH && type <= TYPE_G_MONTH;
}

// Those with a year, a month and a day.
static inline bool type_has_whole_date(ItemType type) {
    return type >= TYPE_DATE_TIME && type <= TYPE_DATE;
}

// xs:NCName, and those derived from it.
static inline bool type_is_ncname(ItemType type) {
    return type >= TYPE_NCNAME && type <= TYPE_ENTITY;
}

static inline bool type_is_list(ItemType type) {
    return type >= TYPE_NMTOKENS && type <= TYPE_ENTITIES;
}

// Whether its value is in `text`.
static inline bool item_has_text(const Item *item) {
    return type_is_textual(item->type) || type_is_binary(item->type);
}

// Whether a copy of the item depends on arena memory.
static inline bool item_has_pointer(const Item *item) {
    return (item->type >= TYPE_BUILT_NODE && item->type <= TYPE_ENTITY) ||
           (type_is_decimal(item->type) && item->decimal.big);
}

static inline bool is_small_integer(const Item *item) {
    return item->type == TYPE_INTEGER && !item->decimal.big;
}

#define NO_ITEM ((Item){.type = TYPE_NONE})
#define EMPTY_SEQUENCE ((Sequence){NULL, 0})

// Items are copied in halves of 16 bytes, and reading a half that was just written field by field
// stalls the processor. So numbers are written in halves too.
static inline Item item_of_word(ItemType type, uint64_t word) {
    typedef uint64_t Half __attribute__((vector_size(16)));
    uint64_t unit; // a constant, which has a one in the type's byte
    memcpy(&unit, &(Item){.type = 1}, sizeof unit);
    union {
        Half halves[2];
        Item item;
    } whole = {{{unit * type, word}, {0, 0}}};
    return whole.item;
}

static inline Item item_boolean(bool value) {
    uint64_t truth = 0;
    memcpy(&truth, &(bool){true}, sizeof(bool));
    return item_of_word(TYPE_BOOLEAN, truth * value);
}

static inline Item item_integer(int64_t value) {
    return item_of_word(TYPE_INTEGER, (uint64_t)value);
}

static inline Item item_double(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return item_of_word(TYPE_DOUBLE, bits);
}

static inline Item item_text(ItemType type, Text text) {
    return (Item){.type = type, .text = text};
}

static inline Item item_string(Text text) {
    return item_text(TYPE_STRING, text);
}

static inline Item item_qname(const QName *name) {
    return (Item){.type = TYPE_QNAME, .qname = name};
}

// NO_ITEM gives the empty sequence.
static inline Sequence sequence_of(Arena *arena, Item item) {
    if (item.type == TYPE_NONE)
        return EMPTY_SEQUENCE;
    Item *copy = arena_allocate(arena, sizeof item);
    *copy = item;
    return (Sequence){copy, 1};
}

static inline Sequence sequence_slice(Sequence sequence, size_t start, size_t end) {
    ASSERT(end <= start || end <= sequence.count);
    return end > start ? (Sequence){sequence.items + start, end - start} : EMPTY_SEQUENCE;
}

// Builds a sequence. Items may be added from inside inner arena scopes: their memory is kept.
typedef struct ItemList {
    Item *items;
    size_t count, capacity;
    Arena *arena;
    size_t depth;
} ItemList;

static inline ItemList item_list(Arena *arena) {
    return (ItemList){.arena = arena, .depth = arena->depth};
}

static inline void item_list_add(ItemList *list, Item item) {
    if (list->count == list->capacity) {
        if (list->capacity) {
            list->items = arena_grow_list(list->arena, list->items, &list->capacity, sizeof item);
        } else {
            list->items = arena_allocate(list->arena, sizeof item);
            list->capacity = 1;
        }
        arena_keep(list->arena, list->depth);
    } else if (item_has_pointer(&item)) {
        arena_keep(list->arena, list->depth);
    }
    ASSERT(list->count < list->capacity);
    list->items[list->count++] = item;
}

static inline void item_list_add_all(ItemList *list, Sequence sequence) {
    for (size_t i = 0; i < sequence.count; i++)
        item_list_add(list, sequence.items[i]);
}

static inline Sequence item_list_sequence(const ItemList *list) {
    return (Sequence){list->items, list->count};
}

#endif
