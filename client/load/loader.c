#include "client/load/loader.h"

#include "base/clock.h"
#include "client/load/opener.h"
#include "client/load/sender.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

static bool load_file(Loader *loader, const SourceFile *file, int descriptor) {
    const char *input_name = loader->request->input_name;
    if (descriptor < 0)
        return loader_cannot_read(loader, file->location, strerror(errno));
    FileInput input = file_input(descriptor, loader->buffer, &loader->progress.done);
    Source source = {.input = &input.input,
                     .location = file->location,
                     .path = file->path,
                     .is_named = !file->is_in_folder};
    if (!file->location) {
        source.location = "standard input";
        source.path = input_name ? input_name : "stdin.xml";
    }
    loader->dtds.is_in_archive = false;
    loader->dtds.unsearched_archive = NULL;
    bool ok = loader_send(loader, &source);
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
    if (!loader->request->is_quiet) {
        char replaced[48] = "";
        if (totals->replaced)
            snprintf(replaced, sizeof replaced, ", replacing %lu", (unsigned long)totals->replaced);
        say("Loaded %lu document%s into %s%s: %s, %lu node%s, %.2f s.",
            (unsigned long)totals->documents, plural(totals->documents), loader->request->database,
            replaced, size_text(totals->input_bytes).text, (unsigned long)totals->nodes,
            plural(totals->nodes), (double)(clock_nanoseconds() - loader->progress.started) / 1e9);
        if (others)
            say("Skipped %lu other file%s; --include and --exclude choose which are loaded.",
                (unsigned long)others, plural(others));
    }
    if (bad)
        say("Skipped %lu bad file%s.", (unsigned long)bad, plural(bad));
}

static Status send_files(Loader *loader) {
    Xylem *xylem = loader->xylem;
    XylemLoadTotals totals;
    Opener opener = {.list = &loader->list};
    bool ok = loader_check_sent(
        loader, xylem_load_begin(xylem, loader->request->database, loader->request->skips_bad));
    for (size_t i = 0; ok && i < loader->list.files.count; i++)
        ok = load_file(loader, &loader->list.files.items[i], opener_next(&opener));
    opener_close(&opener);
    if (ok && !loader->documents && !loader->unreadable)
        ok = !fail("found no XML file to load, and skipped %lu other%s; --include chooses files "
                   "that are not named *.xml",
                   (unsigned long)loader->list.skipped, plural(loader->list.skipped));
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
    Loader loader = {.xylem = xylem,
                     .request = request,
                     .list = {.patterns = request->patterns},
                     .dtds = dtd_files_new(),
                     .progress = progress_start(!request->is_quiet || !request->patterns)};
    Error error;
    Status status =
        error_guard(find_files, &loader, &error) ? STATUS_DONE : fail("%s", error.message);
    if (!status && loader.progress.is_on)
        loader.progress.total = total_size(&loader.list);
    if (!status)
        status = send_files(&loader);
    dtd_files_free(&loader.dtds);
    arena_free(&loader.list.arena);
    return status;
}
