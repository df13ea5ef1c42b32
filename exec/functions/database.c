// The db namespace, which follows BaseX's, and xylem's own functions.
#include "exec/functions/library.h"
#include "exec/nodes/content.h"
#include "exec/runtime/nested.h"
#include "storage/binaries.h"

#include <inttypes.h>

// The open database if the argument is left out.
static Database *database_argument(const Call *call, size_t place) {
    Text name = text_argument(call, place);
    Database *database =
        place < call->count ? run_find_database(call->run, name) : call->run->database;
    if (!database && place < call->count)
        error_raise("FODC0002", "there is no database \"%.*s\"", TEXT_ARG(name));
    if (!database)
        error_raise("FODC0002", "no database is open");
    return database;
}

static Sequence db_get(const Call *call) {
    Database *database = database_argument(call, 0);
    Text path = text_argument(call, 1);
    Item document = path.size ? run_find_document(call->run, database, path) : NO_ITEM;
    if (document.type)
        return give(call, document);
    ListSink documents = list_sink(call->arena);
    run_each_document(call->run, database, path, &documents.sink);
    return item_list_sequence(&documents.list);
}

// The readers of binary resources are not the run's, so they go at once.
typedef struct {
    const Call *call;
    Arena readers;
    ItemList found;
} BinarySearch;

static void free_arena(void *arena) {
    arena_free(arena);
}

static BinarySearch *start_search(const Call *call) {
    BinarySearch *search = ARENA_NEW(call->arena, BinarySearch);
    *search = (BinarySearch){
        .call = call, .readers.budget = call->arena->budget, .found = item_list(call->arena)};
    arena_defer(call->arena, free_arena, &search->readers);
    return search;
}

static void add_binary_path(void *argument, Text path, Binary binary) {
    BinarySearch *search = argument;
    (void)binary;
    item_list_add(&search->found, item_string(arena_text(search->call->arena, path)));
}

Sequence binary_paths(const Call *call, const Database *database, Text path) {
    if (database->count == database->count_with_binaries || !run_normalize_path(call->run, &path))
        return EMPTY_SEQUENCE;
    BinarySearch *search = start_search(call);
    binary_each(&search->readers, database, path, add_binary_path, search);
    arena_free(&search->readers);
    return item_list_sequence(&search->found);
}

bool binary_read(const Call *call, const Database *database, Text path, Text *bytes) {
    BinarySearch *search = start_search(call);
    Binary binary;
    bool is_found = run_normalize_path(call->run, &path) &&
                    binary_find(&search->readers, database, path, &binary);
    if (is_found && bytes) {
        char *content = arena_allocate(call->arena, binary_size(binary) + 1);
        *bytes = (Text){content, 0};
        Text piece;
        for (uint64_t number = 0; (piece = binary_piece(binary, number)).size; number++) {
            run_tick(call->run);
            memcpy(content + bytes->size, piece.bytes, piece.size);
            bytes->size += piece.size;
        }
    }
    arena_free(&search->readers);
    return is_found;
}

static Sequence db_get_binary(const Call *call) {
    const Database *database = database_argument(call, 0);
    Text bytes, path = text_argument(call, 1);
    if (!binary_read(call, database, path, &bytes))
        error_raise("FODC0002", "there is no binary resource \"%.*s\"", TEXT_ARG(path));
    return give(call, item_text(TYPE_BASE64_BINARY, bytes));
}

static Sequence db_list(const Call *call) {
    const Snapshot *snapshot = call->run->request->snapshot;
    ItemList names = item_list(call->arena);
    if (call->count) {
        Sequence documents = db_get(call);
        for (size_t i = 0; i < documents.count; i++)
            item_list_add(&names, item_string(node_document_path(call->run, &documents.items[i])));
        item_list_add_all(&names,
                          binary_paths(call, database_argument(call, 0), text_argument(call, 1)));
    } else {
        for (size_t i = 0; i < snapshot->count; i++)
            if (run_may_read(call->run, snapshot->databases[i]->name))
                item_list_add(&names, item_string(snapshot->databases[i]->name));
    }
    return item_list_sequence(&names);
}

