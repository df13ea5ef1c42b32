#include "client/load/splitter.h"

#include "base/scan.h"
#include "storage/prolog.h"

#define UTF8_MARK TEXT("\xEF\xBB\xBF")

static Text unseen(const Splitter *splitter) {
    return text_from(buffer_text(&splitter->window), splitter->at);
}

static bool has_all(const Splitter *splitter) {
    return splitter->source->has_ended && !splitter->source->unread.size;
}

// Each part may declare its own encoding, so the bytes stay as they are if ASCII is itself in them.
static bool begin(Splitter *splitter) {
    Input *source = splitter->source;
    Transcoder *transcoder = &splitter->transcoder;
    splitter->has_begun = true;
    if (!input_peek(source, TRANSCODER_LOOKAHEAD))
        return input_fail(&splitter->part, "%s", source->failure);
    Text head = source->unread;
    if (transcoder_start(transcoder, &head, &(Error){0}) && transcoder->converts &&
        (strncmp(transcoder->encoding, "UTF-", 4) == 0 || strstr(transcoder->encoding, "2022")))
        source->unread = head;
    else
        transcoder_free(transcoder);
    return true;
}

// At least doubles what was not looked at, unless the file ends.
static bool refill(Splitter *splitter) {
    Buffer *window = &splitter->window;
    buffer_drop_front(window, splitter->start);
    splitter->at -= splitter->start;
    splitter->start = 0;
    for (size_t enough = window->size + unseen(splitter).size;
         window->size <= enough && !has_all(splitter);) {
        Text piece;
        if (!input_next(splitter->source, &piece))
            return input_fail(&splitter->part, "%s", splitter->source->failure);
        window->failed |=
            !transcoder_convert(&splitter->transcoder, &piece, splitter->source->has_ended);
        buffer_put_text(window, piece);
        if (window->failed)
            return input_fail(&splitter->part, "out of memory");
    }
    return true;
}

static size_t name_size(Text text) {
    size_t size = 0;
    while (size < text.size && !strchr(" \t\r\n/>[<", text.bytes[size]))
        size++;
    return size;
}

// Each of these scans moves on, and gives false if it needs more bytes for that.

static bool scan_to_closer(Splitter *splitter) {
    Text rest = unseen(splitter);
    size_t found = text_find(rest, splitter->closer);
    if (found == TEXT_NOT_FOUND) {
        splitter->at += rest.size - MIN(rest.size, splitter->closer.size);
        return false;
    }
    splitter->at += found + splitter->closer.size;
    splitter->closer.size = 0;
    return true;
}

// Only the tags with the root's name are read to their ends.
static bool scan_markup(Splitter *splitter) {
    Text rest = unseen(splitter);
    splitter->at += MIN(text_find_byte(rest, '<'), rest.size);
    rest = unseen(splitter);
    size_t skipped = 1 + text_starts_with(rest, TEXT("</"));
    if (rest.size < 2)
        return false;
    Text name = text_slice(rest, skipped, skipped + name_size(text_from(rest, skipped)));
    if (!has_all(splitter) && (rest.size < sizeof "<![CDATA[" || skipped + name.size == rest.size))
        return false;
    if (starts_with_declaration(rest)) {
        // The document before it was cut short, and the next may be sound.
        splitter->stage = SPLIT_DONE;
        return true;
    }
    splitter->closer = rest.bytes[1] == '?'                        ? TEXT("?>")
                       : text_starts_with(rest, TEXT("<!--"))      ? TEXT("-->")
                       : text_starts_with(rest, TEXT("<![CDATA[")) ? TEXT("]]>")
                                                                   : TEXT("");
    if (!splitter->root.size && starts_with_tag(rest))
        buffer_put_text(&splitter->root, name);
    if (name.size && text_equal(name, buffer_text(&splitter->root))) {
        splitter->stage = SPLIT_TAG;
        splitter->is_end_tag = skipped == 2;
    }
    splitter->at += text_starts_with(rest, TEXT("<!--")) ? strlen("<!--") : skipped;
    return true;
}

