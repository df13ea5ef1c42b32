// The values of the HTTP headers that have a syntax of their own.
#ifndef PROTOCOL_HTTP_FIELDS_H
#define PROTOCOL_HTTP_FIELDS_H

#include "base/text.h"

// The charset parameter of a Content-Type, without its quotes. Empty if there is none.
Text http_charset(Text content_type);

// Takes the next element off the front of a list that commas separate.
bool http_next_element(Text *rest, Text *element);

// Whether an If-Match or If-None-Match is * or a list of quoted tags.
bool http_tags_are_valid(Text tags);
// Whether such a list has the tag, which is given without its quotes. * has each one.
bool http_tags_have(Text tags, Text tag, bool counts_weak_ones);

#endif
