#include "tests/support/storage_transcript.h"

static void write_name(Transcript *transcript, const char *sign, uint32_t number) {
    const Name *name = &transcript->names.entries[number];
    buffer_printf(&transcript->log, "%s%.*s%s", sign, TEXT_ARG(name->lexical),
                  name->id_type ? "#" : "");
    if (name->qname.uri.size)
        buffer_printf(&transcript->log, "{%.*s}", TEXT_ARG(name->qname.uri));
}

static bool on_start(XmlEvents *events, uint32_t name) {
    write_name((Transcript *)events, "(", name);
    return true;
}

static bool on_leaf(XmlEvents *events, NodeKind kind, uint32_t name, Text value) {
    static const char *const signs[] = {"", "", " @", " ", " !", " ?", " xmlns:"};
    write_name((Transcript *)events, signs[kind], name);
    buffer_printf(&((Transcript *)events)->log, "'%.*s'", TEXT_ARG(value));
    return true;
}

static bool on_end(XmlEvents *events) {
    buffer_put_byte(&((Transcript *)events)->log, ')');
    return true;
}

void transcript_start(Transcript *transcript) {
    *transcript = (Transcript){.events = {on_start, on_leaf, on_end, &transcript->names}};
    ASSERT_ALWAYS(names_init(&transcript->names));
}

void transcript_free(Transcript *transcript) {
    names_free(&transcript->names);
    buffer_free(&transcript->log);
}
