// Documents that a script reads from files and URLs. They are constructed nodes.
#include "exec/functions/asking.h"
#include "exec/functions/cache.h"
#include "xquery/uri.h"

#include <fnmatch.h>

enum { FIRST_LOOK = 4 << 10, LARGEST_PROLOG = 16 << 20, PIECE_SIZE = 256 << 10 };

// The DTDs that a run has read. Many documents tend to share a large one.
typedef struct {
    DtdSource source;
    Run *run;
    DtdLibrary library;
    Dictionary asked;
    const char *wanted;
    Buffer *bytes;
    bool is_found, has_failed;
    Error failure;
} Dtds;

static void free_dtds(void *argument) {
    Dtds *dtds = argument;
    dtd_library_free(&dtds->library);
    dictionary_free(&dtds->asked);
}

static void ask_for_dtd(void *argument) {
    Dtds *dtds = argument;
    bool is_new;
    if (!dictionary_add(&dtds->asked, text_of(dtds->wanted), &is_new))
        error_raise_no_memory();
    if (!is_new)
        return;
    Resource part = resource_read(dtds->run, "reading a DTD",
                                  uri_of_path(dtds->run->arena, text_of(dtds->wanted)));
    if ((dtds->is_found = part.outcome == OUTSIDE_DONE))
        buffer_put_text(dtds->bytes, part.bytes);
}

// This runs inside expat, so an error waits until that has returned.
static bool read_dtd(DtdSource *source, const char *location, Buffer *bytes) {
    Dtds *dtds = (Dtds *)source;
    dtds->wanted = location;
    dtds->bytes = bytes;
    dtds->is_found = false;
    dtds->has_failed = dtds->has_failed || !error_guard(ask_for_dtd, dtds, &dtds->failure);
    return dtds->is_found;
}

static DtdLibrary *collect_dtds(Run *run, Text path, Text bytes) {
    RunCache *cache = run_cache(run, CACHE_FILES);
    const RunCacheEntry *known = run_cache_find(cache, TEXT(""), TEXT("DTDs"));
    Dtds *dtds = known ? (Dtds *)known->value : ARENA_NEW(&cache->arena, Dtds);
    if (!known) {
        *dtds = (Dtds){.source = {.read = read_dtd},
                       .run = run,
                       .library = DICTIONARY_OF(DtdPart),
                       .asked = DICTIONARY_OF(bool)};
        arena_defer(&cache->arena, free_dtds, dtds);
        run_cache_add(cache, TEXT(""), TEXT("DTDs"), dtds);
    }
    dtds->has_failed = false;
    for (size_t size = FIRST_LOOK;; size *= 8) {
        Collected collected = dtd_collect(&dtds->library, &dtds->source, path,
                                          text_slice(bytes, 0, MIN(size, bytes.size)));
        if (dtds->has_failed)
            error_raise_again(&dtds->failure);
        if (collected == COLLECTED_NO_MEMORY)
            error_raise_no_memory();
        if (collected == COLLECTED_ALL || size >= MIN(bytes.size, LARGEST_PROLOG))
            return &dtds->library;
    }
}

typedef struct {
    Run *run;
    const Resource *resource;
    Text path;
    DtdLibrary *library;
    TreeSource source;
    Item document;
} Reading;

static bool send_events(void *context, XmlEvents *events, Error *error) {
    const Reading *reading = context;
    XmlReader *reader =
        xml_reader_new(events, reading->run->request->limits.xml, reading->library, error);
    if (!reader)
        return false;
    xml_reader_set_options(reader, &(XmlOptions){.charset = media_type_parameter(
                                                     reading->resource->media_type, "charset")});
    bool ok = xml_reader_start(reader, reading->path, reading->resource->is_text), is_last = false;
    for (Text rest = reading->resource->bytes; ok && !is_last;) {
        size_t size = MIN(rest.size, PIECE_SIZE);
        is_last = size == rest.size;
        ok = xml_reader_feed(reader, text_slice(rest, 0, size), is_last);
        rest = text_from(rest, size);
    }
    xml_reader_free(reader);
    return ok;
}

static void prepare(Reading *reading, bool strips_space, const char *code) {
    Run *run = reading->run;
    const Resource *resource = reading->resource;
    if (run_is_script(run) && uri_to_path(run->arena, resource->uri, &reading->path))
        reading->library = collect_dtds(run, reading->path, resource->bytes);
    reading->source = (TreeSource){
        .send = send_events,
        .context = reading,
        .name = resource->uri.size ? uri_for_messages(run->arena, resource->uri) : TEXT("the XML"),
        .code = code,
        .is_from_file = resource->uri.size,
        .strips_space = strips_space};
}

static void build(void *argument) {
    Reading *reading = argument;
    reading->source.base_uri = arena_text(reading->run->arena, reading->resource->uri);
    reading->document = node_from_events(reading->run, &reading->source);
}

Item resource_parse(Run *run, const Resource *resource, bool strips_space, const char *code) {
    Reading reading = {.run = run, .resource = resource};
    prepare(&reading, strips_space, code);
    build(&reading);
    return reading.document;
}

