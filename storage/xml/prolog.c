#include "storage/prolog.h"

#define DOCTYPE "<!DOCTYPE"
#define CUT_SHORT PROLOG_CUT_SHORT
#define BROKEN (SIZE_MAX - 1)

// No sound DOCTYPE is longer, as far as one that is to be skipped goes.
enum { LONGEST_TRUSTED = 16 << 20 };

bool starts_with_declaration(Text text) {
    return text.size > 5 && text_starts_with(text, TEXT("<?xml")) &&
           xml_is_space((uint8_t)text.bytes[5]);
}

static size_t after(Text text, size_t at, Text closer) {
    size_t found = text_find(text_from(text, at), closer);
    return found == TEXT_NOT_FOUND ? CUT_SHORT : at + found + closer.size;
}

static size_t after_spaces(Text text, size_t at) {
    while (at < text.size && xml_is_space((uint8_t)text.bytes[at]))
        at++;
    return at;
}

// Of a comment or a processing instruction at `at`. Gives `at` if there is none.
static size_t after_remark(Text text, size_t at) {
    Text rest = text_from(text, at);
    return text_starts_with(rest, TEXT("<!--")) ? after(text, at + 4, TEXT("-->"))
           : text_starts_with(rest, TEXT("<?")) ? after(text, at + 2, TEXT("?>"))
                                                : at;
}

static size_t after_remarks(Text text, size_t at) {
    while (at != CUT_SHORT) {
        size_t start = after_spaces(text, at);
        at = after_remark(text, start);
        if (at == start)
            break;
    }
    return at;
}

size_t prolog_skip_remarks(Text text) {
    size_t at = after_spaces(text, 0);
    for (size_t next;
         !starts_with_declaration(text_from(text, at)) && (next = after_remark(text, at)) != at;
         at = after_spaces(text, next))
        if (next == CUT_SHORT)
            return CUT_SHORT;
    return at;
}

static size_t sound_end(Text text, size_t at) {
    for (bool is_in_subset = false; at < text.size;) {
        char c = text.bytes[at];
        size_t next = c == '<' ? after_remark(text, at) : at;
        if (c == '"' || c == '\'')
            next = after(text, at + 1, (Text){&c, 1});
        else if (c == '<' && starts_with_tag(text_from(text, at)))
            return BROKEN;
        else if (c == '>' && !is_in_subset)
            return at + 1;
        else if (c == '[' || c == ']')
            is_in_subset = c == '[';
        at = next == at ? at + 1 : next;
    }
    return CUT_SHORT;
}

static bool starts_with_element(Text text, Text name) {
    return text.size > name.size + 1 && text_starts_with(text_from(text, 1), name) &&
           strchr(" \t\r\n/>", text.bytes[name.size + 1]);
}

// The first "]>" that a start tag follows, or else the start of the element that it names.
static size_t likely_end(Text text, size_t at) {
    size_t start = after_spaces(text, at);
    for (at = start; at < text.size && !strchr(" \t\r\n[>", text.bytes[at]);)
        at++;
    Text name = text_slice(text, start, at);
    for (char last = 0; at < text.size; at++) {
        Text rest = text_from(text, at);
        size_t next = *rest.bytes == ']' ? after_spaces(text, at + 1) : text.size;
        if (next < text.size && text.bytes[next] == '>') {
            size_t root = after_remarks(text, next + 1);
            if (root == CUT_SHORT || starts_with_tag(text_from(text, root)))
                return root == CUT_SHORT ? CUT_SHORT : next + 1;
        }
        if (*rest.bytes == '<' && (last == '>' || last == '\n') && starts_with_element(rest, name))
            return at;
        if (text_starts_with(rest, TEXT("<!--")) && (at = after_remark(text, at)) == CUT_SHORT)
            break;
        at -= rest.bytes != text.bytes + at;
        last = strchr(" \t", text.bytes[at]) ? last : text.bytes[at];
    }
    return CUT_SHORT;
}

static bool declares_version_1_1(Text head) {
    if (!starts_with_declaration(head))
        return false;
    size_t at = 0;
    while (at < head.size && !strchr("\"'>", head.bytes[at]))
        at++;
    return head.size - at > 4 && text_starts_with(text_from(head, at + 1), TEXT("1.1")) &&
           head.bytes[at + 4] == head.bytes[at];
}

// A DOCTYPE that ends too early is followed by the rest of its subset.
static size_t forgiving_end(Text head, size_t inside, bool is_whole) {
    size_t end = sound_end(head, inside), root = end < BROKEN ? after_remarks(head, end) : end;
    if (root < BROKEN && starts_with_tag(text_from(head, root)))
        return end;
    bool is_open = root == CUT_SHORT || (root < BROKEN && head.size - root < 2);
    bool may_wait = !is_whole && head.size < LONGEST_TRUSTED;
    if (is_open && may_wait)
        return CUT_SHORT;
    size_t likely = likely_end(head, inside);
    return likely == CUT_SHORT && end < BROKEN && !may_wait ? end : likely;
}

Prolog prolog_scan(Text head, bool is_whole, bool forgives) {
    size_t start = after_remarks(head, 0), size = strlen(DOCTYPE);
    Prolog prolog = {.is_version_1_1 = declares_version_1_1(head)};
    if (start == CUT_SHORT || head.size - start < size) {
        prolog.needs_more = !is_whole;
        return prolog;
    }
    prolog.has_doctype = text_is_ignoring_case(text_slice(head, start, start + size), DOCTYPE);
    if (!prolog.has_doctype)
        return prolog;
    size_t end =
        forgives ? forgiving_end(head, start + size, is_whole) : sound_end(head, start + size);
    prolog.needs_more = end == CUT_SHORT && !is_whole;
    prolog.start = start;
    prolog.end = end < BROKEN ? end : start;
    return prolog;
}
