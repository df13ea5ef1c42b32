#include "client/load/clashes.h"

#include "client/load/archive_input.h"
#include "storage/dtd.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    size_t file;
    bool is_shared;
} Claim;

static Text stored_name(const Clashes *clashes, const char *path) {
    return files_stored_name(&clashes->list->choice, text_of(path));
}

bool clashes_claim(Clashes *clashes, size_t file, const char *path) {
    bool is_new;
    Claim *claim = dictionary_add(&clashes->claims, stored_name(clashes, path), &is_new);
    clashes->has_failed |= !claim;
    if (claim && is_new)
        claim->file = file;
    if (!claim || claim->file == file || claim->is_shared)
        return true;
    claim->is_shared = true;
    return false;
}

static bool can_be_read_again(const SourceFile *file) {
    struct stat status;
    return file->is_in_folder ||
           (file->location && (stat(file->location, &status) != 0 || S_ISREG(status.st_mode)));
}

Clashes clashes_new(const FileList *list, size_t sources) {
    Clashes clashes = {.list = list, .claims = DICTIONARY_OF(Claim), .is_watching = sources > 1};
    for (size_t i = 0; sources > 1 && i < list->files.count; i++) {
        clashes_claim(&clashes, i, list->files.items[i].path);
        clashes.is_watching &= can_be_read_again(&list->files.items[i]);
    }
    return clashes;
}

void clashes_free(Clashes *clashes) {
    dictionary_free(&clashes->claims);
}

// Damage is left for the load itself to find.
static void claim_members(Clashes *clashes, size_t file, Input *input) {
    Unpacked unpacked;
    ArchiveInput archive = {0};
    bool ok = unpack(&unpacked, input) && unpacked.kind != FILE_DOCUMENT &&
              archive_input_open(&archive, &unpacked, false);
    while (ok && archive_input_advance(&archive) && archive.member.path)
        if (files_is_wanted(&clashes->list->choice, archive.member.path, false))
            clashes_claim(clashes, file, archive.member.path);
    archive_input_close(&archive);
    unpacked_close(&unpacked);
}

void clashes_survey(Clashes *clashes) {
    char *buffer = memory_allocate(INPUT_PIECE_SIZE);
    clashes->has_failed |= !buffer;
    clashes->is_watching = false;
    for (size_t i = 0; buffer && i < clashes->list->files.count; i++) {
        const SourceFile *source = &clashes->list->files.items[i];
        FileInput file = file_input(
            source->is_in_folder ? -1 : open(source->location, O_RDONLY | O_CLOEXEC), buffer, NULL);
        if (file.descriptor < 0)
            continue;
        claim_members(clashes, i, &file.input);
        buffer_free(&file.input.head);
        close(file.descriptor);
    }
    memory_free(buffer);
}

void clashes_name(const Clashes *clashes, const char *path, const char *location, Buffer *stored) {
    const Claim *claim =
        location ? dictionary_find(&clashes->claims, stored_name(clashes, path)) : NULL;
    stored->size = 0;
    if (!claim || !claim->is_shared) {
        buffer_put_text(stored, text_of(path));
        return;
    }
    // Only a base is taken as it is, so the location is one, and its last step is put back.
    const char *slash = strrchr(location, '/');
    dtd_locate(text_of(location + strspn(location, "/")), TEXT("./"), stored);
    while (text_starts_with(buffer_text(stored), TEXT("../")))
        buffer_drop_front(stored, strlen("../"));
    buffer_put_text(stored, text_of(slash ? slash + 1 : location));
}
