#include "xquery/name.h"

Text qname_lexical(Arena *arena, const QName *name) {
    if (name->prefix.size == 0)
        return name->local;
    size_t size = name->prefix.size + 1 + name->local.size;
    char *bytes = arena_allocate(arena, size);
    memcpy(bytes, name->prefix.bytes, name->prefix.size);
    bytes[name->prefix.size] = ':';
    memcpy(bytes + name->prefix.size + 1, name->local.bytes, name->local.size);
    return (Text){bytes, size};
}

bool qname_split(Text lexical, QName *name) {
    size_t colon = text_find_byte(lexical, ':');
    *name = (QName){.local = lexical};
    if (colon == TEXT_NOT_FOUND)
        return xml_is_ncname(lexical);
    name->prefix = text_slice(lexical, 0, colon);
    name->local = text_from(lexical, colon + 1);
    return xml_is_ncname(name->prefix) && xml_is_ncname(name->local);
}

bool namespaces_resolve(const Namespaces *namespaces, Text prefix, Text *uri) {
    while (namespaces && !text_equal(namespaces->prefix, prefix))
        namespaces = namespaces->outer;
    *uri = namespaces ? namespaces->uri : text_is(prefix, "xml") ? TEXT(NAMESPACE_XML) : TEXT("");
    return uri->size || prefix.size == 0;
}

bool qname_resolve(Text text, const Namespaces *namespaces, bool uses_default, QName *name) {
    size_t brace = text_find_byte(text, '}');
    if (text_starts_with(text, TEXT("Q{")) && brace != TEXT_NOT_FOUND) {
        *name = (QName){.uri = text_trim(text_slice(text, 2, brace)),
                        .local = text_from(text, brace + 1)};
        return xml_is_ncname(name->local);
    }
    return qname_split(text, name) && ((!name->prefix.size && !uses_default) ||
                                       namespaces_resolve(namespaces, name->prefix, &name->uri));
}

const QName *qname_copy(Arena *arena, const QName *name) {
    QName copy = {.uri = arena_text(arena, name->uri),
                  .prefix = arena_text(arena, name->prefix),
                  .local = arena_text(arena, name->local)};
    return arena_copy(arena, &copy, sizeof copy);
}
