// What the html and xhtml methods know of HTML's vocabulary. Names match in either case.
#ifndef EXEC_SERIALIZE_HTML_H
#define EXEC_SERIALIZE_HTML_H

#include "base/text.h"

#define NAMESPACE_XHTML "http://www.w3.org/1999/xhtml"

bool html_same_names(Text a, Text b);
// XHTML, SVG and MathML, whose elements HTML5 writes without a prefix.
bool html_is_native_namespace(Text uri);

bool html_is_void(Text element, bool is_html5);
// Whitespace around it would show.
bool html_is_inline(Text element);
// Whitespace inside it counts.
bool html_is_formatted(Text element);
// Nothing inside it is escaped.
bool html_is_raw(Text element);

bool html_is_boolean(Text attribute);
bool html_is_uri(Text element, Text attribute);

#endif
