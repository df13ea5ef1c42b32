#include "client/load/sender.h"

#include "client/load/links.h"

// An archive in an archive is unpacked if a pattern asks for it, but not without end.
enum { DEEPEST_ARCHIVE = 3 };

bool loader_check_sent(Loader *loader, bool ok) {
    if (!ok)
        progress_clear(&loader->progress);
    return check_request(loader->xylem, ok) == STATUS_DONE;
}

bool loader_cannot_read(Loader *loader, const char *location, const char *why) {
    progress_clear(&loader->progress);
    say("%s cannot read %s: %s", loader->request->skips_bad ? "Skipped:" : "xylem:", location, why);
    loader->unreadable++;
    return loader->request->skips_bad;
}

static bool send_document(Loader *loader, const Source *source, const char *path) {
    Xylem *xylem = loader->xylem;
    Input *input = source->input;
    if (!dtd_files_collect(&loader->dtds, source->location, input))
        return loader_cannot_read(loader, source->location, input->failure);
    if (!loader_check_sent(loader, dtd_files_send(&loader->dtds, xylem) &&
                                       xylem_load_document(xylem, path, source->location)))
        return false;
    loader->documents++;
    do {
        Text piece;
        if (!input_next(input, &piece)) {
            loader->abandoned++;
            return loader_cannot_read(loader, source->location, input->failure) &&
                   loader_check_sent(loader, xylem_load_abandon_document(xylem));
        }
        if (!loader_check_sent(loader,
                               xylem_load_write(xylem, piece.bytes, piece.size, input->has_ended)))
            return false;
        progress_draw(&loader->progress);
    } while (!input->has_ended);
    return true;
}

// Of the archive's member at `path`.
typedef struct MemberNames {
    Buffer location, path;
} MemberNames;

static bool name_member(const Source *archive, const char *path, MemberNames *names) {
    names->location.size = names->path.size = 0;
    buffer_printf(&names->location, "%s/%s", archive->location, path);
    buffer_printf(&names->path, "%s%s%s", archive->is_named ? "" : archive->path,
                  archive->is_named ? "" : "/", path);
    buffer_string(&names->location);
    buffer_string(&names->path);
    return (!names->location.failed && !names->path.failed) || !fail("out of memory");
}

// The reading of one archive.
typedef struct Reading {
    Loader *loader;
    const Source *source;
    MemberNames names; // of the member at hand
    Links links;
    Dictionary targets; // for each member that wanted links lead to, the first of those links
} Reading;

static bool send_member(Reading *reading, const char *path, Input *input) {
    MemberNames *names = &reading->names;
    return name_member(reading->source, path, names) &&
           loader_send(reading->loader, &(Source){.input = input,
                                                  .location = names->location.bytes,
                                                  .path = names->path.bytes,
                                                  .depth = reading->source->depth + 1});
}

static bool refuse_member(Reading *reading, const char *path, const char *why) {
    return name_member(reading->source, path, &reading->names) &&
           loader_cannot_read(reading->loader, reading->names.location.bytes, why);
}

static bool take_member(Reading *reading, ArchiveInput *archive) {
    Loader *loader = reading->loader;
    const Member *member = &archive->member;
    if (!links_note(&reading->links, member))
        return !fail("out of memory");
    bool is_wanted = files_is_wanted(loader->request->patterns, member->path);
    if (is_wanted && member->kind == MEMBER_FILE)
        return send_member(reading, member->path, &archive->input);
    loader->list.skipped += !is_wanted || member->kind == MEMBER_OTHER;
    if (member->kind != MEMBER_FILE)
        return true;
    if (!name_member(reading->source, member->path, &reading->names))
        return false;
    // A failure stays in the input, where the next call finds it.
    dtd_files_offer(&loader->dtds, reading->names.location.bytes, &archive->input);
    return archive_input_pass(archive) ||
           refuse_member(reading, member->path, archive->input.failure);
}

static bool add_target(Reading *reading, Link *link, Buffer *target) {
    Loader *loader = reading->loader;
    Text path = dictionary_key(link);
    target->size = 0;
    buffer_put_text(target, path);
    if (!links_resolve(&reading->links, target)) {
        progress_clear(&loader->progress);
        say("Skipped: %s/%s is a link that leads out of its archive", reading->source->location,
            path.bytes);
        return true;
    }
    Link **first = dictionary_add(&reading->targets, buffer_text(target), NULL);
    if (!first || target->failed)
        return !fail("out of memory");
    link->is_wanted = true;
    link->next = *first;
    *first = link;
    return true;
}

static bool find_targets(Reading *reading) {
    Buffer target = {0};
    bool ok = true;
    for (size_t i = reading->links.count; ok && i-- > 0;) {
        Link *link = dictionary_at(&reading->links, i);
        if (files_is_wanted(reading->loader->request->patterns, dictionary_key(link).bytes))
            ok = add_target(reading, link, &target);
    }
    buffer_free(&target);
    return ok;
}

