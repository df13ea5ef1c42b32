#include "xquery/regex.h"

#include "base/watch.h"
#include "xquery/regex/translate.h"
#include "xquery/values/scanner.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

// A match may take this many steps, and a few more for each byte of the text. PCRE2 counts afresh
// at each place where it starts, and one step may scan the whole text, so only the watch bounds
// time.
enum { STEP_LIMIT = 100000000, STEPS_PER_BYTE = 16 };
enum { BACKTRACKING_MEMORY = 256 << 20 };

struct Regex {
    pcre2_general_context *memory;
    pcre2_code *code;
    const RegexGroup *groups;
    size_t group_count;
    bool is_literal, has_cut_count, has_machine_code, matches_empty;
};

struct Matcher {
    const Regex *regex;
    pcre2_match_data *data;
    pcre2_match_context *context;
    pcre2_jit_stack *stack; // made only once a match outgrows PCRE2's default
    const size_t *offsets;
};

static void *allocate(size_t size, void *unused) {
    (void)unused;
    return memory_allocate(size);
}

static void release(void *memory, void *unused) {
    (void)unused;
    memory_free(memory);
}

static _Noreturn void raise_failure(int code) {
    if (code == PCRE2_ERROR_NOMEMORY || code == PCRE2_ERROR_HEAP_FAILED)
        error_raise_no_memory();
    PCRE2_UCHAR message[160] = {0};
    pcre2_get_error_message(code, message, sizeof message);
    error_raise(ERROR_LIMIT, "the regular expression is too complex: %s", (const char *)message);
}

static RegexFlags read_flags(Text text) {
    RegexFlags flags = {0};
    for (size_t at = 0; at < text.size; at++) {
        char c = text.bytes[at];
        bool *flag = c == 's'   ? &flags.dot_matches_all
                     : c == 'm' ? &flags.multiline
                     : c == 'i' ? &flags.ignores_case
                     : c == 'x' ? &flags.ignores_spaces
                     : c == 'q' ? &flags.literal
                                : NULL;
        if (!flag)
            error_raise("FORX0001", "the flags are s, m, i, x and q, not \"%.*s\"", TEXT_ARG(text));
        *flag = true;
    }
    return flags;
}

static void free_regex(void *resource) {
    Regex *regex = resource;
    pcre2_code_free(regex->code);
    pcre2_general_context_free(regex->memory);
}

static void compile(Regex *regex, Text source, uint32_t options) {
    pcre2_compile_context *context =
        regex->memory ? pcre2_compile_context_create(regex->memory) : NULL;
    if (!context)
        error_raise_no_memory();
    pcre2_set_newline(context, PCRE2_NEWLINE_LF);
    int code;
    size_t offset;
    pcre2_code_free(regex->code);
    regex->code =
        pcre2_compile((PCRE2_SPTR)(source.size ? source.bytes : ""), source.size,
                      PCRE2_UTF | PCRE2_MATCH_UNSET_BACKREF | options, &code, &offset, context);
    pcre2_compile_context_free(context);
    if (!regex->code)
        raise_failure(code);
}

const Regex *regex_compile(Arena *arena, Text pattern, Text flags) {
    Translation translation = {.arena = arena, .pattern = pattern, .flags = read_flags(flags)};
    regex_translate(&translation);
    Regex *regex = ARENA_NEW(arena, Regex);
    regex->groups = translation.groups.items;
    regex->group_count = translation.groups.count - 1;
    regex->is_literal = translation.flags.literal;
    regex->has_cut_count = translation.has_cut_count;
    arena_defer(arena, free_regex, regex);
    regex->memory = pcre2_general_context_create(allocate, release, NULL);
    compile(regex, writer_text(&translation.output), 0);
    regex->has_machine_code = pcre2_jit_compile(regex->code, PCRE2_JIT_COMPLETE) == 0;
    // Where machine code cannot be had, the interpreter gives the same answers. It allocates, so it
    // is stopped through callouts.
    if (!regex->has_machine_code)
        compile(regex, writer_text(&translation.output), PCRE2_AUTO_CALLOUT);
    regex->matches_empty = matcher_find(matcher_new(arena, regex), TEXT(""), 0);
    return regex;
}

void regex_refuse_empty_match(const Regex *regex) {
    if (regex->matches_empty)
        error_raise("FORX0003", "the regular expression matches the empty string");
}

size_t regex_group_count(const Regex *regex) {
    return regex->group_count;
}

size_t regex_group_parent(const Regex *regex, size_t group) {
    return regex->groups[group].parent;
}

static void free_matcher(void *resource) {
    Matcher *matcher = resource;
    pcre2_match_data_free(matcher->data);
    pcre2_match_context_free(matcher->context);
    pcre2_jit_stack_free(matcher->stack);
}

Matcher *matcher_new(Arena *arena, const Regex *regex) {
    Matcher *matcher = ARENA_NEW(arena, Matcher);
    matcher->regex = regex;
    arena_defer(arena, free_matcher, matcher);
    matcher->data = pcre2_match_data_create_from_pattern(regex->code, regex->memory);
    matcher->context = pcre2_match_context_create(regex->memory);
    if (!matcher->data || !matcher->context)
        error_raise_no_memory();
    pcre2_set_heap_limit(matcher->context, BACKTRACKING_MEMORY >> 10);
    matcher->offsets = pcre2_get_ovector_pointer(matcher->data);
    return matcher;
}

