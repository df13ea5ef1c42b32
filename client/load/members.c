#include "client/load/members.h"

#include "storage/dtd.h"

static bool copy_member(Members *members, ArchiveInput *archive, uint64_t *size) {
    Stretch stretch = {.offset = *size};
    do {
        Text piece;
        if (!input_next(&archive->input, &piece))
            return true;
        if (!spool_write(&members->copy, piece))
            return false;
        *size += piece.size;
    } while (!archive->input.has_ended);
    stretch.size = *size - stretch.offset;
    Stretch *kept = dictionary_add(&members->stretches, text_of(archive->member.path), NULL);
    if (kept)
        *kept = stretch;
    return kept || input_fail(&members->copy.file.input, "out of memory");
}

bool members_copy(Members *members, const char *location, Input *input) {
    Buffer base = {0};
    *members = (Members){.stretches = DICTIONARY_OF(Stretch), .links = DICTIONARY_OF(Link)};
    buffer_printf(&base, "%s/", location);
    dtd_locate(buffer_text(&base), TEXT("./"), &members->folder);
    members->folder.failed |= base.failed;
    buffer_free(&base);

    Unpacked unpacked = {0};
    ArchiveInput archive = {0};
    uint64_t size = 0;
    bool ok = spool_open(&members->copy, false);
    bool is_read = ok && unpack(&unpacked, input) && unpacked.kind != FILE_DOCUMENT &&
                   archive_input_open(&archive, &unpacked, false);
    while (ok && is_read && archive_input_advance(&archive) && archive.member.path)
        ok = ((links_note(&members->links, &archive.member) && !members->folder.failed) ||
              input_fail(&members->copy.file.input, "out of memory")) &&
             (archive.member.kind != MEMBER_FILE || copy_member(members, &archive, &size));
    archive_input_close(&archive);
    unpacked_close(&unpacked);
    return ok;
}

void members_free(Members *members) {
    buffer_free(&members->folder);
    spool_close(&members->copy);
    dictionary_free(&members->stretches);
    links_free(&members->links);
}

MemberSearch members_find(const Members *members, Text location, Stretch *stretch) {
    if (!text_starts_with(location, buffer_text(&members->folder)))
        return MEMBER_OUTSIDE;
    Buffer path = {0};
    buffer_put_text(&path, text_from(location, members->folder.size));
    bool is_inside = links_resolve(&members->links, &path);
    const Stretch *found = dictionary_find(&members->stretches, buffer_text(&path));
    buffer_free(&path);
    if (found)
        *stretch = *found;
    return !is_inside ? MEMBER_OUTSIDE : found ? MEMBER_FOUND : MEMBER_MISSING;
}
