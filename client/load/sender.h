// What the loader's parts share. Their functions return false once the load cannot go on, and have
// then said why.
#ifndef CLIENT_LOAD_SENDER_H
#define CLIENT_LOAD_SENDER_H

#include "client/load/dtd_files.h"
#include "client/load/files.h"
#include "client/load/loader.h"
#include "client/load/progress.h"

typedef struct Loader {
    Xylem *xylem;
    const LoadRequest *request;
    FileList list;
    DtdFiles dtds;
    Progress progress;
    uint64_t documents, unreadable;
    uint64_t abandoned; // unreadable halfway, so the server counts them too
    char *buffer;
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
// Sends a document, or those in an archive, compressed or not.
bool loader_send(Loader *loader, const Source *source);

#endif
