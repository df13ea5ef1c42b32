#include "storage/names.h"

bool names_init(Names *names) {
    uint32_t empty;
    *names = (Names){0};
    return names_add(names, &(QName){0}, ID_NONE, &empty);
}

void names_free(Names *names) {
    for (size_t i = 0; i < names->count; i++)
        memory_free(names->entries[i].lexical.bytes);
    memory_free(names->entries);
    table_free(&names->by_spelling);
    table_free(&names->by_expanded);
    *names = (Names){0};
}

static uint64_t expanded_hash(Text uri, Text local) {
    return hash_combine(text_hash(uri), text_hash(local));
}

uint32_t names_find(const Names *names, Text uri, Text local) {
    QName wanted = {.uri = uri, .local = local};
    TableProbe probe = table_probe(&names->by_expanded, expanded_hash(uri, local));
    for (uint32_t number; table_next(&names->by_expanded, &probe, &number);)
        if (qname_equal(&names->entries[number].qname, &wanted))
            return number;
    return NO_NAME;
}

static Text append(char **at, Text text) {
    if (text.size)
        memcpy(*at, text.bytes, text.size);
    *at += text.size;
    return (Text){*at - text.size, text.size};
}

static bool copy_name(const QName *name, Name *copy) {
    char *at =
        memory_zeroed(name->prefix.size + name->local.size + name->uri.size + 1 + READ_PADDING, 1);
    if (!at)
        return false;
    copy->qname.prefix = append(&at, name->prefix);
    if (name->prefix.size)
        *at++ = ':';
    copy->qname.local = append(&at, name->local);
    copy->lexical = (Text){copy->qname.prefix.bytes, (size_t)(at - copy->qname.prefix.bytes)};
    copy->qname.uri = append(&at, name->uri);
    return true;
}

static uint64_t spelling_hash(const QName *name, IdType id_type) {
    return hash_combine(expanded_hash(name->uri, name->local), text_hash(name->prefix) + id_type);
}

bool names_find_spelling(const Names *names, const QName *name, IdType id_type, uint32_t *number) {
    TableProbe probe = table_probe(&names->by_spelling, spelling_hash(name, id_type));
    while (table_next(&names->by_spelling, &probe, number)) {
        const Name *known = &names->entries[*number];
        if (qname_equal(&known->qname, name) && text_equal(known->qname.prefix, name->prefix) &&
            known->id_type == id_type)
            return true;
    }
    return false;
}

bool names_add(Names *names, const QName *name, IdType id_type, uint32_t *number) {
    if (names_find_spelling(names, name, id_type, number))
        return true;
    uint64_t expanded = expanded_hash(name->uri, name->local);
    uint64_t spelling = spelling_hash(name, id_type);
    Name added = {.expanded = names_find(names, name->uri, name->local), .id_type = id_type};
    bool is_first = added.expanded == NO_NAME;
    *number = (uint32_t)names->count;
    if (is_first)
        added.expanded = *number;
    // `name` may point into the entries, so it is copied before they move.
    if (*number == NO_NAME || !copy_name(name, &added))
        return false;
    if (!memory_reserve(&names->entries, &names->capacity, names->count + 1, sizeof added)) {
        memory_free(added.lexical.bytes);
        return false;
    }
    names->entries[names->count++] = added;
    return table_add(&names->by_spelling, spelling, *number) &&
           (!is_first || table_add(&names->by_expanded, expanded, *number));
}
