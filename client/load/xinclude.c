// Reads the file that an XInclude names, as XML or as text.
#include "client/load/inclusion.h"

#include "client/load/markup_text.h"
#include "storage/transcoder.h"

enum { DEEPEST_INCLUSION = 40 };

// The file's location, as the xml:base attributes of the open elements change it.
static void find_base(const Inclusion *inclusion, Buffer *base) {
    // An external entity is a base of its own.
    buffer_put_text(base, text_of(xml_reader_location(inclusion->reader)));
    for (size_t i = 0; i < inclusion->properties.count; i++) {
        const Property *property = &inclusion->properties.items[i];
        Buffer changed = {0};
        if (property->kind == NODE_ATTRIBUTE &&
            text_is(inclusion->names.entries[property->name].lexical, "xml:base") &&
            dtd_locate(buffer_text(base), text_of(property->value), &changed)) {
            buffer_free(base);
            *base = changed;
        } else {
            buffer_free(&changed);
        }
    }
}

static bool is_xml_text(Text text) {
    bool ok = utf8_valid_prefix(text) == text.size;
    for (size_t at = 0; ok && at < text.size;)
        ok = xml_is_char(utf8_next(text, &at));
    return ok;
}

static bool include_text(Follower *follower, Input *input, const char *location,
                         const char *encoding) {
    Error *error = &follower->error;
    if (!input_peek(input, LARGEST_VALUE) || !input->has_ended)
        return error_set(error, ERROR_XML, "cannot read %s: %s", location,
                         *input->failure ? input->failure : "it is larger than 1 GB");
    Transcoder transcoder = {0};
    Text text = input->unread;
    bool ok =
        transcoder_start_as(&transcoder, text_of(encoding ? encoding : "UTF-8"), &text, error) &&
        (transcoder_convert(&transcoder, &text, true) || error_no_memory(error)) &&
        (is_xml_text(text) || error_set(error, ERROR_XML, "%s is not text in %s that XML allows",
                                        location, transcoder.encoding));
    if (ok)
        markup_put_leaf(&follower->output, NODE_TEXT, TEXT(""), text);
    transcoder_free(&transcoder);
    return ok && inclusion_flush(follower);
}

static bool refuse_circle(const Inclusion *inner) {
    size_t depth = 0;
    for (const Inclusion *outer = inner->outer; outer; outer = outer->outer)
        if (++depth > DEEPEST_INCLUSION || (strcmp(outer->location, inner->location) == 0 &&
                                            text_equal(outer->pointer_text, inner->pointer_text)))
            return error_set(&inner->follower->error, ERROR_XML,
                             "with %s, XIncludes lead in a circle or nest more than %d deep",
                             inner->location, DEEPEST_INCLUSION);
    return true;
}

static bool include_xml(Inclusion *outer, Input *input, const char *location, const char *href) {
    Follower *follower = outer->follower;
    const char *pointer = inclusion_attribute(outer, "", "xpointer");
    // As in libxml2, a file in the same folder needs no xml:base.
    Inclusion inner = {.follower = follower,
                       .outer = outer,
                       .location = location,
                       .base =
                           strchr(href + (strncmp(href, "./", 2) == 0 ? 2 : 0), '/') ? href : NULL,
                       .pointer_text = text_of(pointer ? pointer : "")};
    if ((pointer && !pointer_parse(inner.pointer_text, &inner.pointer, &follower->error)) ||
        !refuse_circle(&inner))
        return false;
    if (!follower->options.ignores_dtd &&
        !dtd_files_collect(follower->dtds, location, input, follower->options.uses_aliases))
        return error_set(&follower->error, ERROR_XML, "cannot read %s: %s", location,
                         input->failure);
    return inclusion_parse(&inner, input, 0,
                           outer->levels.items[outer->levels.count - 1].has_default) &&
           (!pointer || inner.has_found ||
            error_set(&follower->error, ERROR_NOT_FOUND, "the xpointer \"%s\" finds nothing in %s",
                      pointer, location));
}

bool xinclude_read(Inclusion *inclusion) {
    Follower *follower = inclusion->follower;
    const char *href = inclusion_attribute(inclusion, "", "href"),
               *parse = inclusion_attribute(inclusion, "", "parse");
    bool is_text = parse && strcmp(parse, "text") == 0;
    if (parse && !is_text && strcmp(parse, "xml") != 0)
        return error_set(&follower->error, ERROR_XML,
                         "an XInclude's parse must be xml or text, not \"%s\"", parse);
    if ((!href || !*href) && !is_text && !inclusion_attribute(inclusion, "", "xpointer"))
        return error_set(&follower->error, ERROR_XML, "an XInclude needs an href or an xpointer");
    Buffer base = {0}, location = {0};
    if (href && *href) {
        find_base(inclusion, &base);
    } else {
        const char *slash = strrchr(inclusion->location, '/');
        buffer_put_text(&base, text_of(inclusion->location));
        href = slash ? slash + 1 : inclusion->location;
    }
    ExternalId id = {.base = buffer_string(&base), .system = href, .public = ""};
    Neighbour *file = !base.failed || error_no_memory(&follower->error)
                          ? neighbour_open(&follower->neighbours, id, &location, &follower->error)
                          : NULL;
    bool ok =
        file && (is_text ? include_text(follower, &file->input, buffer_string(&location),
                                        inclusion_attribute(inclusion, "", "encoding"))
                         : include_xml(inclusion, &file->input, buffer_string(&location), href));
    if (file)
        neighbour_close(file);
    buffer_free(&base);
    buffer_free(&location);
    return ok;
}
