// Checks library modules before they are stored.
#include "exec/engine/entry.h"
#include "exec/engine/plan_cache.h"

#include <stdio.h>

typedef struct {
    const Text *files;
    size_t file_count;
    Arena *arena;
    StoredModule *modules;
    size_t count;
    ParserOptions stored;
    char blamed[sizeof((Error *)NULL)->source]; // the module that is being read
} Batch;

static bool find_module(void *context, Text uri, Text *source) {
    const Batch *batch = context;
    for (size_t i = 0; i < batch->count; i++) {
        if (text_equal(batch->modules[i].namespace_uri, uri)) {
            *source = batch->modules[i].text;
            return true;
        }
    }
    return batch->stored.find_module(batch->stored.context, uri, source);
}

static void add_file(Batch *batch, Text uri, Text file) {
    StoredModule *module = batch->modules;
    while (module < batch->modules + batch->count && !text_equal(module->namespace_uri, uri))
        module++;
    if (module == batch->modules + batch->count) {
        batch->modules[batch->count++] = (StoredModule){arena_text(batch->arena, uri), file};
        return;
    }
    if (text_find(module->text, text_trim(file)) != TEXT_NOT_FOUND)
        error_raise(ERROR_EXISTS, "an earlier one has the namespace %.*s and the same text",
                    TEXT_ARG(uri));
    Writer joined = writer_in_arena(batch->arena);
    writer_put(&joined, module->text);
    writer_put_byte(&joined, '\f');
    writer_put(&joined, file);
    module->text = writer_text(&joined);
}

static void read_namespaces(Run *run, Batch *batch) {
    batch->modules = ARENA_ARRAY(batch->arena, StoredModule, batch->file_count);
    for (size_t i = 0; i < batch->file_count; i++) {
        snprintf(batch->blamed, sizeof batch->blamed, "module %zu of %zu", i + 1,
                 batch->file_count);
        add_file(batch, parse_library_namespace(run->lasting, batch->files[i]), batch->files[i]);
    }
}

static void check_batch(Run *run, void *context) {
    Batch *batch = context;
    ParserOptions options = batch->stored = parser_options_of(run->request);
    options.find_module = find_module;
    options.context = batch;
    read_namespaces(run, batch);
    for (size_t i = 0; i < batch->count; i++) {
        ArenaScope scope = arena_open(run->arena);
        snprintf(batch->blamed, sizeof batch->blamed, "%.*s",
                 TEXT_ARG(batch->modules[i].namespace_uri));
        application_add_module(run->arena, &(Application){0},
                               parse_library(run->arena, batch->modules[i].text, &options));
        arena_close(run->arena, &scope);
    }
}

const StoredModule *query_check_modules(const QueryRequest *request, Arena *arena,
                                        const Text *files, size_t *count, Error *error) {
    Batch batch = {.files = files, .file_count = *count, .arena = arena};
    bool ok = run_with(request, NULL, check_batch, &batch, error);
    if (!ok && *count > 1 && !*error->source)
        memcpy(error->source, batch.blamed, sizeof error->source);
    *count = batch.count;
    return ok ? batch.modules : NULL;
}
