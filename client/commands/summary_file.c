// explain --summary, which needs no store and so runs in this process.
#include "client/commands/commands.h"
#include "exec/query.h"

#include <errno.h>

typedef struct {
    SummarySource source;
    const char *name;
    FILE *stream;
    char piece[64 << 10];
} FileSource;

static Text next_piece(SummarySource *source) {
    FileSource *file = (FileSource *)source;
    size_t size = fread(file->piece, 1, sizeof file->piece, file->stream);
    if (ferror(file->stream))
        error_raise(ERROR_STORAGE, "cannot read %s: %s", file->name, strerror(errno));
    return (Text){file->piece, size};
}

static Status explain_from(FileSource *file, const Settings *settings, Text query, bool as_json) {
    Records records = {.values = DICTIONARY_OF(Buffer)};
    QueryRequest request = {.engine = engine_new(),
                            .snapshot = &(Snapshot){.records = &records},
                            .text = query,
                            .limits = {.milliseconds = settings->query_time,
                                       .memory = settings->query_memory,
                                       .nesting = settings->query_nesting}};
    Arena arena = {0};
    Writer writer = writer_in_arena(&arena);
    QueryReport report = {0};
    Error error;
    char message[ERROR_TEXT_SIZE];
    bool ok =
        (request.engine || error_no_memory(&error)) &&
        query_explain(
            &request,
            (ExplainOptions){.analyzes = false, .as_json = as_json, .summary_file = &file->source},
            &writer, &report, &error);
    if (ok) {
        output_write(NULL, writer.start, writer_text(&writer).size);
        output_write(NULL, "\n", 1);
        output_finish();
        say_lines("", buffer_string(&report.notes));
    }
    buffer_free(&report.notes);
    arena_free(&arena);
    engine_free(request.engine);
    return ok ? STATUS_DONE : fail("%s", error_format(&error, message));
}

Status explain_with_summary_file(const Invocation *invocation, Text query, bool as_json) {
    static FileSource file = {.source = {.next = next_piece}};
    Settings settings;
    Status status = target_settings(invocation, &settings);
    if (status)
        return status;
    file.name = option_value(invocation, "summary");
    file.stream = strcmp(file.name, "-") == 0 ? stdin : fopen(file.name, "rbe");
    if (!file.stream)
        return fail("cannot read %s: %s", file.name, strerror(errno));
    status = explain_from(&file, &settings, query, as_json);
    if (file.stream != stdin)
        (void)fclose(file.stream);
    return status;
}
