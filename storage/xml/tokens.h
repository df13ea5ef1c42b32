// The tokens of plain content, for shortcut.c. Nothing here judges a document: what is not
// certainly well-formed is TOKEN_OTHER, and left to expat.
#ifndef STORAGE_XML_TOKENS_H
#define STORAGE_XML_TOKENS_H

#include "base/buffer.h"
#include "base/bytes.h"

typedef enum Token { TOKEN_TAKEN, TOKEN_CUT_SHORT, TOKEN_OTHER } Token;

typedef struct Scan {
    const char *at, *end;
} Scan;

// Where characters stand. In a value the quote ends them, and in a text the next tag.
typedef enum Within {
    WITHIN_TEXT = ']',
    WITHIN_QUOTES = '"',
    WITHIN_APOSTROPHES = '\'',
} Within;

// True of a byte or a vector of them, unless it stands for itself and is ASCII.
#define NEEDS_A_LOOK(c, within)                                                                    \
    (((c) == '<') | ((c) == '&') | ((c) == (uint8_t)(within)) | ((c) >= 0x80) |                    \
     ((within) == WITHIN_TEXT ? ((c) < ' ') & ((c) != '\n') & ((c) != '\t') : ((c) < ' ')))

// Of ASCII. The colon follows the digits.
#define IS_IN_NAME(c)                                                                              \
    (((((c) | 0x20) >= 'a') & (((c) | 0x20) <= 'z')) |                                             \
     (((c) >= '-') & ((c) <= ':') & ((c) != '/')) | ((c) == '_'))

static inline const char *after_ascii(const char *at, const char *end, Within within) {
    for (; (size_t)(end - at) >= sizeof(Bytes); at += sizeof(Bytes)) {
        Bytes bytes = bytes_load(at), stops = (Bytes)NEEDS_A_LOOK(bytes, within);
        if (bytes_any(stops))
            return at + bytes_first(stops);
    }
    while (at < end && !NEEDS_A_LOOK((uint8_t)*at, within))
        at++;
    return at;
}

// Takes a name in ASCII. At least one byte follows it.
static inline Token token_name(Scan *scan, Text *name) {
    const char *at = scan->at;
    Bytes stops = {0};
    if (LIKELY((size_t)(scan->end - at) >= sizeof(Bytes))) {
        Bytes bytes = bytes_load(at);
        stops = ~(Bytes)IS_IN_NAME(bytes);
    }
    if (LIKELY(bytes_any(stops))) {
        at += bytes_first(stops);
    } else {
        while (at < scan->end && IS_IN_NAME((uint8_t)*at))
            at++;
    }
    *name = (Text){scan->at, (size_t)(at - scan->at)};
    scan->at = at;
    if (UNLIKELY(at == scan->end))
        return TOKEN_CUT_SHORT;
    return name->size && *name->bytes > '9' ? TOKEN_TAKEN : TOKEN_OTHER;
}

// False if nothing follows.
static inline bool token_skip_spaces(Scan *scan) {
    while (scan->at < scan->end && xml_is_space((uint8_t)*scan->at))
        scan->at++;
    return scan->at < scan->end;
}

// Passes the characters that stand for themselves.
const char *after_verbatim(const char *at, const char *end, Within within);
// Appends characters to `decoded`, up to what ends them. Unless that came, the scan stays before
// the first character that it has not taken.
Token token_characters(Scan *scan, Within within, Buffer *decoded);
// The same for the inside of a comment, an instruction or a CDATA section, and takes `closer` too.
// It appends all or nothing.
Token token_section(Scan *scan, Text closer, Buffer *decoded);
Token token_literal(Scan *scan, Text literal);

#endif
