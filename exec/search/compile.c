// Evaluates a selection's operands, and makes a Search of it.
#include "exec/search/search.h"

#include "xquery/numeric.h"

#include <math.h>

typedef struct {
    Env *env;
    Arena *arena;
    Search *search;
} Compiler;

static Sequence operand_as(const Compiler *compiler, const Expr *expr, size_t operand,
                           const SequenceType *type, const char *what) {
    Sequence value = evaluate(compiler->env, expr->operands[operand]);
    compiler->env->run->at = expr;
    return sequence_convert(compiler->env->run, value, type, what);
}

static int64_t bound_of(const Compiler *compiler, const Expr *expr, size_t operand) {
    static const SequenceType integer = {.kind = TEST_ATOMIC, .atomic = TYPE_INTEGER};
    double bound =
        numeric_to_double(operand_as(compiler, expr, operand, &integer, "a bound").items);
    return (int64_t)MAX(MIN(bound, (double)UNBOUNDED), (double)-UNBOUNDED);
}

static double weight_of(const Compiler *compiler, const Expr *expr) {
    static const SequenceType number = {.kind = TEST_ATOMIC, .atomic = TYPE_DOUBLE};
    enum { HEAVIEST = 1000 };
    double weight = operand_as(compiler, expr, 1, &number, "a weight").items->number;
    if (!(fabs(weight) <= HEAVIEST))
        error_raise("FTDY0016", "a weight must be between -%d and %d", HEAVIEST, HEAVIEST);
    return weight;
}

static Criterion *new_criterion(const Compiler *compiler, SelectionKind kind, size_t first_term) {
    Criterion *criterion = ARENA_NEW(compiler->arena, Criterion);
    *criterion = (Criterion){.kind = kind,
                             .first_term = (uint32_t)first_term,
                             .term_count = (uint32_t)(compiler->search->terms.count - first_term)};
    return criterion;
}

static void add_part(const Compiler *compiler, Criterion *whole, Criterion *part) {
    LIST_PUSH(compiler->arena, &whole->parts, part);
    whole->term_count = (uint32_t)compiler->search->terms.count - whole->first_term;
    whole->has_negation |= part->has_negation;
    whole->has_repetition |= part->has_repetition;
    whole->has_joins |=
        part->has_joins || part->kind == SELECT_WINDOW || part->kind == SELECT_DISTANCE;
}

// A phrase with no words matches nothing.
static Criterion *compile_strings(const Compiler *compiler, Sequence texts, WordsMode mode,
                                  const MatchOptions *options, double weight) {
    Search *search = compiler->search;
    Stemmer *stemmer =
        options->stems
            ? stemmer_open(compiler->arena, options->language.size ? options->language : TEXT("en"))
            : NULL;
    size_t first = search->terms.count;
    Criterion *list = new_criterion(
        compiler, mode == MODE_ALL || mode == MODE_ALL_WORDS ? SELECT_AND : SELECT_OR, first);
    for (size_t i = 0; i < texts.count; i++) {
        size_t start = search->terms.count;
        search_add_terms(search, compiler->arena, texts.items[i].text, options, stemmer, weight);
        if (mode == MODE_ANY || mode == MODE_ALL)
            add_part(compiler, list, new_criterion(compiler, SELECT_WORDS, start));
    }
    for (size_t i = first;
         (mode == MODE_ANY_WORD || mode == MODE_ALL_WORDS) && i < search->terms.count; i++) {
        Criterion *word = new_criterion(compiler, SELECT_WORDS, i);
        word->term_count = 1;
        add_part(compiler, list, word);
    }
    if (list->parts.count == 0)
        add_part(compiler, list, new_criterion(compiler, SELECT_WORDS, first));
    for (size_t i = 0; i < list->parts.count; i++)
        search->needs_positions |= list->parts.items[i]->term_count > 1;
    return list->parts.count == 1 ? *list->parts.items : list;
}

// For one that has its parts and its bounds.
static Criterion *complete(const Compiler *compiler, Criterion *criterion) {
    SelectionKind kind = criterion->kind;
    criterion->has_negation |=
        kind == SELECT_NOT || (kind == SELECT_TIMES && criterion->most < UNBOUNDED);
    criterion->has_repetition |= kind == SELECT_TIMES;
    compiler->search->needs_positions |=
        kind != SELECT_AND && kind != SELECT_OR && kind != SELECT_NOT;
    compiler->search->needs_units |= criterion->unit != UNIT_WORDS;
    return criterion;
}

static Criterion *compile(const Compiler *compiler, const Expr *expr, double weight) {
    static const SequenceType strings = {
        .kind = TEST_ATOMIC, .atomic = TYPE_STRING, .allows_none = true, .allows_many = true};
    const Selection *selection = expr->selection;
    SelectionKind kind = selection->kind;
    Search *search = compiler->search;
    stack_check();
    if (kind == SELECT_WORDS)
        return compile_strings(compiler,
                               operand_as(compiler, expr, 0, &strings, "what is searched for"),
                               selection->mode, &selection->options, weight);
    if (kind == SELECT_WEIGHT)
        return compile(compiler, expr->operands[0], weight * weight_of(compiler, expr));
    Criterion *criterion = new_criterion(compiler, kind, search->terms.count);
    for (size_t i = 0; i < expr->count && expr->operands[i]->kind == EXPR_SELECTION; i++) {
        bool is_unwanted = kind == SELECT_NOT || (kind == SELECT_MILD_NOT && i == 1);
        add_part(compiler, criterion,
                 compile(compiler, expr->operands[i], is_unwanted ? 0 : weight));
    }
    criterion->unit = selection->unit;
    criterion->least = selection->has_least ? bound_of(compiler, expr, 1) : -UNBOUNDED;
    criterion->most = !selection->has_most ? UNBOUNDED
                      : selection->has_least && expr->count == 2
                          ? criterion->least
                          : bound_of(compiler, expr, expr->count - 1);
    return complete(compiler, criterion);
}

