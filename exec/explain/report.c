// Writes explain's report, as text or JSON.
#include "exec/explain/explain.h"
#include "storage/index.h"

#include <inttypes.h>

enum { PATHS_IN_TEXT = 40, INDEXES_IN_TEXT = 10, DEEPEST_INDENT = 40 };

typedef struct {
    const Summary *summary;
    uint8_t *is_read;
} Reads;

typedef struct {
    Run *run;
    ExplainOptions options;
    Writer *writer;
    LIST(Reads) reads;
    LIST(Text) views;
    IndexUses indexes;
} Report;

static void gather_view(Report *report, Text view) {
    for (size_t i = 0; i < report->views.count; i++)
        if (text_equal(report->views.items[i], view))
            return;
    LIST_PUSH(report->run->lasting, &report->views, view);
}

static void write_views(const Report *report) {
    for (size_t i = 0; i < report->views.count; i++) {
        writer_put_string(report->writer, i ? ", " : "");
        (report->options.as_json ? writer_put_json_string
                                 : writer_put_slowly)(report->writer, report->views.items[i]);
    }
}

static void gather_paths(Report *report, const PlanNode *node) {
    Arena *arena = report->run->lasting;
    const Summary *summary = node->paths.summary;
    stack_check();
    if (node->view.size)
        gather_view(report, node->view);
    size_t place = 0;
    while (place < report->reads.count && report->reads.items[place].summary != summary)
        place++;
    if (summary && place == report->reads.count)
        LIST_PUSH(
            arena, &report->reads,
            (Reads){.summary = summary, .is_read = ARENA_ZEROED(arena, uint8_t, summary->count)});
    for (size_t i = 0; summary && i < node->paths.count; i++)
        report->reads.items[place].is_read[node->paths.paths[i]] = true;
    for (size_t i = 0; i < node->inputs.count; i++)
        gather_paths(report, node->inputs.items[i]);
}

static void write_paths(const Report *report) {
    Writer *writer = report->writer;
    Writer text = writer_in_arena(report->run->lasting);
    size_t count = 0;
    for (size_t i = 0; i < report->reads.count; i++) {
        const Reads *reads = &report->reads.items[i];
        for (uint32_t path = 0; path < reads->summary->count; path++) {
            if (!reads->is_read[path] || (count++ >= PATHS_IN_TEXT && !report->options.as_json))
                continue;
            text.at = text.start;
            summary_write_path(&text, reads->summary, path);
            writer_put_string(writer, !report->options.as_json ? "\n  " : count > 1 ? ", " : "");
            (report->options.as_json ? writer_put_json_string
                                     : writer_put_slowly)(writer, writer_text(&text));
        }
    }
    if (!report->options.as_json && count > PATHS_IN_TEXT)
        writer_printf(writer, "\n  … and %zu more; --format json lists them all",
                      count - PATHS_IN_TEXT);
    if (!report->options.as_json && count == 0)
        writer_put(writer, TEXT(" none"));
}

static void write_indexes(const Report *report) {
    Writer *writer = report->writer;
    Writer path = writer_in_arena(report->run->lasting);
    size_t count = report->indexes.count;
    for (size_t i = 0; i < (report->options.as_json ? count : MIN(count, INDEXES_IN_TEXT)); i++) {
        const IndexUse *use = &report->indexes.items[i];
        path.at = path.start;
        summary_write_path(&path, use->summary, use->path);
        if (report->options.as_json) {
            writer_printf(writer, "%s{\"kind\": \"%s\", \"stored\": %s, \"path\": ", i ? ", " : "",
                          index_kind_name(use->kind), use->is_stored ? "true" : "false");
            writer_put_json_string(writer, writer_text(&path));
            writer_put_byte(writer, '}');
        } else {
            writer_printf(writer, "%s\n  %s of ",
                          i ? "" : "\nIndexes:", index_kind_name(use->kind));
            writer_put(writer, writer_text(&path));
            writer_put_string(writer, use->is_stored ? "" : " (not stored yet)");
        }
    }
    if (!report->options.as_json && count > INDEXES_IN_TEXT)
        writer_printf(writer, "\n  … and %zu more", count - INDEXES_IN_TEXT);
}

