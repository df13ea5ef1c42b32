// gumbo, which reads HTML as browsers do.
#ifndef STORAGE_XML_HTML_PARSER_H
#define STORAGE_XML_HTML_PARSER_H

#include "base/arena.h"
#include "base/buffer.h"

#include <gumbo.h>

// The document node of a page in UTF-8. All of the tree lies in `arena` or in the page. Raises.
const GumboNode *html_parse(Arena *arena, Text page);
// As the page spells it, if gumbo does not know the element. It may then be empty.
Text html_element_name(const GumboElement *element);

// Appends the characters that HTML's entity of this name stands for, if there is one.
bool html_entity(Text name, Buffer *characters, Error *error);

#endif
