// Writes documents into a folder. Their paths come from the server, so none may lead out of it: no
// step is "..", and no link is followed or written through.
#include "client/commands/commands.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct Exporter {
    int root, parent, file;
    Buffer parent_path, path; // of the latest document
    uint64_t count;
    bool is_unfinished; // its file was made, and may not be whole
    int cause;          // an errno value
} Exporter;

static bool check(Exporter *exporter, bool ok) {
    if (!ok && !exporter->cause)
        exporter->cause = errno;
    return ok;
}

static bool close_if_open(int *descriptor) {
    bool ok = *descriptor < 0 || close(*descriptor) == 0;
    *descriptor = -1;
    return ok;
}

// Goes down `path` from `start`, and makes the folders that are missing.
static int descend(int start, Text path, int flags) {
    int at = openat(start, text_starts_with(path, TEXT("/")) ? "/" : ".",
                    O_PATH | O_DIRECTORY | O_CLOEXEC);
    while (at >= 0 && path.size) {
        char step[PATH_MAX];
        size_t size = MIN(text_find_byte(path, '/'), path.size);
        snprintf(step, sizeof step, "%.*s", size ? (int)size : 1, size ? path.bytes : ".");
        path = text_from(path, MIN(size + 1, path.size));
        int next = mkdirat(at, step, 0777) && errno != EEXIST
                       ? -1
                       : openat(at, step, O_PATH | O_DIRECTORY | O_CLOEXEC | flags),
            cause = errno;
        close(at);
        errno = cause;
        at = next;
    }
    return at;
}

static bool stays_inside(Text path) {
    return path.size && *path.bytes != '/' && !text_starts_with(path, TEXT("../")) &&
           text_find(path, TEXT("/../")) == TEXT_NOT_FOUND;
}

static bool start_document(void *context, const char *path) {
    Exporter *exporter = context;
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    Text parent = {path, (size_t)(name - path)};
    if (!check(exporter, close_if_open(&exporter->file)))
        return false;
    exporter->is_unfinished = false;
    exporter->path.size = 0;
    buffer_put_text(&exporter->path, text_of(path));
    errno = EINVAL;
    if (!check(exporter, stays_inside(text_of(path))))
        return false;
    if (exporter->parent < 0 || exporter->parent_path.failed ||
        !text_equal(parent, buffer_text(&exporter->parent_path))) {
        close_if_open(&exporter->parent);
        exporter->parent_path.size = 0;
        buffer_put_text(&exporter->parent_path, parent);
        exporter->parent = descend(exporter->root, parent, O_NOFOLLOW);
    }
    if (!check(exporter, exporter->parent >= 0 &&
                             (unlinkat(exporter->parent, name, 0) == 0 || errno == ENOENT)))
        return false;
    exporter->file = openat(exporter->parent, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    exporter->count++;
    exporter->is_unfinished = exporter->file >= 0;
    return check(exporter, exporter->file >= 0);
}

static bool write_bytes(void *context, const char *bytes, size_t size) {
    Exporter *exporter = context;
    while (size) {
        ssize_t count = write(exporter->file, bytes, size);
        if (!check(exporter, count >= 0))
            return false;
        bytes += count;
        size -= (size_t)count;
    }
    return true;
}

static void remove_unfinished(Exporter *exporter) {
    const char *path = buffer_string(&exporter->path), *slash = strrchr(path, '/');
    if (exporter->is_unfinished && !exporter->path.failed)
        unlinkat(exporter->parent, slash ? slash + 1 : path, 0);
}

static Status write_documents(const Target *target, const char *folder, const char *path) {
    Exporter exporter = {.root = descend(AT_FDCWD, text_of(folder), 0), .parent = -1, .file = -1};
    if (exporter.root < 0)
        return fail("cannot make the folder %s: %s", folder, strerror(errno));
    // One sync for all files. It reports the failures since this was opened.
    int disk = openat(exporter.root, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool ok = xylem_export(target->xylem, path, start_document, write_bytes, &exporter);
    check(&exporter, close_if_open(&exporter.file));
    Status status = exporter.cause ? fail("cannot write %s/%s: %s", folder,
                                          buffer_string(&exporter.path), strerror(exporter.cause))
                                   : target_check(target, ok);
    if (!status)
        say_lines("", xylem_info(target->xylem));
    if (status)
        remove_unfinished(&exporter);
    else if (disk >= 0 && syncfs(disk) != 0)
        status = fail("cannot write to %s: %s", folder, strerror(errno));
    else
        say("Exported %lu document%s to %s.", (unsigned long)exporter.count, plural(exporter.count),
            folder);
    close_if_open(&exporter.parent);
    close_if_open(&disk);
    close(exporter.root);
    buffer_free(&exporter.parent_path);
    buffer_free(&exporter.path);
    return status;
}

static Status export(Invocation *invocation) {
    Target target;
    if (!*invocation->operands[1])
        return fail_usage(invocation, "the folder's name is empty");
    Status status = target_open(&target, invocation, invocation->operands[0]);
    if (!status)
        status = write_documents(&target, invocation->operands[1], invocation->operands[2]);
    return target_close(&target, status);
}

const Subcommand export_subcommand = {
    .name = "export",
    .syntax = "DB DIR [PATH]",
    .summary = "Write a database's documents into a folder",
    .run = export,
    .least = 2,
    .most = 3,
    .details =
        "Documents are written as UTF-8 with their DOCTYPEs, and binary resources as they are. "
        "They\n"
        "replace files of the same names. With a PATH, only that document or folder is written.",
    .examples = "  xylem export books ./out\n"
                "  xylem export books ./out 2024",
};
