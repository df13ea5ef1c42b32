// Commands, queries and single documents.
#include "client/library/link.h"

#include <stdlib.h>

static void put_quoted(Buffer *output, const char *argument) {
    buffer_put_byte(output, '"');
    for (; *argument; argument++)
        buffer_put(output, (char[]){*argument, '"'}, *argument == '"' ? 2 : 1);
    buffer_put_byte(output, '"');
}

// Ends the command in the output, and takes its answer.
static bool exchange(Xylem *xylem, XylemSink sink, void *context) {
    buffer_put_byte(&xylem->output, '\0');
    if (xylem->exchange)
        return xylem->exchange(xylem, sink, context);
    return link_flush(xylem) && link_read_field(xylem, sink, context) && link_read_outcome(xylem);
}

static void put_command(Buffer *output, const char *command, const char *const *arguments) {
    // Otherwise the first byte could be read as a request's code.
    if ((uint8_t)*command < ' ')
        buffer_put_byte(output, ' ');
    for (; *command; command++) {
        if (*command == '?' && arguments)
            put_quoted(output, *arguments++);
        else
            buffer_put_byte(output, *command);
    }
}

static bool send_command(Xylem *xylem, const char *command, const char *const *arguments,
                         XylemSink sink, void *context) {
    put_command(&xylem->output, command, arguments);
    return exchange(xylem, sink, context);
}

static bool has_keyword(Text command, const char *keyword) {
    size_t size = strcspn(command.bytes, " \t\r\n");
    return text_is_ignoring_case(text_slice(command, 0, MIN(size, command.size)), keyword);
}

// A query uses them up, even if it fails.
static void forget_bindings(Xylem *xylem) {
    if (group_bindings(xylem))
        buffer_free(group_bindings(xylem));
}

bool xylem_begin(Xylem *xylem) {
    if (!link_begin(xylem) || !group_prepare_write(xylem) ||
        !send_command(xylem, "BEGIN", NULL, NULL, NULL))
        return false;
    xylem->transaction = TRANSACTION_OPEN;
    return true;
}

bool xylem_commit(Xylem *xylem) {
    if (!link_begin(xylem))
        return false;
    bool ok = send_command(xylem, "COMMIT", NULL, NULL, NULL);
    xylem->transaction = NO_TRANSACTION;
    return ok;
}

bool xylem_rollback(Xylem *xylem) {
    if (!xylem)
        return false;
    bool was_open = xylem->transaction != NO_TRANSACTION;
    xylem->transaction = NO_TRANSACTION;
    // A connection that has gone has rolled back.
    return (link_begin(xylem) && send_command(xylem, "ROLLBACK", NULL, NULL, NULL)) ||
           (was_open && !xylem_is_connected(xylem));
}

bool xylem_is_in_transaction(const Xylem *xylem) {
    return xylem && xylem->transaction != NO_TRANSACTION;
}

static bool begin_and_send(Xylem *xylem, const char *command, const char *const *arguments,
                           XylemSink sink, void *context) {
    return link_begin(xylem) && send_command(xylem, command, arguments, sink, context);
}

bool xylem_command(Xylem *xylem, const char *command, const char *const *arguments, XylemSink sink,
                   void *context) {
    Text whole = text_trim(text_of(command));
    if (text_is_ignoring_case(whole, "begin"))
        return xylem_begin(xylem);
    if (text_is_ignoring_case(whole, "commit"))
        return xylem_commit(xylem);
    if (text_is_ignoring_case(whole, "rollback"))
        return xylem_rollback(xylem);
    bool ok =
        begin_and_send(xylem, command, arguments, sink, context) ||
        (group_should_repeat(xylem) && begin_and_send(xylem, command, arguments, sink, context));
    if (ok)
        group_note_command(xylem, command, NULL);
    if (ok && group_bindings(xylem) && has_keyword(whole, "bind")) {
        put_command(group_bindings(xylem), command, arguments);
        buffer_put_byte(group_bindings(xylem), '\0');
    } else if (has_keyword(whole, "xquery") || has_keyword(whole, "query") ||
               has_keyword(whole, "explain") || has_keyword(whole, "page")) {
        forget_bindings(xylem);
    }
    return ok;
}

bool xylem_open(Xylem *xylem, const char *database) {
    bool ok = link_begin_anyway(xylem) && send_command(xylem, "OPEN ?", &database, NULL, NULL);
    if (ok)
        group_note_command(xylem, "OPEN", database);
    return ok;
}

bool xylem_bind(Xylem *xylem, const char *name, const char *value, const char *type) {
    return xylem_command(xylem, "BIND ? ? ?", (const char *[]){name, value, type ? type : ""}, NULL,
                         NULL);
}

static bool send_query(Xylem *xylem, const char *query, XylemSink sink, void *context) {
    if (!text_trim(text_of(query)).size) {
        Error error;
        error_set(&error, "XPST0003", "the query is empty");
        return link_fail(xylem, &error);
    }
    buffer_put_text(&xylem->output, text_of(query));
    return exchange(xylem, sink, context);
}