static bool scan_tag(Splitter *splitter) {
    for (Text rest = unseen(splitter); rest.size; rest = unseen(splitter)) {
        char c = *rest.bytes;
        bool is_empty = !splitter->quote && text_starts_with(rest, TEXT("/>"));
        if (c == '/' && rest.size == 1)
            return false;
        if (c == '<' || is_empty || (c == '>' && !splitter->quote)) {
            splitter->at += is_empty ? 2 : c == '>';
            splitter->depth += splitter->is_end_tag ? -(splitter->depth > 0) : !is_empty;
            splitter->stage = splitter->depth ? SPLIT_CONTENT : SPLIT_AFTER_ROOT;
            splitter->quote = 0;
            return true;
        }
        if (c == splitter->quote || (!splitter->quote && (c == '"' || c == '\'')))
            splitter->quote = splitter->quote ? 0 : c;
        splitter->at++;
    }
    return false;
}

// Comments and the like belong to the root that follows them, unless a declaration comes between.
static bool scan_after_root(Splitter *splitter) {
    Text rest = unseen(splitter);
    size_t end = prolog_skip_remarks(rest);
    if (end == PROLOG_CUT_SHORT || (rest.size - end < sizeof "<!DOCTYPE" && !has_all(splitter)))
        return false;
    Text next = text_from(rest, end);
    if (!next.size || starts_with_declaration(next) || text_starts_with(next, UTF8_MARK)) {
        splitter->at += end;
    } else if (*next.bytes != '<') {
        splitter->at += end + MIN(text_find_byte(next, '<'), next.size);
        return true;
    }
    splitter->stage = SPLIT_DONE;
    return true;
}

// A line end in a string is an error, which ends the value so that the next line may be sound.
static bool scan_json(Splitter *splitter) {
    for (Text rest = unseen(splitter); rest.size; rest = unseen(splitter)) {
        char c = *rest.bytes;
        bool is_escape = splitter->quote && c == '\\', ends = false;
        if (is_escape && rest.size == 1)
            return false;
        splitter->at += 1 + is_escape;
        if (c == '"') {
            splitter->quote ^= '"';
            ends = !splitter->quote && !splitter->depth;
        } else if (splitter->quote) {
            ends = c == '\n';
        } else if (c == '{' || c == '[') {
            splitter->depth++;
        } else if (c == '}' || c == ']' || xml_is_space((uint8_t)c)) {
            splitter->depth -= splitter->depth && !xml_is_space((uint8_t)c);
            ends = !splitter->depth;
        }
        if (ends) {
            splitter->stage = SPLIT_DONE;
            return true;
        }
    }
    return false;
}

static bool scan(Splitter *splitter) {
    return splitter->is_json                     ? scan_json(splitter)
           : splitter->closer.size               ? scan_to_closer(splitter)
           : splitter->stage == SPLIT_TAG        ? scan_tag(splitter)
           : splitter->stage == SPLIT_AFTER_ROOT ? scan_after_root(splitter)
                                                 : scan_markup(splitter);
}

static Text take_seen(Splitter *splitter) {
    Text seen = text_slice(buffer_text(&splitter->window), splitter->start, splitter->at);
    splitter->start = splitter->at;
    splitter->lines_given += count_line_ends(seen);
    return seen;
}

static bool read_part(Input *part, Text *piece) {
    Splitter *splitter = (Splitter *)part;
    *piece = buffer_text(&splitter->inherited);
    splitter->inherited.size = 0;
    while (!piece->size) {
        while (splitter->stage != SPLIT_DONE && scan(splitter))
            continue;
        if (splitter->stage != SPLIT_DONE && has_all(splitter)) {
            splitter->at = splitter->window.size;
            splitter->stage = SPLIT_DONE;
        }
        *piece = take_seen(splitter);
        if (splitter->stage == SPLIT_DONE)
            break;
        if (!piece->size && !refill(splitter))
            return false;
    }
    return true;
}

