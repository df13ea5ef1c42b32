// Start tags: namespaces, and what the DTD says about attributes. expat's own namespace mode builds
// each expanded name afresh; here a spelling remembers what it resolved to.
#include "storage/xml/state.h"

#include "base/watch.h"

static bool fill_spelling(XmlReader *reader, Spelling *spelling) {
    Text raw = dictionary_key(spelling), prefix = TEXT("");
    size_t colon = text_find_byte(raw, ':');
    spelling->local = raw;
    if (colon != TEXT_NOT_FOUND) {
        prefix = text_slice(raw, 0, colon);
        spelling->local = text_from(raw, colon + 1);
        if (colon == 0 || !xml_is_ncname(spelling->local))
            return xml_fail(reader, ERROR_XML, "%.*s is not a valid name", TEXT_ARG(raw));
    }
    spelling->declares = text_is(raw, "xmlns") || text_is(prefix, "xmlns");
    if (spelling->declares && prefix.size)
        prefix = spelling->local;
    Prefix *entry = dictionary_add(&reader->prefixes, prefix, NULL);
    if (entry && text_is(prefix, "xml"))
        entry->uri = dictionary_add(&reader->uris, TEXT(NAMESPACE_XML), NULL);
    if (!entry || (text_is(prefix, "xml") && !entry->uri))
        return xml_fail_memory(reader);
    spelling->prefix = entry;
    return true;
}

Spelling *xml_look_up_spelling(XmlReader *reader, Text name) {
    NameStart start = name_start(name, name.bytes + name.size);
    Spelling **recent = recent_spelling(reader, start, name.size);
    if (LIKELY(*recent && is_spelled(*recent, start, name)))
        return *recent;
    Spelling *spelling = dictionary_add(&reader->spellings, name, NULL);
    if (!spelling) {
        xml_fail_memory(reader);
        return NULL;
    }
    spelling->start = start;
    return spelling->prefix || fill_spelling(reader, spelling) ? *recent = spelling : NULL;
}

// Records repeat their names in the same order, so most need no hash at all.
static inline Spelling *find_spelling(XmlReader *reader, const char *name) {
    Spelling *latest = reader->latest, *spelling = latest ? latest->follower : NULL;
    if (!spelling || strcmp(dictionary_key(spelling).bytes, name) != 0) {
        spelling = xml_look_up_spelling(reader, text_of(name));
        if (latest)
            latest->follower = spelling;
    }
    return reader->latest = spelling;
}

bool xml_add_name(XmlReader *reader, QName name, IdType id_type, uint32_t *number) {
    Text *parts[] = {&name.prefix, &name.local};
    Buffer copies[COUNT_OF(parts)] = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < COUNT_OF(parts); i++) {
        if (!has_disguise(*parts[i]))
            continue;
        buffer_put_text(&copies[i], *parts[i]);
        *parts[i] = (Text){copies[i].bytes, undisguise(copies[i].bytes, copies[i].size)};
        // In disguise, a character that can only continue a name could start one.
        ok = copies[i].failed
                 ? xml_fail_memory(reader)
                 : xml_is_ncname(*parts[i]) ||
                       xml_fail(reader, ERROR_XML, "%.*s is not a valid name", TEXT_ARG(*parts[i]));
    }
    ok =
        ok && (names_add(reader->events->names, &name, id_type, number) || xml_fail_memory(reader));
    buffer_free(&copies[0]);
    buffer_free(&copies[1]);
    return ok;
}

static bool add_name(XmlReader *reader, const Spelling *spelling, const void *uri, IdType id_type,
                     uint32_t *number) {
    QName name = {.uri = uri ? dictionary_key(uri) : TEXT(""),
                  .prefix = dictionary_key(spelling->prefix),
                  .local = spelling->local};
    if (name.prefix.size && !uri)
        return xml_fail(reader, ERROR_XML, "the prefix of %.*s is not declared",
                        TEXT_ARG(dictionary_key(spelling)));
    return xml_add_name(reader, name, id_type, number);
}

// URIs are interned, so the remembered name still holds if the prefix leads to the same pointer.
static bool resolve_element(XmlReader *reader, Spelling *spelling) {
    const void *uri = spelling->prefix->uri;
    if (LIKELY(spelling->as_element.name && spelling->as_element.uri == uri))
        return true;
    if (spelling->declares && dictionary_key(spelling->prefix).size)
        return xml_fail(reader, ERROR_XML, "an element cannot have the prefix xmlns");
    spelling->as_element.uri = uri;
    spelling->as_element.name = 0;
    return add_name(reader, spelling, uri, ID_NONE, &spelling->as_element.name);
}

