// Documents, and parsing and serializing. A location names stored documents. Only in a script may
// it also name a file or a URL.
#include "base/encodings.h"
#include "exec/functions/asking.h"
#include "exec/serialize/serialize.h"
#include "xquery/uri.h"

typedef struct {
    Text database, path;
} Address;

// "database/path", with or without a slash before it.
static Address address_of(Text uri) {
    if (text_starts_with(uri, TEXT("/")))
        uri = text_from(uri, 1);
    size_t slash = text_find_byte(uri, '/');
    return slash == TEXT_NOT_FOUND ? (Address){.database = uri, .path = TEXT("")}
                                   : (Address){.database = text_slice(uri, 0, slash),
                                               .path = text_from(uri, slash + 1)};
}

// NULL also if the user may not read it.
static Database *database_at(Run *run, Text uri) {
    Text name = address_of(uri).database;
    return uri_is_absolute(uri) || !run_may_read(run, name) ? NULL : run_find_database(run, name);
}

// Raises if a lack of rights may be why nothing was found at `uri`.
static void require_right(Run *run, Text uri) {
    if (!uri_is_absolute(uri))
        run_find_database(run, address_of(uri).database);
}

static bool take_two(Sink *sink, const Item *document) {
    ItemList *documents = &((ListSink *)sink)->list;
    item_list_add(documents, *document);
    return documents->count < 2;
}

static Item find_in_named_database(Run *run, Text uri) {
    Database *database = database_at(run, uri);
    Text path = address_of(uri).path;
    if (!database || path.size)
        return database ? run_find_document(run, database, path) : NO_ITEM;
    ListSink first = {.sink = {take_two}, .list = item_list(run->arena)};
    run_each_document(run, database, path, &first.sink);
    return first.list.count == 1 ? *first.list.items : NO_ITEM;
}

static Item find_document(Run *run, Text uri) {
    Item document = find_in_named_database(run, uri);
    return document.type || !run->database ? document : run_find_document(run, run->database, uri);
}

static bool strips_space(const Call *call) {
    return program_strips_space(call->scope->module->program);
}

static Sequence fn_doc(const Call *call) {
    if (!item_argument(call, 0))
        return EMPTY_SEQUENCE;
    Text uri = text_argument(call, 0);
    Item document = find_document(call->run, uri);
    if (document.type)
        return give(call, document);
    if (run_is_script(call->run))
        return give(call, file_document(call->run, call->entry->name, call_locate(call, uri),
                                        strips_space(call)));
    require_right(call->run, uri);
    error_raise(uri_is_valid(uri) ? "FODC0002" : "FODC0005",
                "\"%.*s\" names no single stored document; write \"database/path\", or a path in "
                "the open database",
                TEXT_ARG(uri));
}

typedef struct {
    const Call *call;
    Sequence (*function)(const Call *call);
} Trial;

static void try_function(void *argument) {
    const Trial *trial = argument;
    trial->function(trial->call);
}

// A refusal says nothing about what is there, and so stays an error.
static bool succeeds(const Call *call, Sequence (*function)(const Call *call)) {
    Error error;
    ArenaScope scope = arena_open(call->arena);
    bool ok = run_guard(call->run, try_function, &(Trial){call, function}, &error);
    arena_close(call->arena, &scope);
    if (!ok && (!error_is_catchable(&error) || error_is(&error, ERROR_DENIED)))
        error_raise_again(&error);
    return ok;
}

static Sequence fn_doc_available(const Call *call) {
    return give_boolean(item_argument(call, 0) && run_is_script(call->run)
                            ? succeeds(call, fn_doc)
                            : find_document(call->run, text_argument(call, 0)).type);
}

// False if the location is left to be tried as a file's.
static bool find_collection(const Call *call, Sequence *found) {
    Run *run = call->run;
    Text uri = text_argument(call, 0), folder = address_of(uri).path;
    Database *database = uri.size ? database_at(run, uri) : run->database;
    if (!database && !uri.size)
        error_raise("FODC0002", "no database is open");
    ListSink documents = list_sink(call->arena);
    if (database)
        run_each_document(run, database, folder, &documents.sink);
    // A database's name means that database, even while it is empty.
    if (!documents.list.count && run->database && (!database || folder.size))
        run_each_document(run, run->database, uri, &documents.sink);
    *found = item_list_sequence(&documents.list);
    if (database || found->count || run_is_script(run))
        return database || found->count;
    require_right(run, uri);
    error_raise(uri_is_valid(uri) ? "FODC0002" : "FODC0004",
                "\"%.*s\" names no database, nor a folder in one", TEXT_ARG(uri));
}

static Sequence fn_collection(const Call *call) {
    Sequence documents;
    return find_collection(call, &documents)
               ? documents
               : file_collection(call->run, call->entry->name,
                                 call_locate(call, text_argument(call, 0)), strips_space(call));
}

static Sequence fn_uri_collection(const Call *call) {
    Sequence documents;
    if (!find_collection(call, &documents))
        return file_collection_uris(call->run, call->entry->name,
                                    call_locate(call, text_argument(call, 0)), XML_FILES);
    Item *uris = ARENA_ARRAY(call->arena, Item, documents.count);
    for (size_t i = 0; i < documents.count; i++) {
        uris[i] = (Item){TYPE_ANY_URI};
        node_document_uri(call->run, &documents.items[i], &uris[i].text);
    }
    return (Sequence){uris, documents.count};
}

