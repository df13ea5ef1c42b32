// Shares a document between expat and the shortcut. expat reads up to the root's start tag, and
// from the first token on that the shortcut leaves, which is the root's end tag at the latest.
// It is then told of the open elements, and its places are shifted by what it has not seen.
#include "storage/xml/state.h"

#include "base/scan.h"

enum {
    // expat gets the prolog in pieces that end with >, to stop it right after the root's tag.
    MOST_PROLOG_PIECES = 256,
    LONGEST_HELD_TOKEN = 1 << 20,
    SMALLEST_ADDITION = 256, // to a held token
};

// Lines and columns count as expat's do.
static Position position_after(Position start, Text text) {
    const char *end = text.bytes + text.size, *line = text.bytes;
    const char *feed = text.size ? memrchr(text.bytes, '\n', text.size) : NULL;
    if (feed) {
        start = (Position){.line = start.line + count_line_ends(text)};
        line = feed + 1;
    }
    for (const char *at = text.bytes; at < end && (at = memchr(at, '\r', (size_t)(end - at)));) {
        if (++at < end && *at == '\n')
            continue;
        start = (Position){.line = start.line + 1};
        line = MAX(line, at);
    }
    start.column += utf8_length((Text){line, (size_t)(end - line)});
    return start;
}

static Position expat_position(XML_Parser parser) {
    return (Position){.line = XML_GetCurrentLineNumber(parser),
                      .column = XML_GetCurrentColumnNumber(parser)};
}

Position xml_position(const XmlReader *reader) {
    const Shortcut *shortcut = &reader->shortcut;
    if (shortcut->stage == SHORTCUT_READING)
        return position_after(shortcut->position,
                              (Text){shortcut->start, (size_t)(shortcut->token - shortcut->start)});
    Position seen = expat_position(reader->current);
    if (shortcut->stage != SHORTCUT_DONE)
        return seen;
    if (seen.line == shortcut->seen.line)
        seen.column += shortcut->position.column - shortcut->seen.column;
    seen.line += shortcut->position.line - shortcut->seen.line;
    return seen;
}

static bool give_expat(XmlReader *reader, Text text, bool is_last) {
    return intake_give(reader, &reader->intake, text, is_last);
}

static bool hand_over(XmlReader *reader) {
    Shortcut *shortcut = &reader->shortcut;
    Buffer *tags = &shortcut->decoded;
    tags->size = 0;
    for (size_t depth = 1; depth < reader->depth; depth++)
        buffer_printf(tags, "<%s>", dictionary_key(reader->open.items[depth]).bytes);
    if (tags->failed || shortcut->held.failed)
        return xml_fail_memory(reader);
    xml_handle_elements(reader, false);
    bool ok = give_expat(reader, buffer_text(tags), false);
    xml_handle_elements(reader, true);
    shortcut->seen = expat_position(reader->parser);
    shortcut->stage = SHORTCUT_DONE;
    return ok;
}

static Token read_part(XmlReader *reader, Text *text) {
    Shortcut *shortcut = &reader->shortcut;
    shortcut->start = text->bytes;
    Token token = shortcut_read(reader, text);
    shortcut->position = xml_position(reader);
    shortcut->start = shortcut->token = "";
    return reader->has_failed ? TOKEN_OTHER : token;
}

// Finishes a token that began in an earlier piece, and copies little more than that.
static Token read_held(XmlReader *reader, Text *text) {
    Buffer *held = &reader->shortcut.held;
    size_t added = MIN(text->size, MAX(held->size, SMALLEST_ADDITION));
    buffer_put(held, text->bytes, added);
    if (held->failed || held->size > LONGEST_HELD_TOKEN) {
        *text = text_from(*text, added);
        return TOKEN_OTHER;
    }
    Text rest = buffer_text(held);
    Token token = read_part(reader, &rest);
    size_t returned = rest.size < added ? rest.size : 0;
    buffer_drop_front(held, held->size - rest.size + returned);
    *text = text_from(*text, added - returned);
    return token;
}

// Leaves in `held` and then `text` what it has not read. False if that is for expat.
static bool read_content(XmlReader *reader, Text *text) {
    Buffer *held = &reader->shortcut.held;
    while (text->size && xml_may_go_on(reader)) {
        if (held->size) {
            if (read_held(reader, text) == TOKEN_OTHER)
                return false;
            continue;
        }
        Text part = text_slice(*text, 0, MIN(text->size, EXPAT_PIECE_SIZE));
        *text = text_from(*text, part.size);
        Token token = read_part(reader, &part);
        buffer_put_text(held, part);
        if (token == TOKEN_OTHER || held->failed)
            return false;
    }
    return !text->size;
}

// expat bounds the growth through entities by the bytes that it has seen, so it must see them all.
static bool is_plain(const XmlReader *reader) {
    return !reader->own.entities.count && !reader->has_shared_entities && !reader->has_disguises;
}

static bool read_up_to_root(XmlReader *reader, Text *text) {
    Shortcut *shortcut = &reader->shortcut;
    for (size_t size; shortcut->stage == SHORTCUT_WAITING && text->size;) {
        size = MIN(text_find_byte(*text, '>'), text->size - 1) + 1;
        if (!give_expat(reader, text_slice(*text, 0, size), false))
            return false;
        *text = text_from(*text, size);
        if (reader->depth == 1 && shortcut->root_end == reader->intake.feed.given &&
            is_plain(reader)) {
            shortcut->position = expat_position(reader->parser);
            shortcut->start = shortcut->token = "";
            shortcut->stage = SHORTCUT_READING;
        } else if (reader->depth || reader->has_root || ++shortcut->pieces > MOST_PROLOG_PIECES) {
            shortcut->stage = SHORTCUT_UNUSED;
        }
    }
    return true;
}

bool xml_give_content(XmlReader *reader, Text text, bool is_last) {
    Shortcut *shortcut = &reader->shortcut;
    if (!read_up_to_root(reader, &text))
        return false;
    if (shortcut->stage == SHORTCUT_READING) {
        if (is_plain(reader) && read_content(reader, &text) && !is_last)
            return true;
        if (reader->has_failed || !hand_over(reader))
            return false;
        // In one piece, since expat's messages look at what surrounds a fault.
        if (shortcut->held.size) {
            buffer_put_text(&shortcut->held, text);
            text = buffer_text(&shortcut->held);
            shortcut->held.size = 0;
        }
        if (shortcut->held.failed)
            return xml_fail_memory(reader);
    }
    return give_expat(reader, text, is_last);
}