static void write_json_node(const Report *report, const PlanNode *node) {
    Writer *writer = report->writer;
    stack_check();
    writer_printf(writer, "{\"op\": \"%s\"", node->op);
    if (node->detail.size) {
        writer_put(writer, TEXT(", \"detail\": "));
        writer_put_json_string(writer, node->detail);
    }
    if (node->paths.summary)
        writer_printf(writer, ", \"path_count\": %zu", node->paths.count);
    if (report->options.analyzes)
        writer_printf(writer, ", \"rows\": %" PRIu64 ", \"ms\": %.3f", node->tally->rows,
                      (double)node->tally->nanoseconds / 1e6);
    writer_put(writer, TEXT(", \"inputs\": ["));
    for (size_t i = 0; i < node->inputs.count; i++) {
        writer_put_string(writer, i ? ", " : "");
        write_json_node(report, node->inputs.items[i]);
    }
    writer_put(writer, TEXT("]}"));
}

static void write_text_node(const Report *report, const PlanNode *node, int depth) {
    Writer *writer = report->writer;
    stack_check();
    writer_printf(writer, "%*s%s%s", 2 * MIN(depth, DEEPEST_INDENT), "", node->op,
                  node->detail.size ? " " : "");
    writer_put(writer, node->detail);
    if (node->paths.summary)
        writer_printf(writer, " (%zu path%s)", node->paths.count,
                      node->paths.count == 1 ? "" : "s");
    if (report->options.analyzes)
        writer_printf(writer, "  [%" PRIu64 " rows, %.3f ms]", node->tally->rows,
                      (double)node->tally->nanoseconds / 1e6);
    writer_put_byte(writer, '\n');
    for (size_t i = 0; i < node->inputs.count; i++)
        write_text_node(report, node->inputs.items[i], depth + 1);
}

static void write_rewrites(const Report *report) {
    const char *quote = report->options.as_json ? "\"" : "", *comma = "";
    for (unsigned i = 0; i < REWRITES; i++) {
        if (report->run->plan->fired >> i & 1) {
            writer_printf(report->writer, "%s%s%s%s", comma, quote, rewrite_name(1 << i), quote);
            comma = ", ";
        }
    }
    if (!*comma && !*quote)
        writer_put(report->writer, TEXT("none"));
}

static uint64_t bytes_read(const Run *run) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < run->segments.count; i++) {
        const Reader *reader = run->segments.items[i].reader;
        const Directory *directory = &run->segments.items[i].slice->segment->directory;
        for (uint32_t block = 0; reader && block < directory->block_count; block++)
            bytes += reader->use.touched[block] ? directory->block_sizes[block] : 0;
    }
    return bytes;
}

void explain_write(Run *run, ExplainOptions options, Tally whole, Writer *writer) {
    Report *report = &(Report){.run = run, .options = options, .writer = writer};
    SummarySource *file = report->options.summary_file;
    const Finding *findings = file ? analyse_summary_file(run, file) : analyse_paths(run, NULL);
    const PlanNode *plan = describe_plan(run, findings, &whole);
    gather_paths(report, plan);
    if (!file) {
        report->indexes = find_index_uses(run, findings);
        note_hints(run);
    }
    if (report->options.as_json) {
        writer_put(writer, TEXT("{\"paths\": ["));
        write_paths(report);
        writer_put(writer, TEXT("], \"rewrites\": ["));
        write_rewrites(report);
        writer_put(writer, TEXT("], \"views\": ["));
        write_views(report);
        writer_put(writer, TEXT("], \"indexes\": ["));
        write_indexes(report);
        writer_put(writer, TEXT("], "));
        if (report->options.analyzes)
            writer_printf(writer, "\"bytes_read\": %" PRIu64 ", ", bytes_read(run));
        writer_put(writer, TEXT("\"plan\": "));
        write_json_node(report, plan);
        writer_put_byte(writer, '}');
        return;
    }
    write_text_node(report, plan, 0);
    writer_put(writer, TEXT("Rewrites: "));
    write_rewrites(report);
    writer_put_string(writer, report->views.count ? "\nViews: " : "");
    write_views(report);
    write_indexes(report);
    if (report->options.analyzes)
        writer_printf(writer, "\nBytes read: %" PRIu64, bytes_read(run));
    writer_put(writer, TEXT("\nPaths:"));
    write_paths(report);
}