static Text read_text(const Call *call, Text encoding, bool is_for_lines) {
    Text reference = text_argument(call, 0);
    if (!run_is_script(call->run))
        error_raise("FOUT1170",
                    "%s cannot read \"%.*s\": only scripts reach files and URLs; see xylem run",
                    call->entry->name, TEXT_ARG(reference));
    Resource resource = resource_at(call, reference, "FOUT1170");
    Text charset = media_type_parameter(resource.media_type, "charset");
    return text_decode(call->arena, resource.bytes,
                       (Decoding){.encoding = charset.size ? charset : encoding,
                                  .unknown = "FOUT1190",
                                  .malformed = "FOUT1190",
                                  .unifies_lines = is_for_lines});
}

static Sequence fn_unparsed_text(const Call *call) {
    return item_argument(call, 0)
               ? give_string(call, read_text(call, text_argument(call, 1), false))
               : EMPTY_SEQUENCE;
}

static Sequence fn_unparsed_text_lines(const Call *call) {
    ItemList lines = item_list(call->arena);
    Text rest = item_argument(call, 0) ? read_text(call, text_argument(call, 1), true) : TEXT("");
    for (Text line; text_next_line(&rest, &line);)
        item_list_add(&lines, item_string(line));
    return item_list_sequence(&lines);
}

static Sequence fn_json_doc(const Call *call) {
    return item_argument(call, 0) ? json_parse(call, read_text(call, TEXT(""), false))
                                  : EMPTY_SEQUENCE;
}

static Sequence fn_unparsed_text_available(const Call *call) {
    return give_boolean(item_argument(call, 0) && succeeds(call, fn_unparsed_text));
}

// Any other query sees an empty one.
static OutsideAnswer environment(const Call *call) {
    return run_is_script(call->run)
               ? ask_outside(call->run, call->entry->name, OUTSIDE_ENVIRONMENT, NULL, 0)
               : (OutsideAnswer){0};
}

static Sequence fn_environment_variable(const Call *call) {
    OutsideAnswer variables = environment(call);
    return give(call, answer_value(call->arena, &variables, text_argument(call, 0)));
}

static Sequence fn_available_environment_variables(const Call *call) {
    OutsideAnswer variables = environment(call);
    return answer_names(call->arena, &variables);
}

typedef struct {
    const Call *call;
    bool is_fragment;
    Item document;
} Parsing;

static void parse(void *argument) {
    Parsing *parsing = argument;
    const Call *call = parsing->call;
    parsing->document = node_parse(call->run, text_argument(call, 0), parsing->is_fragment,
                                   call->scope->module->base_uri);
}

static Sequence parse_argument(const Call *call, bool is_fragment) {
    Parsing parsing = {.call = call, .is_fragment = is_fragment};
    Error error;
    if (!item_argument(call, 0) || run_guard(call->run, parse, &parsing, &error))
        return give(call, parsing.document);
    if (error_is(&error, ERROR_XML))
        error_raise("FODC0006", "%s", error.message);
    error_raise_again(&error);
}

static Sequence fn_parse_xml(const Call *call) {
    return parse_argument(call, false);
}

static Sequence fn_parse_xml_fragment(const Call *call) {
    return parse_argument(call, true);
}

static Sequence fn_serialize(const Call *call) {
    Writer writer = writer_in_arena(call->arena);
    ResultOutput output = {&writer};
    Sink *serializer = serializer_start(
        call->run, serialize_options_of_item(call->run, item_argument(call, 1)), &output);
    call_each(call, serializer);
    serializer_finish(serializer);
    return give_string(call, writer_text(&writer));
}

const Builtin resource_functions[] = {
    {"fn:doc", 1, "xs:string?", "document-node()?", 0, fn_doc},
    {"fn:doc-available", 1, "xs:string?", "xs:boolean", 0, fn_doc_available},
    {"fn:collection", 0, "xs:string?", "item()*", 0, fn_collection},
    {"fn:uri-collection", 0, "xs:string?", "xs:anyURI*", 0, fn_uri_collection},
    {"fn:unparsed-text", 1, "xs:string?, xs:string", "xs:string?", 0, fn_unparsed_text},
    {"fn:unparsed-text-lines", 1, "xs:string?, xs:string", "xs:string*", 0, fn_unparsed_text_lines},
    {"fn:unparsed-text-available", 1, "xs:string?, xs:string", "xs:boolean", 0,
     fn_unparsed_text_available},
    {"fn:json-doc", 1, "xs:string?, map(*)", "item()?", 0, fn_json_doc},
    {"fn:environment-variable", 1, "xs:string", "xs:string?", 0, fn_environment_variable},
    {"fn:available-environment-variables", 0, "", "xs:string*", 0,
     fn_available_environment_variables},
    {"fn:parse-xml", 1, "xs:string?", "document-node(element(*))?", BUILTIN_VOLATILE, fn_parse_xml},
    {"fn:parse-xml-fragment", 1, "xs:string?", "document-node()?", BUILTIN_VOLATILE,
     fn_parse_xml_fragment},
    {"fn:serialize", 1, "item()*, item()?", "xs:string", BUILTIN_STREAMS, fn_serialize},
    {0},
};
