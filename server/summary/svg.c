// The outline as a drawing: a tree with a row for each path, and a bar for its count.
#include "server/summary/outline.h"

#include <math.h>

enum { MARGIN = 16, HEADER = 60, ROW = 20, INDENT = 22, LETTER = 8, BAR = 140, COUNT_COLUMN = 120 };

static const char style[] =
    "<style>text{font:13px monospace;fill:#1f2933}path{fill:none;stroke:#9aa5b1}"
    ".optional{stroke-dasharray:3 3}.title{font-weight:bold}.note{fill:#616e7c}.leaf{fill:#0b6e4f}"
    ".count{text-anchor:end}.bar{fill:#8fb8de}</style>\n"
    "<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n";

static void put_escaped(Writer *writer, Text text) {
    for (size_t i = 0; i < text.size; i++) {
        char byte = text.bytes[i];
        if (byte == '<' || byte == '>' || byte == '&')
            writer_printf(writer, "&#%d;", byte);
        else
            writer_put_byte(writer, byte);
    }
}

static Text note_of(const Outline *outline, const OutlineRow *row) {
    Text uri = outline_namespace(outline, row);
    return arena_printf(outline->arena, "%c%s%s%s%s%s", summary_edge(outline->summary, row->path),
                        uri.size ? " " : "", uri.bytes, row->hidden ? " (" : "",
                        row->hidden ? outline_number(outline->arena, row->hidden).bytes : "",
                        row->hidden ? " more below)" : "");
}

typedef struct Drawing {
    size_t counts_end; // where the counts end and the bars begin
    uint64_t largest;
    size_t *parents; // for each level, the latest row's y
} Drawing;

static Drawing measure(const Outline *outline) {
    Drawing drawing = {.counts_end = (sizeof OUTLINE_LEGEND * LETTER) - BAR, .largest = 1};
    size_t levels = 1;
    for (size_t i = 0; i < outline->rows.count; i++) {
        const OutlineRow *row = &outline->rows.items[i];
        ArenaScope scope = arena_open(outline->arena);
        size_t letters =
            utf8_length(outline_label(outline, row)) + utf8_length(note_of(outline, row));
        drawing.counts_end =
            MAX(drawing.counts_end, MARGIN + row->level * INDENT + letters * LETTER + COUNT_COLUMN);
        drawing.largest = MAX(drawing.largest, outline->summary->counts[row->path].nodes);
        levels = MAX(levels, row->level + 1);
        arena_close(outline->arena, &scope);
    }
    drawing.parents = ARENA_ZEROED(outline->arena, size_t, levels);
    return drawing;
}

static void draw_row(Writer *writer, const Outline *outline, const Drawing *drawing,
                     const OutlineRow *row, size_t y) {
    const Summary *summary = outline->summary;
    uint64_t count = summary->counts[row->path].nodes;
    size_t x = MARGIN + row->level * INDENT, stem = x - INDENT + 6;
    bool is_optional = strchr("?*", summary_edge(summary, row->path));
    drawing->parents[row->level] = y;
    if (row->level && row->is_last)
        writer_printf(writer, "<path d=\"M%zu %zuV%zu\"/>", stem,
                      drawing->parents[row->level - 1] + 5, y - 4);
    if (row->level)
        writer_printf(writer, "<path%s d=\"M%zu %zuH%zu\"/>",
                      is_optional ? " class=\"optional\"" : "", stem, y - 4, x - 3);
    writer_printf(writer, "<text x=\"%zu\" y=\"%zu\"%s>", x, y,
                  summary->paths[row->path].kind == NODE_ELEMENT ? "" : " class=\"leaf\"");
    put_escaped(writer, outline_label(outline, row));
    writer_put_string(writer, "<tspan class=\"note\" dx=\"8\">");
    put_escaped(writer, note_of(outline, row));
    writer_printf(writer, "</tspan></text><text class=\"count\" x=\"%zu\" y=\"%zu\">%s</text>",
                  drawing->counts_end, y, outline_number(outline->arena, count).bytes);
    writer_printf(writer,
                  "<rect class=\"bar\" x=\"%zu\" y=\"%zu\" width=\"%.0f\" height=\"10\"/>\n",
                  drawing->counts_end + LETTER, y - 10,
                  BAR * log1p((double)count) / log1p((double)drawing->largest));
}

void outline_write_svg(Writer *writer, Outline *outline) {
    Drawing drawing = measure(outline);
    size_t width = drawing.counts_end + LETTER + BAR + MARGIN,
           height = HEADER + outline->rows.count * ROW + MARGIN;
    writer_printf(writer,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%zu\" height=\"%zu\" "
                  "viewBox=\"0 0 %zu %zu\">\n%s",
                  width, height, width, height, style);
    writer_printf(writer, "<text class=\"title\" x=\"%d\" y=\"24\">", MARGIN);
    put_escaped(writer, outline_title(outline));
    writer_printf(writer, "</text>\n<text class=\"note\" x=\"%d\" y=\"44\">%s</text>\n", MARGIN,
                  OUTLINE_LEGEND);
    for (size_t i = 0; i < outline->rows.count; i++) {
        ArenaScope scope = arena_open(outline->arena);
        draw_row(writer, outline, &drawing, &outline->rows.items[i], HEADER + (i + 1) * ROW - 4);
        arena_close(outline->arena, &scope);
    }
    writer_put_string(writer, "</svg>\n");
}
