#include "storage/dtd.h"

#include "storage/transcoder.h"
#include "storage/xml/disguise.h"

#include <ctype.h>
#include <stdlib.h>

Declarations declarations_empty(void) {
    return (Declarations){.elements = DICTIONARY_OF(DeclaredElement),
                          .entities = DICTIONARY_OF(DeclaredEntity)};
}

void declarations_free(Declarations *declarations) {
    for (size_t i = 0; i < declarations->elements.count; i++) {
        DeclaredElement *element = dictionary_at(&declarations->elements, i);
        for (size_t j = 0; j < element->attributes.count; j++) {
            memory_free(element->attributes.items[j].name);
            memory_free(element->attributes.items[j].fallback);
        }
        memory_free(element->attributes.items);
        table_free(&element->by_name);
    }
    for (size_t i = 0; i < declarations->entities.count; i++) {
        DeclaredEntity *entity = dictionary_at(&declarations->entities, i);
        memory_free(entity->value);
        memory_free(entity->file);
    }
    dictionary_free(&declarations->elements);
    dictionary_free(&declarations->entities);
    dictionary_free(&declarations->parameters);
    *declarations = declarations_empty();
}

const DeclaredAttribute *declared_attribute(const DeclaredElement *element, const char *name) {
    if (!element)
        return NULL;
    TableProbe probe = table_probe(&element->by_name, text_hash(text_of(name)));
    for (uint32_t i; table_next(&element->by_name, &probe, &i);)
        if (strcmp(element->attributes.items[i].name, name) == 0)
            return &element->attributes.items[i];
    return NULL;
}

bool declarations_add_attribute(Declarations *declarations, const char *element, const char *name,
                                const char *type, const char *fallback) {
    DeclaredElement *owner = dictionary_add(&declarations->elements, text_of(element), NULL);
    if (declared_attribute(owner, name))
        return true;
    DeclaredAttribute added = {.name = memory_copy_string(name),
                               .fallback = fallback ? memory_copy_string(fallback) : NULL,
                               .is_tokenized = strcmp(type, "CDATA") != 0,
                               .id_type = strcmp(type, "ID") == 0          ? ID_SINGLE
                                          : strncmp(type, "IDREF", 5) == 0 ? ID_REFERENCE
                                                                           : ID_NONE};
    if (owner && added.name && !fallback == !added.fallback &&
        memory_reserve(&owner->attributes.items, &owner->attributes.capacity,
                       owner->attributes.count + 1, sizeof added) &&
        table_add(&owner->by_name, text_hash(text_of(name)), owner->attributes.count)) {
        owner->attributes.items[owner->attributes.count++] = added;
        owner->has_defaults |= fallback != NULL;
        return true;
    }
    memory_free(added.name);
    memory_free(added.fallback);
    return false;
}

bool declarations_add_entity(Declarations *declarations, const char *name, Text value,
                             const char *file) {
    bool is_new;
    DeclaredEntity *entity = dictionary_add(&declarations->entities, text_of(name), &is_new);
    if (!entity || !is_new)
        return entity;
    if (file) {
        entity->file = memory_copy_string(file);
        return entity->file;
    }
    entity->value = memory_zeroed(value.size + 1, 1);
    if (entity->value && value.size)
        memcpy(entity->value, value.bytes, value.size);
    return entity->value;
}

void declared_entity_write(Buffer *buffer, const DeclaredEntity *entity) {
    buffer_printf(buffer, "<!ENTITY %s ", dictionary_key(entity).bytes);
    if (entity->file) {
        char quote = strchr(entity->file, '"') ? '\'' : '"';
        buffer_printf(buffer, "SYSTEM %c%s%c>", quote, entity->file, quote);
        return;
    }
    buffer_put_byte(buffer, '"');
    for (const char *at = entity->value; *at; at++) {
        if (strchr("\"%&\r", *at))
            buffer_printf(buffer, "&#%d;", *at);
        else
            buffer_put_byte(buffer, *at);
    }
    buffer_put_text(buffer, TEXT("\">"));
}

bool entity_is_predefined(Text name) {
    return text_is(name, "amp") || text_is(name, "lt") || text_is(name, "gt") ||
           text_is(name, "quot") || text_is(name, "apos");
}

bool dtd_next_reference(Text *rest, char sign, Text *name) {
    for (size_t at; (at = text_find_byte(*rest, sign)) != TEXT_NOT_FOUND;) {
        *rest = text_from(*rest, at + 1);
        size_t end = 0;
        while (end < rest->size && !strchr(";&%#< \n\"'", rest->bytes[end]))
            end++;
        *name = text_slice(*rest, 0, end);
        if (end && end < rest->size && rest->bytes[end] == ';' &&
            (sign == '%' || !entity_is_predefined(*name)))
            return true;
    }
    return false;
}

