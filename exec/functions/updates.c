// The updating functions: fn:put, and those of BaseX's db and update modules. They take effect when
// the query ends.
#include "base/encodings.h"
#include "exec/functions/formats.h"
#include "exec/update/fragments.h"
#include "exec/update/lowering.h"
#include "xquery/array.h"
#include "xquery/map.h"
#include "xquery/uri.h"

static Database *require_database(Run *run, Text name) {
    Database *database = run_find_database(run, name);
    if (!database)
        error_raise("FODC0002", "there is no database \"%.*s\"", TEXT_ARG(name));
    return database;
}

// The first argument names it.
static Database *changed_database(const Call *call) {
    Database *database = require_database(call->run, text_argument(call, 0));
    update_require_right(call->run, database->name, false);
    return database;
}

static Text document_path(Run *run, Text given) {
    Text path = run_normal_path(run, given);
    if (!path.size)
        error_raise(ERROR_USAGE, "a document needs a path");
    return path;
}

static size_t name_start(Text uri) {
    const char *slash = memrchr(uri.bytes, '/', uri.size);
    return slash ? (size_t)(slash + 1 - uri.bytes) : 0;
}

static Text path_from(Arena *arena, Text uri, size_t start) {
    return text_decode(arena, uri_unescape(arena, text_from(uri, start)), (Decoding){0});
}

// A constructed node is written down at once, so that its tree need not be kept.
static void store_document(Run *run, DatabaseUpdate update, const Item *input) {
    if (!kind_has_children(input->kind))
        error_raise("XPTY0004", "only a document or an element can be stored");
    update.node = *input;
    if (!update.path.size && update.node.type == TYPE_STORED_NODE)
        update.path = node_document_path(run, &update.node);
    Text uri;
    if (!update.path.size && node_document_uri(run, input, &uri))
        update.path = path_from(run->arena, uri, name_start(uri));
    update.path = document_path(run, update.path);
    if (update.node.type == TYPE_BUILT_NODE) {
        FragmentWriter fragment = {.writer = writer_in_arena(run->arena),
                                   .preserves_namespaces = true};
        fragment_add_node(run, &fragment, &update.node);
        update.fragment = writer_text(&fragment.writer);
        update.node = NO_ITEM;
    }
    update_database(run, update);
}

static Text below(Arena *arena, Text folder, Text name) {
    return folder.size ? arena_printf(arena, "%.*s/%.*s", (int)folder.size, folder.bytes,
                                      (int)name.size, name.bytes)
                       : name;
}

// A folder's files keep their paths inside it, below the one that is given. A single file gets that
// path, or else its name.
static void store_files(const Call *call, DatabaseUpdate update, Text location,
                        const Pairs *options) {
    static const char *const usual[] = {
        [SOURCE_JSON] = "*.json", [SOURCE_CSV] = "*.csv", [SOURCE_HTML] = "*.html,*.htm"};
    Run *run = call->run;
    Text uri = call_locate_here(call, location), given = update.path,
         patterns = option_text(options, "createfilter");
    patterns = patterns.size                      ? patterns
               : parser_of(options) == SOURCE_XML ? XML_FILES
                                                  : text_of(usual[parser_of(options)]);
    Sequence files = file_collection_uris(run, call->entry->name, uri, patterns);
    for (size_t i = 0; i < files.count; i++) {
        ArenaScope scope = arena_open(run->arena);
        Resource file = resource_at(call, files.items[i].text, "FODC0002");
        bool is_alone = text_equal(file.uri, uri);
        Text name = path_from(run->arena, file.uri, is_alone ? name_start(uri) : uri.size);
        update.path = is_alone && given.size && !text_ends_with(given, TEXT("/"))
                          ? given
                          : below(run->arena, given, name);
        Item document = parse_by_options(call, &file, options, "FODC0002");
        store_document(run, update, &document);
        arena_close(run->arena, &scope);
    }
}

static bool is_location(const Item *input) {
    return type_is_textual(input->type) && !text_starts_with(text_trim(input->text), TEXT("<"));
}

