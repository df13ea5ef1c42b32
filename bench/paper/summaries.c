// The sizes of summary files, and the time to find relevant paths in them.
#include "bench/paper/bench.h"
#include "exec/explain/explain.h"
#include "storage/summary_figures.h"

// XML and binary in the direct encoding, then in the precomputed one.
enum { FORMS = 4 };

// The paths that XMark's twenty queries navigate, without their other work.
static const char *const xmark_patterns[] = {
    "/site/people/person[@id = 'person0']/name/text()",
    "/site/open_auctions/open_auction ! bidder[1]/increase/text()",
    "/site/open_auctions/open_auction ! (bidder[1]/increase/text(), "
    "bidder[last()]/increase/text())",
    "/site/open_auctions/open_auction ! (bidder/personref[@person = 'a'], bidder/personref[@person "
    "= 'b'], reserve/text())",
    "/site/closed_auctions/closed_auction[price/text() >= 40]/price",
    "//site/regions ! .//item",
    "/site ! (.//description, .//annotation, .//emailaddress)",
    "/site/people/person ! (@id, name/text()), /site/closed_auctions/closed_auction/buyer/@person",
    "/site/people/person ! (@id, name/text()), /site/closed_auctions/closed_auction ! "
    "(buyer/@person, itemref/@item), /site/regions/europe/item ! (@id, name/text())",
    "/site/people/person ! (profile ! (interest/@category, @income, gender/text(), age/text(), "
    "education/text()), name/text(), address ! (street/text(), city/text(), country/text()), "
    "emailaddress/text(), homepage/text(), creditcard/text())",
    "/site/people/person ! (profile/@income, name/text()), "
    "/site/open_auctions/open_auction/initial/text()",
    "/site/people/person[profile/@income > 50000]/profile/@income, "
    "/site/open_auctions/open_auction/initial/text()",
    "/site/regions/australia/item ! (name/text(), description)",
    "/site//item[contains(description, 'gold')]/name/text()",
    "/site/closed_auctions/closed_auction/annotation/description/parlist/listitem/parlist/listitem/"
    "text/emph/keyword/text()",
    "/site/closed_auctions/closed_auction[annotation/description/parlist/listitem/parlist/listitem/"
    "text/emph/keyword/text()]/seller/@person",
    "/site/people/person[not(homepage/text())]/name/text()",
    "/site/open_auctions/open_auction/reserve",
    "/site/regions//item ! (name/text(), location/text())",
    "/site/people/person[not(profile/@income)], /site/people/person/profile[@income >= 30000]",
};

static const char *const treebank_patterns[][2] = {
    {"T0", "//A"},
    {"T1", "//NP"},
    {"T2", "//NNP"},
    {"T3", "//WHADVP"},
    {"T4", "//NP//NNP"},
    {"T5", "//S[NP][_COMMA_]/PP"},
    {"T6", "//ADJP/PP/NP"},
    {"T7", "/FILE/EMPTY/S[VP/S]/NP/VP"},
    {"TK1", "//S/VP/NP/PP/NP"},
    {"TK2", "//S/VP/NP/PP/NP/PP/NP"},
    {"TK3", "//S/VP/NP/PP/NP/PP/NP/PP/NP"},
    {"TK4", "//S/VP/NP/PP/NP/PP/NP/PP/NP/PP/NP"},
    {"TK5", "//S/VP/NP/PP/NP/PP/NP/PP/NP/PP/NP/PP/NP"},
};

static void write_files(Arena *arena, const Document *document, Text files[static FORMS]) {
    for (int form = 0; form < FORMS; form++) {
        Writer writer = writer_in_arena(arena);
        summary_file_write(&writer, arena, document->segment->directory.summary,
                           (SummaryForm){form & 1, form & 2});
        files[form] = writer_text(&writer);
    }
}

void report_summaries(const Document *documents, size_t count) {
    puts("## Summaries\n\n| Document | MB | Elements | Paths | Largest fan-in | Median fan-in | "
         "XML direct, KB "
         "| Binary direct | XML precomputed | Binary precomputed "
         "|\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (const Document *document = documents; document < documents + count; document++) {
        Arena arena = {0};
        Text files[FORMS];
        write_files(&arena, document, files);
        SummaryFigures figures = summary_figures(&arena, document->segment->directory.summary);
        printf("| %s | %.1f | %" PRIu64 " | %" PRIu64 " | %" PRIu64 " | %.2f |", document->name,
               (double)document->segment->totals.input_bytes / 1e6, figures.elements.nodes,
               figures.elements.paths + figures.attributes.paths, figures.largest_fan_in,
               figures.median_fan_in);
        for (int form = 0; form < FORMS; form++)
            printf(" %.1f |", (double)files[form].size / 1e3);
        puts("");
        arena_free(&arena);
    }
}

typedef struct {
    SummarySource source;
    QueryRequest request;
    Text file, rest; // without a file, the summary in memory serves
    Answer paths;
} Matching;

static Text next_piece(SummarySource *source) {
    Matching *matching = (Matching *)source;
    Text piece = text_slice(matching->rest, 0, MIN(matching->rest.size, 64 << 10));
    matching->rest = text_from(matching->rest, piece.size);
    return piece;
}

static void match_in_run(Run *run, void *argument) {
    Matching *matching = argument;
    run_compile(run);
    const Finding *findings = matching->file.size ? analyse_summary_file(run, &matching->source)
                                                  : analyse_paths(run, NULL);
    matching->paths = (Answer){0};
    for (const Finding *finding = findings; finding < findings + run->plan->expr_count; finding++) {
        for (size_t node = 1; finding->pattern && node < finding->pattern->nodes.count; node++) {
            matching->paths.count += finding->relevance.nodes[node].count;
            matching->paths.digest = hash_combine(matching->paths.digest, matching->paths.count);
        }
    }
}

static void match(void *argument) {
    Matching *matching = argument;
    Error error;
    matching->rest = matching->file;
    require(run_with(&matching->request, NULL, match_in_run, matching, &error), &error);
}

static void report_query(const Document *document, const Text *files, const char *name,
                         const char *query) {
    Matching in_memory = {.request = request_on(document, query)};
    double taken = milliseconds_of(match, &in_memory);
    printf("| %s | %" PRIu64 " |", name, in_memory.paths.count);
    for (int form = 0; form < FORMS; form++) {
        Matching streamed = {{next_piece}, in_memory.request, files[form]};
        printf(" %.3f |", milliseconds_of(match, &streamed));
        require_same(streamed.paths, in_memory.paths, query);
    }
    printf(" %.3f |\n", taken);
    fflush(stdout);
}

static void print_heading(const Document *document) {
    printf("\n## Relevant paths in %s, ms\n\n| Query | Paths | XML direct | Binary direct | XML "
           "precomputed "
           "| Binary precomputed | In memory |\n|---|--:|--:|--:|--:|--:|--:|\n",
           document->name);
}

void report_relevant_paths(const Document *xmark, const Document *treebank) {
    Arena arena = {0};
    Text files[FORMS];
    print_heading(xmark);
    write_files(&arena, xmark, files);
    for (size_t i = 0; i < COUNT_OF(xmark_patterns); i++)
        report_query(xmark, files, arena_printf(&arena, "%zu", i + 1).bytes, xmark_patterns[i]);
    print_heading(treebank);
    write_files(&arena, treebank, files);
    for (size_t i = 0; i < COUNT_OF(treebank_patterns); i++)
        report_query(treebank, files, treebank_patterns[i][0], treebank_patterns[i][1]);
    arena_free(&arena);
}
