// Reads plain content in expat's place, several times as fast. It only ever accepts: at the first
// token that it is not sure of, handover.c gives expat the rest of the document.
#include "storage/xml/state.h"

#include "base/watch.h"
#include "storage/xml/tokens.h"

// Each attribute is compared with those before it.
enum { MOST_ATTRIBUTES = 128 };

typedef struct {
    Text name, value; // the value has no bytes while it lies in `Shortcut.decoded`
} ScannedAttribute;

typedef struct {
    Text name;
    size_t count;
    bool is_empty;
    ScannedAttribute attributes[MOST_ATTRIBUTES];
} Tag;

// After a failure of the reader, what a token was no longer matters.
static inline Token taken_if(bool ok) {
    return ok ? TOKEN_TAKEN : TOKEN_OTHER;
}

// Sends the text before a token: what the reader has gathered, or else `text`.
static inline bool send_text(XmlReader *reader, Text text) {
    if (UNLIKELY(reader->text.size || reader->text.failed || watch_is_due)) {
        buffer_put_text(&reader->text, text);
        return xml_flush_text(reader);
    }
    return !text.size || xml_sent(reader, reader->events->leaf(reader->events, NODE_TEXT, 0, text));
}

static inline Token scan_value(Scan *scan, Buffer *decoded, Text *value) {
    Within within = (Within)*scan->at;
    if (UNLIKELY(within != WITHIN_QUOTES && within != WITHIN_APOSTROPHES))
        return TOKEN_OTHER;
    const char *start = ++scan->at, *stop = after_ascii(start, scan->end, within);
    if (stop < scan->end && *stop & 0x80)
        stop = after_verbatim(stop, scan->end, within);
    if (LIKELY(stop < scan->end && *stop == (char)within)) {
        *value = (Text){start, (size_t)(stop - start)};
        scan->at = stop + 1;
        return TOKEN_TAKEN;
    }
    Scan rest = *scan;
    size_t before = decoded->size;
    Token token = token_characters(&rest, within, decoded);
    *value = (Text){NULL, decoded->size - before};
    scan->at = rest.at + (token == TOKEN_TAKEN);
    return token;
}

static inline Token scan_attribute(Scan *scan, Buffer *decoded, Tag *tag) {
    if (UNLIKELY(tag->count == MOST_ATTRIBUTES))
        return TOKEN_OTHER;
    ScannedAttribute *attribute = &tag->attributes[tag->count];
    Token token = token_name(scan, &attribute->name);
    if (token != TOKEN_TAKEN)
        return token;
    for (size_t i = 0; i < tag->count; i++)
        if (text_equal(tag->attributes[i].name, attribute->name))
            return TOKEN_OTHER;
    tag->count++;
    if (!token_skip_spaces(scan))
        return TOKEN_CUT_SHORT;
    if (*scan->at++ != '=')
        return TOKEN_OTHER;
    return token_skip_spaces(scan) ? scan_value(scan, decoded, &attribute->value) : TOKEN_CUT_SHORT;
}

static inline Token scan_start_tag(Scan *scan, Buffer *decoded, Tag *tag) {
    tag->count = decoded->size = 0;
    Token token = token_name(scan, &tag->name);
    for (; token == TOKEN_TAKEN; token = scan_attribute(scan, decoded, tag)) {
        const char *before = scan->at;
        if (!token_skip_spaces(scan))
            return TOKEN_CUT_SHORT;
        tag->is_empty = *scan->at == '/';
        if (tag->is_empty && ++scan->at == scan->end)
            return TOKEN_CUT_SHORT;
        if (*scan->at == '>') {
            scan->at++;
            return TOKEN_TAKEN;
        }
        if (tag->is_empty || scan->at == before)
            return TOKEN_OTHER;
    }
    return token;
}

static inline Spelling *spelling_of(XmlReader *reader, Text name, const char *end) {
    NameStart start = name_start(name, end);
    Spelling *recent = *recent_spelling(reader, start, name.size);
    return LIKELY(recent && is_spelled(recent, start, name)) ? recent
                                                             : xml_look_up_spelling(reader, name);
}

static inline bool send_start_tag(XmlReader *reader, const Tag *tag, const char *end) {
    const Buffer *decoded = &reader->shortcut.decoded;
    if (UNLIKELY(decoded->failed))
        return xml_fail_memory(reader);
    Spelling *element = xml_descend(reader) ? spelling_of(reader, tag->name, end) : NULL;
    if (!element || !xml_begin_tag(reader, element))
        return false;
    for (size_t i = 0, used = 0; i < tag->count; i++) {
        Text value = tag->attributes[i].value;
        if (!value.bytes) {
            value.bytes = decoded->bytes + used;
            used += value.size;
        }
        Spelling *name = spelling_of(reader, tag->attributes[i].name, end);
        if (!name || !xml_add_attribute(reader, element, name, value))
            return false;
    }
    return xml_finish_tag(reader, element);
}

// Each of these starts after the token's <, and sends nothing unless it takes the whole token.

