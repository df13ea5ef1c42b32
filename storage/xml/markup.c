// The filter before expat. It disguises names, and with --repair it mends references. Both need to
// know what is markup, but only at a byte that is not ASCII or at an ampersand. So it searches for
// those and for the starts of comments and their like, and only then looks back for the tag that it
// is in, which the last < shows.
#include "base/bytes.h"
#include "storage/xml/html_parser.h"
#include "storage/xml/state.h"

#include <stdio.h>

// A longer one is no reference.
enum { LONGEST_REFERENCE = 256 };
#define NEEDS_MORE SIZE_MAX

typedef struct {
    XmlReader *reader;
    Intake *intake;
    Patcher *patcher;
    Text input;
    size_t known; // where the intake's `context` holds
    bool is_last, reads_references;
} Filter;

static inline Bytes stops_at(const char *at, uint8_t ampersand) {
    Bytes c = bytes_load(at), next = bytes_load(at + 1);
    return (c & 0x80) | (Bytes)((c == ampersand) | ((c == '<') & ((next == '!') | (next == '?'))));
}

static size_t next_stop(const Filter *filter, size_t at) {
    const char *bytes = filter->input.bytes;
    size_t size = filter->input.size;
    uint8_t ampersand = filter->reads_references ? '&' : 0x80;
    for (; at + 2 * sizeof(Bytes) < size; at += 2 * sizeof(Bytes)) {
        Bytes first = stops_at(bytes + at, ampersand),
              second = stops_at(bytes + at + sizeof(Bytes), ampersand);
        if (bytes_any(first | second))
            return at +
                   (bytes_any(first) ? bytes_first(first) : sizeof(Bytes) + bytes_first(second));
    }
    for (; at < size; at++)
        if (bytes[at] & 0x80 || (uint8_t)bytes[at] == ampersand ||
            (bytes[at] == '<' && (at + 1 == size || bytes[at + 1] == '!' || bytes[at + 1] == '?')))
            break;
    return at;
}

// 0 in text, < in a tag, and the quote in an attribute's value.
static char context_at(Filter *filter, size_t end) {
    const char *bytes = filter->input.bytes, *at = bytes + filter->known;
    const char *tag = end > filter->known ? memrchr(at, '<', end - filter->known) : NULL;
    char context = tag ? '<' : filter->intake->context;
    for (at = tag ? tag : at; context && at < bytes + end; at++) {
        if (context != '<')
            context = *at == context ? '<' : context;
        else if (*at == '"' || *at == '\'' || *at == '>')
            context = *at == '>' ? 0 : *at;
    }
    filter->known = end;
    return filter->intake->context = context;
}

// How many bytes at the front are not ASCII.
static inline size_t foreign_size(Text text) {
    size_t size = 0;
    for (; size + sizeof(Bytes) <= text.size; size += sizeof(Bytes)) {
        Bytes ascii = ~bytes_load(text.bytes + size) & 0x80;
        if (bytes_any(ascii))
            return size + bytes_first(ascii);
    }
    while (size < text.size && text.bytes[size] & 0x80)
        size++;
    return size;
}

// The text starts with no name. All up to the next tag has none either, unless = or & comes first.
static size_t nameless_size(Text text) {
    for (size_t at = 0; at + sizeof(Bytes) <= text.size; at += sizeof(Bytes)) {
        Bytes c = bytes_load(text.bytes + at),
              signs = (Bytes)((c == '<') | (c == '=') | (c == '&'));
        if (!bytes_any(signs))
            continue;
        at += bytes_first(signs);
        return text.bytes[at] == '<' ? at : foreign_size(text);
    }
    return foreign_size(text);
}

// Each of these takes what starts at `at`, and gives the place after it.

static size_t take_foreign(Filter *filter, size_t at) {
    Text rest = text_from(filter->input, at);
    // Most texts and values need no look back, since no name comes right after these.
    char before = at ? rest.bytes[-1] : 0;
    if (before == '>' || before == '"')
        return at + nameless_size(rest);
    char context = context_at(filter, at);
    if (context != '<') {
        rest.size = MIN(text_find_byte(rest, context ? context : '<'), rest.size);
        return at +
               (filter->reads_references ? MIN(text_find_byte(rest, '&'), rest.size) : rest.size);
    }
    size_t size = foreign_size(rest);
    if (size == rest.size && !filter->is_last)
        return NEEDS_MORE;
    disguise_all(filter->patcher, at, at + size);
    return at + size;
}

// How many bytes at the front could be part of a name.
static size_t name_size(Text text) {
    size_t size = 0;
    while (size < text.size && (text.bytes[size] & 0x80 || text.bytes[size] == ':' ||
                                xml_is_name_char((uint8_t)text.bytes[size])))
        size++;
    return size;
}

static size_t take_opener(Filter *filter, size_t at) {
    Text rest = text_from(filter->input, at);
    size_t size = 1;
    if (text_starts_with(rest, TEXT("<?")))
        size = 2 + name_size(text_from(rest, 2));
    if (!filter->is_last && (size == rest.size || rest.size < sizeof "<![CDATA["))
        return NEEDS_MORE;
    if (size > 1) {
        disguise_all(filter->patcher, at, at + size);
        filter->intake->closer = TEXT("?>");
    } else if (text_starts_with(rest, TEXT("<!--"))) {
        size = strlen("<!--");
        filter->intake->closer = TEXT("-->");
    } else if (text_starts_with(rest, TEXT("<![CDATA["))) {
        filter->intake->closer = TEXT("]]>");
    }
    filter->intake->context = 0;
    return filter->known = at + size;
}

