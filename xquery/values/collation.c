#include "xquery/collation.h"

#include "base/table.h"
#include "base/watch.h"
#include "xquery/uri.h"
#include "xquery/values/scanner.h"
#include "xquery/values/uca.h"

#define COLLATION_HTML                                                                             \
    "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive"
#define COLLATION_UCA "http://www.w3.org/2013/collation/UCA"
#define COLLATION_CASEBLIND "http://www.w3.org/2010/09/qt-fots-catalog/collation/caseblind"

struct Collation {
    const UCollator *uca; // NULL for the one that ignores ASCII case
};

bool collation_open(Arena *arena, Text uri, Text base_uri, const Collation **collation) {
    static const Collation ascii = {.uca = NULL};
    // BaseX's own, which may be written as its parameters alone, takes some of the UCA's.
    Text basex = TEXT("http://basex.org/collation");
    Text rest = text_from(uri, text_starts_with(uri, basex) ? basex.size : 0);
    if (text_starts_with(rest, TEXT("?")) || text_equal(uri, basex))
        uri = arena_printf(arena, COLLATION_UCA "%.*s", TEXT_ARG(rest));
    if (!uri_is_absolute(uri))
        uri = uri_resolve(arena, uri, base_uri);
    *collation = text_is(uri, COLLATION_HTML) ? &ascii : NULL;
    if (*collation || text_is(uri, COLLATION_CODEPOINT))
        return true;
    if (text_is(uri, COLLATION_CASEBLIND))
        uri = TEXT(COLLATION_UCA "?strength=secondary");
    if (!text_starts_with(uri, TEXT(COLLATION_UCA)))
        return false;
    Text parameters = text_from(uri, strlen(COLLATION_UCA));
    if (parameters.size && !take_byte(&parameters, '?'))
        return false;
    const UCollator *uca = uca_open(arena, parameters);
    if (uca)
        *collation = arena_copy(arena, &(Collation){.uca = uca}, sizeof(Collation));
    return uca != NULL;
}

static uint8_t fold(char byte) {
    return (uint8_t)(byte >= 'A' && byte <= 'Z' ? byte | 0x20 : byte);
}

int collation_compare(const Collation *collation, Text a, Text b) {
    if (!collation)
        return text_compare(a, b);
    if (collation->uca)
        return uca_compare(collation->uca, a, b);
    for (size_t at = 0; at < a.size && at < b.size; at++)
        if (fold(a.bytes[at]) != fold(b.bytes[at]))
            return fold(a.bytes[at]) - fold(b.bytes[at]);
    return (a.size > b.size) - (a.size < b.size);
}

static Text fold_into(char *folded, Text text) {
    for (size_t at = 0; at < text.size; at++)
        folded[at] = (char)fold(text.bytes[at]);
    return (Text){folded, text.size};
}

Text collation_key(Arena *arena, const Collation *collation, Text text) {
    if (!collation)
        return text;
    if (collation->uca)
        return uca_key(arena, collation->uca, text);
    return fold_into(arena_allocate(arena, text.size), text);
}

uint64_t collation_hash(const Collation *collation, Text text) {
    if (!collation)
        return text_hash(text);
    if (collation->uca)
        return uca_hash(collation->uca, text);
    uint64_t hash = 0;
    while (text.size) {
        char folded[256];
        Text piece = take_front(&text, MIN(text.size, sizeof folded));
        hash = hash_combine(hash, text_hash(fold_into(folded, piece)));
    }
    return hash;
}

bool collation_find(const Collation *collation, Text text, Text part, Anchor anchor, size_t *start,
                    size_t *end) {
    if (collation && collation->uca)
        return uca_find(collation->uca, text, part, anchor, start, end);
    if (part.size > text.size)
        return false;
    size_t last = anchor == ANCHOR_START ? 0 : text.size - part.size;
    size_t at = anchor == ANCHOR_END ? last : 0;
    if (!collation && anchor == ANCHOR_NONE)
        at = text_find(text, part);
    else
        while (at <= last &&
               collation_compare(collation, text_slice(text, at, at + part.size), part) != 0) {
            watch_tick();
            at++;
        }
    if (at > last)
        return false;
    *start = at;
    *end = at + part.size;
    return true;
}
