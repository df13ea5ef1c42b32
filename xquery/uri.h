// Checking, resolving and escaping URIs. Nothing here fetches one.
#ifndef XQUERY_URI_H
#define XQUERY_URI_H

#include "base/arena.h"

// Whether it could be an IRI reference, once the characters that XML lets through are escaped.
bool uri_is_valid(Text uri);
bool uri_is_absolute(Text uri);
// Whether fn:resolve-uri can use it as a base: absolute, hierarchical and without a fragment.
bool uri_is_base(Text uri);
// RFC 3986, section 5.2. With an empty base the reference comes back unchanged.
Text uri_resolve(Arena *arena, Text reference, Text base);

// As fn:encode-for-uri, fn:iri-to-uri and fn:escape-html-uri do.
typedef enum UriEscape { URI_ESCAPE_PART, URI_ESCAPE_IRI, URI_ESCAPE_HTML } UriEscape;

Text uri_escape(Arena *arena, Text text, UriEscape escape);

// A % that starts no escape stays. The result may be any bytes.
Text uri_unescape(Arena *arena, Text text);
// The file: URI of an absolute path.
Text uri_of_path(Arena *arena, Text path);
// False unless it is a file: URI. The path may be any bytes.
bool uri_to_path(Arena *arena, Text uri, Text *path);
// As uri_resolve, and all spellings of a file's URI become one.
Text uri_locate(Arena *arena, Text reference, Text base);
// A file's path, and any other URI as it is.
Text uri_for_messages(Arena *arena, Text uri);

#endif
