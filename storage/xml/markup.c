// The filter before expat. It disguises names, and with --repair it mends references. Both need to
// know what is markup, but only at a byte that is not ASCII or at an ampersand. So it searches for
// those and for the starts of comments and their like, and only then looks back for the tag that it
// is in, which the last < shows.
#include "base/bytes.h"
#include "storage/xml/filter.h"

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
                      : c == '&'          ? filter_reference(&filter, at)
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
