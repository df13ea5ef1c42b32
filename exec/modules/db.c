// The functions of BaseX's module `db` that search and describe. Those that every query needs are
// in ../functions/database.c, and those that update in ../functions/updates.c.
#include "exec/modules/module.h"
#include "storage/binaries.h"

// Written as paths, so that the summary and the indexes serve them.
static const char searches[] =
    "module namespace s = 'urn:xylem:searches';"
    "declare function s:text($db, $values as xs:string*) { db:get($db)//text()[. = $values] };"
    "declare function s:attribute($db, $values as xs:string*) { db:get($db)//@*[. = $values] };"
    "declare function s:token($db, $values as xs:string*) { db:get($db)//@*[tokenize(.) = $values] "
    "};"
    "declare function s:text-range($db, $low as xs:string, $high as xs:string) {"
    "  db:get($db)//text()[. >= $low and . <= $high] };"
    "declare function s:attribute-range($db, $low as xs:string, $high as xs:string) {"
    "  db:get($db)//@*[. >= $low and . <= $high] };";

enum { SEARCH_TEXT, SEARCH_ATTRIBUTE, SEARCH_TOKEN, SEARCH_TEXT_RANGE, SEARCH_ATTRIBUTE_RANGE };

Database *named_database(const Call *call) {
    Database *database = run_find_database(call->run, text_argument(call, 0));
    if (!database)
        error_raise("FODC0002", "there is no database \"%.*s\"", TEXT_ARG(text_argument(call, 0)));
    return database;
}

static Sequence as_strings(const Call *call, Sequence values) {
    ItemList strings = item_list(call->arena);
    for (size_t i = 0; i < values.count; i++)
        item_list_add(&strings, item_string(atomic_string(call->arena, &values.items[i])));
    return item_list_sequence(&strings);
}

// After the values may come the name that an attribute must have.
static Sequence search(const Call *call) {
    bool is_range = strstr(call->entry->name, "-range");
    size_t count = is_range ? 3 : 2;
    Sequence arguments[3];
    named_database(call);
    for (size_t i = 0; i < count; i++)
        arguments[i] = as_strings(call, call->arguments[i]);
    Sequence nodes =
        call_own_module(call, searches,
                        call_is(call, "db:text")    ? (is_range ? SEARCH_TEXT_RANGE : SEARCH_TEXT)
                        : call_is(call, "db:token") ? SEARCH_TOKEN
                        : is_range                  ? SEARCH_ATTRIBUTE_RANGE
                                                    : SEARCH_ATTRIBUTE,
                        arguments, count);
    QName name;
    if (!item_argument(call, count))
        return nodes;
    if (!qname_resolve(text_argument(call, count), call->scope->namespaces, false, &name))
        return EMPTY_SEQUENCE;
    ItemList named = item_list(call->arena);
    for (size_t i = 0; i < nodes.count; i++)
        if (qname_equal(node_name(call->run, &nodes.items[i]), &name))
            item_list_add(&named, nodes.items[i]);
    return item_list_sequence(&named);
}

// Its documents, and then the paths of its binary resources.
static Sequence resources_at(const Call *call, Text path) {
    ListSink found = list_sink(call->arena);
    run_each_document(call->run, named_database(call), path, &found.sink);
    item_list_add_all(&found.list, binary_paths(call, named_database(call), path));
    return item_list_sequence(&found.list);
}

static Text path_of(const Call *call, const Item *resource) {
    return type_is_node(resource->type) ? node_document_path(call->run, resource) : resource->text;
}

static Text bytes_of(const Call *call, const Item *binary) {
    Text bytes = {0};
    binary_read(call, named_database(call), binary->text, &bytes);
    return bytes;
}

static void free_readers(void *arena) {
    arena_free(arena);
}

static uint64_t size_of(const Call *call, const Item *resource) {
    if (type_is_node(resource->type))
        return resource->stored.end - resource->stored.pre + 1;
    ArenaScope scope = arena_open(call->arena);
    Arena *readers = ARENA_NEW(call->arena, Arena);
    Binary binary;
    readers->budget = call->arena->budget;
    arena_defer(call->arena, free_readers, readers);
    uint64_t size = binary_find(readers, named_database(call), resource->text, &binary)
                        ? binary_size(binary)
                        : 0;
    arena_close(call->arena, &scope);
    return size;
}