static const Item *stored_argument(const Call *call) {
    const Item *node = required_argument(call, 0);
    if (node->type != TYPE_STORED_NODE)
        error_raise(ERROR_NOT_FOUND, "the node is a constructed one, and is in no database");
    return node;
}

static Sequence db_path(const Call *call) {
    return give_string(call, node_document_path(call->run, stored_argument(call)));
}

static Sequence db_name(const Call *call) {
    return give_string(call, node_database(call->run, stored_argument(call)));
}

static Sequence db_exists(const Call *call) {
    Text name = text_argument(call, 0);
    Database *database = run_may_read(call->run, name) ? run_find_database(call->run, name) : NULL;
    return give_boolean(database &&
                        (call->count == 1 ||
                         run_find_document(call->run, database, text_argument(call, 1)).type ||
                         binary_read(call, database, text_argument(call, 1), NULL)));
}

static Item describe_path(const Call *call, const Summary *summary, uint32_t path) {
    static const QName element_name = {.local = TEXT_INIT("path")};
    static const QName attributes[] = {{.local = TEXT_INIT("name")},
                                       {.local = TEXT_INIT("kind")},
                                       {.local = TEXT_INIT("count")},
                                       {.local = TEXT_INIT("edge")}};
    static const char *const kinds[] = {[NODE_ELEMENT] = "element",
                                        [NODE_ATTRIBUTE] = "attribute",
                                        [NODE_TEXT] = "text",
                                        [NODE_COMMENT] = "comment",
                                        [NODE_INSTRUCTION] = "pi"};
    Writer name = writer_in_arena(call->arena);
    summary_write_path(&name, summary, path);
    char edge = summary_edge(summary, path);
    Text values[] = {writer_text(&name),
                     text_of(kinds[summary->paths[path].kind]),
                     arena_printf(call->arena, "%" PRIu64, summary->counts[path].nodes),
                     {&edge, 1}};
    Content top = content_of_tree(call->run, TEXT("")), element;
    content_open_element(&top, &element, &element_name, NULL);
    for (size_t i = 0; i < COUNT_OF(attributes); i++)
        content_attribute(&element, &attributes[i], values[i]);
    content_close(&element);
    return content_result(&top);
}

static Sequence xylem_summary(const Call *call) {
    const Summary *summary = database_summary(database_argument(call, 0));
    ItemList paths = item_list(call->arena);
    for (uint32_t path = ROOT_PATH + 1; path < summary->count; path++) {
        run_tick(call->run);
        if (summary->counts[path].nodes && summary->paths[path].kind != NODE_NAMESPACE)
            item_list_add(&paths, describe_path(call, summary, path));
    }
    return item_list_sequence(&paths);
}

static Sequence xylem_explain(const Call *call) {
    Text database =
        call->count > 1 ? database_argument(call, 1)->name : call->run->request->database;
    return give_string(call, run_explain(call->run, text_argument(call, 0), database, false));
}

const Builtin database_functions[] = {
    {"db:get", 1, "xs:string, xs:string", "document-node()*", 0, db_get},
    {"db:open", 1, "xs:string, xs:string", "document-node()*", 0, db_get},
    {"db:get-binary", 2, "xs:string, xs:string", "xs:base64Binary", 0, db_get_binary},
    {"db:retrieve", 2, "xs:string, xs:string", "xs:base64Binary", 0, db_get_binary},
    {"db:list", 0, "xs:string, xs:string", "xs:string*", 0, db_list},
    {"db:path", 1, "node()", "xs:string", 0, db_path},
    {"db:name", 1, "node()", "xs:string", 0, db_name},
    {"db:exists", 1, "xs:string, xs:string", "xs:boolean", 0, db_exists},
    {"xylem:summary", 0, "xs:string", "element(Q{}path)*", BUILTIN_VOLATILE, xylem_summary},
    {"xylem:explain", 1, "xs:string, xs:string", "xs:string", 0, xylem_explain},
    {0},
};
