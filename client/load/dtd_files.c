#include "client/load/dtd_files.h"

#include "client/load/links.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LARGEST_DTD = 64 << 20, FIRST_LOOK = 4 << 10 };

typedef struct DtdFile {
    Buffer bytes;
    bool is_there, was_asked_for;
} DtdFile;

static bool keep(DtdFiles *dtds, Text location, Input *input) {
    if (!input_peek(input, LARGEST_DTD))
        return false;
    DtdFile *file = dictionary_add(&dtds->files, location, NULL);
    if (file && !file->is_there && input->has_ended) {
        buffer_put_text(&file->bytes, input->unread);
        file->is_there = true;
    }
    return file || input_fail(input, "out of memory");
}

bool dtd_files_offer(DtdFiles *dtds, const char *location, Input *member) {
    static const char *const extensions[] = {".dtd", ".ent", ".mod", ".elt", ".pen"};
    const char *dot = strrchr(location, '.'), *slash = strrchr(location, '/');
    Buffer normal = {0};
    bool ok = true;
    for (size_t i = 0; dot && slash && i < COUNT_OF(extensions); i++)
        if (strcasecmp(dot, extensions[i]) == 0 &&
            dtd_locate(text_of(location), text_of(slash + 1), &normal))
            ok = keep(dtds, buffer_text(&normal), member);
    buffer_free(&normal);
    return ok;
}

// Puts the location of a member in `location`, as dtd_locate would give it.
static Text locate_member(const char *archive, Text path, Buffer *location) {
    Buffer base = {0};
    buffer_printf(&base, "%s/", archive);
    dtd_locate(buffer_text(&base), path, location);
    buffer_free(&base);
    return buffer_text(location);
}

// A link to a DTD's file gets a copy of it.
static void follow_links(DtdFiles *dtds, const char *archive, const Links *links) {
    Buffer target = {0}, location = {0};
    for (size_t i = 0; i < links->count; i++) {
        Text path = dictionary_key(dictionary_at(links, i));
        target.size = 0;
        buffer_put_text(&target, path);
        const DtdFile *file =
            links_resolve(links, &target)
                ? dictionary_find(&dtds->files,
                                  locate_member(archive, buffer_text(&target), &location))
                : NULL;
        if (file && file->is_there)
            keep(dtds, locate_member(archive, path, &location),
                 &(Input){.unread = buffer_text(&file->bytes), .has_ended = true});
    }
    buffer_free(&target);
    buffer_free(&location);
}

// Damage is left for the load itself to find.
static void search_archive(DtdFiles *dtds, const char *name, Input *input) {
    Unpacked unpacked;
    ArchiveInput archive = {0};
    Links links = DICTIONARY_OF(Link);
    Buffer location = {0};
    bool ok = unpack(&unpacked, input) && unpacked.kind != FILE_DOCUMENT &&
              archive_input_open(&archive, &unpacked, false);
    while (ok && archive_input_advance(&archive) && archive.member.path) {
        location.size = 0;
        buffer_printf(&location, "%s/%s", name, archive.member.path);
        ok = links_note(&links, &archive.member);
        if (archive.member.kind == MEMBER_FILE)
            dtd_files_offer(dtds, buffer_string(&location), &archive.input);
    }
    if (ok)
        follow_links(dtds, name, &links);
    links_free(&links);
    buffer_free(&location);
    archive_input_close(&archive);
    unpacked_close(&unpacked);
}

// What cannot be read counts as missing, and the load says so if the document needs it.
static void read_from_disk(DtdFiles *dtds, const char *location, bool is_archive) {
    struct stat status;
    if (stat(location, &status) || !S_ISREG(status.st_mode))
        return;
    FileInput file = file_input(open(location, O_RDONLY | O_CLOEXEC | O_NONBLOCK),
                                memory_allocate(INPUT_PIECE_SIZE), NULL);
    if (file.descriptor >= 0 && file.buffer && is_archive)
        search_archive(dtds, location, &file.input);
    else if (file.descriptor >= 0 && file.buffer)
        keep(dtds, text_of(location), &file.input);
    if (file.descriptor >= 0)
        close(file.descriptor);
    buffer_free(&file.input.head);
    memory_free(file.buffer);
}

