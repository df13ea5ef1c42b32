// HTML as XML in no namespace. The tree is a browser's, less what BaseX's parser does not add: an
// implied <tbody>, an implied <head> that is empty, and white space where no text may stand.
#include "storage/convert/state.h"

#include "base/watch.h"
#include "storage/xml/html_parser.h"

#include <ctype.h>

// Browsers look no further for the encoding at first, but pages with long heads rely on more.
enum { CHARSET_WITHIN = 16 << 10 };

static size_t find_ignoring_case(Text text, const char *word) {
    for (size_t at = 0, size = strlen(word); at + size <= text.size; at++)
        if (text_is_ignoring_case(text_slice(text, at, at + size), word))
            return at;
    return TEXT_NOT_FOUND;
}

Text html_declared_charset(Text page) {
    Text rest = text_slice(page, 0, MIN(page.size, CHARSET_WITHIN));
    for (size_t at; (at = find_ignoring_case(rest, "<meta")) != TEXT_NOT_FOUND;) {
        rest = text_from(rest, at + 1);
        Text tag = text_slice(rest, 0, MIN(text_find_byte(rest, '>'), rest.size));
        if ((at = find_ignoring_case(tag, "charset")) == TEXT_NOT_FOUND)
            continue;
        tag = text_trim(text_from(tag, at + strlen("charset")));
        if (!text_starts_with(tag, TEXT("=")))
            continue;
        while (tag.size && strchr("= \"'", *tag.bytes))
            tag = text_from(tag, 1);
        for (at = 0; at < tag.size && !strchr(" \t\r\n\"';/", tag.bytes[at]);)
            at++;
        return text_slice(tag, 0, at);
    }
    return TEXT("");
}

// A reference such as &#1; can give a character that XML forbids.
static Text allowed_text(Converter *converter, const char *text, unsigned line) {
    Text piece = text_of(text);
    Patcher *patcher = &converter->escapes;
    patcher_restart(patcher, converter->options.repairs, buffer_text(&converter->location),
                    line ? line - 1 : 0);
    if (!repair_characters(patcher, &piece, true))
        error_raise_no_memory();
    return piece;
}

static Text in_lower_case(Arena *arena, Text name) {
    char *lower = arena_string(arena, name);
    for (size_t at = 0; at < name.size; at++)
        lower[at] = (char)tolower((uint8_t)lower[at]);
    return (Text){lower, name.size};
}

static uint32_t attribute_name(Converter *converter, const GumboAttribute *attribute) {
    Text name = text_of(attribute->name);
    bool is_in_xml = attribute->attr_namespace == GUMBO_ATTR_NAMESPACE_XML;
    if (text_is(name, "xml:lang") || text_is(name, "xml:space")) {
        name = text_from(name, strlen("xml:"));
        is_in_xml = true;
    }
    if (attribute->attr_namespace == GUMBO_ATTR_NAMESPACE_XLINK)
        name = arena_printf(&converter->arena, "xlink:%s", attribute->name);
    if (!is_in_xml)
        return convert_key(converter, name, true);
    QName reserved = {.uri = TEXT(NAMESPACE_XML), .prefix = TEXT("xml"), .local = name};
    uint32_t number;
    if (!names_add(converter->events->names, &reserved, ID_NONE, &number))
        error_raise_no_memory();
    return number;
}

static bool is_taken(const uint32_t *names, size_t count, uint32_t name) {
    watch_tick();
    while (count && names[count - 1] != name)
        count--;
    return count;
}

static void send_attributes(Converter *converter, const GumboElement *element) {
    uint32_t *names = ARENA_ARRAY(&converter->arena, uint32_t, element->attributes.length + 1);
    size_t count = 0;
    for (size_t i = 0; i < element->attributes.length; i++) {
        const GumboAttribute *attribute = element->attributes.data[i];
        if (attribute->attr_namespace == GUMBO_ATTR_NAMESPACE_XMLNS ||
            strcmp(attribute->name, "xmlns") == 0 || strncmp(attribute->name, "xmlns:", 6) == 0)
            continue;
        // "@a" and ":a" both become "_a".
        uint32_t name = attribute_name(converter, attribute);
        Text local = converter->events->names->entries[name].qname.local;
        for (unsigned suffix = 2; is_taken(names, count, name); suffix++)
            name = convert_name(converter, arena_printf(&converter->arena, "%.*s_%u",
                                                        (int)local.size, local.bytes, suffix));
        names[count++] = name;
        // <input checked> is short for checked="checked".
        bool is_short =
            !*attribute->value && (!attribute->original_value.length ||
                                   attribute->original_value.data == attribute->original_name.data);
        convert_leaf(converter, NODE_ATTRIBUTE, name,
                     allowed_text(converter, is_short ? attribute->name : attribute->value,
                                  attribute->name_start.line));
    }
}