static inline Token take_start_tag(XmlReader *reader, Scan *scan, Text text) {
    Tag tag;
    Token token = scan_start_tag(scan, &reader->shortcut.decoded, &tag);
    if (token != TOKEN_TAKEN)
        return token;
    if (!send_text(reader, text) || !send_start_tag(reader, &tag, scan->end))
        return TOKEN_OTHER;
    reader->shortcut.token = scan->at;
    return taken_if(!tag.is_empty || xml_end_element(reader));
}

static inline Token take_end_tag(XmlReader *reader, Scan *scan, Text text) {
    const Spelling *open = reader->open.items[reader->depth - 1];
    Text name = {scan->at + 1, dictionary_key(open).size};
    if (UNLIKELY(reader->depth == 1))
        return TOKEN_OTHER;
    if (UNLIKELY((size_t)(scan->end - name.bytes) <= name.size))
        return TOKEN_CUT_SHORT;
    if (!is_spelled(open, name_start(name, scan->end), name))
        return TOKEN_OTHER;
    scan->at = name.bytes + name.size;
    if (UNLIKELY(*scan->at != '>') && !token_skip_spaces(scan))
        return TOKEN_CUT_SHORT;
    return taken_if(*scan->at++ == '>' && send_text(reader, text) && xml_end_element(reader));
}

static Token send_remark(XmlReader *reader, NodeKind kind, Text target) {
    Buffer *value = &reader->shortcut.decoded;
    uint32_t name = 0;
    buffer_string(value);
    if (value->failed)
        return taken_if(xml_fail_memory(reader));
    return taken_if(
        xml_flush_text(reader) &&
        (!target.size || xml_add_name(reader, (QName){.local = target}, ID_NONE, &name)) &&
        xml_sent(reader, reader->events->leaf(reader->events, kind, name, buffer_text(value))));
}

static Token take_instruction(XmlReader *reader, Scan *scan) {
    Text target;
    scan->at++;
    Token token = token_name(scan, &target);
    if (token != TOKEN_TAKEN)
        return token;
    if (text_is_ignoring_case(target, "xml"))
        return TOKEN_OTHER;
    if (xml_is_space((uint8_t)*scan->at)) {
        token_skip_spaces(scan);
        token = token_section(scan, TEXT("?>"), &reader->shortcut.decoded);
    } else {
        token = token_literal(scan, TEXT("?>"));
    }
    return token == TOKEN_TAKEN ? send_remark(reader, NODE_INSTRUCTION, target) : token;
}

// The text before it is in the reader.
static Token take_section(XmlReader *reader, Scan *scan) {
    reader->shortcut.decoded.size = 0;
    if (*scan->at == '?')
        return take_instruction(reader, scan);
    Token token = token_literal(scan, TEXT("![CDATA["));
    if (token != TOKEN_OTHER)
        return token == TOKEN_TAKEN ? token_section(scan, TEXT("]]>"), &reader->text) : token;
    if ((token = token_literal(scan, TEXT("!--"))) != TOKEN_TAKEN ||
        (token = token_section(scan, TEXT("--"), &reader->shortcut.decoded)) != TOKEN_TAKEN ||
        (token = token_literal(scan, TEXT(">"))) != TOKEN_TAKEN)
        return token;
    return send_remark(reader, NODE_COMMENT, TEXT(""));
}

Token shortcut_read(XmlReader *reader, Text *input) {
    const char *at = input->bytes, *end = at + input->size;
    Token token = TOKEN_TAKEN;
    ASSERT(input->size <= LARGEST_VALUE);
    while (token == TOKEN_TAKEN) {
        const char *stop = at < end && *at == '<' ? at : after_ascii(at, end, WITHIN_TEXT);
        if (stop < end && *stop & 0x80)
            stop = after_verbatim(stop, end, WITHIN_TEXT);
        Text text = {at, (size_t)(stop - at)};
        if (LIKELY(end - stop > 1 && *stop == '<' && stop[1] != '!' && stop[1] != '?')) {
            Scan scan = {stop + 1, end};
            reader->shortcut.token = stop;
            token = stop[1] == '/' ? take_end_tag(reader, &scan, text)
                                   : take_start_tag(reader, &scan, text);
            if (UNLIKELY(token != TOKEN_TAKEN))
                buffer_put_text(&reader->text, text);
            at = token == TOKEN_TAKEN ? scan.at : stop;
            continue;
        }
        Scan scan = {stop, end};
        buffer_put_text(&reader->text, text);
        token = token_characters(&scan, WITHIN_TEXT, &reader->text);
        reader->shortcut.token = at = scan.at;
        if (token == TOKEN_TAKEN && ++scan.at == end)
            token = TOKEN_CUT_SHORT;
        else if (token == TOKEN_TAKEN && (*scan.at == '!' || *scan.at == '?') &&
                 (token = take_section(reader, &scan)) == TOKEN_TAKEN)
            at = scan.at;
    }
    reader->shortcut.token = at;
    if (reader->text.size > LARGEST_VALUE)
        xml_flush_text(reader);
    *input = (Text){at, (size_t)(end - at)};
    return token;
}
