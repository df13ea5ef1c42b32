#include "client/load/sender.h"

#include "client/load/links.h"

#include <stdarg.h>

// An archive in an archive is unpacked if a pattern asks for it, but not without end.
enum { DEEPEST_ARCHIVE = 3 };

bool loader_check_sent(Loader *loader, bool ok) {
    if (!ok)
        progress_clear(&loader->progress);
    return check_request(loader->xylem, ok) == STATUS_DONE;
}

bool loader_refuse(Loader *loader, const char *format, ...) {
    char text[2 * ERROR_TEXT_SIZE];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    progress_clear(&loader->progress);
    say("%s %s", loader->request->skips_bad ? "Skipped:" : "xylem:", text);
    loader->unreadable++;
    return loader->request->skips_bad;
}

bool loader_cannot_read(Loader *loader, const char *location, const char *why) {
    return loader_refuse(loader, "cannot read %s: %s", location, why);
}

// Of the archive's member at `path`.
typedef struct MemberNames {
    Buffer location, path;
} MemberNames;

static bool name_member(const Loader *loader, const Source *archive, const char *path,
                        MemberNames *names) {
    names->location.size = names->path.size = 0;
    buffer_printf(&names->location, "%s/%s", archive->location, path);
    if (archive->is_named)
        clashes_name(&loader->clashes, path,
                     loader->is_on_disk ? buffer_string(&names->location) : NULL, &names->path);
    else
        buffer_printf(&names->path, "%s/%s", archive->path, path);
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

static bool wants_member(const Reading *reading, const char *path) {
    return files_is_wanted(&reading->loader->list.choice, path, !reading->source->is_named);
}

static bool send_member(Reading *reading, const char *path, Input *input) {
    MemberNames *names = &reading->names;
    Loader *loader = reading->loader;
    if (reading->source->is_named && loader->clashes.is_watching &&
        !clashes_claim(&loader->clashes, loader->file, path)) {
        loader->must_restart = true;
        return false;
    }
    return name_member(reading->loader, reading->source, path, names) &&
           loader_send(reading->loader, &(Source){.input = input,
                                                  .location = names->location.bytes,
                                                  .path = names->path.bytes,
                                                  .depth = reading->source->depth + 1});
}

static bool refuse_member(Reading *reading, const char *path, const char *why) {
    return name_member(reading->loader, reading->source, path, &reading->names) &&
           loader_cannot_read(reading->loader, reading->names.location.bytes, why);
}

static bool take_member(Reading *reading, ArchiveInput *archive) {
    Loader *loader = reading->loader;
    const Member *member = &archive->member;
    if (!links_note(&reading->links, member))
        return !fail("out of memory");
    bool is_wanted = wants_member(reading, member->path);
    if (is_wanted && member->kind == MEMBER_FILE)
        return send_member(reading, member->path, &archive->input);
    loader->list.skipped += !is_wanted || member->kind == MEMBER_OTHER;
    if (member->kind != MEMBER_FILE)
        return true;
    if (!name_member(reading->loader, reading->source, member->path, &reading->names))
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
        if (wants_member(reading, dictionary_key(link).bytes))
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

bool loader_withdraw(Loader *loader, const char *location, const char *why, uint64_t before) {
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
                     : loader_withdraw(loader, source->location, archive.input.failure, before);
    archive_input_close(&archive);
    links_free(&reading.links);
    dictionary_free(&reading.targets);
    buffer_free(&reading.names.location);
    buffer_free(&reading.names.path);
    return ok;
}

// A member may name any other, so they are all copied before the first is sent.
static bool send_followed_archive(Loader *loader, const Source *source, Unpacked *unpacked) {
    Members members = {0}, *outer = loader->members;
    Spool copy = {0};
    Source again = *source;
    again.input = &copy.file.input;
    Unpacked copied = {0};
    bool ok;
    loader->members = &members;
    if (!spool_fill(&copy, unpacked->input) ||
        !members_copy(&members, source->location, again.input) || !spool_rewind(&copy) ||
        !unpack(&copied, again.input))
        ok = loader_cannot_read(loader, source->location,
                                *again.input->failure ? again.input->failure
                                                      : members.copy.file.input.failure);
    else
        ok = send_archive(loader, &again, &copied);
    loader->members = outer;
    unpacked_close(&copied);
    members_free(&members);
    spool_close(&copy);
    return ok;
}

// A CSV may start with PK or MZ, as archives do. Those have other bytes than text has.
static bool is_plain_text(Input *input) {
    if (!input_peek(input, INPUT_SNIFF_SIZE))
        return false;
    for (size_t at = 0; at < MIN(input->unread.size, INPUT_SNIFF_SIZE); at++)
        if ((uint8_t)input->unread.bytes[at] < ' ' &&
            !xml_is_space((uint8_t)input->unread.bytes[at]))
            return false;
    return true;
}

bool loader_send(Loader *loader, const Source *source) {
    XylemSource as = loader->request->reading.as;
    if (as == XYLEM_AS_BINARY || (as != XYLEM_AS_XML && is_plain_text(source->input)))
        return loader_send_documents(loader, source, source->input, false);
    Unpacked unpacked;
    bool ok;
    if (!unpack(&unpacked, source->input))
        ok = loader_cannot_read(loader, source->location, unpacked.input->failure);
    else if (unpacked.kind == FILE_DOCUMENT || source->depth >= DEEPEST_ARCHIVE ||
             (as != XYLEM_AS_XML && is_plain_text(unpacked.input)))
        ok = loader_send_documents(loader, source, unpacked.input, unpacked.innermost);
    else if (loader->request->follows)
        ok = send_followed_archive(loader, source, &unpacked);
    else
        ok = send_archive(loader, source, &unpacked);
    unpacked_close(&unpacked);
    return ok;
}
