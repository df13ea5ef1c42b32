// What the loader's parts share. Their functions return false once the load cannot go on, and have
// then said why.
#ifndef CLIENT_LOAD_SENDER_H
#define CLIENT_LOAD_SENDER_H

#include "client/load/clashes.h"
#include "client/load/dtd_files.h"
#include "client/load/files.h"
#include "client/load/loader.h"
#include "client/load/members.h"
#include "client/load/progress.h"
#include "storage/repairs.h"

typedef struct Loader {
    Xylem *xylem;
    const LoadRequest *request;
    FileList list;
    DtdFiles dtds;
    Progress progress;
    uint64_t documents, unreadable;
    uint64_t abandoned; // unreadable halfway, so the server counts them too
    char *buffer;
    Repairs repairs; // with --follow, this side makes them
    Clashes clashes;
    bool must_restart; // a clash has shown too late

    // Of the file at hand:
    size_t file;      // its number in the list
    bool is_on_disk;  // and not a stream
    Members *members; // with --follow, of the archive at hand
} Loader;

typedef struct Source {
    Input *input;
    const char *location, *path;
    unsigned depth;
    bool is_named; // on the command line, so its members' paths get no prefix
} Source;

// Takes the result of a call to the library.
bool loader_check_sent(Loader *loader, bool ok);
bool loader_cannot_read(Loader *loader, const char *location, const char *why);
// Says why a file is bad, and gives whether the load goes on without it.
bool loader_refuse(Loader *loader, const char *format, ...) PRINTF_LIKE(2, 3);
// The same for one whose damage shows late: takes back its documents, those after the first
// `before`.
bool loader_withdraw(Loader *loader, const char *location, const char *why, uint64_t before);
// documents.c: `content` is the source's, unpacked.
bool loader_send_documents(Loader *loader, const Source *source, Input *content, bool was_packed);
// Sends a document, or those in an archive, compressed or not.
bool loader_send(Loader *loader, const Source *source);

#endif