// XML allows no "--" in a comment, and no "-" at its end.
static void send_comment(Converter *converter, const GumboText *comment) {
    Text text = allowed_text(converter, comment->text, comment->start_pos.line);
    Writer spaced = writer_in_arena(&converter->arena);
    for (size_t at = 0; at < text.size; at++) {
        writer_put_byte(&spaced, text.bytes[at]);
        if (text.bytes[at] == '-' && (at + 1 == text.size || text.bytes[at + 1] == '-'))
            writer_put_byte(&spaced, ' ');
    }
    convert_leaf(converter, NODE_COMMENT, 0, writer_text(&spaced));
}

static bool is_element(const GumboNode *node) {
    return node->type == GUMBO_NODE_ELEMENT || node->type == GUMBO_NODE_TEMPLATE;
}

static bool holds_no_text(const GumboNode *node) {
    static const GumboTag tags[] = {GUMBO_TAG_HTML,  GUMBO_TAG_HEAD,    GUMBO_TAG_TABLE,
                                    GUMBO_TAG_THEAD, GUMBO_TAG_TBODY,   GUMBO_TAG_TFOOT,
                                    GUMBO_TAG_TR,    GUMBO_TAG_COLGROUP};
    for (size_t i = 0; is_element(node) && i < COUNT_OF(tags); i++)
        if (node->v.element.tag == tags[i])
            return true;
    return !is_element(node);
}

// Its children take its place.
static bool is_left_out(const GumboNode *node) {
    const GumboElement *element = &node->v.element;
    return !is_element(node) ||
           (node->parse_flags & GUMBO_INSERTION_BY_PARSER && !element->original_tag.length &&
            (element->tag == GUMBO_TAG_TBODY ||
             (element->tag == GUMBO_TAG_HEAD && !element->children.length)));
}

static void open_element(Converter *converter, const GumboElement *element) {
    Text name = html_element_name(element);
    if (element->tag_namespace != GUMBO_NAMESPACE_SVG && element->tag == GUMBO_TAG_UNKNOWN)
        name = in_lower_case(&converter->arena, name);
    converter->place =
        (Place){.line = element->start_pos.line, .column = element->start_pos.column};
    convert_open(converter, convert_key(converter, name, true));
    send_attributes(converter, element);
}

typedef struct {
    const GumboNode *node;
    size_t next; // among its children
} OpenNode;

void convert_html(Converter *converter, Text page) {
    LIST(OpenNode) open = {0};
    // A browser would add the last line end to the body.
    while (page.size && xml_is_space((uint8_t)page.bytes[page.size - 1]))
        page.size--;
    LIST_PUSH(&converter->arena, &open, (OpenNode){.node = html_parse(&converter->arena, page)});
    while (open.count) {
        const GumboNode *parent = open.items[open.count - 1].node;
        const GumboVector *children =
            is_element(parent) ? &parent->v.element.children : &parent->v.document.children;
        size_t next = open.items[open.count - 1].next++;
        if (next == children->length) {
            if (!is_left_out(parent))
                convert_close(converter);
            open.count--;
            continue;
        }
        const GumboNode *node = children->data[next];
        if (is_element(node)) {
            if (!is_left_out(node))
                open_element(converter, &node->v.element);
            LIST_PUSH(&converter->arena, &open, (OpenNode){.node = node});
        } else if (node->type == GUMBO_NODE_COMMENT) {
            send_comment(converter, &node->v.text);
        } else if (node->type != GUMBO_NODE_WHITESPACE || !holds_no_text(parent)) {
            convert_text(converter,
                         allowed_text(converter, node->v.text.text, node->v.text.start_pos.line));
        }
    }
}