// A node, XML in a string, or a location. Options for indexes have nothing to do here.
static void store_input(const Call *call, DatabaseUpdate update, const Item *input) {
    Pairs options = options_argument(call, 3, NULL);
    // Both refuse options that are not supported, for a node too.
    parser_of(&options);
    program_strips_space(call->scope->module->program);
    if (type_is_node(input->type)) {
        store_document(call->run, update, input);
    } else if (!type_is_textual(input->type)) {
        error_raise("XPTY0004", "a document must be given as a node or as XML in a string");
    } else if (!is_location(input)) {
        Item document = parse_by_options(call, &(Resource){.bytes = input->text, .is_text = true},
                                         &options, ERROR_XML);
        store_document(call->run, update, &document);
    } else if (run_is_script(call->run)) {
        store_files(call, update, input->text, &options);
    } else {
        error_raise(ERROR_UNSUPPORTED, "the server reads no file or URL; pass the XML itself, or "
                                       "use `xylem load` or `xylem run`");
    }
}

static Sequence store_one(const Call *call, DatabaseAction action, size_t input, size_t path) {
    DatabaseUpdate update = {.action = action,
                             .database = changed_database(call)->name,
                             .path = text_argument(call, path)};
    store_input(call, update, required_argument(call, input));
    return EMPTY_SEQUENCE;
}

static Sequence db_add(const Call *call) {
    return store_one(call, ACTION_ADD, 1, 2);
}

// A node is stored as its XML, and any other value that is not binary as its string.
static Sequence store_binary(const Call *call, size_t input, size_t path) {
    const Item *item = required_argument(call, input);
    Writer bytes = writer_in_arena(call->arena);
    if (type_is_function(item->type))
        error_raise("XPTY0004", "a binary resource cannot hold %s", type_name(item->type));
    if (type_is_node(item->type))
        node_write(call->run, item, &bytes);
    else if (!type_is_binary(item->type))
        atomic_write(&bytes, item);
    update_database(call->run,
                    (DatabaseUpdate){.action = ACTION_PUT_BINARY,
                                     .database = changed_database(call)->name,
                                     .path = document_path(call->run, text_argument(call, path)),
                                     .fragment = type_is_binary(item->type) ? item->text
                                                                            : writer_text(&bytes)});
    return EMPTY_SEQUENCE;
}

static Sequence db_put_binary(const Call *call) {
    return store_binary(call, 1, 2);
}

static Sequence db_store(const Call *call) {
    return store_binary(call, 2, 1);
}

static Sequence db_put(const Call *call) {
    return store_one(call, ACTION_PUT, 1, 2);
}

static Sequence db_replace(const Call *call) {
    return type_is_binary(required_argument(call, 2)->type) ? store_binary(call, 2, 1)
                                                            : store_one(call, ACTION_PUT, 2, 1);
}

static DatabaseUpdate create_database(Run *run, Text name, const Database *copied) {
    DatabaseUpdate update = {.action = ACTION_CREATE, .copied = copied, .database = name};
    Error error;
    if (!database_name_check(name, &error))
        error_raise_again(&error);
    update_require_right(run, name, true);
    update_database(run, update);
    return update;
}

static bool has_own_name(Run *run, const Item *input) {
    return input->type == TYPE_STORED_NODE || is_location(input) ||
           (type_is_node(input->type) && node_document_uri(run, input, &(Text){0}));
}

static Sequence db_create(const Call *call) {
    Sequence inputs = call->count > 1 ? call->arguments[1] : EMPTY_SEQUENCE;
    Sequence paths = call->count > 2 ? call->arguments[2] : EMPTY_SEQUENCE;
    if (paths.count && paths.count != inputs.count)
        error_raise(ERROR_USAGE, "there are %zu documents, but %zu paths", inputs.count,
                    paths.count);

    DatabaseUpdate update = create_database(call->run, text_argument(call, 0), NULL);
    for (size_t i = 0; i < inputs.count; i++) {
        ArenaScope scope = arena_open(call->arena);
        update.path = paths.count ? paths.items[i].text
                      : inputs.count == 1 && !has_own_name(call->run, inputs.items)
                          ? arena_printf(call->arena, "%.*s.xml", TEXT_ARG(update.database))
                          : TEXT("");
        store_input(call, update, &inputs.items[i]);
        arena_close(call->arena, &scope);
    }
    return EMPTY_SEQUENCE;
}