static bool send_under_each_link(Reading *reading, Link *first, Input *input) {
    Spool copy = {0};
    bool is_copied = first->next && spool_fill(&copy, input), ok = true;
    for (Link *link = first; ok && link; link = link->next) {
        const char *path = dictionary_key(link).bytes;
        link->is_wanted = false;
        if (!first->next)
            ok = send_member(reading, path, input);
        else if (is_copied && spool_rewind(&copy))
            ok = send_member(reading, path, &copy.file.input);
        else
            ok = refuse_member(reading, path, copy.file.input.failure);
    }
    spool_close(&copy);
    return ok;
}

// A link comes without bytes, so the archive is read a second time for those of its target.
static bool send_targets(Reading *reading, Input *again) {
    Unpacked unpacked;
    ArchiveInput archive = {0};
    bool is_read = unpack(&unpacked, again) && archive_input_open(&archive, &unpacked, false);
    bool ok = true;
    while (ok && is_read && (is_read = archive_input_advance(&archive)) && archive.member.path) {
        Link **first = dictionary_find(&reading->targets, text_of(archive.member.path));
        if (first && archive.member.kind == MEMBER_FILE)
            ok = send_under_each_link(reading, *first, &archive.input);
    }
    if (ok && !is_read)
        ok = loader_cannot_read(reading->loader, reading->source->location,
                                *archive.input.failure ? archive.input.failure
                                                       : unpacked.input->failure);
    archive_input_close(&archive);
    unpacked_close(&unpacked);
    return ok;
}

static bool send_links(Reading *reading, ArchiveInput *archive) {
    bool ok = find_targets(reading);
    if (!ok || !reading->targets.count)
        return ok;
    Input *again = archive_input_copy(archive);
    FileInput *file = again ? NULL : input_as_file(reading->source->input);
    if (file && file_input_seek(file, 0, SEEK_SET) == 0) {
        file->total = NULL;
        again = &file->input;
    }
    ok = !again || send_targets(reading, again);
    for (size_t i = 0; ok && i < reading->links.count; i++) {
        const Link *link = dictionary_at(&reading->links, i);
        if (link->is_wanted)
            ok = refuse_member(reading, dictionary_key(link).bytes,
                               again ? "it is a link to a file that the archive lacks"
                                     : "it is a link, and this archive is too large to be read "
                                       "twice from a stream; load it from a file of its own");
    }
    return ok;
}

// Damage may show only at the end, and then nothing that came before can be trusted.
static bool refuse_archive(Loader *loader, const char *location, const char *why, uint64_t before) {
    ASSERT(before <= loader->documents);
    uint64_t sent = loader->documents - before;
    loader->documents = before;
    return loader_cannot_read(loader, location, why) &&
           (!sent || loader_check_sent(loader, xylem_load_withdraw(loader->xylem, sent)));
}

static bool send_archive(Loader *loader, const Source *source, const Unpacked *unpacked) {
    ASSERT(source->depth < DEEPEST_ARCHIVE);
    Reading reading = {.loader = loader,
                       .source = source,
                       .links = DICTIONARY_OF(Link),
                       .targets = DICTIONARY_OF(Link *)};
    ArchiveInput archive;
    uint64_t before = loader->documents;
    loader->dtds.is_in_archive = true;
    if (source->depth == 0)
        loader->dtds.unsearched_archive = source->location;
    bool is_read = archive_input_open(&archive, unpacked, !input_as_file(source->input)), ok = true;
    while (ok && is_read && (is_read = archive_input_advance(&archive)) && archive.member.path)
        ok = take_member(&reading, &archive);
    if (ok)
        ok = is_read ? send_links(&reading, &archive)
                     : refuse_archive(loader, source->location, archive.input.failure, before);
    archive_input_close(&archive);
    links_free(&reading.links);
    dictionary_free(&reading.targets);
    buffer_free(&reading.names.location);
    buffer_free(&reading.names.path);
    return ok;
}

// A compressed file loses its last extension.
static bool send_unpacked(Loader *loader, const Source *source, Input *content) {
    Buffer path = {0};
    buffer_put(&path, source->path, files_plain_size(text_of(source->path)));
    buffer_string(&path);
    bool ok = path.failed
                  ? !fail("out of memory")
                  : send_document(loader, &(Source){.input = content, .location = source->location},
                                  path.bytes);
    buffer_free(&path);
    return ok;
}

bool loader_send(Loader *loader, const Source *source) {
    Unpacked unpacked;
    bool ok;
    if (!unpack(&unpacked, source->input))
        ok = loader_cannot_read(loader, source->location, unpacked.input->failure);
    else if (unpacked.kind != FILE_DOCUMENT && source->depth < DEEPEST_ARCHIVE)
        ok = send_archive(loader, source, &unpacked);
    else if (unpacked.innermost)
        ok = send_unpacked(loader, source, unpacked.input);
    else
        ok = send_document(loader, source, source->path);
    unpacked_close(&unpacked);
    return ok;
}
