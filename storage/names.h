// Numbers the distinct names of a segment. Name 0 is empty, for nodes that have none.
#ifndef STORAGE_NAMES_H
#define STORAGE_NAMES_H

#include "base/table.h"
#include "xquery/name.h"

// What a DTD declares an attribute to be. Stored in segments: the values never change.
typedef enum IdType { ID_NONE, ID_SINGLE, ID_REFERENCE } IdType;

// This many bytes may be read past a lexical name or a block's values, so that a short copy can be
// a fixed-size one.
enum { READ_PADDING = 32 };
enum { NO_NAME = INT32_MAX };

typedef struct Name {
    QName qname;
    Text lexical;      // "prefix:local"
    uint32_t expanded; // the first name with this URI and local name
    IdType id_type;
} Name;

typedef struct Names {
    Name *entries;
    size_t count, capacity;
    Table by_spelling, by_expanded;
} Names;

bool names_init(Names *names);
void names_free(Names *names);
// False if memory ran out.
bool names_add(Names *names, const QName *name, IdType id_type, uint32_t *number);
bool names_find_spelling(const Names *names, const QName *name, IdType id_type, uint32_t *number);
// The `expanded` number, or NO_NAME.
uint32_t names_find(const Names *names, Text uri, Text local);

#endif