// Looking for a shorter start would find too many rows, and for more of them would take too long.
enum { SHORTEST_NEEDED = 2, MOST_NEEDED = 8 };

// False, with nothing added, if a match needs no word in particular.
static bool add_needed(Search *search, Arena *arena, const Criterion *criterion) {
    size_t before = search->needed.count;
    stack_check();
    if (criterion->kind == SELECT_WORDS) {
        Text longest = TEXT("");
        for (uint32_t i = 0; i < criterion->term_count; i++)
            if (search->terms.items[criterion->first_term + i].prefix.size > longest.size)
                longest = search->terms.items[criterion->first_term + i].prefix;
        if (longest.size >= SHORTEST_NEEDED && before < MOST_NEEDED)
            LIST_PUSH(arena, &search->needed, longest);
        return search->needed.count > before;
    }
    if (criterion->kind == SELECT_NOT || (criterion->kind == SELECT_TIMES && criterion->least < 1))
        return false;
    size_t parts = criterion->kind == SELECT_MILD_NOT ? 1 : criterion->parts.count;
    for (size_t i = 0; i < parts; i++) {
        bool is_added = add_needed(search, arena, criterion->parts.items[i]);
        if (is_added != (criterion->kind == SELECT_OR)) {
            search->needed.count = is_added ? search->needed.count : before;
            return is_added;
        }
    }
    return criterion->kind == SELECT_OR;
}

static Search *with_root(const Compiler *compiler, Criterion *root) {
    Search *search = compiler->search;
    add_needed(search, compiler->arena, root);
    search->root = root;
    search->only_grows = !search->needs_positions && !root->has_negation;
    return search;
}

static Search *search_compile(Env *env, const Expr *selection, Arena *arena) {
    Compiler compiler = {.env = env, .arena = arena, .search = ARENA_NEW(arena, Search)};
    return with_root(&compiler, compile(&compiler, selection, 1));
}

Search *search_of_strings(const PlainSearch *plain, Arena *arena) {
    Compiler compiler = {.arena = arena, .search = ARENA_NEW(arena, Search)};
    Criterion *root = compile_strings(&compiler, plain->strings, plain->mode, &plain->options, 1);
    for (size_t i = 0; i < plain->filters.count; i++) {
        Criterion *filter = arena_copy(arena, &plain->filters.items[i], sizeof *filter);
        add_part(&compiler, filter, root);
        root = complete(&compiler, filter);
    }
    return with_root(&compiler, root);
}

// As a string with wildcards. Only a star after a word is one.
static Text escaped(Arena *arena, Text typed) {
    Writer writer = writer_in_arena(arena);
    for (size_t at = 0, last = 0; at < typed.size;) {
        uint32_t c = utf8_next(typed, &at);
        if (c == '*' && is_word_character((uint32_t)last))
            writer_put(&writer, TEXT(".*"));
        else
            writer_put_character(&writer, is_word_character(c) ? c : ' ');
        last = c;
    }
    return writer_text(&writer);
}

// What stands between spaces is a phrase too, so `e-mail` finds its two words side by side.
Search *search_of_typed(Text typed, Arena *arena) {
    ItemList phrases = item_list(arena);
    for (bool is_quoted = false; typed.size; is_quoted = !is_quoted) {
        size_t end = MIN(text_find_byte(typed, '"'), typed.size);
        Text rest = text_slice(typed, 0, end);
        for (Text phrase = rest; is_quoted ? rest.size : text_next_word(&rest, &phrase);) {
            phrase = text_trim(escaped(arena, phrase));
            if (phrase.size)
                item_list_add(&phrases, item_string(phrase));
            rest.size = is_quoted ? 0 : rest.size;
        }
        typed = text_from(typed, MIN(end + 1, typed.size));
    }
    return search_of_strings(&(PlainSearch){.strings = item_list_sequence(&phrases),
                                            .mode = MODE_ALL,
                                            .options = {.has_wildcards = true}},
                             arena);
}

static bool is_constant(const Expr *expr) {
    stack_check();
    for (size_t i = 0; i < expr->count; i++)
        if (!is_constant(expr->operands[i]))
            return false;
    return expr->kind == EXPR_SELECTION || expr->kind == EXPR_LITERAL ||
           expr->kind == EXPR_SEQUENCE || expr->kind == EXPR_GLOBAL;
}

const Search *search_of(Env *env, const Expr *selection) {
    Run *run = env->run;
    if (run->sites[selection->id])
        return run->sites[selection->id];
    if (!is_constant(selection))
        return search_compile(env, selection, run->arena);
    return run->sites[selection->id] = search_compile(env, selection, run->lasting);
}
