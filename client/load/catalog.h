// OASIS XML catalogs, through libxml2. Only files on disk are read, also for a catalog that
// another one names.
#ifndef CLIENT_LOAD_CATALOG_H
#define CLIENT_LOAD_CATALOG_H

#include "storage/dtd.h"

typedef struct Catalog Catalog;

// NULL for `file` is the system's: those in XML_CATALOG_FILES, or else /etc/xml/catalog.
Catalog *catalog_open(const char *file, Error *error);
void catalog_close(Catalog *catalog);
// False unless it has a file on disk for the identifiers.
bool catalog_resolve(Catalog *catalog, ExternalId id, Buffer *location);

// The path that a file: URL or an absolute reference stands for. False for anything else.
bool absolute_path_of(Text reference, Buffer *path);

#endif