static bool resolve_attribute(XmlReader *reader, Attribute *attribute) {
    Spelling *spelling = attribute->spelling;
    const void *uri = dictionary_key(spelling->prefix).size ? spelling->prefix->uri : NULL;
    if (UNLIKELY(!spelling->as_attribute.name || spelling->as_attribute.uri != uri ||
                 spelling->as_attribute.id_type != attribute->id_type)) {
        spelling->as_attribute.uri = uri;
        spelling->as_attribute.id_type = attribute->id_type;
        spelling->as_attribute.name = 0;
        if (!add_name(reader, spelling, uri, attribute->id_type, &spelling->as_attribute.name))
            return false;
    }
    attribute->name = spelling->as_attribute.name;
    return true;
}

static Text collapse_spaces(Buffer *scratch, Text value) {
    if (text_find_byte(value, ' ') == TEXT_NOT_FOUND)
        return value;
    scratch->size = 0;
    for (size_t i = 0; i < value.size; i++)
        if (value.bytes[i] != ' ' ||
            (scratch->size && i + 1 < value.size && value.bytes[i + 1] != ' '))
            buffer_put_byte(scratch, value.bytes[i]);
    return buffer_text(scratch);
}

static bool bind_prefix(XmlReader *reader, Attribute *declaration) {
    Prefix *prefix = declaration->spelling->prefix;
    Text name = dictionary_key(prefix), uri = declaration->value;
    if (declaration->is_tokenized)
        uri = collapse_spaces(&reader->scratch, uri);
    if (reader->scratch.failed)
        return xml_fail_memory(reader);
    if (text_is(name, "xmlns") || text_is(uri, NAMESPACE_XMLNS) ||
        text_is(name, "xml") != text_is(uri, NAMESPACE_XML))
        return xml_fail(reader, ERROR_XML,
                        "the prefixes xml and xmlns and their URIs are reserved");
    if (name.size && !uri.size)
        return xml_fail(reader, ERROR_XML, "the prefix %.*s needs a URI", TEXT_ARG(name));
    const void *entry = uri.size ? dictionary_add(&reader->uris, uri, NULL) : NULL;
    if ((uri.size && !entry) ||
        !xml_add_name(reader, (QName){.local = name}, ID_NONE, &declaration->name) ||
        !memory_reserve(&reader->bindings.items, &reader->bindings.capacity,
                        reader->bindings.count + 1, sizeof(Binding)))
        return xml_fail_memory(reader);
    reader->bindings.items[reader->bindings.count++] =
        (Binding){.prefix = prefix, .outer_uri = prefix->uri, .depth = reader->depth};
    prefix->uri = entry;
    declaration->value = entry ? dictionary_key(entry) : TEXT("");
    return true;
}

void xml_unbind(XmlReader *reader) {
    while (reader->bindings.count &&
           reader->bindings.items[reader->bindings.count - 1].depth > reader->depth) {
        const Binding *binding = &reader->bindings.items[--reader->bindings.count];
        binding->prefix->uri = binding->outer_uri;
    }
}

static void look_up_declaration(const Spelling *element, Spelling *name) {
    const char *raw = dictionary_key(name).bytes;
    const DeclaredAttribute *own = declared_attribute(element->own, raw);
    const DeclaredAttribute *declared = own ? own : declared_attribute(element->shared, raw);
    name->declared.element = element;
    name->declared.document = element->document;
    name->declared.id_type = declared ? declared->id_type : ID_NONE;
    name->declared.is_tokenized = declared && declared->is_tokenized;
}

bool xml_add_attribute(XmlReader *reader, const Spelling *element, Spelling *name, Text value) {
    Attribute added = {.spelling = name, .value = value};
    if (UNLIKELY(watch_is_due) && !xml_may_go_on(reader))
        return false;
    name->tag = reader->tag;
    if (element->own || element->shared) {
        if (name->declared.element != element || name->declared.document != element->document)
            look_up_declaration(element, name);
        added.id_type = name->declared.id_type;
        added.is_tokenized = name->declared.is_tokenized;
    }
    if (added.value.size > LARGEST_VALUE)
        return xml_fail(reader, ERROR_XML, "a single value may be at most 1 GB long");
    if (reader->attributes.count == reader->attributes.capacity &&
        !memory_reserve(&reader->attributes.items, &reader->attributes.capacity,
                        reader->attributes.count + 1, sizeof added))
        return xml_fail_memory(reader);
    if (added.spelling->declares && !bind_prefix(reader, &added))
        return false;
    reader->attributes.items[reader->attributes.count++] = added;
    return true;
}

