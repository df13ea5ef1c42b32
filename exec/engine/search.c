// The best hits for some words, for people or as JSON.
#include "exec/engine/entry.h"
#include "exec/nodes/stored.h"
#include "exec/search/best_hits.h"
#include "exec/search/scores.h"
#include "exec/twig/twig.h"

#include <inttypes.h>

enum { SNIPPET_LENGTH = 160, PATHS_IN_TEXT = 10 };

typedef struct {
    SearchOptions options;
    Writer *writer;
    Run *run;
    const Search *search;
} Listing;

// A path that leads to just this node, from its document.
static void write_steps(Writer *writer, Reader *reader, const Item *node) {
    const Summary *summary = reader->summary;
    if (node->path == ROOT_PATH)
        return;
    stack_check();
    Item parent = stored_ancestor(reader, node, summary->paths[node->path].parent);
    write_steps(writer, reader, &parent);
    writer_put_byte(writer, '/');
    const QName *name = &summary_name(summary, node->path)->qname;
    if (name->uri.size) // escaped, since people run this as a query
        pattern_write_test(writer, &(NodeTest){.kinds = KIND_BIT(node->kind),
                                               .has_uri = true,
                                               .has_local = true,
                                               .uri = name->uri,
                                               .local = name->local});
    else
        summary_write_step(writer, summary, node->path);
    if (summary->counts[node->path].nodes > summary->counts[node->path].parents)
        writer_printf(writer, "[%" PRIu64 "]",
                      node->stored.row + 1 - row_from(reader, node->path, parent.stored.pre));
}

static Text steps_to(Run *run, const Item *node) {
    Writer writer = writer_in_arena(run->arena);
    write_steps(&writer, run_reader(run, node->segment), node);
    return writer_text(&writer);
}

static Text with_brackets(Arena *arena, Excerpt snippet) {
    Writer writer = writer_in_arena(arena);
    for (size_t i = 0; i < snippet.count; i++) {
        writer_put_string(&writer, snippet.items[i].is_marked ? "[" : "");
        writer_put(&writer, snippet.items[i].text);
        writer_put_string(&writer, snippet.items[i].is_marked ? "]" : "");
    }
    return writer_text(&writer);
}

static void write_text(const Listing *listing, const BestHits *hits) {
    Writer *writer = listing->writer;
    Run *run = listing->run;
    for (size_t i = 0; i < hits->best.count; i++) {
        const Item *node = &hits->best.items[i].node;
        writer_put(writer, node_document_path(run, node));
        writer_put(writer, TEXT("  "));
        writer_put(writer, steps_to(run, node));
        writer_put(writer, TEXT("\n  "));
        writer_put(writer, with_brackets(run->arena, best_hit_snippet(run, listing->search, node,
                                                                      SNIPPET_LENGTH)));
        writer_put(writer, TEXT("\n\n"));
    }
    writer_printf(writer, "%" PRIu64 " hit%s%s\n", hits->total, hits->total == 1 ? "" : "s",
                  hits->total ? ":" : "");
    for (size_t i = 0; i < MIN(hits->paths.count, PATHS_IN_TEXT); i++) {
        writer_printf(writer, "%10" PRIu64 "  ", hits->paths.items[i].count);
        writer_put(writer, hits->paths.items[i].path);
        writer_put_byte(writer, '\n');
    }
    if (hits->paths.count > PATHS_IN_TEXT)
        writer_printf(writer, "  … and %zu more paths; --format json lists them all\n",
                      hits->paths.count - PATHS_IN_TEXT);
}

static void write_field(Writer *writer, const char *name, Text value) {
    writer_printf(writer, "\"%s\": ", name);
    writer_put_json_string(writer, value);
    writer_put(writer, TEXT(", "));
}

// In `parts`, each second string is marked.
static void write_json_hit(const Listing *listing, const BestHit *hit) {
    Writer *writer = listing->writer;
    Run *run = listing->run;
    Excerpt snippet = best_hit_snippet(run, listing->search, &hit->node, SNIPPET_LENGTH);
    Writer path = writer_in_arena(run->arena);
    summary_write_path(&path, run_reader(run, hit->node.segment)->summary, hit->node.path);
    write_field(writer, "document", node_document_path(run, &hit->node));
    write_field(writer, "path", writer_text(&path));
    write_field(writer, "node", steps_to(run, &hit->node));
    write_field(writer, "snippet", with_brackets(run->arena, snippet));
    writer_printf(writer, "\"score\": %.6f, \"parts\": [", score_within_one(hit->score));
    for (size_t i = 0; i < snippet.count; i++) {
        bool follows_mark = i == 0 || snippet.items[i - 1].is_marked;
        writer_put_string(writer, i ? ", " : "");
        writer_put_string(writer, follows_mark && snippet.items[i].is_marked ? "\"\", " : "");
        writer_put_json_string(writer, snippet.items[i].text);
    }
    writer_put(writer, TEXT("]}"));
}

static void write_json(const Listing *listing, const BestHits *hits) {
    Writer *writer = listing->writer;
    writer_printf(writer, "{\"count\": %" PRIu64 ", \"hits\": [", hits->total);
    for (size_t i = 0; i < hits->best.count; i++) {
        writer_put_string(writer, i ? ",\n  {" : "\n  {");
        write_json_hit(listing, &hits->best.items[i]);
    }
    writer_put(writer, TEXT("], \"paths\": ["));
    for (size_t i = 0; i < hits->paths.count; i++) {
        writer_put_string(writer, i ? ",\n  {" : "\n  {");
        write_field(writer, "path", hits->paths.items[i].path);
        writer_printf(writer, "\"count\": %" PRIu64 "}", hits->paths.items[i].count);
    }
    writer_put(writer, TEXT("]}\n"));
}

static void search(Run *run, void *context) {
    Listing *listing = context;
    Text typed = run->request->text;
    Plan plan = {.disabled = run->request->disabled_rewrites};
    ASSERT(run->database);
    if (utf8_valid_prefix(typed) != typed.size)
        error_raise(ERROR_USAGE, "the words to search for are not UTF-8");
    run->plan = &plan;
    listing->run = run;
    listing->search = search_of_typed(typed, run->arena);
    if (listing->search->terms.count == 0)
        error_raise(ERROR_USAGE, "there is no word to search for; a word has letters or digits");
    BestHits hits = best_hits(run, run->database, listing->search, listing->options.count);
    run->report->items = hits.total;
    (listing->options.as_json ? write_json : write_text)(listing, &hits);
}

bool query_search(const QueryRequest *request, SearchOptions options, Writer *writer,
                  QueryReport *report, Error *error) {
    return run_with(request, report, search, &(Listing){.options = options, .writer = writer},
                    error);
}
