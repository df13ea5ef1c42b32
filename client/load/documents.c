// Sends the documents of a file that is no archive: as it is, in parts, or with the files it names.
#include "client/load/sender.h"

#include "client/load/follow.h"
#include "client/load/splitter.h"

#include <inttypes.h>

typedef struct {
    Input *input;
    const char *location, *path;
    uint64_t lines; // of its file, before it
    bool uses_catalog;
} Document;

static bool send_bytes(Loader *loader, Text bytes, bool is_last) {
    progress_draw(&loader->progress);
    return loader_check_sent(loader,
                             xylem_load_write(loader->xylem, bytes.bytes, bytes.size, is_last));
}

// Takes whether the load goes on without the document.
static bool abandon(Loader *loader, bool goes_on) {
    loader->abandoned++;
    return goes_on && loader_check_sent(loader, xylem_load_abandon_document(loader->xylem));
}

static bool send_as_it_is(Loader *loader, const Document *document) {
    Input *input = document->input;
    do {
        Text piece;
        if (!input_next(input, &piece))
            return abandon(loader, loader_cannot_read(loader, document->location, input->failure));
        if (!send_bytes(loader, piece, input->has_ended))
            return false;
    } while (!input->has_ended);
    return true;
}

typedef struct {
    Follower follower;
    Loader *loader;
} Following;

static bool send_followed_bytes(Follower *follower, Text bytes, bool is_last) {
    return send_bytes(((Following *)follower)->loader, bytes, is_last);
}

static bool send_followed(Loader *loader, const Document *document) {
    const XylemReading *reading = &loader->request->reading;
    Following following = {
        .follower = {.neighbours = {.document = loader->is_on_disk ? document->location : NULL,
                                    .members = loader->members,
                                    .catalog = loader->dtds.catalog},
                     .dtds = &loader->dtds,
                     .options = {.charset = text_of(reading->encoding ? reading->encoding : ""),
                                 .repairs = reading->repairs,
                                 .ignores_dtd = reading->ignores_dtd,
                                 .uses_aliases = document->uses_catalog,
                                 .names_flags = true,
                                 .report = &loader->repairs},
                     .send = send_followed_bytes},
        .loader = loader};
    char text[ERROR_TEXT_SIZE];
    if (follow_document(&following.follower, document->input, document->location, document->lines))
        return true;
    return !following.follower.is_cut_off &&
           abandon(loader,
                   loader_refuse(loader, "%s", error_format(&following.follower.error, text)));
}

// `copy` may take the place of the document's input.
static bool collect_dtd(Loader *loader, Document *document, Spool *copy) {
    const XylemReading *reading = &loader->request->reading;
    DtdFiles *dtds = &loader->dtds;
    if (reading->as != XYLEM_AS_XML || reading->ignores_dtd)
        return true;
    document->uses_catalog = dtds->catalog;
    if (!dtd_files_collect(dtds, document->location, document->input, document->uses_catalog))
        return false;
    return dtds->catalog || reading->repairs || !dtds->source.walk.has_missed ||
           dtd_files_try_system_catalog(dtds, document->location, &document->input, copy,
                                        &document->uses_catalog);
}

static bool send_document(Loader *loader, Document document) {
    Xylem *xylem = loader->xylem;
    bool follows = loader->request->follows, ok;
    Spool copy = {0};
    if (!collect_dtd(loader, &document, &copy)) {
        ok = loader_cannot_read(loader, document.location, document.input->failure);
    } else {
        bool is_placed = document.lines || document.uses_catalog;
        ok = loader_check_sent(
            loader,
            dtd_files_send(&loader->dtds, xylem) &&
                (!is_placed || xylem_load_place(xylem, document.lines, document.uses_catalog)) &&
                xylem_load_document(xylem, document.path, document.location));
        loader->documents += ok;
        ok = ok && (follows ? send_followed : send_as_it_is)(loader, &document);
    }
    spool_close(&copy);
    return ok;
}

static bool send_parts(Loader *loader, Document whole) {
    const XylemReading *reading = &loader->request->reading;
    Splitter splitter = {.source = whole.input,
                         .is_json = reading->as == XYLEM_AS_JSON,
                         .forgives_dtd = reading->ignores_dtd};
    Buffer path = {0};
    uint64_t count = 0, before = loader->documents;
    bool ok = true;
    while (ok && splitter_advance(&splitter)) {
        path.size = 0;
        buffer_printf(&path, "%s/%" PRIu64 ".xml", whole.path, ++count);
        ok = *buffer_string(&path) ? send_document(loader, (Document){.input = &splitter.part,
                                                                      .location = whole.location,
                                                                      .path = path.bytes,
                                                                      .lines = splitter.lines})
                                   : !fail("out of memory");
    }
    if (ok && (*splitter.part.failure || !count))
        ok =
            loader_withdraw(loader, whole.location,
                            *splitter.part.failure ? splitter.part.failure : "it is empty", before);
    splitter_free(&splitter);
    buffer_free(&path);
    return ok;
}

bool loader_send_documents(Loader *loader, const Source *source, Input *content, bool was_packed) {
    Text name = text_of(source->path);
    Buffer path = {0};
    buffer_put_text(&path, was_packed || loader->request->splits
                               ? files_stored_name(&loader->list.choice, name)
                               : name);
    Document document = {
        .input = content, .location = source->location, .path = buffer_string(&path)};
    bool ok = path.failed
                  ? !fail("out of memory")
                  : (loader->request->splits ? send_parts : send_document)(loader, document);
    buffer_free(&path);
    return ok;
}
