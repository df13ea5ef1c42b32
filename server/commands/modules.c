// Library modules, which are records under their namespaces.
#include "base/sort.h"
#include "server/commands/handlers.h"

static int compare_texts(const void *a, const void *b, void *context) {
    (void)context;
    return text_compare(*(const Text *)a, *(const Text *)b);
}

Text *records_with_prefix(Call *call, Text prefix, size_t *count) {
    const Dictionary *records = &call->snapshot->records->values;
    Text *keys = ARENA_ARRAY(&call->arena, Text, records->count + 1);
    *count = 0;
    for (size_t i = 0; i < records->count; i++)
        if (text_starts_with(records->entries[i]->key, prefix))
            keys[(*count)++] = text_from(records->entries[i]->key, prefix.size);
    sort_stable(&call->arena, keys, *count, sizeof *keys, compare_texts, NULL);
    return keys;
}

static Text key_of(Call *call, Text uri) {
    Writer key = writer_in_arena(&call->arena);
    writer_put(&key, TEXT(RECORD_MODULE));
    writer_put(&key, uri);
    return writer_text(&key);
}

// The info is the module's namespace.
void run_add_module(Call *call) {
    QueryRequest request = call_request(call, call->arguments[0]);
    Error error;
    raise_unless(query_check_module(&request, &call->info, &error) &&
                     (!call->info.failed || error_no_memory(&error)),
                 &error);
    raise_unless(store_put_record(call->service->store, key_of(call, buffer_text(&call->info)),
                                  &request.text, &error),
                 &error);
}

void run_drop_module(Call *call) {
    Text key = key_of(call, call->arguments[0]), text;
    Error error;
    if (!snapshot_record(call->snapshot, key, &text))
        error_raise(ERROR_NOT_FOUND, "there is no module with the namespace \"%.*s\"",
                    TEXT_ARG(call->arguments[0]));
    raise_unless(store_put_record(call->service->store, key, NULL, &error), &error);
}

void run_show_modules(Call *call) {
    size_t count;
    const Text *uris = records_with_prefix(call, TEXT(RECORD_MODULE), &count);
    for (size_t i = 0; i < count; i++) {
        writer_put(call->output->writer, uris[i]);
        writer_put_byte(call->output->writer, '\n');
    }
}
