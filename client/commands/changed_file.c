#include "client/commands/changed_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

typedef enum { START_OTHER, START_XML, START_DECLARATION } FileStart;

// Zero bytes are passed over, so that UTF-16 counts too.
static FileStart read_start(const char *path) {
    char bytes[256], kept[sizeof bytes];
    struct stat status;
    int file =
        stat(path, &status) == 0 && S_ISREG(status.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    ssize_t count = file >= 0 ? read(file, bytes, sizeof bytes) : 0;
    size_t size = 0;
    if (file >= 0)
        close(file);
    for (ssize_t i = 0; i < count; i++)
        if (bytes[i] && (size || !strchr("\xEF\xBB\xBF\xFE\xFF \t\r\n", bytes[i])))
            kept[size++] = bytes[i];
    return text_starts_with((Text){kept, size}, TEXT("<?xml ")) ? START_DECLARATION
           : size && *kept == '<'                               ? START_XML
                                                                : START_OTHER;
}

Status check_file_update(const Target *target, const Invocation *invocation, const char *query,
                         bool *saves) {
    bool is_in_place = option_value(invocation, "in-place"), is_updating;
    const char *output = option_value(invocation, "output"), *input = invocation->operands[0];
    if (is_in_place && output)
        return fail_usage(invocation, "give --in-place or --output, not both");
    if (!target->is_temporary)
        return is_in_place || output
                   ? fail_usage(invocation, "--in-place and --output are for a file; an update of "
                                            "a database is stored by itself")
                   : STATUS_DONE;
    if (is_in_place && read_start(input) == START_OTHER)
        return fail("%s is not a plain XML file, so it cannot be changed in place; use --output",
                    input);
    // The query reports its own errors, with hints.
    if (!xylem_is_updating(target->xylem, query, &is_updating))
        is_updating = false;
    if (is_updating && !is_in_place && !output)
        return fail("this query updates a file; say where the result goes, with --in-place or "
                    "--output FILE");
    *saves = output || (is_in_place && is_updating);
    return STATUS_DONE;
}

typedef struct {
    FILE *file;
    uint64_t documents;
    bool owes_declaration;
} Saving;

static bool start_document(void *saving, const char *path) {
    (void)path;
    return ++((Saving *)saving)->documents == 1;
}

static bool write_bytes(void *argument, const char *bytes, size_t size) {
    Saving *saving = argument;
    // A document that needs XML 1.1 brings its own.
    if (saving->owes_declaration && !text_starts_with((Text){bytes, size}, TEXT("<?xml ")))
        fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n", saving->file);
    saving->owes_declaration = false;
    return xylem_to_file(saving->file, bytes, size);
}

static Status write_document(const Target *target, const char *input, FILE *file,
                             const char *name) {
    Saving saving = {.file = file, .owes_declaration = read_start(input) == START_DECLARATION};
    bool ok = xylem_export(target->xylem, NULL, start_document, write_bytes, &saving);
    if (ferror(file) || fputc('\n', file) == EOF || fflush(file))
        return fail("cannot write %s: %s", name, strerror(errno));
    if (saving.documents > 1 || (ok && !saving.documents))
        return fail("%s can hold one document, but there are %s; load them into a database", name,
                    saving.documents ? "several" : "none");
    if (ok)
        say_lines("", xylem_info(target->xylem));
    return target_check(target, ok);
}

static bool take_permissions(int descriptor, const char *path) {
    struct stat old;
    mode_t mask = umask(0);
    umask(mask);
    if (stat(path, &old) != 0)
        return fchmod(descriptor, 0666 & ~mask) == 0;
    // Only root may give a file away. For others, it becomes their own, as in an editor.
    return (fchown(descriptor, old.st_uid, old.st_gid) == 0 || errno == EPERM) &&
           fchmod(descriptor, old.st_mode & 07777) == 0;
}

static bool sync_folder_of(char *path) {
    int folder = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool ok = folder >= 0 && fsync(folder) == 0;
    if (folder >= 0)
        close(folder);
    return ok;
}

static Status replace_file(const Target *target, const char *input, const char *output) {
    const char *name = output ? output : input;
    char path[PATH_MAX], temporary[PATH_MAX + 16];
    if (!realpath(name, path))
        snprintf(path, sizeof path, "%s", name);
    snprintf(temporary, sizeof temporary, "%s.XXXXXX", path);
    int descriptor = mkostemp(temporary, O_CLOEXEC);
    FILE *file = descriptor >= 0 ? fdopen(descriptor, "w") : NULL;
    Status status = file ? write_document(target, input, file, name)
                         : fail("cannot write %s: %s", name, strerror(errno));
    if (!status && !output && *xylem_info(target->xylem))
        status = fail("%s is left as it was; --output writes such a result", name);
    if (!status && !(take_permissions(descriptor, path) && fsync(descriptor) == 0 &&
                     rename(temporary, path) == 0 && sync_folder_of(path)))
        status = fail("cannot write %s: %s", name, strerror(errno));
    if (file)
        fclose(file);
    else if (descriptor >= 0)
        close(descriptor);
    if (status && descriptor >= 0)
        unlink(temporary);
    return status;
}

Status save_changed_file(const Target *target, const Invocation *invocation) {
    const char *input = invocation->operands[0], *output = option_value(invocation, "output");
    struct stat status;
    if (output && strcmp(output, "-") == 0)
        return write_document(target, input, stdout, "the output");
    if (output && stat(output, &status) == 0 && !S_ISREG(status.st_mode))
        return fail("cannot write %s: it is not a regular file", output);
    return replace_file(target, input, output);
}