static bool ask_once(Xylem *xylem, const char *query, XylemFormat format, XylemSink sink,
                     void *context) {
    static const char *const names[] = {"xml",   "text",      "json",     "csv",
                                        "jsonl", "DEEP json", "DEEP csv", "DEEP jsonl"};
    if (!link_begin(xylem))
        return false;
    xylem->item_count = 0;
    buffer_printf(&xylem->output, "QUERY %s ", format < COUNT_OF(names) ? names[format] : "?");
    return send_query(xylem, query, sink, context);
}

bool xylem_query(Xylem *xylem, const char *query, XylemFormat format, XylemSink sink,
                 void *context) {
    // An update that was refused has given no output. A script may have acted outside the store.
    bool ok = ask_once(xylem, query, format, sink, context) ||
              (xylem && !xylem->exchange && group_should_repeat(xylem) &&
               ask_once(xylem, query, format, sink, context));
    forget_bindings(xylem);
    if (!ok)
        return false;
    xylem->item_count = strtoull(xylem_info(xylem), NULL, 10);
    buffer_drop_front(&xylem->info, MIN(strcspn(xylem_info(xylem), "\n") + 1, xylem->info.size));
    buffer_string(&xylem->info);
    return true;
}

static bool note_truth(void *is_true, const char *bytes, size_t size) {
    *(bool *)is_true |= memchr(bytes, 't', size) != NULL;
    return true;
}

bool xylem_is_updating(Xylem *xylem, const char *query, bool *is_updating) {
    *is_updating = false;
    if (!link_begin(xylem))
        return false;
    buffer_put_text(&xylem->output, TEXT("UPDATES "));
    return send_query(xylem, query, note_truth, is_updating);
}

bool xylem_explain(Xylem *xylem, const char *query, bool analyzes, XylemFormat format,
                   XylemSink sink, void *context) {
    if (!link_begin(xylem))
        return false;
    buffer_printf(&xylem->output, "EXPLAIN %sAS %s ", analyzes ? "ANALYZE " : "",
                  format == XYLEM_JSON ? "json" : "text");
    bool ok = send_query(xylem, query, sink, context);
    forget_bindings(xylem);
    return ok;
}

static bool send_document(Xylem *xylem, RequestCode code, const char *path, const void *bytes,
                          size_t size) {
    if (!link_begin(xylem))
        return false;
    buffer_put_byte(&xylem->output, (char)code);
    buffer_put(&xylem->output, path, strlen(path) + 1);
    for (Text rest = {bytes, size}; rest.size;) {
        size_t part = MIN(rest.size, LINK_BUFFER_SIZE);
        wire_put_escaped(&xylem->output, text_slice(rest, 0, part));
        rest = text_from(rest, part);
        if (rest.size && !link_flush(xylem))
            return false;
    }
    buffer_put_byte(&xylem->output, '\0');
    return link_flush(xylem) && link_read_outcome(xylem);
}

static bool put(Xylem *xylem, RequestCode code, const char *path, const void *bytes, size_t size) {
    return send_document(xylem, code, path, bytes, size) ||
           (group_should_repeat(xylem) && send_document(xylem, code, path, bytes, size));
}

bool xylem_put(Xylem *xylem, const char *path, const void *bytes, size_t size) {
    return put(xylem, REQUEST_PUT, path, bytes, size);
}

bool xylem_put_binary(Xylem *xylem, const char *path, const void *bytes, size_t size) {
    return put(xylem, REQUEST_PUT_BINARY, path, bytes, size);
}

typedef struct Export {
    bool (*start)(void *context, const char *path);
    XylemSink sink;
    void *context;
    enum { IN_PATH, IN_SIZE, IN_CONTENT } part;
    Buffer text;   // of the path or the size
    uint64_t left; // of a binary resource, in which a zero byte is no end
} Export;

static bool end_part(Export *export) {
    const char *text = buffer_string(&export->text);
    bool ok =
        !export->text.failed && (export->part != IN_PATH || export->start(export->context, text));
    export->left = export->part == IN_SIZE ? strtoull(text, NULL, 10) : 0;
    export->part = export->part == IN_CONTENT ? IN_PATH : export->part + 1;
    export->text.size = 0;
    return ok;
}

// A zero byte follows each part.
static bool split_documents(void *context, const char *bytes, size_t size) {
    Export *export = context;
    for (Text rest = {bytes, size}; rest.size;) {
        size_t counted = MIN(export->left, rest.size);
        size_t end =
            counted + MIN(text_find_byte(text_from(rest, counted), '\0'), rest.size - counted);
        export->left -= counted;
        if (export->part != IN_CONTENT)
            buffer_put(&export->text, rest.bytes, end);
        else if (end && export->sink && !export->sink(export->context, rest.bytes, end))
            return false;
        if (end == rest.size)
            break;
        rest = text_from(rest, end + 1);
        if (!end_part(export))
            return false;
    }
    return true;
}

bool xylem_export(Xylem *xylem, const char *path, bool (*start)(void *context, const char *path),
                  XylemSink sink, void *context) {
    Export export = {.start = start, .sink = sink, .context = context};
    bool ok = xylem_command(xylem, "FILES ?", (const char *[]){path ? path : ""}, split_documents,
                            &export);
    buffer_free(&export.text);
    return ok;
}