// expat has added those of the document's own DTD already, unless the shortcut read the tag.
static bool add_defaults(XmlReader *reader, const Spelling *element, const DeclaredElement *from) {
    for (size_t i = 0; from && from->has_defaults && i < from->attributes.count; i++) {
        const DeclaredAttribute *declared = &from->attributes.items[i];
        if (!declared->fallback ||
            (from != element->own && declared_attribute(element->own, declared->name)))
            continue;
        Spelling *name = find_spelling(reader, declared->name);
        if (!name ||
            (name->tag != reader->tag &&
             !xml_add_attribute(reader, element, name, xml_value(reader, declared->fallback))))
            return false;
    }
    return true;
}

// expat has compared the spellings, but two prefixes can stand for one namespace. Each expanded
// name notes the last tag that had it, so nothing is cleared between tags.
static bool refuse_repeated(XmlReader *reader, const Attribute *attribute) {
    const Name *name = &reader->events->names->entries[attribute->name];
    if (!name->qname.uri.size)
        return true;
    if (name->expanded >= reader->tag_of_name.count &&
        !memory_reserve(&reader->tag_of_name.items, &reader->tag_of_name.capacity,
                        name->expanded + 1, sizeof reader->tag))
        return xml_fail_memory(reader);
    while (reader->tag_of_name.count <= name->expanded)
        reader->tag_of_name.items[reader->tag_of_name.count++] = 0;
    if (reader->tag_of_name.items[name->expanded] == reader->tag)
        return xml_fail(reader, ERROR_XML, "the attribute %.*s is given twice",
                        TEXT_ARG(dictionary_key(attribute->spelling)));
    reader->tag_of_name.items[name->expanded] = reader->tag;
    return true;
}

static bool send_attributes(XmlReader *reader) {
    XmlEvents *events = reader->events;
    Attribute *attributes = reader->attributes.items;
    for (size_t i = 0; reader->bindings.count && i < reader->attributes.count; i++)
        if (attributes[i].spelling->declares && !text_is(attributes[i].value, NAMESPACE_XML) &&
            !xml_sent(reader, events->leaf(events, NODE_NAMESPACE, attributes[i].name,
                                           attributes[i].value)))
            return false;
    for (size_t i = 0; i < reader->attributes.count; i++) {
        Attribute *attribute = &attributes[i];
        if (attribute->spelling->declares)
            continue;
        if (!resolve_attribute(reader, attribute))
            return false;
        if (reader->bindings.count > 1 && !refuse_repeated(reader, attribute))
            return false;
        Text value = attribute->is_tokenized ? collapse_spaces(&reader->scratch, attribute->value)
                                             : attribute->value;
        if (reader->scratch.failed)
            return xml_fail_memory(reader);
        if (!xml_sent(reader, events->leaf(events, NODE_ATTRIBUTE, attribute->name, value)))
            return false;
    }
    return true;
}

bool xml_prepare_element(XmlReader *reader, Spelling *element) {
    Text raw = dictionary_key(element);
    element->document = reader->document;
    element->own = dictionary_find(&reader->own.elements, raw);
    element->shared = reader->shared ? dictionary_find(&reader->shared->elements, raw) : NULL;
    return memory_reserve(&reader->open.items, &reader->open.capacity, reader->depth,
                          sizeof element) ||
           xml_fail_memory(reader);
}

bool xml_finish_full_tag(XmlReader *reader, Spelling *element) {
    return (reader->shortcut.stage != SHORTCUT_READING ||
            add_defaults(reader, element, element->own)) &&
           add_defaults(reader, element, element->shared) && resolve_element(reader, element) &&
           xml_sent(reader,
                    reader->events->start_element(reader->events, element->as_element.name)) &&
           (reader->attributes.count == 0 || send_attributes(reader));
}

bool xml_start_element(XmlReader *reader, const char *name, const char **attributes) {
    Spelling *element = find_spelling(reader, name);
    if (!element || !xml_begin_tag(reader, element))
        return false;
    for (const char **pair = attributes; *pair; pair += 2) {
        Spelling *attribute = find_spelling(reader, pair[0]);
        if (!attribute ||
            !xml_add_attribute(reader, element, attribute, xml_value(reader, pair[1])))
            return false;
    }
    return xml_finish_tag(reader, element);
}
