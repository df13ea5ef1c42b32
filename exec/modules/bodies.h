// The bodies of HTTP messages as values. These raise.
#ifndef EXEC_MODULES_BODIES_H
#define EXEC_MODULES_BODIES_H

#include "exec/modules/module.h"

// By its media type: a document, a string or bytes. Raises `code` if it is not what that says.
Item body_value(Run *run, const Resource *body, const char *code);

typedef struct Multipart {
    Text mark, rest;
} Multipart;

typedef struct BodyPart {
    Text headers;
    Resource body; // text/plain unless it says otherwise
} BodyPart;

bool is_multipart(Text media_type);
Multipart multipart_open(Arena *arena, Text bytes, Text media_type);
bool multipart_next(Arena *arena, Multipart *multipart, BodyPart *part);

// After the last part: whether it had the mark that ends it.
static inline bool multipart_is_whole(const Multipart *multipart) {
    return text_starts_with(multipart->rest, TEXT("--"));
}

// Whether it can name a method or a header.
bool is_http_token(Text text);

#endif
