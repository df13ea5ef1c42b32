#include "storage/xml/patcher.h"

#include "base/bytes.h"

void patcher_restart(Patcher *patcher, Repairs *repairs, Text location, uint64_t lines) {
    if (patcher->held.failed || patcher->joined.failed || patcher->output.failed)
        patcher_free(patcher);
    patcher->repairs = repairs;
    patcher->location = location;
    patcher->lines = lines;
    patcher->held.size = patcher->counted = 0;
}

void patcher_free(Patcher *patcher) {
    buffer_free(&patcher->held);
    buffer_free(&patcher->joined);
    buffer_free(&patcher->output);
}

Text patcher_begin(Patcher *patcher, Text piece) {
    if (patcher->held.size) {
        Buffer spare = patcher->joined;
        patcher->joined = patcher->held;
        patcher->held = spare;
        patcher->held.size = 0;
        buffer_put_text(&patcher->joined, piece);
        piece = buffer_text(&patcher->joined);
    }
    patcher->copied = patcher->output.size = 0;
    return patcher->input = piece;
}

void patcher_replace(Patcher *patcher, size_t start, size_t end, Text replacement) {
    ASSERT(start < end);
    buffer_put_text(&patcher->output, text_slice(patcher->input, patcher->copied, start));
    buffer_put_text(&patcher->output, replacement);
    patcher->copied = end;
}

// An earlier filter may be ahead in the same file, so each compares its own first repair.
void patcher_count(Patcher *patcher, RepairKind kind, size_t at) {
    Repairs *repairs = patcher->repairs;
    bool is_first = repairs_count(repairs, kind);
    if (!repairs || patcher->counted & 1U << kind)
        return;
    patcher->counted |= 1U << kind;
    uint64_t line = patcher->lines + count_line_ends(text_slice(patcher->input, 0, at + 1)) + 1;
    if (is_first || (line < repairs->first[kind].line &&
                     text_is(patcher->location, repairs->first[kind].source)))
        repairs_place(repairs, kind, patcher->location, line);
}

bool patcher_end(Patcher *patcher, size_t used, Text *result) {
    *result = text_slice(patcher->input, 0, used);
    if (patcher->repairs)
        patcher->lines += count_line_ends(*result);
    buffer_put_text(&patcher->held, text_from(patcher->input, used));
    if (patcher->copied) {
        buffer_put_text(&patcher->output, text_from(*result, patcher->copied));
        *result = buffer_text(&patcher->output);
    }
    return !patcher->held.failed && !patcher->joined.failed && !patcher->output.failed;
}

static size_t skip_sound_ascii(Text text, size_t at) {
    for (; at + sizeof(Bytes) <= text.size; at += sizeof(Bytes)) {
        Bytes c = bytes_load(text.bytes + at);
        Bytes other = (Bytes)(((Bytes)(c - ' ') >= 0x60) & (c != '\n') & (c != '\t') & (c != '\r'));
        if (bytes_any(other))
            return at + bytes_first(other);
    }
    return at;
}

bool repair_characters(Patcher *patcher, Text *piece, bool is_last) {
    Text input = patcher_begin(patcher, *piece);
    size_t at = 0;
    while (at < input.size) {
        if ((uint8_t)input.bytes[at] < 0x80 && (at = skip_sound_ascii(input, at)) == input.size)
            break;
        uint32_t c = 0;
        size_t size = utf8_decode(text_from(input, at), &c);
        if (!size && !is_last && input.size - at < LONGEST_UTF8)
            break;
        if (UNLIKELY(!size || (c < ' ' && !xml_is_space(c)) || (c | 1) == 0xFFFF)) {
            patcher_count(patcher, size ? REPAIR_CHARACTER : REPAIR_BYTE, at);
            size = MAX(size, 1);
            patcher_replace(patcher, at, at + size, REPLACEMENT_CHARACTER);
        }
        at += size;
    }
    return patcher_end(patcher, at, piece);
}
