// One file that --follow parses: the document, or one that an XInclude names. follow.c takes its
// events, and xinclude.c reads what it includes.
#ifndef CLIENT_LOAD_INCLUSION_H
#define CLIENT_LOAD_INCLUSION_H

#include "base/arena.h"
#include "client/load/follow.h"
#include "client/load/xpointer.h"

// What becomes of an element and its children.
typedef enum Fate {
    FATE_SEARCHED,  // neither is written, but the xpointer may choose a descendant
    FATE_WRITTEN,   // both are
    FATE_UNWRAPPED, // only its children: it is a fallback that is needed, or the document
    FATE_DROPPED,
    FATE_FAILED, // an XInclude whose file is missing, until its fallback comes
} Fate;

typedef struct Level {
    Fate fate;
    uint32_t name;
    uint64_t children;
    size_t properties; // how many its ancestors have
    bool has_default;  // the output has a default namespace here
} Level;

// An attribute or a namespace declaration of an open element.
typedef struct Property {
    NodeKind kind;
    uint32_t name;
    char *value;
} Property;

typedef struct Inclusion {
    XmlEvents events;
    EntitySource entities;
    Follower *follower;
    const struct Inclusion *outer;
    const char *location;
    const char *base;  // for xml:base on its top elements, or NULL
    Text pointer_text; // empty for the whole file
    Pointer pointer;
    bool has_found;

    Names names;
    XmlReader *reader;
    LIST(Level) levels; // the first is the document's
    LIST(Property) properties;
    bool is_in_tag; // the last level has no fate yet
    Error missing;  // why the level that is FATE_FAILED is so
} Inclusion;

// follow.c. The members from `follower` to `pointer` are given, and `has_default` is of the place
// in the output.
bool inclusion_parse(Inclusion *inclusion, Input *input, uint64_t lines, bool has_default);
// Of the innermost element, or NULL.
const char *inclusion_attribute(const Inclusion *inclusion, const char *uri, const char *local);
bool inclusion_flush(Follower *follower);

// xinclude.c. Writes what the innermost element includes. A file that is not there is
// ERROR_NOT_FOUND.
bool xinclude_read(Inclusion *inclusion);

#endif
