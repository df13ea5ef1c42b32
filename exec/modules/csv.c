// BaseX's module `csv`.
#include "exec/modules/module.h"
#include "xquery/array.h"

// From <record><entry>…</entry></record>.
static Item array_of_record(Run *run, const Item *record) {
    Sequence entries = child_elements_of(run, record),
             *members = ARENA_ARRAY(run->arena, Sequence, entries.count);
    for (size_t i = 0; i < entries.count; i++)
        members[i] = sequence_of(run->arena, item_string(node_string(run, &entries.items[i])));
    return item_array(array_of(run->arena, members, entries.count));
}

static Item as_map(const Call *call, const Item *document, bool has_header) {
    Sequence records = child_elements_of(call->run, child_elements_of(call->run, document).items);
    Item *arrays = ARENA_ARRAY(call->arena, Item, records.count);
    MapBuilder *map = map_builder(call->arena);
    for (size_t i = 0; i < records.count; i++)
        arrays[i] = array_of_record(call->run, &records.items[i]);
    if (has_header && records.count)
        map_set(call, map, "names", (Sequence){arrays, 1});
    map_set(call, map, "records",
            sequence_slice((Sequence){arrays, records.count}, has_header, records.count));
    return item_map(map_builder_finish(map));
}

static Sequence parse(const Call *call) {
    enum { DIRECT, ATTRIBUTES, XQUERY };
    Pairs options = options_argument(call, 1, CSV_OPTIONS);
    ConvertOptions conversion = csv_conversion(&options);
    bool gives_map = option_choice_of(&options, "format", "direct attributes xquery") == XQUERY,
         has_header = conversion.csv.has_header;
    if (!item_argument(call, 0))
        return EMPTY_SEQUENCE;
    Resource source = source_argument(call);
    conversion.csv.has_header &= !gives_map;
    Item document = resource_convert(call->run, &source, conversion, "csv:parse");
    return give(call, gives_map ? as_map(call, &document, has_header) : document);
}

static Sequence serialize(const Call *call) {
    return give_string(call, serialize_by_method(call, "csv"));
}

const Builtin csv_module[] = {
    {"csv:parse", 1, "xs:string?, item()?", "item()?", BUILTIN_VOLATILE, parse},
    {"csv:doc", 1, "xs:string?, item()?", "item()?", BUILTIN_EFFECT, parse},
    {"csv:serialize", 1, "item()?, item()?", "xs:string", 0, serialize},
    {0},
};