static Sequence db_drop(const Call *call) {
    Text name = require_database(call->run, text_argument(call, 0))->name;
    update_require_right(call->run, name, true);
    update_database(call->run, (DatabaseUpdate){.action = ACTION_DROP, .database = name});
    return EMPTY_SEQUENCE;
}

static Sequence db_copy(const Call *call) {
    Database *source = require_database(call->run, text_argument(call, 0));
    if (text_equal(source->name, text_argument(call, 1)))
        error_raise(ERROR_USAGE, "the new name is the old one");
    create_database(call->run, text_argument(call, 1), source);
    return EMPTY_SEQUENCE;
}

static Sequence db_alter(const Call *call) {
    db_copy(call);
    return db_drop(call);
}

static Sequence db_delete(const Call *call) {
    update_database(call->run,
                    (DatabaseUpdate){.action = ACTION_DELETE,
                                     .database = changed_database(call)->name,
                                     .path = run_normal_path(call->run, text_argument(call, 1))});
    return EMPTY_SEQUENCE;
}

static Sequence db_rename(const Call *call) {
    update_database(call->run, (DatabaseUpdate){
                                   .action = ACTION_RENAME,
                                   .database = changed_database(call)->name,
                                   .path = run_normal_path(call->run, text_argument(call, 1)),
                                   .new_path = run_normal_path(call->run, text_argument(call, 2))});
    return EMPTY_SEQUENCE;
}

// Each commit is on disk, indexes are always current, and merges come by themselves.
static Sequence db_upkeep(const Call *call) {
    changed_database(call);
    return EMPTY_SEQUENCE;
}

// In a script it writes a file. Elsewhere it takes the location as "database/path", or else as a
// path in the open database.
static Sequence fn_put(const Call *call) {
    Run *run = call->run;
    const Item *node = required_argument(call, 0);
    Text uri = text_argument(call, 1);
    if (!kind_has_children(node->kind))
        error_raise("FOUP0001", "only a document or an element can be stored");
    if (run_is_script(run)) {
        FileUpdate file = {.node = *node,
                           .parameters =
                               item_argument(call, 2) ? *item_argument(call, 2) : NO_ITEM};
        if (!uri_to_path(call->arena, call_locate(call, uri), &file.path))
            error_raise("FOUP0002", "\"%.*s\" names no file", TEXT_ARG(uri));
        update_file(run, file);
        return EMPTY_SEQUENCE;
    }
    if (uri_is_absolute(uri))
        error_raise("FOUP0002", "the server writes no file or URL; write \"database/path\"");
    Text path = run_normal_path(run, uri);
    size_t slash = text_find_byte(path, '/');
    Database *database = slash != TEXT_NOT_FOUND && run_may_read(run, text_slice(path, 0, slash))
                             ? run_find_database(run, text_slice(path, 0, slash))
                             : NULL;
    path = database ? text_from(path, slash + 1) : path;
    database = database ? database : run->database;
    if (!database || !path.size)
        error_raise("FOUP0002",
                    "\"%.*s\" is neither \"database/path\" nor a path in the open database",
                    TEXT_ARG(uri));
    update_require_right(run, database->name, false);
    update_database(run, (DatabaseUpdate){.action = ACTION_PUT,
                                          .database = database->name,
                                          .path = path,
                                          .node = *node,
                                          .sees_updates = true});
    return EMPTY_SEQUENCE;
}

static Sequence output(const Call *call) {
    update_output(call->run, call->arguments[0]);
    return EMPTY_SEQUENCE;
}

