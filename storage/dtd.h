// What DTDs declare, and the files that they come in. Nothing here opens a file: the loader finds
// a document's DTD and its parts with dtd_collect, and hands them over.
#ifndef STORAGE_DTD_H
#define STORAGE_DTD_H

#include "base/buffer.h"
#include "base/dictionary.h"
#include "storage/names.h"

typedef struct DeclaredAttribute {
    char *name, *fallback; // `fallback` is NULL without a default
    bool is_tokenized;     // its value's spaces collapse
    IdType id_type;
} DeclaredAttribute;

typedef struct DeclaredElement {
    LIST(DeclaredAttribute) attributes;
    Table by_name;
    bool has_defaults;
} DeclaredElement;

typedef struct DeclaredEntity {
    char *value, *file; // one of them is NULL
    uint64_t visit;     // the last walk over references that reached it
} DeclaredEntity;

typedef struct Declarations {
    Dictionary elements, entities;
    Dictionary parameters; // the names of the parameter entities
    bool has_entity_in_default;
} Declarations;

Declarations declarations_empty(void);
void declarations_free(Declarations *declarations);
// The first declaration of a name counts. These give false if memory ran out.
bool declarations_add_attribute(Declarations *declarations, const char *element, const char *name,
                                const char *type, const char *fallback);
bool declarations_add_entity(Declarations *declarations, const char *name, Text value,
                             const char *file);
const DeclaredAttribute *declared_attribute(const DeclaredElement *element, const char *name);
// Writes a declaration that expat reads as the same entity.
void declared_entity_write(Buffer *buffer, const DeclaredEntity *entity);

bool entity_is_predefined(Text name);
// Takes the next reference to an entity that XML does not predefine off the front of `rest`.
// `sign` is & for general entities, and % for parameter entities.
bool dtd_next_reference(Text *rest, char sign, Text *name);

// Where `reference` leads from the file at `base`. False unless it is a relative path.
bool dtd_locate(Text base, Text reference, Buffer *location);

// How a declaration in the file at `base` names another. `public` may be empty.
typedef struct ExternalId {
    const char *base, *system, *public;
} ExternalId;

// What dtd_collect has found below a part, or for a document.
typedef struct DtdWalk {
    bool is_done, has_missed, has_used_catalog;
} DtdWalk;

// One file of a DTD, or an alias.
typedef struct DtdPart {
    Buffer text;            // as UTF-8
    bool is_digested;       // many documents share it, so it is read once, into `digest`
    bool is_self_contained; // it needs no missing part, and no entity for a default
    bool has_disguises;     // see xml/disguise.h
    Declarations digest;
    const struct DtdPart *target; // of an alias
    bool is_from_catalog;         // or named by such a part
    DtdWalk walks[2];             // without a catalog, and with one
} DtdPart;

// DtdParts by location.
typedef Dictionary DtdLibrary;

// Refuses a file that does not start as a DTD does, which keeps a document from pulling any other
// file of the user's into its text.
bool dtd_library_add(DtdLibrary *library, Text location, Text bytes, Error *error);
// An alias is what a catalog says: these identifiers stand for the part at `location`. Its name is
// a line feed, the public identifier, a line feed, and the system identifier.
bool dtd_library_alias(DtdLibrary *library, Text name, Text location, Error *error);
// The part that an alias leads to, or NULL. Leaves the alias's name in `name`.
DtdPart *dtd_library_find_alias(const DtdLibrary *library, ExternalId id, Buffer *name);
void dtd_library_free(DtdLibrary *library);

typedef struct DtdSource {
    // Appends the file's contents. False if it is missing, or was asked for before.
    bool (*read)(struct DtdSource *source, const char *location, Buffer *bytes);
    // May be NULL. False unless a catalog has a file for the identifiers.
    bool (*resolve)(struct DtdSource *source, ExternalId id, Buffer *location);
    bool prefers_catalog; // to a file that a relative path names
    bool is_in_catalog;   // set for `read`: the catalog has led to this location
    DtdWalk walk;         // of the latest dtd_collect
} DtdSource;

typedef enum Collected { COLLECTED_ALL, COLLECTED_NEEDS_MORE, COLLECTED_NO_MEMORY } Collected;

// Adds to `library` the files that the prolog in `head` names, and those that they name. A document
// that is not well-formed is left for the load to explain.
Collected dtd_collect(DtdLibrary *library, DtdSource *source, Text location, Text head);

#endif