static int run_machine_code(Matcher *matcher, Text text, size_t from) {
    watch_enter_pure_code();
    int result = pcre2_jit_match(matcher->regex->code, (PCRE2_SPTR)text.bytes, text.size, from,
                                 PCRE2_NO_UTF_CHECK, matcher->data, matcher->context);
    watch_leave_pure_code();
    return result;
}

static int on_callout(pcre2_callout_block *block, void *error) {
    (void)block;
    return watch_allows(error) ? 0 : PCRE2_ERROR_CALLOUT;
}

static int run_interpreter(Matcher *matcher, Text text, size_t from) {
    Error error;
    pcre2_set_callout(matcher->context, on_callout, &error);
    int result = pcre2_match(matcher->regex->code, (PCRE2_SPTR)text.bytes, text.size, from,
                             PCRE2_NO_UTF_CHECK, matcher->data, matcher->context);
    if (result == PCRE2_ERROR_CALLOUT)
        error_raise_again(&error);
    return result;
}

bool matcher_find(Matcher *matcher, Text text, size_t from) {
    ASSERT(from <= text.size);
    const Regex *regex = matcher->regex;
    if (regex->has_cut_count && text.size >= REPEAT_LIMIT)
        error_raise(ERROR_LIMIT, "on a text this long, a quantifier may count to %d at most",
                    REPEAT_LIMIT);
    pcre2_set_match_limit(matcher->context,
                          (uint32_t)MIN(STEP_LIMIT + text.size * STEPS_PER_BYTE, UINT32_MAX));
    if (!text.size)
        text = TEXT("");
    watch_tick();
    for (;;) {
        int result = regex->has_machine_code ? run_machine_code(matcher, text, from)
                                             : run_interpreter(matcher, text, from);
        if (result >= PCRE2_ERROR_NOMATCH)
            return result >= 0;
        if (result != PCRE2_ERROR_JIT_STACKLIMIT || matcher->stack)
            raise_failure(result);
        matcher->stack = pcre2_jit_stack_create(1 << 20, BACKTRACKING_MEMORY, regex->memory);
        if (!matcher->stack)
            error_raise_no_memory();
        pcre2_jit_stack_assign(matcher->context, NULL, matcher->stack);
    }
}

bool matcher_group(const Matcher *matcher, size_t group, size_t *start, size_t *end) {
    if (group > matcher->regex->group_count || matcher->offsets[2 * group] == PCRE2_UNSET)
        return false;
    *start = matcher->offsets[2 * group];
    *end = matcher->offsets[2 * group + 1];
    return true;
}

static void check_replacement(Text replacement) {
    for (Text rest = replacement; rest.size;) {
        char c = take_front(&rest, 1).bytes[0];
        if (c == '\\' && !take_byte(&rest, '\\') && !take_byte(&rest, '$'))
            error_raise("FORX0004", "in the replacement \"%.*s\", '\\' needs '\\' or '$' after it",
                        TEXT_ARG(replacement));
        if (c == '$' && take_digits(&rest).size == 0)
            error_raise("FORX0004", "in the replacement \"%.*s\", '$' needs a digit after it",
                        TEXT_ARG(replacement));
    }
}

static void put_replacement(Writer *writer, const Matcher *matcher, Text text, Text replacement) {
    // Digits that would make the number larger than this stand for themselves.
    size_t largest = MAX(matcher->regex->group_count, 9);
    const char *bytes = replacement.bytes;
    for (size_t at = 0; at < replacement.size;) {
        char c = bytes[at++];
        if (c != '$') {
            writer_put_byte(writer, c == '\\' ? bytes[at++] : c);
            continue;
        }
        size_t group = 0, start, end;
        while (at < replacement.size && ascii_is_digit((uint8_t)bytes[at]) &&
               group * 10 + (size_t)(bytes[at] - '0') <= largest)
            group = group * 10 + (size_t)(bytes[at++] - '0');
        if (matcher_group(matcher, group, &start, &end))
            writer_put(writer, text_slice(text, start, end));
    }
}

Text matcher_replace(Arena *arena, Matcher *matcher, Text text, Text replacement) {
    const Regex *regex = matcher->regex;
    regex_refuse_empty_match(regex);
    if (!regex->is_literal)
        check_replacement(replacement);
    Writer writer = writer_in_arena(arena);
    size_t done = 0;
    // What matches nothing somewhere matches the empty string too, so each match moves on.
    for (; matcher_find(matcher, text, done); done = matcher->offsets[1]) {
        writer_put(&writer, text_slice(text, done, matcher->offsets[0]));
        if (regex->is_literal)
            writer_put(&writer, replacement);
        else
            put_replacement(&writer, matcher, text, replacement);
    }
    if (done == 0)
        return text;
    writer_put(&writer, text_from(text, done));
    return writer_text(&writer);
}