static void append_step(Buffer *location, Text step) {
    if (text_is(step, "."))
        return;
    if (text_is(step, "..") && location->size > 1) {
        size_t start = location->size - 1;
        while (start && location->bytes[start - 1] != '/')
            start--;
        if (!text_is(text_from(buffer_text(location), start), "../")) {
            location->size = start;
            return;
        }
    }
    buffer_put_text(location, step);
    buffer_put_byte(location, '/');
}

static void append_path(Buffer *location, Text path) {
    for (size_t slash; (slash = text_find_byte(path, '/')) != TEXT_NOT_FOUND;) {
        if (slash || location->size == 0)
            append_step(location, text_slice(path, 0, slash));
        path = text_from(path, slash + 1);
    }
}

bool dtd_locate(Text base, Text reference, Buffer *location) {
    Buffer path = {0};
    for (size_t i = 0; i < reference.size; i++) {
        char c = reference.bytes[i];
        if (c == '%' && i + 2 < reference.size && isxdigit((uint8_t)reference.bytes[i + 1]) &&
            isxdigit((uint8_t)reference.bytes[i + 2])) {
            c = (char)strtol((char[]){reference.bytes[i + 1], reference.bytes[i + 2], 0}, NULL, 16);
            i += 2;
        }
        buffer_put_byte(&path, c == '\\' ? '/' : c);
    }
    Text plain = buffer_text(&path);
    bool is_relative = plain.size && *plain.bytes != '/' &&
                       text_find_byte(plain, ':') >= text_find_byte(plain, '/') &&
                       text_find_byte(plain, '\0') == TEXT_NOT_FOUND;
    location->size = 0;
    location->failed |= path.failed;
    if (is_relative) {
        const char *slash = memrchr(plain.bytes, '/', plain.size);
        append_path(location, base);
        append_path(location, plain);
        buffer_put_text(location,
                        slash ? text_from(plain, (size_t)(slash + 1 - plain.bytes)) : plain);
    }
    buffer_free(&path);
    return is_relative;
}

static bool starts_as_dtd(Text text) {
    for (;;) {
        text = text_trim(text);
        Text closer = text_starts_with(text, TEXT("<?"))     ? TEXT("?>")
                      : text_starts_with(text, TEXT("<!--")) ? TEXT("-->")
                                                             : TEXT("");
        size_t end = closer.size ? text_find(text, closer) : TEXT_NOT_FOUND;
        if (end == TEXT_NOT_FOUND)
            break;
        text = text_from(text, end + closer.size);
    }
    return text.size == 0 || *text.bytes == '%' ||
           (text_starts_with(text, TEXT("<!")) && !text_starts_with(text, TEXT("<!DOCTYPE")));
}

bool dtd_library_add(DtdLibrary *library, Text location, Text bytes, Error *error) {
    Transcoder transcoder = {0};
    bool is_new = false;
    DtdPart *part = NULL;
    bool ok = transcoder_start(&transcoder, &bytes, error) &&
              (transcoder_convert(&transcoder, &bytes, true) || error_no_memory(error)) &&
              (starts_as_dtd(bytes) ||
               error_set(error, ERROR_XML, "%.*s is not a DTD", TEXT_ARG(location)));
    Patcher patcher = {0};
    if (ok && disguise_dtd(&patcher, &bytes, false))
        part = dictionary_add(library, location, &is_new);
    if (part && is_new) {
        part->digest = declarations_empty();
        part->has_disguises = patcher.copied;
        buffer_put_text(&part->text, bytes);
    }
    patcher_free(&patcher);
    transcoder_free(&transcoder);
    return ok && ((part && !part->text.failed) || error_no_memory(error));
}

bool dtd_library_alias(DtdLibrary *library, Text name, Text location, Error *error) {
    const DtdPart *target = dictionary_find(library, location);
    if (!target || target->target || !text_starts_with(name, TEXT("\n")))
        return error_set(error, ERROR_USAGE, "an alias must lead to a DTD that was sent before");
    DtdPart *alias = dictionary_add(library, name, NULL);
    if (alias)
        alias->target = target;
    return alias || error_no_memory(error);
}

DtdPart *dtd_library_find_alias(const DtdLibrary *library, ExternalId id, Buffer *name) {
    name->size = 0;
    buffer_printf(name, "\n%s\n%s", id.public, id.system);
    const DtdPart *alias = dictionary_find(library, buffer_text(name));
    return alias ? (DtdPart *)alias->target : NULL;
}

void dtd_library_free(DtdLibrary *library) {
    for (size_t i = 0; i < library->count; i++) {
        DtdPart *part = dictionary_at(library, i);
        buffer_free(&part->text);
        declarations_free(&part->digest);
    }
    dictionary_free(library);
}
