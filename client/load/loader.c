#include "client/load/loader.h"

#include "base/clock.h"
#include "client/load/dtd_files.h"
#include "client/load/files.h"
#include "client/load/opener.h"
#include "client/load/progress.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

// An archive in an archive is unpacked if a pattern asks for it, but not without end.
enum { DEEPEST_ARCHIVE = 3 };

// Its functions return false once the load cannot go on, and have then said why.
typedef struct Loader {
    const Target *target;
    const LoadRequest *request;
    FileList list;
    DtdFiles dtds;
    Progress progress;
    uint64_t documents, unreadable;
    uint64_t abandoned; // unreadable halfway, so the server counts them too
    char *buffer;
} Loader;

typedef struct Source {
    Input *input;
    const char *location, *path;
    unsigned depth;
    bool is_named; // on the command line, so its members' paths get no prefix
} Source;

static bool check_sent(Loader *loader, bool ok) {
    if (!ok)
        progress_clear(&loader->progress);
    return target_check(loader->target, ok) == STATUS_DONE;
}

static bool cannot_read(Loader *loader, const char *location, const char *why) {
    progress_clear(&loader->progress);
    say("%s cannot read %s: %s", loader->request->skips_bad ? "Skipped:" : "xylem:", location, why);
    loader->unreadable++;
    return loader->request->skips_bad;
}

static bool send_document(Loader *loader, const Source *source, const char *path) {
    Xylem *xylem = loader->target->xylem;
    Input *input = source->input;
    if (!dtd_files_collect(&loader->dtds, source->location, input))
        return cannot_read(loader, source->location, input->failure);
    if (!check_sent(loader, dtd_files_send(&loader->dtds, xylem) &&
                                xylem_load_document(xylem, path, source->location)))
        return false;
    loader->documents++;
    do {
        Text piece;
        if (!input_next(input, &piece)) {
            loader->abandoned++;
            return cannot_read(loader, source->location, input->failure) &&
                   check_sent(loader, xylem_load_abandon_document(xylem));
        }
        if (!check_sent(loader, xylem_load_write(xylem, piece.bytes, piece.size, input->has_ended)))
            return false;
        progress_draw(&loader->progress);
    } while (!input->has_ended);
    return true;
}

static bool load_source(Loader *loader, const Source *source);

static bool load_member(Loader *loader, const Source *source, ArchiveInput *archive,
                        const char *name) {
    Buffer location = {0}, path = {0};
    buffer_printf(&location, "%s/%s", source->location, name);
    buffer_printf(&path, "%s%s%s", source->is_named ? "" : source->path,
                  source->is_named ? "" : "/", name);
    Source member = {&archive->input, buffer_string(&location), buffer_string(&path),
                     source->depth + 1};
    bool ok = true;
    if (location.failed || path.failed) {
        ok = !fail("out of memory");
    } else if (!archive->is_link && files_is_wanted(loader->request->patterns, name)) {
        ok = load_source(loader, &member);
    } else {
        loader->list.skipped++;
        dtd_files_offer(&loader->dtds, member.location, member.input);
    }
    buffer_free(&location);
    buffer_free(&path);
    return ok;
}

static bool load_single(Loader *loader, const Source *source, ArchiveInput *archive) {
    char path[PATH_MAX];
    size_t size = archive_input_is_compressed(archive) ? files_plain_size(text_of(source->path))
                                                       : strlen(source->path);
    snprintf(path, sizeof path, "%.*s", (int)size, source->path);
    return send_document(loader, &(Source){&archive->input, source->location}, path);
}

static bool load_members(Loader *loader, const Source *source, ArchiveInput *archive) {
    const char *name;
    if (!archive_input_open(archive, source->input) || !archive_input_advance(archive, &name))
        return cannot_read(loader, source->location, archive->input.failure);
    if (archive->is_single || (!name && archive_input_is_compressed(archive)))
        return name ? load_single(loader, source, archive)
                    : cannot_read(loader, source->location, "it is empty");
    loader->dtds.is_in_archive = true;
    if (source->depth == 0)
        loader->dtds.unsearched_archive = source->location;
    while (name) {
        if (!load_member(loader, source, archive, member_path(name)))
            return false;
        if (!archive_input_advance(archive, &name))
            return cannot_read(loader, source->location, archive->input.failure);
    }
    return true;
}

// What a file is shows in its first bytes, whatever its name.
static bool load_source(Loader *loader, const Source *source) {
    ArchiveInput archive;
    if (!input_peek(source->input, INPUT_SNIFF_SIZE))
        return cannot_read(loader, source->location, source->input->failure);
    if (input_looks_like_xml(source->input) || source->depth == DEEPEST_ARCHIVE)
        return send_document(loader, source, source->path);
    bool ok = load_members(loader, source, &archive);
    archive_input_close(&archive);
    return ok;
}

static bool load_file(Loader *loader, const SourceFile *file, int descriptor) {
    const char *input_name = loader->request->input_name;
    if (descriptor < 0)
        return cannot_read(loader, file->location, strerror(errno));
    FileInput input = file_input(descriptor, loader->buffer, &loader->progress.done);
    Source source = {&input.input, file->location, file->path, .is_named = !file->is_in_folder};
    if (!file->location) {
        source.location = "standard input";
        source.path = input_name ? input_name : "stdin.xml";
    }
    loader->dtds.is_in_archive = false;
    loader->dtds.unsearched_archive = NULL;
    bool ok = load_source(loader, &source);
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
    say_lines("Skipped: ", xylem_info(loader->target->xylem));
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
    Xylem *xylem = loader->target->xylem;
    XylemLoadTotals totals;
    Opener opener = {&loader->list};
    bool ok = check_sent(
        loader, xylem_load_begin(xylem, loader->request->database, loader->request->skips_bad));
    for (size_t i = 0; ok && i < loader->list.files.count; i++)
        ok = load_file(loader, &loader->list.files.items[i], opener_next(&opener));
    opener_close(&opener);
    if (ok && !loader->documents)
        ok = !fail("found no XML file to load, and skipped %lu other%s; --include chooses files "
                   "that are not named *.xml",
                   (unsigned long)loader->list.skipped, plural(loader->list.skipped));
    if (!ok || !check_sent(loader, xylem_load_commit(xylem, &totals))) {
        xylem_load_cancel(xylem);
        return STATUS_FAILED;
    }
    progress_clear(&loader->progress);
    report(loader, &totals);
    return totals.documents ? STATUS_DONE : fail("no file could be loaded");
}

Status load_paths(const Target *target, const LoadRequest *request) {
    Loader loader = {target,
                     request,
                     {.patterns = request->patterns},
                     dtd_files_new(),
                     progress_start(!request->is_quiet || !request->patterns)};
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
