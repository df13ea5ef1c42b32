// What the filter does at an ampersand: it disguises what expat would refuse, and with --repair it
// mends what is no sound reference.
#include "storage/xml/filter.h"
#include "storage/xml/html_parser.h"

#include <stdio.h>

// A longer one is no reference.
enum { LONGEST_REFERENCE = 256 };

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
        if (!filter->is_in_doctype)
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

// The DOCTYPE has not been parsed yet, so only its text can say that it lacks an entity.
static bool may_declare(const Filter *filter, Text name) {
    enum { LARGEST_SEARCHED = 64 << 10 };
    Text rest = filter->input;
    if (rest.size > LARGEST_SEARCHED || text_find(rest, TEXT("SYSTEM")) != TEXT_NOT_FOUND ||
        text_find(rest, TEXT("PUBLIC")) != TEXT_NOT_FOUND ||
        text_find_byte(rest, '%') != TEXT_NOT_FOUND)
        return true;
    for (size_t at; (at = text_find(rest, TEXT("ENTITY"))) != TEXT_NOT_FOUND;) {
        rest = text_trim(text_from(rest, at + strlen("ENTITY")));
        if (text_equal(text_slice(rest, 0, name_size(rest)), name))
            return true;
    }
    return false;
}

static bool is_declared(Filter *filter, Text name) {
    Patcher patcher = {0};
    if (entity_is_predefined(name))
        return true;
    if (filter->is_in_doctype)
        return may_declare(filter, name);
    if (!disguise_dtd(&patcher, &name, false))
        xml_fail_memory(filter->reader);
    bool is_found = xml_find_entity(filter->reader, name);
    patcher_free(&patcher);
    return is_found;
}

size_t filter_reference(Filter *filter, size_t at) {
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
        if (!filter->is_in_doctype)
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

// An ampersand means nothing in a comment, or in the literals that follow SYSTEM or PUBLIC.
bool xml_repair_doctype(XmlReader *reader, Text *doctype) {
    Patcher *patcher = &reader->intake.markup;
    Filter filter = {.reader = reader,
                     .patcher = patcher,
                     .input = patcher_begin(patcher, *doctype),
                     .is_last = true,
                     .is_in_doctype = true};
    bool is_in_identifiers = false;
    char quote = 0;
    for (size_t at = 0, size; at < filter.input.size; at += size) {
        Text rest = text_from(filter.input, at);
        char c = *rest.bytes;
        size = 1;
        if (quote && c == '&' && !is_in_identifiers)
            size = filter_reference(&filter, at) - at;
        else if (quote || c == '"' || c == '\'')
            quote = !quote ? c : c == quote ? 0 : quote;
        else if (c == '<')
            size = MAX(MIN(prolog_skip_remarks(rest), rest.size), 1);
        else if (c == '>' || c == '[')
            is_in_identifiers = false;
        else
            is_in_identifiers |=
                text_starts_with(rest, TEXT("SYSTEM")) || text_starts_with(rest, TEXT("PUBLIC"));
    }
    return (patcher_end(patcher, filter.input.size, doctype) || xml_fail_memory(reader)) &&
           !reader->has_failed;
}