// The tree is built in the cache's arena, so that keeping it pins nothing else.
static Item parse_into(Run *run, Arena *arena, const Resource *resource, bool strips_space) {
    Reading reading = {.run = run, .resource = resource};
    Arena *usual = run->arena;
    Error error;
    prepare(&reading, strips_space, "FODC0002");
    run->arena = arena;
    bool ok = error_guard(build, &reading, &error);
    run->arena = usual;
    if (!ok)
        error_raise_again(&error);
    return reading.document;
}

Item file_document(Run *run, const char *who, Text uri, bool strips_space) {
    RunCache *cache = run_cache(run, CACHE_FILES);
    const RunCacheEntry *known = run_cache_find(cache, uri, text_of_flag(strips_space));
    if (known)
        return *(const Item *)known->value;
    ArenaScope scope = arena_open(run->arena);
    Resource resource = resource_read(run, who, uri);
    answer_require(&(OutsideAnswer){resource.outcome, &resource.failure, 1}, "FODC0002");
    Item document = parse_into(run, &cache->arena, &resource, strips_space);
    arena_close(run->arena, &scope);
    run_cache_add(cache, uri, text_of_flag(strips_space),
                  arena_copy(&cache->arena, &document, sizeof document));
    return document;
}

bool file_name_matches(Arena *arena, Text path, Text patterns) {
    path.size -= text_ends_with(path, TEXT("/"));
    const char *whole = arena_string(arena, path),
               *own = strrchr(whole, '/') ? strrchr(whole, '/') + 1 : whole;
    for (size_t end; patterns.size; patterns = text_from(patterns, MIN(end + 1, patterns.size))) {
        end = MIN(text_find_byte(patterns, ','), patterns.size);
        Text pattern = text_trim(text_slice(patterns, 0, end));
        Writer escaped = writer_in_arena(arena);
        for (size_t i = 0; i < pattern.size; i++) {
            writer_put_string(&escaped, strchr("[\\", pattern.bytes[i]) ? "\\" : "");
            writer_put_byte(&escaped, pattern.bytes[i]);
        }
        if (fnmatch(arena_string(arena, writer_text(&escaped)), own, 0) == 0)
            return true;
    }
    return false;
}

Sequence file_documents_read(Run *run) {
    const RunCache *cache = run_cache(run, CACHE_FILES);
    ItemList documents = item_list(run->arena);
    for (size_t i = 0; i < cache->entries.count; i++)
        if (cache->entries.items[i].second.size <= text_of_flag(true).size)
            item_list_add(&documents, *(const Item *)cache->entries.items[i].value);
    return item_list_sequence(&documents);
}

Sequence file_collection_uris(Run *run, const char *who, Text uri, Text patterns) {
    Text folder;
    OutsideAnswer listing = {.outcome = OUTSIDE_NO_FOLDER};
    if (uri_to_path(run->arena, uri, &folder))
        listing = ask_outside(run, who, OUTSIDE_LIST, (Text[]){folder, text_of_flag(true)}, 2);
    if (listing.outcome == OUTSIDE_NO_FOLDER)
        return sequence_of(run->arena, item_text(TYPE_ANY_URI, uri));
    answer_require(&listing, "FODC0002");
    ItemList uris = item_list(run->arena);
    for (size_t i = 0; i < listing.count; i++) {
        if (text_ends_with(listing.texts[i], TEXT("/")) ||
            !file_name_matches(run->arena, listing.texts[i], patterns))
            continue;
        Writer path = writer_in_arena(run->arena);
        writer_put(&path, folder);
        writer_put_byte(&path, '/');
        writer_put(&path, listing.texts[i]);
        item_list_add(&uris, item_text(TYPE_ANY_URI, uri_of_path(run->arena, writer_text(&path))));
    }
    return item_list_sequence(&uris);
}

Sequence file_collection(Run *run, const char *who, Text uri, bool strips_space) {
    RunCache *cache = run_cache(run, CACHE_FILES);
    Text kind = strips_space ? TEXT("stripped collection") : TEXT("collection");
    const RunCacheEntry *known = run_cache_find(cache, uri, kind);
    if (known)
        return *(const Sequence *)known->value;
    Sequence uris = file_collection_uris(run, who, uri, XML_FILES);
    ItemList list = item_list(run->arena);
    for (size_t i = 0; i < uris.count; i++)
        item_list_add(&list, file_document(run, who, uris.items[i].text, strips_space));
    Sequence documents = nodes_in_order(run, item_list_sequence(&list));
    documents.items = arena_copy(&cache->arena, documents.items, documents.count * sizeof(Item));
    run_cache_add(cache, uri, kind, arena_copy(&cache->arena, &documents, sizeof documents));
    return documents;
}

bool program_strips_space(const Program *program) {
    if (program->refused_reading.size)
        error_raise(ERROR_UNSUPPORTED, "the option %.*s is not supported",
                    TEXT_ARG(program->refused_reading));
    return program->strips_space;
}