static Text modified_of(const Call *call, const Database *database) {
    Item moment = moment_of_milliseconds(database->modified * 1000);
    return atomic_string(call->arena, &moment);
}

enum { PROPERTY_COUNT = 6 };
static const char *const property_names[PROPERTY_COUNT] = {"name",      "size",      "nodes",
                                                           "documents", "timestamp", "inputsize"};

static Item property_of(const Call *call, const Database *database, size_t place) {
    SegmentTotals totals = database_totals(database);
    const Item values[PROPERTY_COUNT] = {item_string(database->name),
                                         item_integer((int64_t)totals.stored_bytes),
                                         item_integer((int64_t)totals.nodes),
                                         item_integer((int64_t)totals.documents),
                                         item_string(modified_of(call, database)),
                                         item_integer((int64_t)totals.input_bytes)};
    return values[place];
}

static Sequence property(const Call *call) {
    const Database *database = named_database(call);
    for (size_t i = 0; i < PROPERTY_COUNT; i++)
        if (text_is_ignoring_case(text_argument(call, 1), property_names[i]))
            return give(call, property_of(call, database, i));
    error_raise("db:property", "a database has no property \"%.*s\"",
                TEXT_ARG(text_argument(call, 1)));
}

static Sequence info(const Call *call) {
    const Database *database = named_database(call);
    NewElement tree;
    Content properties;
    new_element_start(call, &tree, "database");
    element_open(&tree.root, &properties, "databaseproperties");
    for (size_t i = 0; i < PROPERTY_COUNT; i++) {
        Item value = property_of(call, database, i);
        element_add(&properties, property_names[i], atomic_string(call->arena, &value));
    }
    content_close(&properties);
    return give(call, new_element_finish(&tree));
}

// `resource` is NULL for a folder. A document's size is its number of nodes.
static Item describe(const Call *call, Text name, const Item *resource) {
    bool is_xml = resource && type_is_node(resource->type);
    NewElement tree;
    new_element_start(call, &tree, resource ? "resource" : "dir");
    if (resource) {
        element_attribute(&tree.root, "raw", is_xml ? TEXT("false") : TEXT("true"));
        element_attribute(&tree.root, "type", is_xml ? TEXT("xml") : TEXT("binary"));
        element_attribute(&tree.root, "content-type",
                          is_xml ? TEXT("application/xml") : media_type_of_name(name));
    }
    element_attribute(&tree.root, "modified-date", modified_of(call, named_database(call)));
    if (resource)
        element_attribute(&tree.root, "size",
                          text_of_number(call->arena, (int64_t)size_of(call, resource)));
    content_text(&tree.root, name);
    return new_element_finish(&tree);
}

static Item describe_database(const Call *call, const Database *database) {
    SegmentTotals totals = database_totals(database);
    NewElement tree;
    new_element_start(call, &tree, "database");
    element_attribute(&tree.root, "resources",
                      text_of_number(call->arena, (int64_t)database_resources(database)));
    element_attribute(&tree.root, "modified-date", modified_of(call, database));
    element_attribute(&tree.root, "size",
                      text_of_number(call->arena, (int64_t)totals.stored_bytes));
    content_text(&tree.root, database->name);
    return new_element_finish(&tree);
}

static Sequence list_details(const Call *call) {
    const Snapshot *snapshot = call->run->request->snapshot;
    ItemList details = item_list(call->arena);
    Sequence resources = call->count ? resources_at(call, text_argument(call, 1)) : EMPTY_SEQUENCE;
    for (size_t i = 0; i < resources.count; i++)
        item_list_add(&details,
                      describe(call, path_of(call, &resources.items[i]), &resources.items[i]));
    for (size_t i = 0; !call->count && i < snapshot->count; i++)
        if (run_may_read(call->run, snapshot->databases[i]->name))
            item_list_add(&details, describe_database(call, snapshot->databases[i]));
    return item_list_sequence(&details);
}

