// The ft namespace, which follows BaseX's.
#include "base/sort.h"
#include "exec/functions/search_options.h"
#include "exec/nodes/content.h"
#include "exec/nodes/stored.h"
#include "exec/search/marking.h"
#include "exec/search/word_rows.h"
#include "xquery/unicode.h"

#include <inttypes.h>

static const Search *search_argument(const Call *call) {
    PlainSearch plain = search_options(call, 2);
    Sequence terms = atomize(call->run, call->arguments[1]);
    ItemList strings = item_list(call->arena);
    for (size_t i = 0; i < terms.count; i++)
        item_list_add(&strings, item_string(atomic_string(call->arena, &terms.items[i])));
    plain.strings = item_list_sequence(&strings);
    return search_of_strings(&plain, call->arena);
}

static Sequence ft_contains(const Call *call) {
    const Search *search = search_argument(call);
    bool holds = false;
    for (size_t i = 0; i < call->arguments[0].count && (!holds || call->run->findings); i++)
        holds |= search_holds(call->run, search, &call->arguments[0].items[i], EMPTY_SEQUENCE);
    return give_boolean(holds);
}

// Visits the text nodes of a database that the search may hold for, path by path.
typedef struct {
    Sink sink;
    Run *run;
    const Search *search;
    bool are_exact;
} Visit;

static void each_text(const Call *call, Visit *visit) {
    Database *database = run_find_database(call->run, text_argument(call, 0));
    if (!database)
        error_raise("FODC0002", "there is no database \"%.*s\"", TEXT_ARG(text_argument(call, 0)));
    uint16_t segment = run_first_segment(call->run, database);
    for (size_t i = 0; i < database->count; i++, segment++) {
        const Summary *summary = run_reader(call->run, segment)->summary;
        for (uint32_t path = 0; path < summary->count; path++)
            if (summary->paths[path].kind == NODE_TEXT)
                search_each_candidate(call->run, visit->search, segment, path, &visit->are_exact,
                                      &visit->sink);
    }
}

typedef struct {
    Visit visit;
    ItemList found;
} Finding;

static bool keep_if_found(Sink *sink, const Item *text) {
    Finding *finding = (Finding *)sink;
    const Visit *visit = &finding->visit;
    if ((visit->are_exact && !visit->run->findings) ||
        search_holds(visit->run, visit->search, text, EMPTY_SEQUENCE))
        item_list_add(&finding->found, *text);
    return true;
}

static Sequence ft_search(const Call *call) {
    Finding finding = {
        .visit = {.sink = {keep_if_found}, .run = call->run, .search = search_argument(call)},
        .found = item_list(call->arena)};
    each_text(call, &finding.visit);
    return nodes_in_order(call->run, item_list_sequence(&finding.found));
}

typedef struct {
    Text word;
    uint64_t count;
} Entry;

typedef struct {
    Visit visit;
    Text prefix;
    LIST(Entry) entries;
    Table table;
} Vocabulary;

static Entry *entry_of(Vocabulary *vocabulary, Text word) {
    Arena *arena = vocabulary->visit.run->arena;
    TableProbe probe = table_probe(&vocabulary->table, text_hash(word));
    for (uint32_t i; table_next(&vocabulary->table, &probe, &i);)
        if (text_equal(vocabulary->entries.items[i].word, word))
            return &vocabulary->entries.items[i];
    LIST_PUSH(arena, &vocabulary->entries, (Entry){.word = arena_text(arena, word)});
    table_add(&vocabulary->table, probe.hash, vocabulary->entries.count - 1);
    return &vocabulary->entries.items[vocabulary->entries.count - 1];
}

static bool count_words(Sink *sink, const Item *text) {
    Vocabulary *vocabulary = (Vocabulary *)sink;
    char room[WORD_ROOM];
    Words words;
    words_start(&words, node_string_briefly(vocabulary->visit.run, text));
    for (Word word; words_next(&words, &word);) {
        Text folded = word_normalize(word, 0, room);
        if (text_starts_with(folded, vocabulary->prefix))
            entry_of(vocabulary, folded)->count++;
    }
    return true;
}

static int compare_entries(const void *a, const void *b, void *context) {
    (void)context;
    return text_compare(((const Entry *)a)->word, ((const Entry *)b)->word);
}

static Item describe_entry(const Call *call, const Entry *entry) {
    static const QName name = {.local = TEXT_INIT("entry")}, count = {.local = TEXT_INIT("count")};
    Content top = content_of_tree(call->run, TEXT("")), element;
    content_open_element(&top, &element, &name, NULL);
    content_attribute(&element, &count, arena_printf(call->arena, "%" PRIu64, entry->count));
    content_text(&element, entry->word);
    content_close(&element);
    return content_result(&top);
}

static Sequence ft_tokens(const Call *call) {
    Arena *arena = call->arena;
    char room[WORD_ROOM];
    Text prefix = word_normalize((Word){.text = text_argument(call, 1)}, 0, room);
    Vocabulary vocabulary = {
        .visit = {.sink = {count_words},
                  .run = call->run,
                  .search = search_of_typed(arena_printf(arena, "%.*s*", TEXT_ARG(prefix)), arena)},
        .prefix = prefix,
        .table = table_in_arena(arena)};
    ItemList entries = item_list(arena);
    if (!prefix.size)
        vocabulary.visit.search = NULL;
    each_text(call, &vocabulary.visit);
    sort_stable(arena, vocabulary.entries.items, vocabulary.entries.count, sizeof(Entry),
                compare_entries, NULL);
    for (size_t i = 0; i < vocabulary.entries.count; i++)
        item_list_add(&entries, describe_entry(call, &vocabulary.entries.items[i]));
    return item_list_sequence(&entries);
}