static Sequence cache(const Call *call) {
    UpdateList *list = call->run->updates;
    const Item *resets = item_argument(call, 0);
    ItemList items = item_list(call->arena);
    if (list)
        item_list_add_all(&items, item_list_sequence(&list->outputs));
    if (list && resets && resets->boolean)
        list->outputs.count = 0;
    return item_list_sequence(&items);
}

static void call_for_updates(const Call *call, size_t place, const Sequence *arguments,
                             size_t count) {
    ArenaScope scope = arena_open(call->arena);
    function_call_updating(call->run, required_argument(call, place), arguments, count);
    arena_close(call->arena, &scope);
}

static Sequence apply(const Call *call) {
    const Array *array = required_argument(call, 1)->array;
    Sequence *arguments = ARENA_ARRAY(call->arena, Sequence, array->count);
    for (size_t i = 0; i < array->count; i++)
        arguments[i] = array_member(array, i);
    call_for_updates(call, 0, arguments, array->count);
    return EMPTY_SEQUENCE;
}

static Sequence for_each(const Call *call) {
    for (size_t i = 0; i < call->arguments[0].count; i++)
        call_for_updates(call, 1, (Sequence[]){sequence_slice(call->arguments[0], i, i + 1)}, 1);
    return EMPTY_SEQUENCE;
}

static Sequence for_each_pair(const Call *call) {
    const Sequence *lists = call->arguments;
    for (size_t i = 0; i < MIN(lists[0].count, lists[1].count); i++)
        call_for_updates(
            call, 2,
            (Sequence[]){sequence_slice(lists[0], i, i + 1), sequence_slice(lists[1], i, i + 1)},
            2);
    return EMPTY_SEQUENCE;
}

static Sequence map_for_each(const Call *call) {
    const Map *map = required_argument(call, 0)->map;
    const MapEntry *const *entries = map_entries(call->arena, map);
    for (size_t i = 0; i < map_size(map); i++)
        call_for_updates(call, 1, (Sequence[]){{&entries[i]->key, 1}, entries[i]->value}, 2);
    return EMPTY_SEQUENCE;
}

#define NOTHING "empty-sequence()", BUILTIN_UPDATING

const Builtin update_functions[] = {
    {"fn:put", 2, "node(), xs:string, item()?", NOTHING, fn_put},
    {"db:create", 1, "xs:string, item()*, xs:string*, map(*)?", NOTHING, db_create},
    {"db:drop", 1, "xs:string", NOTHING, db_drop},
    {"db:copy", 2, "xs:string, xs:string", NOTHING, db_copy},
    {"db:alter", 2, "xs:string, xs:string", NOTHING, db_alter},
    {"db:add", 2, "xs:string, item(), xs:string?, map(*)?", NOTHING, db_add},
    {"db:put", 3, "xs:string, item(), xs:string, map(*)?", NOTHING, db_put},
    {"db:replace", 3, "xs:string, xs:string, item(), map(*)?", NOTHING, db_replace},
    {"db:put-binary", 3, "xs:string, item(), xs:string", NOTHING, db_put_binary},
    {"db:store", 3, "xs:string, xs:string, item()", NOTHING, db_store},
    {"db:delete", 2, "xs:string, xs:string", NOTHING, db_delete},
    {"db:rename", 3, "xs:string, xs:string, xs:string", NOTHING, db_rename},
    {"db:optimize", 1, "xs:string, xs:boolean?, map(*)?", NOTHING, db_upkeep},
    {"db:flush", 1, "xs:string", NOTHING, db_upkeep},
    {"db:output", 1, "item()*", NOTHING, output},
    {"update:output", 1, "item()*", NOTHING, output},
    {"update:cache", 0, "xs:boolean?", "item()*", BUILTIN_VOLATILE, cache},
    {"update:apply", 2, "function(*), array(*)", NOTHING, apply},
    {"update:for-each", 2, "item()*, function(*)", NOTHING, for_each},
    {"update:for-each-pair", 3, "item()*, item()*, function(*)", NOTHING, for_each_pair},
    {"update:map-for-each", 2, "map(*), function(*)", NOTHING, map_for_each},
    {0},
};
