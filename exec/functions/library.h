// What the chapters of the function library share. Each file is a chapter of Functions and
// Operators 3.1, and ends with its table.
#ifndef EXEC_FUNCTIONS_LIBRARY_H
#define EXEC_FUNCTIONS_LIBRARY_H

#include "exec/nodes/node.h"
#include "exec/runtime/call.h"

// Each ends with an entry that has no name.
extern const Builtin accessor_functions[], aggregate_functions[], array_functions[],
    calendar_functions[], context_functions[], database_functions[], diagnostic_functions[],
    equality_functions[], fold_functions[], full_text_functions[], higher_order_functions[],
    identifier_functions[], json_functions[], map_functions[], math_functions[], node_functions[],
    number_functions[], qname_functions[], regex_functions[], resource_functions[],
    sequence_functions[], string_functions[], update_functions[], uri_functions[],
    xml_to_json_functions[];

// NULL if the argument is empty or left out.
static inline const Item *item_argument(const Call *call, size_t place) {
    return place < call->count && call->arguments[place].count ? call->arguments[place].items
                                                               : NULL;
}

// For a parameter that takes exactly one item, in a form that has it.
static inline const Item *required_argument(const Call *call, size_t place) {
    return call->arguments[place].items;
}

// Empty if the argument is empty or left out.
static inline Text text_argument(const Call *call, size_t place) {
    const Item *item = item_argument(call, place);
    return item ? item->text : TEXT("");
}

// With the default collation if the argument is empty or left out. FOCH0002 for an unknown one.
Comparer comparer_argument(const Call *call, size_t place);

// From the map that the argument is, converted to `type`. NO_ITEM if it has no such option.
Item option_argument(const Call *call, size_t place, const char *name, const SequenceType *type);
bool flag_option(const Call *call, size_t place, const char *name);

static inline Sequence give(const Call *call, Item item) {
    return sequence_of(call->arena, item);
}

static inline Sequence give_string(const Call *call, Text text) {
    return give(call, item_string(text));
}

static inline Sequence give_uri(const Call *call, Text text) {
    return give(call, item_text(TYPE_ANY_URI, text));
}

static inline Sequence give_integer(const Call *call, int64_t number) {
    return give(call, item_integer(number));
}

static inline Sequence give_boolean(bool value) {
    static const Item values[] = {{TYPE_BOOLEAN, .boolean = false},
                                  {TYPE_BOOLEAN, .boolean = true}};
    return (Sequence){&values[value], 1};
}

// Whether adding `few` to a container one by one costs less than making it anew.
static inline bool is_few_beside(size_t few, size_t size) {
    return few * 8 <= size;
}

// For each place in the order of fn:sort, the index of the key that has it. Keys are atomized.
const size_t *sorted_order(Run *run, const Comparer *comparer, const Sequence *keys, size_t count);
// The atomized result of `key`, or of fn:data if that is NULL.
Sequence sort_key(Run *run, const Item *key, Sequence value);
// XPTY0004 unless the result is one boolean.
bool predicate_holds(Run *run, const Item *predicate, Sequence value);

// fn:parse-json of `text`, with the options in the call's second argument.
Sequence json_parse(const Call *call, Text text);
// As fn:deep-equal, by code points.
bool sequences_deep_equal(Run *run, Sequence a, Sequence b);

// The paths of the binary resources at `path`, or in that folder, or all if it is empty.
Sequence binary_paths(const Call *call, const Database *database, Text path);
// Whether there is one at `path`. If so, and `bytes` is not NULL, that gets its content.
bool binary_read(const Call *call, const Database *database, Text path, Text *bytes);

#endif
