// The outline as a tree for a terminal, and as JSON.
#include "server/summary/outline.h"

// Deeper levels are no longer drawn, but numbered.
enum { DEEPEST_DRAWN = 40, WIDEST_LABELS = 64, INDENT = 2 };

typedef struct Layout {
    size_t label_width, count_width;
    bool is_open[DEEPEST_DRAWN + 1]; // whether more rows follow on each level
} Layout;

static void pad(Writer *writer, size_t used, size_t width) {
    for (; used < width; used++)
        writer_put_byte(writer, ' ');
}

static Text label_of(const Outline *outline, const OutlineRow *row) {
    Text label = outline_label(outline, row);
    return row->level <= DEEPEST_DRAWN
               ? label
               : arena_printf(outline->arena, "(%u) %.*s", row->level + 1, TEXT_ARG(label));
}

static size_t width_of(const OutlineRow *row, Text label) {
    return INDENT * MIN(row->level, DEEPEST_DRAWN) + utf8_length(label);
}

static Layout measure(const Outline *outline) {
    Layout layout = {0};
    for (size_t i = 0; i < outline->rows.count; i++) {
        const OutlineRow *row = &outline->rows.items[i];
        ArenaScope scope = arena_open(outline->arena);
        size_t width = width_of(row, label_of(outline, row));
        size_t digits =
            outline_number(outline->arena, outline->summary->counts[row->path].nodes).size;
        layout.label_width = MAX(layout.label_width, MIN(width, WIDEST_LABELS));
        layout.count_width = MAX(layout.count_width, digits);
        arena_close(outline->arena, &scope);
    }
    return layout;
}

static void write_row(Writer *writer, const Outline *outline, Layout *layout, const OutlineRow *row,
                      const Samples *samples) {
    uint32_t level = MIN(row->level, DEEPEST_DRAWN);
    for (uint32_t above = 1; above < level; above++)
        writer_put_string(writer, layout->is_open[above] ? "│ " : "  ");
    if (level)
        writer_put_string(writer, row->is_last ? "└ " : "├ ");
    layout->is_open[level] = !row->is_last;
    Text label = label_of(outline, row), uri = outline_namespace(outline, row);
    Text count = outline_number(outline->arena, outline->summary->counts[row->path].nodes);
    writer_put(writer, label);
    pad(writer, width_of(row, label), layout->label_width);
    writer_printf(writer, "  %c %*s", summary_edge(outline->summary, row->path),
                  (int)layout->count_width, count.bytes);
    if (uri.size)
        writer_printf(writer, "  %s", uri.bytes);
    for (unsigned i = 0; i < samples->count; i++)
        writer_printf(writer, "%s\"%s\"", i ? ", " : "  ", samples->values[i].bytes);
    if (row->hidden)
        writer_printf(writer, "  (%s more below)",
                      outline_number(outline->arena, row->hidden).bytes);
    writer_put_byte(writer, '\n');
}

void outline_write_text(Writer *writer, Outline *outline) {
    const Samples *samples = outline_sample(outline);
    Layout layout = measure(outline);
    writer_printf(writer, "%s\n", outline_title(outline).bytes);
    if (!outline->rows.count)
        return;
    writer_put_byte(writer, '\n');
    for (size_t i = 0; i < outline->rows.count; i++) {
        ArenaScope scope = arena_open(outline->arena);
        write_row(writer, outline, &layout, &outline->rows.items[i], &samples[i]);
        arena_close(outline->arena, &scope);
    }
    writer_put_string(writer, "\n" OUTLINE_LEGEND "\n");
    if (outline->hidden)
        writer_printf(writer,
                      "Not shown: %s of the paths. Name a path to see below it, or give a depth.\n",
                      outline_number(outline->arena, outline->hidden).bytes);
}

static const char *const kinds[] = {[NODE_ELEMENT] = "element",
                                    [NODE_ATTRIBUTE] = "attribute",
                                    [NODE_TEXT] = "text",
                                    [NODE_COMMENT] = "comment",
                                    [NODE_INSTRUCTION] = "pi"};

void outline_write_json(Writer *writer, Outline *outline) {
    const Summary *summary = outline->summary;
    Writer path = writer_in_arena(outline->arena);
    writer_put_string(writer, "{\"paths\": [");
    for (size_t i = 0; i < outline->rows.count; i++) {
        const OutlineRow *row = &outline->rows.items[i];
        path.at = path.start;
        summary_write_path(&path, summary, row->path);
        writer_put_string(writer, i ? ",\n  {\"path\": " : "\n  {\"path\": ");
        writer_put_json_string(writer, writer_text(&path));
        writer_printf(writer, ", \"kind\": \"%s\", \"count\": %lu, \"edge\": \"%c\"",
                      kinds[summary->paths[row->path].kind],
                      (unsigned long)summary->counts[row->path].nodes,
                      summary_edge(summary, row->path));
        if (row->hidden)
            writer_printf(writer, ", \"hidden\": %u", row->hidden);
        writer_put_byte(writer, '}');
    }
    writer_put_string(writer, "\n]}\n");
}

static void write_child(Writer *writer, const Outline *outline, const OutlineRow *row,
                        const Samples *samples) {
    const Summary *summary = outline->summary;
    const QName *name = &summary_name(summary, row->path)->qname;
    Writer step = writer_in_arena(outline->arena);
    summary_write_step(&step, summary, row->path);
    const struct {
        const char *key;
        Text value;
    } members[] = {{"step", writer_text(&step)},
                   {"label", outline_label(outline, row)},
                   {"name", name->local},
                   {"namespace", name->uri}};
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        writer_printf(writer, "%s\"%s\": ", i ? ", " : "{", members[i].key);
        writer_put_json_string(writer, members[i].value);
    }
    writer_printf(writer,
                  ", \"kind\": \"%s\", \"count\": %lu, \"edge\": \"%c\", \"below\": %u, "
                  "\"samples\": [",
                  kinds[summary->paths[row->path].kind],
                  (unsigned long)summary->counts[row->path].nodes, summary_edge(summary, row->path),
                  row->hidden);
    for (unsigned i = 0; i < samples->count; i++) {
        writer_put_string(writer, i ? ", " : "");
        writer_put_json_string(writer, samples->values[i]);
    }
    writer_put_string(writer, "]}");
}

void outline_write_children(Writer *writer, Outline *outline) {
    const Samples *samples = outline_sample(outline);
    writer_printf(writer, "{\"more\": %u, \"children\": [", outline->hidden);
    for (size_t i = 0; i < outline->rows.count; i++) {
        writer_put_string(writer, i ? ",\n  " : "\n  ");
        write_child(writer, outline, &outline->rows.items[i], &samples[i]);
    }
    writer_put_string(writer, "\n]}\n");
}
