// bench-paper TREEBANK XMARK...: the last XMark document serves where only one is needed.
#include "bench/paper/bench.h"
#include "storage/load.h"

#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <stdlib.h>

enum { MOST_DOCUMENTS = 8 };

typedef struct {
    char **files, folder[PATH_MAX];
    size_t count;
    Store *store;
    Engine *engine;
    Document documents[MOST_DOCUMENTS];
} Session;

static bool load_file(Store *store, const char *file, Text name, Error *error) {
    static char piece[256 << 10];
    FILE *stream = fopen(file, "rbe");
    if (!stream)
        return error_set(error, ERROR_USAGE, "cannot read %s: %s", file, strerror(errno));
    Load *load =
        load_begin(store, name, &(LoadOptions){LOAD_CREATE, true, DEFAULT_XML_LIMITS}, error);
    bool ok = load && load_start_document(load, name, text_of(file), false);
    for (size_t size = 1; ok && size;) {
        size = fread(piece, 1, sizeof piece, stream);
        ok = load_feed(load, (Text){piece, size}, size == 0);
    }
    ok = ok && load_commit(load, &(LoadTotals){0});
    load_free(load);
    (void)fclose(stream);
    return ok;
}

static void run_experiments(void *argument) {
    Session *session = argument;
    Document *treebank = session->documents, *xmark = treebank + session->count - 1;
    Error error;
    for (size_t i = 0; i < session->count; i++) {
        Document *document = &session->documents[i];
        *document = (Document){basename(session->files[i]), session->store, session->engine};
        require(load_file(session->store, session->files[i], text_of(document->name), &error),
                &error);
        document->snapshot = store_snapshot(session->store);
        document->segment =
            snapshot_database(document->snapshot, text_of(document->name))->slices[0]->segment;
    }
    report_summaries(session->documents, session->count);
    report_relevant_paths(xmark, treebank);
    report_binding(xmark, session->folder);
    report_minimisation(xmark);
    report_rebuilding(treebank + 1, session->count - 1);
    report_views(xmark);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status, (void)type, (void)place;
    return remove(path);
}

int main(int count, char **arguments) {
    static Session session;
    const char *temporary = getenv("TMPDIR");
    char message[ERROR_TEXT_SIZE];
    Error error;
    session = (Session){arguments + 1, .count = (size_t)count - 1};
    if (count < 3 || session.count > MOST_DOCUMENTS) {
        fputs("Usage: bench-paper TREEBANK XMARK...\n", stderr);
        return 2;
    }
    snprintf(session.folder, sizeof session.folder, "%s/bench-paper-XXXXXX",
             temporary ? temporary : "/tmp");
    if (!mkdtemp(session.folder)) {
        perror(session.folder);
        return 1;
    }
    session.engine = engine_new();
    bool ok = (session.engine || error_no_memory(&error)) &&
              (session.store = store_open(session.folder, &(StoreOptions){256 << 20}, &error)) &&
              error_guard(run_experiments, &session, &error);
    if (!ok)
        fprintf(stderr, "%s\n", error_format(&error, message));
    for (size_t i = 0; i < session.count; i++)
        snapshot_release(session.documents[i].snapshot);
    engine_free(session.engine);
    store_close(session.store);
    nftw(session.folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    return !ok;
}
