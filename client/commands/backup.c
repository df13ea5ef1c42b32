// The subcommands backup, restore and check. The server opens no file that a client names, so a
// backup comes over the connection.
#include "client/commands/commands.h"

#include "server/folder.h"
#include "storage/store.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define BACKUP_FILE "xylem.backup"

// A folder stands for the backup in it.
static bool name_backup(const char *given, char path[static PATH_MAX]) {
    struct stat status;
    bool is_folder = text_ends_with(text_of(given), TEXT("/")) ||
                     (stat(given, &status) == 0 && S_ISDIR(status.st_mode));
    errno = *given ? ENAMETOOLONG : ENOENT;
    return *given && snprintf(path, PATH_MAX, "%s%s", given, is_folder ? "/" BACKUP_FILE : "") <
                         PATH_MAX - 16;
}

typedef struct {
    ByteStream stream;
    FILE *file;
} FileStream;

static bool read_from_file(ByteStream *stream, void *bytes, size_t size, Error *error) {
    FILE *file = ((FileStream *)stream)->file;
    return fread(bytes, 1, size, file) == size ||
           error_set(error, ERROR_STORAGE, "%s",
                     ferror(file) ? strerror(errno) : "the backup is cut short");
}

// An earlier backup may be replaced, but no other file.
static bool may_replace(const char *path) {
    char start[sizeof "xylem backup"] = "";
    FILE *file = fopen(path, "re");
    size_t size = file ? fread(start, 1, sizeof start - 1, file) : 0;
    struct stat status;
    bool is_plain = file && fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode);
    if (file)
        (void)fclose(file);
    return file ? is_plain && (size == 0 || strcmp(start, "xylem backup") == 0) : errno == ENOENT;
}

// It gets its name only once it is whole, on disk, and has been read back.
static Status write_backup(const Target *target, const char *path) {
    char partial[PATH_MAX + 16];
    Error error;
    snprintf(partial, sizeof partial, "%s.XXXXXX", path);
    int descriptor = mkostemp(partial, O_CLOEXEC);
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "w+");
    if (!file)
        return fail("cannot write %s: %s", path, strerror(errno));
    bool is_sent = xylem_command(target->xylem, "BACKUP", NULL, xylem_to_file, file);
    long size = ftell(file);
    Status status = ferror(file) || fflush(file) || fsync(descriptor) || fseek(file, 0, SEEK_SET)
                        ? fail("cannot write %s: %s", path, strerror(errno))
                        : target_check(target, is_sent);
    if (!status &&
        !backup_verify(&(FileStream){.stream = {.read = read_from_file}, .file = file}.stream,
                       &error))
        status = fail("cannot read %s back: %s", path, error.message);
    if ((fclose(file) || (!status && (rename(partial, path) || !folder_sync_parent(path)))) &&
        !status)
        status = fail("cannot write %s: %s", path, strerror(errno));
    if (status)
        unlink(partial);
    else
        say("Wrote %.1f MB to %s.", (double)size / 1e6, path);
    return status;
}

// A pipe cannot be synced, and is its reader's to keep.
static Status send_backup(const Target *target) {
    bool is_sent = xylem_command(target->xylem, "BACKUP", NULL, output_write, NULL);
    Status status = output_finish();
    if (status || (status = target_check(target, is_sent)))
        return status;
    return fsync(STDOUT_FILENO) == 0 || errno == EINVAL || errno == EROFS
               ? STATUS_DONE
               : fail("cannot write the backup: %s", strerror(errno));
}

static Status backup(Invocation *invocation) {
    const char *given = invocation->operands[0];
    char path[PATH_MAX];
    Target target;
    if (strcmp(given, "-") == 0 && isatty(STDOUT_FILENO))
        return fail_usage(invocation,
                          "a backup is not for a terminal; name a file, or redirect it");
    bool is_new_folder = text_ends_with(text_of(given), TEXT("/")) && mkdir(given, 0700) == 0;
    if ((is_new_folder && !folder_sync_parent(given)) || !name_backup(given, path))
        return fail("cannot write \"%s\": %s", given, strerror(errno));
    if (strcmp(given, "-") != 0 && !may_replace(path))
        return fail("%s is there already, and is not a backup", path);
    Status status = target_open(&target, invocation, NULL);
    if (!status && strcmp(given, "-") == 0)
        status = send_backup(&target);
    else if (!status)
        status = write_backup(&target, path);
    return target_close(&target, status);
}

static bool holds_store(const char *folder) {
    DIR *listing = opendir(folder);
    bool is_found = !listing;
    for (const struct dirent *entry; !is_found && (entry = readdir(listing));)
        is_found = text_ends_with(text_of(entry->d_name), TEXT(".db")) ||
                   strncmp(entry->d_name, "log.", 4) == 0;
    if (listing)
        closedir(listing);
    return is_found;
}

static Status restore_from(FILE *file, const char *source, const char *folder) {
    Error error;
    int lock;
    Claim claim = folder_claim(folder, false, &lock, &error);
    if (claim == CLAIM_FAILED)
        return fail("%s", error.message);
    Status status = STATUS_DONE;
    if (claim != CLAIM_WON || holds_store(folder))
        status = fail("%s holds a store already; restore into a new folder", folder);
    else if (!store_restore(folder,
                            &(FileStream){.stream = {.read = read_from_file}, .file = file}.stream,
                            &error))
        status = fail("cannot restore %s: %s", source, error.message);
    else
        say("Restored %s into %s.", source, folder);
    if (lock >= 0)
        close(lock);
    return status;
}

static Status restore(Invocation *invocation) {
    const char *given = invocation->operands[0];
    char path[PATH_MAX];
    Settings settings;
    Status status = target_settings(invocation, &settings);
    if (status)
        return status;
    if (strcmp(given, "-") == 0)
        return restore_from(stdin, "the input", settings.data);
    FILE *file = name_backup(given, path) ? fopen(path, "re") : NULL;
    if (!file)
        return fail("cannot read %s: %s", *given ? path : "\"\"", strerror(errno));
    status = restore_from(file, path, settings.data);
    (void)fclose(file);
    return status;
}

static Status check(Invocation *invocation) {
    return run_remote_command(invocation, NULL, "VERIFY", NULL);
}

const Subcommand backup_subcommand = {
    .name = "backup",
    .syntax = "DEST",
    .summary = "Copy the whole store into one file, while writes go on",
    .run = backup,
    .least = 1,
    .most = 1,
    .details =
        "The file holds one moment of all databases, users and modules; keep it as private as the\n"
        "data folder. If DEST is a folder, the file is DEST/" BACKUP_FILE ". - is standard output.",
    .examples = "  xylem backup monday.backup\n"
                "  xylem backup --server db1:1984 - | ssh vault 'cat >db1.backup'",
};

const Subcommand restore_subcommand = {
    .name = "restore",
    .syntax = "SOURCE --data DIR",
    .summary = "Make a new data folder from a backup",
    .run = restore,
    .least = 1,
    .most = 1,
    .details = "DIR must not hold a store yet. - is standard input.",
    .examples = "  xylem restore monday.backup --data ./restored",
};

const Subcommand check_subcommand = {
    .name = "check",
    .syntax = "",
    .summary = "Verify the whole store",
    .run = check,
    .details = "It reads every page and block from the disk, and compares the nodes with the "
               "summary and the\n"
               "catalog. Damage is listed by database, and the exit status is then 1.",
    .examples = "  xylem check\n"
                "  xylem check --data ./restored",
};