// Writes each word in its normal form, with what lies between them or as items of their own.
static Sequence normal_forms(const Call *call, bool keeps_gaps) {
    Arena *arena = call->arena;
    MatchOptions options = search_options(call, 1).options;
    Stemmer *stemmer =
        options.stems ? stemmer_open(arena, options.language.size ? options.language : TEXT("en"))
                      : NULL;
    unsigned details = (options.letter_case == CASE_SENSITIVE ? KEEPS_CASE : 0) |
                       (options.keeps_diacritics ? KEEPS_DIACRITICS : 0);
    Text text = text_argument(call, 0);
    Writer whole = writer_in_arena(arena);
    ItemList forms = item_list(arena);
    size_t at = 0;
    Words words;
    words_start(&words, text);
    for (Word word; words_next(&words, &word);) {
        char room[WORD_ROOM];
        Text form = word_normalize(word, details, room);
        form = arena_text(arena, stemmer ? stemmer_stem(stemmer, form) : form);
        form = options.letter_case == CASE_UPPER ? unicode_upper(arena, form) : form;
        size_t start = (size_t)(word.text.bytes - text.bytes);
        if (keeps_gaps) {
            writer_put(&whole, text_slice(text, at, start));
            writer_put(&whole, form);
        } else {
            item_list_add(&forms, item_string(form));
        }
        at = start + word.text.size;
    }
    if (!keeps_gaps)
        return item_list_sequence(&forms);
    writer_put(&whole, text_from(text, at));
    return give_string(call, writer_text(&whole));
}

static Sequence ft_tokenize(const Call *call) {
    return normal_forms(call, false);
}

static Sequence ft_normalize(const Call *call) {
    return normal_forms(call, true);
}

// The caller ends the findings.
static Sequence nodes_with_marks(const Call *call, Findings *findings) {
    findings_start(call->run, findings, true);
    Sequence nodes = call_argument(call, 0);
    findings_stop(call->run, findings);
    return nodes;
}

static Sequence marked_copies(const Call *call, size_t length) {
    Sequence name = call_argument(call, 1);
    QName *element = ARENA_NEW(call->arena, QName);
    element->local = name.count ? name.items->text : TEXT("mark");
    if (!xml_is_ncname(element->local))
        error_raise("FORG0001", "\"%.*s\" cannot name an element", TEXT_ARG(element->local));
    Findings findings;
    Sequence nodes = nodes_with_marks(call, &findings);
    Marking marking = {.run = call->run,
                       .findings = &findings,
                       .name = element,
                       .length = length,
                       .base_uri = call->scope->module->base_uri};
    ItemList copies = item_list(call->arena);
    for (size_t i = 0; i < nodes.count; i++)
        marking_copy(&marking, &nodes.items[i], &copies);
    findings_end(call->run, &findings);
    return item_list_sequence(&copies);
}

static Sequence ft_mark(const Call *call) {
    return marked_copies(call, SIZE_MAX);
}

static Sequence ft_extract(const Call *call) {
    enum { USUAL_LENGTH = 150 };
    Sequence given = call_argument(call, 2);
    double length = given.count ? numeric_to_double(given.items) : USUAL_LENGTH;
    return marked_copies(call, (size_t)MIN(MAX(length, 0), UINT32_MAX));
}

static Sequence ft_count(const Call *call) {
    Findings findings;
    Sequence nodes = nodes_with_marks(call, &findings);
    int64_t count = 0;
    for (size_t i = 0; i < nodes.count; i++) {
        Marks marks = findings_marks(&findings, &nodes.items[i]);
        count += marks.first ? marks.after - marks.first : 0;
    }
    findings_end(call->run, &findings);
    return give_integer(call, count);
}

// Through a function item, its argument has been evaluated already, and has no scores.
static Sequence ft_score(const Call *call) {
    ScoredItems scored = call->input ? evaluate_with_scores(call->env, call->input->operands[0])
                                     : (ScoredItems){.items = call->arguments[0]};
    ItemList scores = item_list(call->arena);
    for (size_t i = 0; i < scored.items.count; i++)
        item_list_add(&scores, item_double(scored.scores ? scored.scores[i] : 0));
    return item_list_sequence(&scores);
}

enum { MAKES_COPIES = BUILTIN_LAZY | BUILTIN_VOLATILE };

const Builtin full_text_functions[] = {
    {"ft:contains", 2, "item()*, item()*, map(*)?", "xs:boolean", 0, ft_contains},
    {"ft:count", 1, "node()*", "xs:integer", BUILTIN_LAZY, ft_count},
    {"ft:extract", 1, "node()*, xs:string, xs:integer", "node()*", MAKES_COPIES, ft_extract},
    {"ft:mark", 1, "node()*, xs:string", "node()*", MAKES_COPIES, ft_mark},
    {"ft:normalize", 1, "xs:string?, map(*)?", "xs:string", 0, ft_normalize},
    {"ft:score", 1, "item()*", "xs:double*", BUILTIN_LAZY, ft_score},
    {"ft:search", 2, "xs:string, item()*, map(*)?", "text()*", 0, ft_search},
    {"ft:thesaurus", 2, "node(), xs:string, map(*)?", "xs:string*", 0, NULL},
    {"ft:tokenize", 1, "xs:string?, map(*)?", "xs:string*", 0, ft_tokenize},
    {"ft:tokens", 1, "xs:string, xs:string", "element(Q{}entry)*", BUILTIN_VOLATILE, ft_tokens},
    {0},
};
