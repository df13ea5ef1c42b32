// Finds the files of a document's DTD, on disk or in the archive that the document came from, and
// sends each of them once.
#ifndef CLIENT_LOAD_DTD_FILES_H
#define CLIENT_LOAD_DTD_FILES_H

#include "client/load/catalog.h"
#include "client/load/spool.h"
#include "client/xylem.h"
#include "storage/dtd.h"

typedef struct DtdFiles {
    DtdSource source;
    DtdLibrary library;
    Dictionary files; // by location: the bytes of those that were read or met
    size_t sent;      // of the library's parts
    // For a document in an archive, only that archive's files count. One that is a file on disk is
    // searched for them; in any other, they must come before the document.
    bool is_in_archive;
    const char *unsearched_archive;
    Catalog *catalog, *system_catalog; // the user's, or NULL; and the other once it is wanted
} DtdFiles;

DtdFiles dtd_files_new(void);
void dtd_files_free(DtdFiles *dtds);
// Keeps a member of an archive, if its name is like a DTD's. False if it cannot be read.
bool dtd_files_offer(DtdFiles *dtds, const char *location, Input *member);
// Reads as much of the document as that takes. False if it cannot be read.
bool dtd_files_collect(DtdFiles *dtds, const char *location, Input *document, bool uses_catalog);
// For a document that lacks a part of its DTD. It may be read through `copy` afterwards.
bool dtd_files_try_system_catalog(DtdFiles *dtds, const char *location, Input **document,
                                  Spool *copy, bool *is_needed);
// Sends those that are new.
bool dtd_files_send(DtdFiles *dtds, Xylem *xylem);

#endif
