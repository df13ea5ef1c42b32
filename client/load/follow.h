// --follow. The server opens no file, and which files a document names shows only when it is
// parsed. So this side parses it, puts the files in their places, and sends the result as XML.
#ifndef CLIENT_LOAD_FOLLOW_H
#define CLIENT_LOAD_FOLLOW_H

#include "client/load/dtd_files.h"
#include "client/load/neighbours.h"
#include "storage/xml_reader.h"

typedef struct Follower {
    Neighbours neighbours;
    DtdFiles *dtds;
    XmlOptions options;
    // Takes the result piece by piece. If it fails, it has said why.
    bool (*send)(struct Follower *follower, Text bytes, bool is_last);

    Buffer output;
    Error error;
    bool is_cut_off; // `send` has failed
    bool has_started, has_doctype;
} Follower;

// `lines` lines of its file come before the document. A failure is in `error`, unless `is_cut_off`.
bool follow_document(Follower *follower, Input *input, const char *location, uint64_t lines);

#endif