static void remember(Buffer *kept, Text text) {
    kept->size = 0;
    buffer_put_text(kept, text);
}

static bool doctype_names_root(Text doctype, Text rest) {
    size_t at = prolog_skip_remarks(rest);
    if (!doctype.size || at == PROLOG_CUT_SHORT || !starts_with_tag(text_from(rest, at)))
        return false;
    Text name = text_trim(text_from(doctype, strlen("<!DOCTYPE"))), root = text_from(rest, at + 1);
    return text_equal(text_slice(name, 0, name_size(name)), text_slice(root, 0, name_size(root)));
}

// False if it needs more bytes.
static bool scan_prolog(Splitter *splitter) {
    enum { LONGEST_ROOT_NAME = 256 };
    Text rest = unseen(splitter);
    size_t mark = text_starts_with(rest, UTF8_MARK) ? UTF8_MARK.size : 0, own = mark;
    Text text = text_from(rest, mark);
    Prolog prolog = prolog_scan(text, has_all(splitter), splitter->forgives_dtd);
    if (prolog.needs_more ||
        (!has_all(splitter) &&
         text.size - MIN(prolog_skip_remarks(text), text.size) < LONGEST_ROOT_NAME))
        return false;
    if (!splitter->is_json && starts_with_declaration(text))
        own += MIN(text_find_byte(text, '>'), text.size - 1) + 1;
    if (own)
        remember(&splitter->declaration, text_slice(rest, 0, own));
    if (own || prolog.has_doctype)
        remember(&splitter->doctype, text_slice(text, prolog.start, prolog.end));
    // The mark outranks a declaration of the encoding that the bytes had before.
    if (splitter->transcoder.converts &&
        !text_starts_with(buffer_text(&splitter->declaration), UTF8_MARK))
        buffer_put_text(&splitter->inherited, UTF8_MARK);
    if (!own)
        buffer_put_text(&splitter->inherited, buffer_text(&splitter->declaration));
    if (!own && !prolog.has_doctype && doctype_names_root(buffer_text(&splitter->doctype), text))
        buffer_put_text(&splitter->inherited, buffer_text(&splitter->doctype));
    splitter->at += MAX(own, mark + prolog.end);
    return true;
}

bool splitter_advance(Splitter *splitter) {
    if (splitter->has_begun && !input_drain(&splitter->part))
        return false;
    buffer_free(&splitter->part.head);
    splitter->part = (Input){.read = read_part};
    if (!splitter->has_begun && !begin(splitter))
        return false;
    for (;;) {
        // JSON's sequences have the record separator before each value.
        while (unseen(splitter).size && (xml_is_space((uint8_t)*unseen(splitter).bytes) ||
                                         (splitter->is_json && *unseen(splitter).bytes == '\x1E')))
            splitter->at++;
        take_seen(splitter);
        if (!unseen(splitter).size && has_all(splitter))
            return false;
        if (unseen(splitter).size && scan_prolog(splitter))
            break;
        if (!refill(splitter))
            return false;
    }
    uint64_t inherited = count_line_ends(buffer_text(&splitter->inherited));
    splitter->lines = splitter->lines_given - MIN(inherited, splitter->lines_given);
    splitter->stage = SPLIT_CONTENT;
    splitter->root.size = splitter->depth = splitter->closer.size = 0;
    splitter->quote = 0;
    return !(splitter->declaration.failed || splitter->doctype.failed ||
             splitter->inherited.failed || splitter->root.failed) ||
           input_fail(&splitter->part, "out of memory");
}

void splitter_free(Splitter *splitter) {
    buffer_free(&splitter->part.head);
    transcoder_free(&splitter->transcoder);
    buffer_free(&splitter->window);
    buffer_free(&splitter->declaration);
    buffer_free(&splitter->doctype);
    buffer_free(&splitter->inherited);
    buffer_free(&splitter->root);
}
