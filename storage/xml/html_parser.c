// gumbo cannot report a failure. But all its memory comes from an arena, and it has no other state,
// so raising through it is safe.
#include "storage/xml/html_parser.h"

#include "base/dynamic.h"
#include "base/watch.h"

#include <ctype.h>

// clang-format off
#define FUNCTIONS(F)                                                                               \
    F(gumbo_parse_with_options) F(gumbo_normalized_tagname) F(gumbo_normalize_svg_tagname)
// clang-format on

static struct { FUNCTIONS(DYNAMIC_POINTER) } loaded;
static bool is_loaded;

static _Thread_local bool is_in_gumbo;

// Debian builds gumbo with its assertions, and some misnested tables and foreign elements fail
// them. A page must not end the server, so this stands in for the C library's handler.
// NOLINTNEXTLINE(bugprone-reserved-identifier, readability-redundant-declaration)
_Noreturn void __assert_fail(const char *condition, const char *file, unsigned line,
                             const char *in);
// NOLINTNEXTLINE(bugprone-reserved-identifier)
_Noreturn void __assert_fail(const char *condition, const char *file, unsigned line,
                             const char *in) {
    (void)in;
    if (is_in_gumbo)
        error_raise(ERROR_XML, "the HTML parser cannot make sense of how this page's tags nest");
    assertion_failed(condition, file, (int)line);
}

static void *allocate(void *arena, size_t size) {
    watch_tick();
    return arena_allocate(arena, MAX(size, 1));
}

static void leave_to_the_arena(void *arena, void *memory) {
    (void)arena, (void)memory;
}

typedef struct {
    Arena *arena;
    Text page;
    const GumboOutput *output;
} Parsing;

static void parse(void *argument) {
    Parsing *parsing = argument;
    GumboOptions options = {.allocator = allocate,
                            .deallocator = leave_to_the_arena,
                            .userdata = parsing->arena,
                            .tab_stop = 1,
                            .fragment_context = GUMBO_TAG_LAST};
    parsing->output = loaded.gumbo_parse_with_options(
        &options, parsing->page.size ? parsing->page.bytes : "", parsing->page.size);
}

const GumboNode *html_parse(Arena *arena, Text page) {
    Parsing parsing = {.arena = arena, .page = page};
    Error error;
    is_in_gumbo = true;
    bool ok =
        dynamic_open_once(&is_loaded, "libgumbo.so.1", DYNAMIC_NAMES(FUNCTIONS), &loaded, &error) &&
        error_guard(parse, &parsing, &error);
    is_in_gumbo = false;
    if (!ok)
        error_raise_again(&error);
    return parsing.output->document;
}

Text html_element_name(const GumboElement *element) {
    Text tag = {element->original_tag.data, element->original_tag.length};
    // An empty end tag before it counts as part of the tag.
    while (text_starts_with(tag, TEXT("</>")))
        tag = text_from(tag, 3);
    GumboStringPiece name = {.data = tag.size ? tag.bytes + 1 : ""};
    while (name.length + 1 < tag.size && !strchr(" \t\r\n/>", name.data[name.length]))
        name.length++;
    const char *known = element->tag_namespace == GUMBO_NAMESPACE_SVG
                            ? loaded.gumbo_normalize_svg_tagname(&name)
                            : NULL;
    if (!known && element->tag != GUMBO_TAG_UNKNOWN)
        known = loaded.gumbo_normalized_tagname(element->tag);
    return known ? text_of(known) : (Text){name.data, name.length};
}

typedef struct {
    Arena arena;
    Text name;
    Buffer *characters;
} Lookup;

// In an attribute's value, HTML takes no entity that is only the start of a word.
static void look_up(void *argument) {
    Lookup *lookup = argument;
    Text page = arena_printf(&lookup->arena, "<html a='&%.*s;'>", TEXT_ARG(lookup->name));
    const GumboNode *root = html_parse(&lookup->arena, page)->v.document.children.data[0];
    Text value = text_of(((const GumboAttribute *)root->v.element.attributes.data[0])->value);
    if (!text_starts_with(value, TEXT("&")) || value.size == 1)
        buffer_put_text(lookup->characters, value);
}

bool html_entity(Text name, Buffer *characters, Error *error) {
    enum { LONGEST_NAME = 32 };
    for (size_t i = 0; i < name.size; i++)
        if (i == LONGEST_NAME || !isalnum((uint8_t)name.bytes[i]))
            return true;
    Lookup lookup = {.name = name, .characters = characters};
    bool ok = error_guard(look_up, &lookup, error);
    arena_free(&lookup.arena);
    return ok && (!characters->failed || error_no_memory(error));
}