static Sequence list_folder(const Call *call) {
    Text folder = run_normal_path(call->run, text_argument(call, 1));
    Sequence resources = resources_at(call, folder);
    MapBuilder *seen = map_builder(call->arena);
    ItemList entries = item_list(call->arena);
    for (size_t i = 0; i < resources.count; i++) {
        Text path = path_of(call, &resources.items[i]);
        Text inside = text_from(path, MIN(folder.size + (folder.size > 0), path.size));
        Item name =
            item_string(text_slice(inside, 0, MIN(text_find_byte(inside, '/'), inside.size)));
        bool is_new;
        map_builder_entry(seen, &name, &is_new);
        if (is_new && inside.size)
            item_list_add(&entries,
                          describe(call, name.text,
                                   name.text.size == inside.size ? &resources.items[i] : NULL));
    }
    return item_list_sequence(&entries);
}

static Sequence kind_of_resource(const Call *call) {
    Text path = text_argument(call, 1);
    bool is_xml = run_find_document(call->run, named_database(call), path).type;
    bool is_binary = !is_xml && binary_read(call, named_database(call), path, NULL);
    if (call_is(call, "db:is-"))
        return give_boolean(call_is(call, "db:is-xml") ? is_xml : is_binary);
    if (!is_xml && !is_binary)
        error_raise("FODC0002", "the database has nothing at \"%.*s\"", TEXT_ARG(path));
    if (call_is(call, "db:type"))
        return give_string(call, is_xml ? TEXT("xml") : TEXT("binary"));
    return give_string(call, is_xml ? TEXT("application/xml") : media_type_of_name(path));
}

static Sequence export_documents(const Call *call) {
    Sequence resources = resources_at(call, TEXT(""));
    file_checked(ASK(call, OUTSIDE_MAKE_FOLDER, path_argument(call, 1)));
    for (size_t i = 0; i < resources.count; i++) {
        ArenaScope scope = arena_open(call->arena);
        file_write_below(call, path_argument(call, 1), path_of(call, &resources.items[i]),
                         type_is_node(resources.items[i].type)
                             ? serialize_to_bytes(call->run, sequence_slice(resources, i, i + 1),
                                                  item_argument(call, 2))
                             : bytes_of(call, &resources.items[i]));
        arena_close(call->arena, &scope);
    }
    return EMPTY_SEQUENCE;
}

#define VALUES "xs:string, xs:anyAtomicType*"
#define RANGE "xs:string, xs:anyAtomicType, xs:anyAtomicType"

const Builtin db_module[] = {
    {"db:text", 2, VALUES, "text()*", 0, search},
    {"db:attribute", 2, VALUES ", xs:string?", "attribute()*", 0, search},
    {"db:token", 2, VALUES ", xs:string?", "attribute()*", 0, search},
    {"db:text-range", 3, RANGE, "text()*", 0, search},
    {"db:attribute-range", 3, RANGE ", xs:string?", "attribute()*", 0, search},
    {"db:info", 1, "xs:string", "element(database)", BUILTIN_VOLATILE, info},
    {"db:property", 2, "xs:string, xs:string", "xs:anyAtomicType", 0, property},
    {"db:list-details", 0, "xs:string, xs:string?", "element()*", BUILTIN_VOLATILE, list_details},
    {"db:dir", 2, "xs:string, xs:string", "element()*", BUILTIN_VOLATILE, list_folder},
    {"db:is-xml", 2, "xs:string, xs:string", "xs:boolean", 0, kind_of_resource},
    {"db:is-raw", 2, "xs:string, xs:string", "xs:boolean", 0, kind_of_resource},
    {"db:type", 2, "xs:string, xs:string", "xs:string", 0, kind_of_resource},
    {"db:content-type", 2, "xs:string, xs:string", "xs:string", 0, kind_of_resource},
    {"db:export", 2, "xs:string, xs:string, item()?", NOTHING, BUILTIN_EFFECT, export_documents},
    {0},
};
