#include "base/varint.h"
#include "storage/summary_file/format.h"

#include <inttypes.h>

enum { DEEPEST_INDENT = 40 };

typedef struct {
    Writer *writer;
    const Summary *summary;
    SummaryHeader *header;
    uint32_t *numbers; // in the file, of the summary's names
} Writing;

// No pattern can reach a namespace declaration.
static bool is_filed(const Summary *summary, uint32_t path) {
    return summary->paths[path].kind != NODE_NAMESPACE;
}

static PathRecord record_of(const Writing *writing, uint32_t number) {
    const Summary *summary = writing->summary;
    const SummaryPath *path = &summary->paths[number];
    PathRecord record = {writing->numbers[path->name], path->depth, path->kind};
    if (writing->header->form.is_precomputed) {
        record.one = summary->clusters[number].one;
        record.some = summary->clusters[number].some;
    } else {
        record.edge = text_find_byte(TEXT(EDGE_SYMBOLS), summary_edge(summary, number));
    }
    return record;
}

static void put_number(Writer *writer, uint64_t number) {
    writer->at = varint_write(writer_reserve(writer, VARINT_LONGEST), number);
}

static void write_binary(const Writing *writing) {
    Writer *writer = writing->writer;
    const SummaryHeader *header = writing->header;
    uint64_t sum = header_sum(header), depth = 0;
    writer_put(writer, TEXT(SUMMARY_MAGIC));
    put_number(writer, SUMMARY_FORMAT);
    put_number(writer, header->form.is_precomputed);
    put_number(writer, header->documents);
    put_number(writer, header->paths);
    put_number(writer, header->names.count - 1);
    for (size_t name = 1; name < header->names.count; name++) {
        const QName *qname = &header->names.entries[name].qname;
        put_number(writer, header->kinds.items[name]);
        put_number(writer, qname->uri.size);
        writer_put(writer, qname->uri);
        put_number(writer, qname->local.size);
        writer_put(writer, qname->local);
    }
    put_number(writer, sum);
    for (uint32_t path = 1; path < writing->summary->count; path++) {
        if (!is_filed(writing->summary, path))
            continue;
        PathRecord record = record_of(writing, path);
        uint64_t shape = (depth + 1 - record.depth) * 8 + record.kind;
        put_number(writer, record.name);
        put_number(writer, header->form.is_precomputed ? shape : shape * 4 + record.edge);
        if (header->form.is_precomputed)
            put_number(writer, record.one * (record.depth + 1) + record.some);
        sum = add_to_sum(sum, &record);
        depth = record.depth;
    }
    put_number(writer, sum);
}

static void write_uri(Writer *writer, Text uri) {
    if (!uri.size)
        return;
    writer_put(writer, TEXT(" u=\""));
    for (size_t i = 0; i < uri.size; i++) {
        if ((uint8_t)uri.bytes[i] < ' ' || strchr("&<\"", uri.bytes[i]))
            writer_printf(writer, "&#%d;", uri.bytes[i]);
        else
            writer_put_byte(writer, uri.bytes[i]);
    }
    writer_put_byte(writer, '"');
}

static void write_xml_header(Writer *writer, const SummaryHeader *header) {
    writer_printf(
        writer, "<summary format=\"%d\" encoding=\"%s\" documents=\"%" PRIu64 "\" paths=\"%u\">\n",
        SUMMARY_FORMAT, header->form.is_precomputed ? "precomputed" : "direct", header->documents,
        header->paths);
    for (size_t name = 1; name < header->names.count; name++) {
        writer_put(writer, TEXT("<name n=\""));
        writer_put(writer, header->names.entries[name].qname.local);
        writer_put(writer, TEXT("\" k=\""));
        for (NodeKind kind = NODE_ELEMENT; kind < NODE_NAMESPACE; kind++)
            if (header->kinds.items[name] & KIND_BIT(kind))
                writer_put_byte(writer, KIND_LETTERS[kind]);
        writer_put_byte(writer, '"');
        write_uri(writer, header->names.entries[name].qname.uri);
        writer_put(writer, TEXT("/>\n"));
    }
    writer_printf(writer, "<paths sum=\"%" PRIu64 "\">\n", header_sum(header));
}

static void start_tag(const Writing *writing, uint32_t number, const char *start) {
    const SummaryPath *path = &writing->summary->paths[number];
    writer_printf(writing->writer, "%*s%s", MIN(path->depth, DEEPEST_INDENT), "", start);
    writer_put(writing->writer, path->kind == NODE_TEXT ? TEXT("text")
                                : path->kind == NODE_COMMENT
                                    ? TEXT("comment")
                                    : summary_name(writing->summary, number)->qname.local);
}

static void write_xml(const Writing *writing) {
    Writer *writer = writing->writer;
    const Summary *summary = writing->summary;
    uint64_t sum = header_sum(writing->header);
    uint32_t open = ROOT_PATH;
    write_xml_header(writer, writing->header);
    for (uint32_t path = 1; path <= summary->count; path++) {
        for (; open != ROOT_PATH && summary->paths[open].after <= path;
             open = summary->paths[open].parent) {
            start_tag(writing, open, "</");
            writer_put(writer, TEXT(">\n"));
        }
        if (path == summary->count || !is_filed(summary, path))
            continue;
        PathRecord record = record_of(writing, path);
        start_tag(writing, path, "<");
        if (record.kind != NODE_ELEMENT)
            writer_printf(writer, " k=\"%c\"", KIND_LETTERS[record.kind]);
        write_uri(writer, summary_name(summary, path)->qname.uri);
        if (writing->header->form.is_precomputed)
            writer_printf(writer, " o=\"%" PRIu64 "\" s=\"%" PRIu64 "\"", record.one, record.some);
        else
            writer_printf(writer, " e=\"%c\"", EDGE_SYMBOLS[record.edge]);
        open = summary->paths[path].after > path + 1 ? path : open;
        writer_put_string(writer, open == path ? ">\n" : "/>\n");
        sum = add_to_sum(sum, &record);
    }
    writer_printf(writer, "</paths>\n<end sum=\"%" PRIu64 "\"/>\n</summary>\n", sum);
}

void summary_file_write(Writer *writer, Arena *arena, const Summary *summary, SummaryForm form) {
    Writing writing = {writer, summary, header_new(arena),
                       ARENA_ZEROED(arena, uint32_t, summary->names->count)};
    writing.header->form = form;
    writing.header->documents = summary->counts[ROOT_PATH].nodes;
    for (uint32_t path = 1; path < summary->count; path++) {
        const SummaryPath *entry = &summary->paths[path];
        const QName *name = &summary_name(summary, path)->qname;
        if (is_filed(summary, path) && name->local.size)
            writing.numbers[entry->name] = header_add_name(arena, writing.header, name->uri,
                                                           name->local, KIND_BIT(entry->kind));
        writing.header->paths += is_filed(summary, path);
    }
    (form.is_binary ? write_binary : write_xml)(&writing);
}
