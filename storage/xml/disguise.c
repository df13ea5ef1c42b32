#include "storage/xml/disguise.h"

#include <ctype.h>
#include <stdio.h>

#define MARK TEXT("\u1E9A\u1E99")

bool needs_disguise(uint32_t c) {
    // The commonest letters of the fourth edition, so that most names need no copy.
    static const uint16_t known[][2] = {
        {0x4E00, 0x9FA5}, {0x0000, 0x0131}, {0x0410, 0x044F}, {0x3041, 0x3094}, {0x30A1, 0x30FA},
        {0xAC00, 0xD7A3}, {0x0141, 0x0148}, {0x014A, 0x017E}, {0x03A3, 0x03CE}, {0x0391, 0x03A1},
        {0x05D0, 0x05EA}, {0x0621, 0x063A}, {0x0641, 0x064A}};
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (c >= known[i][0] && c <= known[i][1])
            return false;
    return xml_is_name_char(c);
}

Text disguise(uint32_t c, char bytes[static DISGUISE_SIZE + 1]) {
    snprintf(bytes, DISGUISE_SIZE + 1, "%s%06X", MARK.bytes, c & 0xFFFFFF);
    return (Text){bytes, DISGUISE_SIZE};
}

void disguise_all(Patcher *patcher, size_t start, size_t end) {
    char bytes[DISGUISE_SIZE + 1];
    for (size_t at = start; at < end;) {
        uint32_t c = 0;
        size_t size = utf8_decode(text_slice(patcher->input, at, end), &c);
        if (size > 1 && needs_disguise(c))
            patcher_replace(patcher, at, at + size, disguise(c, bytes));
        at += MAX(size, 1);
    }
}

CharacterReference character_reference(Text text) {
    enum { BEYOND_UNICODE = 0x110000 };
    if (!text_starts_with(text, TEXT("&#")))
        return (CharacterReference){0};
    bool is_hex = text.size > 2 && text.bytes[2] == 'x';
    size_t first = is_hex ? 3 : 2, at = first;
    uint32_t c = 0;
    for (; at < text.size && (is_hex ? isxdigit : isdigit)((uint8_t)text.bytes[at]); at++) {
        uint32_t digit = (uint8_t)text.bytes[at];
        digit = ascii_is_digit(digit) ? digit - '0' : (digit | 0x20) - 'a' + 10;
        c = MIN(c * (is_hex ? 16 : 10) + digit, BEYOND_UNICODE);
    }
    bool is_whole = at > first && at < text.size && text.bytes[at] == ';';
    return (CharacterReference){.size = is_whole ? at + 1 : 0, .c = c};
}

bool disguise_dtd(Patcher *patcher, Text *dtd, bool has_controls) {
    char bytes[DISGUISE_SIZE + 1];
    Text input = patcher_begin(patcher, *dtd);
    for (size_t at = 0; at < input.size;) {
        Text rest = text_from(input, at);
        CharacterReference reference;
        uint32_t c;
        size_t size = 1;
        if (*rest.bytes & 0x80) {
            size = MAX(utf8_decode(rest, &c), 1);
            disguise_all(patcher, at, at + size);
        } else if (*rest.bytes == '<' && text_starts_with(rest, TEXT("<!--"))) {
            size = MIN(text_find(rest, TEXT("-->")), rest.size);
        } else if (has_controls && (reference = character_reference(rest)).size &&
                   is_control_of_xml_1_1(reference.c)) {
            size = reference.size;
            patcher_replace(patcher, at, at + size, disguise(reference.c, bytes));
        }
        at += size;
    }
    return patcher_end(patcher, input.size, dtd);
}

bool has_disguise(Text text) {
    return text_find(text, MARK) != TEXT_NOT_FOUND;
}

// 0 if the text does not start with a disguise.
static uint32_t disguised_character(Text text) {
    char reference[] = "&#x000000;";
    if (text.size < DISGUISE_SIZE || !text_starts_with(text, MARK))
        return 0;
    memcpy(reference + 3, text.bytes + MARK.size, DISGUISE_SIZE - MARK.size);
    CharacterReference found = character_reference(text_of(reference));
    return found.size == sizeof reference - 1 &&
                   (needs_disguise(found.c) || is_control_of_xml_1_1(found.c))
               ? found.c
               : 0;
}

size_t undisguise(char *bytes, size_t size) {
    size_t kept = MIN(text_find((Text){bytes, size}, MARK), size);
    for (size_t at = kept; at < size;) {
        uint32_t c = disguised_character((Text){bytes + at, size - at});
        if (c)
            kept += utf8_encode(c, bytes + kept);
        else
            bytes[kept++] = bytes[at];
        at += c ? DISGUISE_SIZE : 1;
    }
    return kept;
}