static bool read_part(DtdSource *source, const char *location, Buffer *bytes) {
    DtdFiles *dtds = (DtdFiles *)source;
    DtdFile *file = dictionary_add(&dtds->files, text_of(location), NULL);
    bytes->failed |= !file;
    if (!file || file->was_asked_for)
        return false;
    bool is_on_disk = !dtds->is_in_archive || source->is_in_catalog;
    if (!file->is_there && is_on_disk)
        read_from_disk(dtds, location, false);
    if (!file->is_there && dtds->unsearched_archive) {
        read_from_disk(dtds, dtds->unsearched_archive, true);
        dtds->unsearched_archive = NULL;
    }
    file->was_asked_for = file->is_there || is_on_disk;
    bytes->failed |= file->bytes.failed;
    buffer_put_text(bytes, buffer_text(&file->bytes));
    return file->is_there;
}

static bool resolve(DtdSource *source, ExternalId id, Buffer *location) {
    DtdFiles *dtds = (DtdFiles *)source;
    if (!dtds->catalog && !dtds->system_catalog)
        dtds->system_catalog = catalog_open(NULL, &(Error){0});
    Catalog *catalog = dtds->catalog ? dtds->catalog : dtds->system_catalog;
    return catalog && catalog_resolve(catalog, id, location);
}

DtdFiles dtd_files_new(void) {
    return (DtdFiles){.source = {.read = read_part},
                      .library = DICTIONARY_OF(DtdPart),
                      .files = DICTIONARY_OF(DtdFile)};
}

void dtd_files_free(DtdFiles *dtds) {
    for (size_t i = 0; i < dtds->files.count; i++)
        buffer_free(&((DtdFile *)dictionary_at(&dtds->files, i))->bytes);
    dictionary_free(&dtds->files);
    dtd_library_free(&dtds->library);
    catalog_close(dtds->catalog);
    catalog_close(dtds->system_catalog);
}

bool dtd_files_collect(DtdFiles *dtds, const char *location, Input *document, bool uses_catalog) {
    dtds->source.resolve = uses_catalog ? resolve : NULL;
    dtds->source.prefers_catalog = dtds->catalog;
    for (size_t size = FIRST_LOOK; input_peek(document, size); size *= 8) {
        Text head = {document->unread.bytes, MIN(document->unread.size, size)};
        Collected collected = dtd_collect(&dtds->library, &dtds->source, text_of(location), head);
        if (collected == COLLECTED_NO_MEMORY)
            return input_fail(document, "out of memory");
        if (collected == COLLECTED_ALL || head.size < size || size >= LARGEST_DTD)
            return true;
    }
    return false;
}

static bool send_alias(Xylem *xylem, const DtdPart *alias) {
    char *public = memory_copy_string(dictionary_key(alias).bytes + 1);
    char *line_end = public ? strchr(public, '\n') : NULL;
    if (line_end)
        *line_end = '\0';
    bool ok = line_end &&
              xylem_load_alias(xylem, public, line_end + 1, dictionary_key(alias->target).bytes);
    memory_free(public);
    return ok;
}

// The library's own copy is converted to UTF-8, and no longer agrees with its declaration.
bool dtd_files_send(DtdFiles *dtds, Xylem *xylem) {
    for (; dtds->sent < dtds->library.count; dtds->sent++) {
        const DtdPart *part = dictionary_at(&dtds->library, dtds->sent);
        Text location = dictionary_key(part);
        DtdFile *file = dictionary_find(&dtds->files, location);
        if (part->target
                ? !send_alias(xylem, part)
                : !xylem_load_dtd(xylem, location.bytes, file->bytes.bytes, file->bytes.size))
            return false;
    }
    return true;
}
