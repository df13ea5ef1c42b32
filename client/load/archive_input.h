// The members of an archive, in turn. Only one whose end was reached is known to be whole.
#ifndef CLIENT_LOAD_ARCHIVE_INPUT_H
#define CLIENT_LOAD_ARCHIVE_INPUT_H

#include "client/load/archive_checks.h"
#include "client/load/spool.h"
#include "client/load/unpack.h"

#include <locale.h>

typedef enum MemberKind {
    MEMBER_FILE,
    MEMBER_HARD_LINK,
    MEMBER_SYMBOLIC_LINK,
    MEMBER_OTHER, // a device, a pipe or the like
} MemberKind;

// Its texts are without a "./" or "/" in front, and last until the next member.
typedef struct Member {
    const char *path; // NULL at the end
    MemberKind kind;
    // What a link leads to, or else NULL. Some cpios hold the bytes with the last of a file's
    // names: the first is then a link to "", and the last is a file whose target is the first.
    const char *target;
} Member;

// As an Input, it is the current member.
typedef struct ArchiveInput {
    Input input;
    Member member;

    struct archive *archive;
    FileKind kind;
    Input *source;
    Spool copy;
    bool is_recording;           // into `copy`
    uint64_t taken, content_end; // bytes of `source`, and where its last one that is not zero ends
    uint64_t entries;
    CpioSums sums;
    bool is_sealed; // the current member is encrypted, or compressed in an unknown way
    locale_t names_locale;
    Buffer path, target;
    char *buffer;
} ArchiveInput;

// A failure of these three is in `input.failure`. It must be closed either way, and must not move.
// With `keeps_copy`, archive_input_copy may give the archive again later.
bool archive_input_open(ArchiveInput *archive, const Unpacked *source, bool keeps_copy);
// Moves to the next member that is no folder.
bool archive_input_advance(ArchiveInput *archive);
// Verifies the rest of a member that is not wanted.
bool archive_input_pass(ArchiveInput *archive);

// An archive that streams is kept only up to this size.
enum { LARGEST_KEPT_ARCHIVE = 64 << 20 };
// The whole archive from its start, once its end was reached; or NULL.
Input *archive_input_copy(ArchiveInput *archive);
void archive_input_close(ArchiveInput *archive);

#endif
