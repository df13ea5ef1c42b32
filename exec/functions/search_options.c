#include "exec/functions/search_options.h"

#include "xquery/map.h"

static _Noreturn void raise_bad_value(const char *name, const char *wanted) {
    error_raise("XPTY0004", "the option \"%s\" must be %s", name, wanted);
}

// What is taken out of it is known; anything else is a mistake.
typedef struct {
    const Call *call;
    const Map *map; // may be NULL
    LIST(const char *) known;
} Options;

static const Item *take(Options *options, const char *name) {
    Item key = item_string(text_of(name));
    const MapEntry *entry = options->map ? map_find(options->map, &key) : NULL;
    LIST_PUSH(options->call->arena, &options->known, name);
    if (entry && entry->value.count != 1)
        raise_bad_value(name, "one item");
    return entry ? entry->value.items : NULL;
}

static void refuse_others(const Options *options) {
    Arena *arena = options->call->arena;
    const MapEntry *const *entries = options->map ? map_entries(arena, options->map) : NULL;
    for (size_t i = 0; entries && i < map_size(options->map); i++) {
        Text name = atomic_string(arena, &entries[i]->key);
        size_t place = 0;
        while (place < options->known.count && !text_is(name, options->known.items[place]))
            place++;
        if (place == options->known.count)
            error_raise("XPTY0004", "%s has no option \"%.*s\"", options->call->entry->name,
                        TEXT_ARG(name));
    }
}

// Empty if it is not given.
static Text take_text(Options *options, const char *name) {
    const Item *item = take(options, name);
    if (!item)
        return TEXT("");
    Sequence atoms = atomize(options->call->run, (Sequence){item, 1});
    if (atoms.count != 1)
        raise_bad_value(name, "one item");
    return atomic_string(options->call->arena, atoms.items);
}

// Its place among the choices, which "|" separates, or -1 if it is not given.
static int take_choice(Options *options, const char *name, const char *choices) {
    Text value = take_text(options, name), rest = text_of(choices);
    for (int place = 0; value.size; place++) {
        size_t end = MIN(text_find_byte(rest, '|'), rest.size);
        if (text_equal(text_slice(rest, 0, end), value))
            return place;
        if (end == rest.size)
            raise_bad_value(name, arena_printf(options->call->arena, "one of %s", choices).bytes);
        rest = text_from(rest, end + 1);
    }
    return -1;
}

static bool take_flag(Options *options, const char *name) {
    return take_choice(options, name, "false|true|no|yes|0|1|off|on") % 2 == 1;
}

static int64_t take_number(Options *options, const char *name, int64_t otherwise) {
    Text value = take_text(options, name);
    uint64_t number;
    if (!value.size)
        return otherwise;
    if (!text_to_count(value, &number))
        raise_bad_value(name, "a whole number");
    return (int64_t)MIN(number, UNBOUNDED);
}

static bool take_map(Options *options, const char *name, Options *inner) {
    const Item *item = take(options, name);
    if (item && item->type != TYPE_MAP)
        raise_bad_value(name, "a map");
    *inner = (Options){.call = options->call, .map = item ? item->map : NULL};
    return item;
}

static TextUnit take_unit(Options *options) {
    int unit = take_choice(options, "unit", "words|sentences|paragraphs|word|sentence|paragraph");
    return (TextUnit)(MAX(unit, 0) % (UNIT_PARAGRAPHS + 1));
}

static void take_filters(Options *options, PlainSearch *plain) {
    Arena *arena = options->call->arena;
    Options inner;
    if (take_flag(options, "ordered"))
        LIST_PUSH(arena, &plain->filters, (Criterion){.kind = SELECT_ORDERED});
    if (take_map(options, "distance", &inner)) {
        LIST_PUSH(arena, &plain->filters,
                  (Criterion){.kind = SELECT_DISTANCE,
                              .unit = take_unit(&inner),
                              .least = take_number(&inner, "min", 0),
                              .most = take_number(&inner, "max", UNBOUNDED)});
        refuse_others(&inner);
    }
    if (take_map(options, "window", &inner)) {
        LIST_PUSH(arena, &plain->filters,
                  (Criterion){.kind = SELECT_WINDOW,
                              .unit = take_unit(&inner),
                              .most = take_number(&inner, "size", 0)});
        refuse_others(&inner);
    }
    if (take_map(options, "scope", &inner)) {
        bool differs = take_choice(&inner, "same", "true|false") == 1;
        TextUnit unit = take_unit(&inner);
        LIST_PUSH(arena, &plain->filters,
                  (Criterion){.kind = differs ? SELECT_DIFFERENT : SELECT_SAME,
                              .unit = unit == UNIT_WORDS ? UNIT_SENTENCES : unit});
        refuse_others(&inner);
    }
    static const SelectionKind contents[] = {SELECT_AT_START, SELECT_AT_END, SELECT_ENTIRE};
    int content = take_choice(options, "content", "start|end|entire");
    if (content >= 0)
        LIST_PUSH(arena, &plain->filters, (Criterion){.kind = contents[content]});
}

static Text take_language(Options *options) {
    Text language = take_text(options, "language");
    Text code = language.size ? language_code(options->call->arena, language) : language;
    if (language.size && !code.size)
        error_raise("FTST0009", "the language \"%.*s\" is unknown", TEXT_ARG(language));
    return code;
}

PlainSearch search_options(const Call *call, size_t place) {
    const Item *map = item_argument(call, place);
    Options options = {.call = call, .map = map ? map->map : NULL};
    int mode = take_choice(&options, "mode", "any|all|phrase|any word|all words");
    int letter_case = take_choice(&options, "case", "insensitive|sensitive|lower|upper");
    int64_t errors = take_number(&options, "errors", 0);
    PlainSearch plain = {.mode = (WordsMode)MAX(mode, 0),
                         .options = {.letter_case = (CaseOption)MAX(letter_case, 0),
                                     .keeps_diacritics = take_choice(&options, "diacritics",
                                                                     "insensitive|sensitive") == 1,
                                     .stems = take_flag(&options, "stemming"),
                                     .has_wildcards = take_flag(&options, "wildcards"),
                                     .is_fuzzy = take_flag(&options, "fuzzy"),
                                     .most_errors = (unsigned)MIN(errors, LONGEST_WORD),
                                     .language = take_language(&options)}};
    take_filters(&options, &plain);
    refuse_others(&options);
    return plain;
}
