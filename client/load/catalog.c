#include "client/load/catalog.h"

#include <errno.h>
#include <libxml/catalog.h>
#include <libxml/uri.h>
#include <stdlib.h>
#include <unistd.h>

struct Catalog {
    void *entries; // NULL for the system's
};

bool absolute_path_of(Text reference, Buffer *path) {
    static const Text starts[] = {TEXT_INIT("file://localhost/"), TEXT_INIT("file:///"),
                                  TEXT_INIT("file:/"), TEXT_INIT("/")};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (text_starts_with(reference, starts[i]))
            return dtd_locate(TEXT("/"), text_from(reference, starts[i].size), path);
    return false;
}

static xmlParserInputBufferPtr open_on_disk(const char *uri, xmlCharEncoding encoding) {
    Buffer path = {0};
    bool is_on_disk =
        absolute_path_of(text_of(uri), &path) || dtd_locate(TEXT(""), text_of(uri), &path);
    xmlParserInputBufferPtr input = is_on_disk && *buffer_string(&path)
                                        ? __xmlParserInputBufferCreateFilename(path.bytes, encoding)
                                        : NULL;
    buffer_free(&path);
    return input;
}

static void say_nothing(void *context, const char *format, ...) {
    (void)context, (void)format;
}

// libxml2's hooks belong to the thread, and others in this process use the library too.
typedef struct {
    xmlParserInputBufferCreateFilenameFunc open;
    xmlGenericErrorFunc report;
    void *context;
} Hooks;

static Hooks set_hooks(Hooks hooks) {
    Hooks earlier = {.report = xmlGenericError, .context = xmlGenericErrorContext};
    earlier.open = xmlParserInputBufferCreateFilenameDefault(hooks.open);
    xmlSetGenericErrorFunc(hooks.context, hooks.report);
    return earlier;
}

static const Hooks own_hooks = {.open = open_on_disk, .report = say_nothing};

// libxml2 would take a file that is no catalog for an empty one.
static bool check_catalog(const char *file, const char *uri, Error *error) {
    xmlDocPtr document = xmlParseCatalogFile(uri);
    const xmlNode *root = document ? xmlDocGetRootElement(document) : NULL;
    bool ok = root && root->ns && xmlStrEqual(root->name, BAD_CAST "catalog") &&
              xmlStrEqual(root->ns->href, XML_CATALOGS_NAMESPACE);
    xmlFreeDoc(document);
    return ok || error_set(error, ERROR_USAGE, "%s is not an OASIS XML catalog: %s", file,
                           root ? "its root must be catalog, in the namespace "
                                  "urn:oasis:names:tc:entity:xmlns:xml:catalog"
                                : "it is not well-formed");
}

static bool add_file(Catalog *catalog, const char *file, Error *error) {
    char path[PATH_MAX];
    if (!realpath(file, path) || access(path, R_OK) != 0)
        return error_set(error, ERROR_USAGE, "cannot read the catalog %s: %s", file,
                         strerror(errno));
    xmlChar *uri = xmlURIEscapeStr(BAD_CAST path, BAD_CAST "/");
    Hooks earlier = set_hooks(own_hooks);
    bool ok = uri ? check_catalog(file, (const char *)uri, error) : error_no_memory(error);
    if (ok && !(catalog->entries = xmlCatalogAddLocal(NULL, uri)))
        ok = error_no_memory(error);
    set_hooks(earlier);
    xmlFree(uri);
    return ok;
}

Catalog *catalog_open(const char *file, Error *error) {
    Catalog *catalog = memory_zeroed(1, sizeof *catalog);
    xmlInitParser();
    if (catalog ? !file || add_file(catalog, file, error) : error_no_memory(error))
        return catalog;
    catalog_close(catalog);
    return NULL;
}

void catalog_close(Catalog *catalog) {
    if (catalog && catalog->entries)
        xmlCatalogFreeLocal(catalog->entries);
    memory_free(catalog);
}

bool catalog_resolve(Catalog *catalog, ExternalId id, Buffer *location) {
    const xmlChar *public = *id.public ? BAD_CAST id.public : NULL;
    const xmlChar *system = *id.system ? BAD_CAST id.system : NULL;
    Hooks earlier = set_hooks(own_hooks);
    xmlChar *uri = catalog->entries ? xmlCatalogLocalResolve(catalog->entries, public, system)
                                    : xmlCatalogResolve(public, system);
    if (!uri && system)
        uri = catalog->entries ? xmlCatalogLocalResolveURI(catalog->entries, system)
                               : xmlCatalogResolveURI(system);
    set_hooks(earlier);
    const char *found = uri ? (const char *)uri : "";
    // A rule that rewrites the start of an identifier must not lead up out of its folder.
    bool climbs = (strstr(id.system, "..") || strcasestr(id.system, "%2e")) &&
                  (strstr(found, "..") || strcasestr(found, "%2e"));
    bool ok = !climbs && (absolute_path_of(text_of(found), location) ||
                          dtd_locate(TEXT(""), text_of(found), location));
    xmlFree(uri);
    return ok;
}
