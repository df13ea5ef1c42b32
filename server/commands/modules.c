// Library modules, which are records under their namespaces.
#include "base/sort.h"
#include "server/commands/handlers.h"

#include <stdio.h>

static int compare_texts(const void *a, const void *b, void *context) {
    (void)context;
    return text_compare(*(const Text *)a, *(const Text *)b);
}

Text *records_with_prefix(Job *job, Text prefix, size_t *count) {
    const Dictionary *records = &job->snapshot->records->values;
    Text *keys = ARENA_ARRAY(&job->arena, Text, records->count + 1);
    *count = 0;
    for (size_t i = 0; i < records->count; i++)
        if (text_starts_with(records->entries[i]->key, prefix))
            keys[(*count)++] = text_from(records->entries[i]->key, prefix.size);
    sort_stable(&job->arena, keys, *count, sizeof *keys, compare_texts, NULL);
    return keys;
}

static Text key_of(Job *job, Text uri) {
    Writer key = writer_in_arena(&job->arena);
    writer_put(&key, TEXT(RECORD_MODULE));
    writer_put(&key, uri);
    return writer_text(&key);
}

// Takes the text up to the next separator, and the separator.
static Text take_part(Text *rest, char separator) {
    Text part = text_slice(*rest, 0, MIN(rest->size, text_find_byte(*rest, separator)));
    *rest = text_from(*rest, MIN(rest->size, part.size + 1));
    return part;
}

// Form feeds, which no module can hold, separate several. The info is their namespaces.
void command_add_module(Job *job) {
    QueryRequest request = job_request(job, job->arguments[0]);
    LIST(Text) texts = {0};
    Error error;
    for (Text rest = request.text; rest.size;)
        LIST_PUSH(&job->arena, &texts, take_part(&rest, '\f'));
    size_t count = texts.count;
    const StoredModule *modules =
        query_check_modules(&request, &job->arena, texts.items, &count, &error);
    if (!modules && error_is(&error, "XQST0059")) {
        size_t size = strlen(error.message);
        snprintf(error.message + size, sizeof error.message - size,
                 "; add it first, or in the same command if the two import each other");
    }
    raise_unless(modules, &error);
    ASSERT(count <= texts.count);
    Text *keys = ARENA_ARRAY(&job->arena, Text, count);
    for (size_t i = 0; i < count; i++) {
        keys[i] = key_of(job, modules[i].namespace_uri);
        texts.items[i] = modules[i].text;
        buffer_put_text(&job->info, i ? TEXT("\n") : TEXT(""));
        buffer_put_text(&job->info, modules[i].namespace_uri);
    }
    if (job->info.failed)
        error_raise_no_memory();
    raise_unless(store_put_records(job->service->store, keys, texts.items, count, &error), &error);
}

void command_drop_module(Job *job) {
    Text key = key_of(job, job->arguments[0]), text;
    Error error;
    if (!snapshot_record(job->snapshot, key, &text))
        error_raise(ERROR_NOT_FOUND, "there is no module with the namespace \"%.*s\"",
                    TEXT_ARG(job->arguments[0]));
    raise_unless(store_put_record(job->service->store, key, NULL, &error), &error);
}

void command_show_modules(Job *job) {
    size_t count;
    const Text *uris = records_with_prefix(job, TEXT(RECORD_MODULE), &count);
    for (size_t i = 0; i < count; i++) {
        writer_put(job->output->writer, uris[i]);
        writer_put_byte(job->output->writer, '\n');
    }
}
