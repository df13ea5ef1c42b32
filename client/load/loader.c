#include "client/load/loader.h"

#include "base/clock.h"
#include "client/load/opener.h"
#include "client/load/sender.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

// What /dev/stdin leads to has no folder that a user means.
static bool is_on_disk(const SourceFile *file, int descriptor) {
    struct stat status;
    return file->is_in_folder || (file->location && strncmp(file->location, "/dev/fd/", 8) != 0 &&
                                  strcmp(file->location, "/dev/stdin") != 0 &&
                                  fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode));
}

static bool load_file(Loader *loader, const SourceFile *file, int descriptor) {
    if (descriptor < 0)
        return loader_cannot_read(loader, file->location, strerror(errno));
    FileInput input = file_input(descriptor, loader->buffer, &loader->progress.done);
    Buffer path = {0};
    clashes_name(&loader->clashes, file->path, file->location, &path);
    Source source = {.input = &input.input,
                     .location = file->location ? file->location : "standard input",
                     .path = buffer_string(&path),
                     .is_named = !file->is_in_folder};
    loader->dtds.is_in_archive = false;
    loader->dtds.unsearched_archive = NULL;
    loader->is_on_disk = is_on_disk(file, descriptor);
    bool ok = path.failed || loader->clashes.has_failed ? !fail("out of memory")
                                                        : loader_send(loader, &source);
    buffer_free(&path);
    buffer_free(&input.input.head);
    if (file->location)
        close(descriptor);
    return ok;
}

static void find_files(void *argument) {
    Loader *loader = argument;
    for (size_t i = 0; i < loader->request->path_count; i++)
        files_add(&loader->list, loader->request->paths[i]);
    loader->buffer = arena_allocate(&loader->list.arena, INPUT_PIECE_SIZE);
}

static uint64_t total_size(const FileList *list) {
    uint64_t total = 0;
    for (size_t i = 0; i < list->files.count; i++) {
        const char *location = list->files.items[i].location;
        struct stat status;
        if ((location ? stat(location, &status) : fstat(STDIN_FILENO, &status)) ||
            !S_ISREG(status.st_mode))
            return 0;
        total += (uint64_t)status.st_size;
    }
    return total;
}

static void report(const Loader *loader, const XylemLoadTotals *totals) {
    uint64_t bad = totals->skipped + loader->unreadable - loader->abandoned,
             others = loader->list.skipped;
    say_lines("Skipped: ", xylem_info(loader->xylem));
    Buffer repairs = {0};
    repairs_describe(&loader->repairs, &repairs);
    say_lines("", buffer_string(&repairs));
    say_lines("", xylem_load_notes(loader->xylem));
    buffer_free(&repairs);
    if (!loader->request->is_quiet) {
        bool is_binary = loader->request->reading.as == XYLEM_AS_BINARY;
        char nodes[48] = "";
        if (!is_binary)
            snprintf(nodes, sizeof nodes, ", %lu node%s", (unsigned long)totals->nodes,
                     plural(totals->nodes));
        char replaced[48] = "";
        if (totals->replaced)
            snprintf(replaced, sizeof replaced, ", replacing %lu", (unsigned long)totals->replaced);
        say("Loaded %lu %s%s into %s%s: %s%s, %.2f s.", (unsigned long)totals->documents,
            is_binary ? "binary resource" : "document", plural(totals->documents),
            loader->request->database, replaced, size_text(totals->input_bytes).text, nodes,
            (double)(clock_nanoseconds() - loader->progress.started) / 1e9);
        if (others)
            say("Skipped %lu other file%s; --include and --exclude choose which are loaded.",
                (unsigned long)others, plural(others));
    }
    if (bad)
        say("Skipped %lu bad file%s.", (unsigned long)bad, plural(bad));
}

// With --follow, this side has decoded and repaired the documents.
static bool send_reading(const Loader *loader) {
    const XylemReading *reading = &loader->request->reading;
    bool is_usual =
        !reading->as && !reading->repairs && !reading->ignores_dtd && !reading->encoding;
    return is_usual || loader->request->follows || xylem_load_reading(loader->xylem, reading);
}

static bool send_all(Loader *loader) {
    Opener opener = {.list = &loader->list};
    bool ok = loader_check_sent(loader, xylem_load_begin(loader->xylem, loader->request->database,
                                                         loader->request->skips_bad) &&
                                            send_reading(loader));
    for (loader->file = 0; ok && loader->file < loader->list.files.count; loader->file++)
        ok = load_file(loader, &loader->list.files.items[loader->file], opener_next(&opener));
    opener_close(&opener);
    return ok;
}

// Listing every archive beforehand would cost each load as much again. So that is done only once
// two have shown a member of the same name, and the load then starts afresh.
static bool send_with_sound_names(Loader *loader) {
    uint64_t skipped = loader->list.skipped;
    bool ok = send_all(loader);
    if (!loader->must_restart)
        return ok;
    xylem_load_cancel(loader->xylem);
    clashes_survey(&loader->clashes);
    loader->list.skipped = skipped;
    loader->documents = loader->unreadable = loader->abandoned = loader->progress.done = 0;
    loader->dtds.sent = 0;
    loader->repairs = (Repairs){0};
    return send_all(loader);
}

static Status send_files(Loader *loader) {
    static const char *const kinds[][2] = {[XYLEM_AS_XML] = {"XML ", "xml"},
                                           [XYLEM_AS_JSON] = {"JSON ", "json"},
                                           [XYLEM_AS_CSV] = {"CSV ", "csv"},
                                           [XYLEM_AS_HTML] = {"HTML ", "html"},
                                           [XYLEM_AS_BINARY] = {"", "*"}};
    const char *const *kind = kinds[loader->request->reading.as];
    Xylem *xylem = loader->xylem;
    XylemLoadTotals totals;
    bool ok = send_with_sound_names(loader);
    if (ok && !loader->documents && !loader->unreadable)
        ok = !fail("found no %sfile to load, and skipped %lu other%s; --include chooses files "
                   "that are not named *.%s",
                   kind[0], (unsigned long)loader->list.skipped, plural(loader->list.skipped),
                   kind[1]);
    if (ok && !loader->documents)
        ok = !fail("no file could be loaded");
    if (!ok || !loader_check_sent(loader, xylem_load_commit(xylem, &totals))) {
        xylem_load_cancel(xylem);
        return STATUS_FAILED;
    }
    progress_clear(&loader->progress);
    report(loader, &totals);
    return totals.documents ? STATUS_DONE : fail("no file could be loaded");
}

Status load_paths(Xylem *xylem, const LoadRequest *request) {
    Loader loader = {
        .xylem = xylem,
        .request = request,
        .list = {.choice = {.patterns = request->patterns,
                            .as = request->reading.as,
                            .splits = request->splits},
                 .input_name = request->input_name ? request->input_name : "stdin.xml"},
        .dtds = dtd_files_new(),
        .progress = progress_start(!request->is_quiet || !request->patterns)};
    Error error;
    Status status =
        error_guard(find_files, &loader, &error) ? STATUS_DONE : fail("%s", error.message);
    if (!status && request->catalog &&
        !(loader.dtds.catalog = catalog_open(request->catalog, &error)))
        status = fail("%s", error.message);
    loader.clashes = clashes_new(&loader.list, request->path_count);
    if (!status && loader.progress.is_on)
        loader.progress.total = total_size(&loader.list);
    if (!status)
        status = send_files(&loader);
    clashes_free(&loader.clashes);
    dtd_files_free(&loader.dtds);
    arena_free(&loader.list.arena);
    return status;
}
