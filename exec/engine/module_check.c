// Checks library modules before they are stored.
#include "exec/engine/entry.h"
#include "exec/engine/plan_cache.h"

#include <stdio.h>

typedef struct {
    const Text *texts;
    size_t count;
    Buffer *report;
    Text *namespaces;
    ParserOptions stored;
    char blamed[sizeof((Error *)NULL)->source]; // the module that is being read
} Batch;

static bool find_module(void *context, Text uri, Text *source) {
    const Batch *batch = context;
    for (size_t i = 0; i < batch->count; i++) {
        if (text_equal(batch->namespaces[i], uri)) {
            *source = batch->texts[i];
            return true;
        }
    }
    return batch->stored.find_module(batch->stored.context, uri, source);
}

static void read_namespaces(Run *run, Batch *batch) {
    batch->namespaces = ARENA_ARRAY(run->lasting, Text, batch->count);
    for (size_t i = 0; i < batch->count; i++) {
        snprintf(batch->blamed, sizeof batch->blamed, "module %zu of %zu", i + 1, batch->count);
        Text uri = batch->namespaces[i] = parse_library_namespace(run->lasting, batch->texts[i]);
        for (size_t earlier = 0; earlier < i; earlier++)
            if (text_equal(batch->namespaces[earlier], uri))
                error_raise(ERROR_EXISTS, "an earlier one has the namespace %.*s too",
                            TEXT_ARG(uri));
        buffer_put_text(batch->report, i ? TEXT("\n") : TEXT(""));
        buffer_put_text(batch->report, uri);
    }
    if (batch->report->failed)
        error_raise_no_memory();
}

static void check_batch(Run *run, void *context) {
    Batch *batch = context;
    ParserOptions options = batch->stored = parser_options_of(run->request);
    options.find_module = find_module;
    options.context = batch;
    read_namespaces(run, batch);
    for (size_t i = 0; i < batch->count; i++) {
        ArenaScope scope = arena_open(run->arena);
        snprintf(batch->blamed, sizeof batch->blamed, "%.*s", TEXT_ARG(batch->namespaces[i]));
        parse_library(run->arena, batch->texts[i], &options);
        arena_close(run->arena, &scope);
    }
}

bool query_check_modules(const QueryRequest *request, const Text *texts, size_t count,
                         Buffer *namespaces, Error *error) {
    Batch batch = {.texts = texts, .count = count, .report = namespaces};
    if (run_with(request, NULL, check_batch, &batch, error))
        return true;
    if (count > 1 && !*error->source)
        memcpy(error->source, batch.blamed, sizeof error->source);
    return false;
}
