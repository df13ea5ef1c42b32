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

#endif