static size_t take_to_closer(Filter *filter, size_t at) {
    Text rest = text_from(filter->input, at), *closer = &filter->intake->closer;
    size_t found = text_find(rest, *closer), size = rest.size;
    if (found != TEXT_NOT_FOUND) {
        size = found + closer->size;
        closer->size = 0;
    } else if (!filter->is_last) {
        // The closer may be cut.
        for (size_t held = 1; held < closer->size && size && strchr("-]?", rest.bytes[size - 1]);
             held++)
            size--;
    }
    return size ? filter->known = at + size : NEEDS_MORE;
}

static size_t replace(Filter *filter, RepairKind kind, size_t at, size_t size, Text replacement) {
    patcher_count(filter->patcher, kind, at);
    patcher_replace(filter->patcher, at, at + size, replacement);
    return at + size;
}

static size_t take_character_reference(Filter *filter, size_t at, CharacterReference first) {
    XmlReader *reader = filter->reader;
    char bytes[DISGUISE_SIZE + 1];
    if (reader->is_version_1_1 && is_control_of_xml_1_1(first.c)) {
        reader->has_disguises = reader->has_controls = true;
        patcher_replace(filter->patcher, at, at + first.size, disguise(first.c, bytes));
    } else if (reader->options.repairs && !xml_is_char(first.c)) {
        CharacterReference low = character_reference(text_from(filter->input, at + first.size));
        if (first.c - 0xD800 >= 0x400 || !low.size || low.c - 0xDC00 >= 0x400)
            return replace(filter, REPAIR_CHARACTER, at, first.size, REPLACEMENT_CHARACTER);
        size_t size = utf8_encode(0x10000 + ((first.c - 0xD800) << 10) + (low.c - 0xDC00), bytes);
        return replace(filter, REPAIR_SURROGATE_PAIR, at, first.size + low.size,
                       (Text){bytes, size});
    }
    return at + first.size;
}

// As references to its characters, or empty if HTML has no such entity. Known ones are remembered.
static Text html_replacement(XmlReader *reader, Text name) {
    enum { MOST_REMEMBERED = 10000 };
    if (reader->html_entities.count == MOST_REMEMBERED)
        dictionary_free(&reader->html_entities);
    bool is_new;
    HtmlEntity *entity = dictionary_add(&reader->html_entities, name, &is_new);
    Buffer characters = {0};
    Error error;
    if (!entity || (is_new && !html_entity(name, &characters, &error))) {
        if (!entity)
            error_no_memory(&error);
        xml_fail(reader, error.code, "%s", error.message);
        dictionary_free(&reader->html_entities);
        buffer_free(&characters);
        return TEXT("");
    }
    for (size_t at = 0; at < characters.size;) {
        size_t size = strlen(entity->references);
        snprintf(entity->references + size, sizeof entity->references - size, "&#%u;",
                 utf8_next(buffer_text(&characters), &at));
    }
    buffer_free(&characters);
    return text_of(entity->references);
}

static bool is_declared(Filter *filter, Text name) {
    Patcher patcher = {0};
    if (entity_is_predefined(name))
        return true;
    if (!disguise_dtd(&patcher, &name, false))
        xml_fail_memory(filter->reader);
    bool is_found = xml_find_entity(filter->reader, name);
    patcher_free(&patcher);
    return is_found;
}

static size_t take_reference(Filter *filter, size_t at) {
    Text rest = text_from(filter->input, at);
    // Enough for a pair of them.
    if (!filter->is_last && rest.size < 2 * LONGEST_REFERENCE)
        return NEEDS_MORE;
    rest.size = MIN(rest.size, LONGEST_REFERENCE);
    CharacterReference reference = character_reference(rest);
    if (reference.size)
        return take_character_reference(filter, at, reference);
    Text name = text_slice(rest, 1, 1 + name_size(text_from(rest, 1)));
    size_t size = name.size + 2;
    bool is_whole = name.size && size <= rest.size && rest.bytes[size - 1] == ';';
    if (is_whole && (!filter->reader->options.repairs || is_declared(filter, name))) {
        disguise_all(filter->patcher, at, at + size);
        return at + size;
    }
    if (!filter->reader->options.repairs)
        return at + 1;
    if (!is_whole || !starts_with_tag((Text){(char[]){'<', *name.bytes}, 2}))
        return replace(filter, REPAIR_AMPERSAND, at, 1, TEXT("&amp;"));
    Text known = html_replacement(filter->reader, name);
    return known.size ? replace(filter, REPAIR_HTML_ENTITY, at, size, known)
                      : replace(filter, REPAIR_UNKNOWN_ENTITY, at, 1, TEXT("&amp;"));
}

bool xml_filter_markup(XmlReader *reader, Intake *intake, Text *piece, bool is_last) {
    Filter filter = {.reader = reader,
                     .intake = intake,
                     .patcher = &intake->markup,
                     .input = patcher_begin(&intake->markup, *piece),
                     .is_last = is_last,
                     .reads_references = reader->options.repairs || reader->is_version_1_1 ||
                                         reader->has_disguises};
    size_t at = 0;
    while (at < filter.input.size &&
           (intake->closer.size || (at = next_stop(&filter, at)) < filter.input.size)) {
        char c = filter.input.bytes[at];
        size_t next = intake->closer.size ? take_to_closer(&filter, at)
                      : c == '<'          ? take_opener(&filter, at)
                      : c == '&'          ? take_reference(&filter, at)
                                          : take_foreign(&filter, at);
        if (next == NEEDS_MORE)
            break;
        at = next;
    }
    if (!is_last)
        context_at(&filter, at);
    return (patcher_end(&intake->markup, at, piece) || xml_fail_memory(reader)) &&
           !reader->has_failed;
}
