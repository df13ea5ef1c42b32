// What the fuzzers of the readers share: a receiver that checks each event, and digests them all.
#ifndef TESTS_FUZZ_READERS_H
#define TESTS_FUZZ_READERS_H

#include "storage/xml/events.h"
#include "tests/fuzz/fuzz.h"

typedef struct Digest {
    XmlEvents events;
    Names names;
    uint64_t hash;
    size_t depth;
    bool follows_text;
} Digest;

static inline bool digest_event(Digest *digest, NodeKind kind, uint32_t name, Text value) {
    const Name *spelled = &digest->names.entries[name];
    require(!name || xml_is_ncname(spelled->qname.local) || kind == NODE_INSTRUCTION);
    require(utf8_valid_prefix(value) == value.size &&
            text_find_byte(value, '\0') == TEXT_NOT_FOUND);
    require(kind != NODE_TEXT || (value.size && !digest->follows_text));
    digest->follows_text = kind == NODE_TEXT;
    digest->hash =
        hash_combine(digest->hash + kind, text_hash(spelled->lexical) + 3 * text_hash(value));
    return true;
}

static inline bool digest_start(XmlEvents *events, uint32_t name) {
    ((Digest *)events)->depth++;
    return digest_event((Digest *)events, NODE_ELEMENT, name, TEXT(""));
}

static inline bool digest_leaf(XmlEvents *events, NodeKind kind, uint32_t name, Text value) {
    return digest_event((Digest *)events, kind, name, value);
}

static inline bool digest_end(XmlEvents *events) {
    require(((Digest *)events)->depth-- > 0);
    return digest_event((Digest *)events, NODE_DOCUMENT, 0, TEXT(""));
}

static inline void digest_begin(Digest *digest) {
    *digest = (Digest){.events = {digest_start, digest_leaf, digest_end, &digest->names}};
    require(names_init(&digest->names));
}

// 0 for input that was refused.
static inline uint64_t digest_finish(Digest *digest, bool ok) {
    require(!ok || digest->depth == 0);
    names_free(&digest->names);
    return ok ? digest->hash | 1 : 0;
}

#endif
