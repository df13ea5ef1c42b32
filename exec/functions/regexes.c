// The functions that use regular expressions.
#include "base/stack.h"
#include "exec/functions/cache.h"
#include "exec/functions/library.h"
#include "exec/nodes/content.h"
#include "xquery/regex.h"

typedef struct {
    const Regex *regex;
    Matcher *matcher;
} Compiled;

// Lasts until the next call. The pattern is the second argument.
static const Compiled *compile(const Call *call, size_t flags_place) {
    RunCache *cache = run_cache(call->run, CACHE_REGEXES);
    Text pattern = text_argument(call, 1), flags = text_argument(call, flags_place);
    const RunCacheEntry *known = run_cache_find(cache, pattern, flags);
    if (known)
        return known->value;
    if (run_cache_is_full(cache))
        run_cache_empty(cache);
    Compiled *compiled = ARENA_NEW(&cache->arena, Compiled);
    compiled->regex = regex_compile(&cache->arena, pattern, flags);
    compiled->matcher = matcher_new(&cache->arena, compiled->regex);
    run_cache_add(cache, pattern, flags, compiled);
    return compiled;
}

static bool next_match(const Call *call, const Compiled *compiled, size_t from, Positions *match) {
    run_tick(call->run);
    return matcher_find(compiled->matcher, text_argument(call, 0), from) &&
           matcher_group(compiled->matcher, 0, &match->start, &match->end);
}

static Sequence fn_matches(const Call *call) {
    return give_boolean(matcher_find(compile(call, 2)->matcher, text_argument(call, 0), 0));
}

static Sequence fn_replace(const Call *call) {
    return give_string(call, matcher_replace(call->arena, compile(call, 3)->matcher,
                                             text_argument(call, 0), text_argument(call, 2)));
}

static Sequence fn_tokenize(const Call *call) {
    Text text = text_argument(call, 0);
    ItemList tokens = item_list(call->arena);
    if (call->count == 1) {
        for (Text word; text_next_word(&text, &word); run_tick(call->run))
            item_list_add(&tokens, item_string(word));
        return item_list_sequence(&tokens);
    }
    const Compiled *compiled = compile(call, 2);
    regex_refuse_empty_match(compiled->regex);
    if (!text.size)
        return EMPTY_SEQUENCE;
    size_t at = 0;
    for (Positions match; next_match(call, compiled, at, &match); at = match.end)
        item_list_add(&tokens, item_string(text_slice(text, at, match.start)));
    item_list_add(&tokens, item_string(text_from(text, at)));
    return item_list_sequence(&tokens);
}

#define ANALYSIS_NAME(local)                                                                       \
    { TEXT_INIT(NAMESPACE_FN), TEXT_INIT("fn"), TEXT_INIT(local) }

// The group inside `parent` that comes first in `span` and is not written yet, or 0.
static size_t next_group(const Compiled *compiled, size_t parent, Positions span,
                         const bool *is_written, Positions *first) {
    size_t found = 0;
    for (size_t group = parent + 1; group <= regex_group_count(compiled->regex); group++) {
        Positions place;
        if (!is_written[group] && regex_group_parent(compiled->regex, group) == parent &&
            matcher_group(compiled->matcher, group, &place.start, &place.end) &&
            place.start >= span.start && place.end <= span.end &&
            (!found || place.start < first->start)) {
            found = group;
            *first = place;
        }
    }
    return found;
}

static void add_groups(Content *outer, const Compiled *compiled, Text text, size_t parent,
                       Positions span, bool *is_written) {
    static const QName group_name = ANALYSIS_NAME("group"), number = {.local = TEXT_INIT("nr")};
    Positions place = {0};
    stack_check();
    for (size_t group; (group = next_group(compiled, parent, span, is_written, &place));
         span.start = place.end) {
        Content element;
        run_tick(outer->run);
        is_written[group] = true;
        content_text(outer, text_slice(text, span.start, place.start));
        content_open_element(outer, &element, &group_name, NULL);
        content_attribute(
            &element, &number,
            atomic_string(outer->run->arena, &(Item){.type = TYPE_INTEGER,
                                                     .decimal = {.coefficient = (int64_t)group}}));
        add_groups(&element, compiled, text, group, place, is_written);
        content_close(&element);
    }
    content_text(outer, text_slice(text, span.start, span.end));
}

static void add_non_match(Content *result, Text text) {
    static const QName name = ANALYSIS_NAME("non-match");
    if (!text.size)
        return;
    Content element;
    content_open_element(result, &element, &name, NULL);
    content_text(&element, text);
    content_close(&element);
}

static Sequence fn_analyze_string(const Call *call) {
    static const QName result_name = ANALYSIS_NAME("analyze-string-result"),
                       match_name = ANALYSIS_NAME("match");
    const Compiled *compiled = compile(call, 2);
    regex_refuse_empty_match(compiled->regex);
    Text text = text_argument(call, 0);
    size_t at = 0, groups = regex_group_count(compiled->regex) + 1;
    bool *is_written = ARENA_ARRAY(call->arena, bool, groups);
    Content top = content_of_tree(call->run, call->scope->module->base_uri), result, element;
    content_open_element(&top, &result, &result_name, NULL);
    for (Positions match; next_match(call, compiled, at, &match); at = match.end) {
        add_non_match(&result, text_slice(text, at, match.start));
        memset(is_written, 0, groups * sizeof *is_written);
        content_open_element(&result, &element, &match_name, NULL);
        add_groups(&element, compiled, text, 0, match, is_written);
        content_close(&element);
    }
    add_non_match(&result, text_from(text, at));
    content_close(&result);
    return give(call, content_result(&top));
}

const Builtin regex_functions[] = {
    {"fn:matches", 2, "xs:string?, xs:string, xs:string", "xs:boolean", 0, fn_matches},
    {"fn:replace", 3, "xs:string?, xs:string, xs:string, xs:string", "xs:string", 0, fn_replace},
    {"fn:tokenize", 1, "xs:string?, xs:string, xs:string", "xs:string*", 0, fn_tokenize},
    {"fn:analyze-string", 2, "xs:string?, xs:string, xs:string",
     "element(fn:analyze-string-result)", BUILTIN_VOLATILE, fn_analyze_string},
    {0},
};
