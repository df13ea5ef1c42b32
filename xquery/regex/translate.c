#include "xquery/regex/translate.h"

#include "base/stack.h"
#include "base/watch.h"

void pattern_fail(const Translation *translation, const char *problem) {
    error_raise("FORX0002", "%s, at character %zu of the regular expression \"%.*s\"", problem,
                utf8_length(text_slice(translation->pattern, 0, translation->at)),
                TEXT_ARG(translation->pattern));
}

uint32_t pattern_peek(Translation *translation) {
    Text pattern = translation->pattern;
    if (translation->flags.ignores_spaces && translation->class_depth == 0)
        while (translation->at < pattern.size &&
               xml_is_space((uint8_t)pattern.bytes[translation->at]))
            translation->at++;
    size_t at = translation->at;
    return at < pattern.size ? utf8_next(pattern, &at) : PATTERN_END;
}

uint32_t pattern_next(Translation *translation) {
    watch_tick();
    if (pattern_peek(translation) == PATTERN_END)
        pattern_fail(translation, "the pattern ends too early");
    return utf8_next(translation->pattern, &translation->at);
}

bool pattern_take(Translation *translation, uint32_t c) {
    if (pattern_peek(translation) != c)
        return false;
    pattern_next(translation);
    return true;
}

static void emit(Translation *translation, const char *string) {
    writer_put_string(&translation->output, string);
}

static uint64_t read_count(Translation *translation) {
    if (!ascii_is_digit(pattern_peek(translation)))
        pattern_fail(translation, "a quantifier needs a number");
    uint64_t count = 0;
    while (ascii_is_digit(pattern_peek(translation)))
        count = MIN(count, 1ULL << 60) * 10 + pattern_next(translation) - '0';
    return count;
}

static void translate_counts(Translation *translation) {
    uint64_t least = read_count(translation), most = least;
    bool is_open = false;
    if (pattern_take(translation, ',')) {
        is_open = pattern_peek(translation) == '}';
        if (!is_open)
            most = read_count(translation);
    }
    if (!pattern_take(translation, '}'))
        pattern_fail(translation, "a quantifier lacks its '}'");
    if (most < least)
        pattern_fail(translation, "a quantifier's maximum is below its minimum");
    translation->has_cut_count |= most > REPEAT_LIMIT;
    writer_printf(&translation->output, "{%d,", (int)MIN(least, REPEAT_LIMIT));
    if (!is_open && most <= REPEAT_LIMIT)
        writer_put_integer(&translation->output, (int64_t)most);
    emit(translation, "}");
}

static void translate_quantifier(Translation *translation) {
    uint32_t c = pattern_peek(translation);
    if (c == '?' || c == '*' || c == '+')
        writer_put_character(&translation->output, pattern_next(translation));
    else if (pattern_take(translation, '{'))
        translate_counts(translation);
    else
        return;
    if (pattern_take(translation, '?'))
        emit(translation, "?");
}

// A further digit belongs to the number only if that many groups have been opened.
static void translate_back_reference(Translation *translation) {
    size_t group = pattern_next(translation) - '0', count = translation->groups.count;
    while (group && ascii_is_digit(pattern_peek(translation)) &&
           group * 10 + pattern_peek(translation) - '0' < count)
        group = group * 10 + pattern_next(translation) - '0';
    if (group >= count || !translation->groups.items[group].closed)
        pattern_fail(translation, "a back-reference must follow its group");
    writer_printf(&translation->output,
                  translation->flags.ignores_case ? "(?i:\\g{%zu})" : "\\g{%zu}", group);
}

static void translate_branches(Translation *translation, size_t group);

static void translate_group(Translation *translation, size_t parent) {
    bool captures = !pattern_take(translation, '?');
    if (!captures && !pattern_take(translation, ':'))
        pattern_fail(translation, "only ':' may follow '(?'");
    size_t group = captures ? translation->groups.count : parent;
    if (captures)
        LIST_PUSH(translation->arena, &translation->groups, (RegexGroup){parent, false});
    emit(translation, captures ? "(" : "(?:");
    translate_branches(translation, group);
    if (!pattern_take(translation, ')'))
        pattern_fail(translation, "a group lacks its ')'");
    emit(translation, ")");
    translation->groups.items[group].closed |= captures;
}

static void translate_atom(Translation *translation, size_t group) {
    RegexFlags flags = translation->flags;
    uint32_t c = pattern_next(translation);
    switch (c) {
    case '(':
        translate_group(translation, group);
        break;
    case '[':
        translate_class(translation);
        break;
    case '\\':
        if (ascii_is_digit(pattern_peek(translation)))
            translate_back_reference(translation);
        else
            translate_escape(translation);
        break;
    case '.':
        emit(translation, flags.dot_matches_all ? "(?s:.)" : "[^\\n\\r]");
        break;
    case '^':
        emit(translation, flags.multiline ? "(?m:^)" : "(?:\\A)");
        break;
    case '$':
        // No line follows a final newline.
        emit(translation, flags.multiline ? "(?:(?=\\n)|\\z(?<!\\n))" : "(?:\\z)");
        break;
    case '?':
    case '*':
    case '+':
    case '{':
        pattern_fail(translation, "a quantifier has nothing to repeat");
    case '}':
    case ']':
        pattern_fail(translation, "this bracket needs a backslash");
    default:
        translate_character(translation, c);
    }
}

static void translate_branches(Translation *translation, size_t group) {
    stack_check();
    while (pattern_peek(translation) != PATTERN_END && pattern_peek(translation) != ')') {
        if (pattern_take(translation, '|')) {
            emit(translation, "|");
        } else {
            translate_atom(translation, group);
            translate_quantifier(translation);
        }
    }
}

void regex_translate(Translation *translation) {
    translation->output = writer_in_arena(translation->arena);
    LIST_PUSH(translation->arena, &translation->groups, (RegexGroup){0});
    if (translation->flags.literal) {
        while (translation->at < translation->pattern.size) {
            watch_tick();
            translate_character(translation, utf8_next(translation->pattern, &translation->at));
        }
        return;
    }
    translate_branches(translation, 0);
    if (pattern_take(translation, ')'))
        pattern_fail(translation, "this ')' closes no group");
}
