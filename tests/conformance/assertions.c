#include "tests/conformance/trial.h"

#include "xquery/regex.h"
#include "xquery/unicode.h"

// The engine judges these itself. Each has the assertion's text in place of its `%`.
static const struct {
    const char *kind, *check;
} checks[] = {
    {"assert", "fn:boolean(%)"},
    {"assert-true", "fn:deep-equal($result, fn:true())"},
    {"assert-false", "fn:deep-equal($result, fn:false())"},
    {"assert-empty", "$result instance of empty-sequence()"},
    {"assert-count", "fn:count($result) eq %"},
    {"assert-type", "$result instance of %"},
    {"assert-eq", "(%) ! (. eq $result or (. ne . and $result ne $result))"},
    {"assert-deep-eq", "fn:deep-equal((%), $result)"},
    {"assert-permutation",
     "let $wanted := (%) return fn:count($wanted) eq fn:count($result) and (every $item in $wanted "
     "satisfies fn:count($wanted[fn:deep-equal(., $item)]) eq fn:count($result[fn:deep-equal(., "
     "$item)]))"},
};

static bool is_true(Trial *trial, Text expression) {
    Outcome outcome = trial_ask(trial, expression);
    if (outcome.code.size)
        trial->seen = outcome.output;
    return !outcome.code.size && text_is(outcome.output, "true");
}

static bool check_holds(Trial *trial, const char *check, Text expected) {
    Writer expression = writer_in_arena(trial->arena);
    // An assertion is XPath, in whose strings an ampersand is an ordinary character.
    for (; *check; check++) {
        Text part = *check == '%' ? expected : (Text){check, 1};
        for (size_t at = 0; at < part.size; at++)
            writer_put(&expression,
                       part.bytes[at] == '&' ? TEXT("&amp;") : text_slice(part, at, at + 1));
    }
    return is_true(trial, writer_text(&expression));
}

// As code points, which no output declaration of the query can change.
static bool string_of(Trial *trial, const char *expression, Text *string) {
    Outcome outcome =
        trial_ask(trial, arena_printf(trial->arena, "Q{" NAMESPACE_FN "}string-to-codepoints(%s)",
                                      expression));
    Writer writer = writer_in_arena(trial->arena);
    uint64_t point;
    for (Text word; !outcome.code.size && text_next_word(&outcome.output, &word) &&
                    text_to_count(word, &point);)
        writer_put_character(&writer, (uint32_t)point);
    trial->seen = *string = outcome.code.size ? outcome.output : writer_text(&writer);
    return !outcome.code.size;
}

static bool is_set(const XmlTree *assertion, const char *attribute) {
    return text_is(tree_attribute(assertion, attribute), "true") ||
           text_is(tree_attribute(assertion, attribute), "1");
}

static bool has_string_value(Trial *trial, const XmlTree *assertion, Text expected) {
    Text string;
    if (!string_of(trial, "fn:string-join($result ! fn:string(), ' ')", &string))
        return false;
    return is_set(assertion, "normalize-space")
               ? text_equal(unicode_collapse_spaces(trial->arena, string),
                            unicode_collapse_spaces(trial->arena, expected))
               : text_equal(string, expected);
}

static const XmlTree *parse_fragment(Arena *arena, Text xml) {
    if (text_starts_with(text_trim(xml), TEXT("<?xml ")))
        xml = text_trim(text_from(xml, text_find(xml, TEXT("?>")) + 2));
    while (text_ends_with(xml, TEXT("\n")) || text_ends_with(xml, TEXT("\r")))
        xml.size--;
    while (text_starts_with(xml, TEXT("\n")) || text_starts_with(xml, TEXT("\r")))
        xml = text_from(xml, 1);
    return tree_parse(
        arena, arena_printf(arena, "<all>%.*s</all>", (int)xml.size, xml.size ? xml.bytes : ""),
        TEXT(""));
}

static bool same_xml(Trial *trial, const XmlTree *assertion, Text got, Text expected) {
    const XmlTree *a = parse_fragment(trial->arena, got),
                  *b = parse_fragment(trial->arena, expected);
    trial->seen = got;
    return a && b ? tree_equal(a, b, is_set(assertion, "ignore-prefixes"))
                  : text_equal(got, expected);
}

// An element at the top of a query is written without being built, so that way is judged too.
static bool is_xml(Trial *trial, const XmlTree *assertion, Text expected) {
    Text xml, trimmed = text_trim(expected);
    if (text_starts_with(trimmed, TEXT("<")) && text_ends_with(trimmed, TEXT(">")))
        expected = trimmed;
    return string_of(trial, "Q{" NAMESPACE_FN "}serialize($result)", &xml) &&
           same_xml(trial, assertion, xml, expected) &&
           (text_find(trial->prolog, TEXT("option")) != TEXT_NOT_FOUND ||
            !is_true(trial, TEXT("$result instance of element()")) ||
            same_xml(trial, assertion, trial->outcome.output, expected));
}

static bool output_matches(Trial *trial, const XmlTree *assertion, Text pattern) {
    Text output = trial->outcome.output;
    const Regex *regex = regex_compile(trial->arena, pattern, tree_attribute(assertion, "flags"));
    return !trial->outcome.code.size && utf8_valid_prefix(output) == output.size &&
           matcher_find(matcher_new(trial->arena, regex), output, 0);
}

static Text local_part(Text code) {
    size_t brace = text_find_byte(code, '}'), colon = text_find_byte(code, ':');
    return text_from(code, brace != TEXT_NOT_FOUND   ? brace + 1
                           : colon != TEXT_NOT_FOUND ? colon + 1
                                                     : 0);
}

static bool has_error(const Trial *trial, Text code) {
    return trial->outcome.code.size &&
           (text_is(code, "*") || text_equal(local_part(code), local_part(trial->outcome.code)));
}

static bool value_assertion_holds(Trial *trial, const XmlTree *assertion) {
    Text expected = tree_text(trial->arena, assertion);
    if (tree_is(assertion, "serialization-matches"))
        return output_matches(trial, assertion, expected);
    // The others are about the value, which a failure to serialize leaves sound.
    if (trial->outcome.code.size && !text_starts_with(trial->outcome.code, TEXT("SE")))
        return false;
    if (tree_is(assertion, "assert-string-value"))
        return has_string_value(trial, assertion, expected);
    if (tree_is(assertion, "assert-xml"))
        return is_xml(trial, assertion, expected);
    for (size_t i = 0; i < COUNT_OF(checks); i++)
        if (tree_is(assertion, checks[i].kind))
            return check_holds(trial, checks[i].check, expected);
    error_raise(ERROR_UNSUPPORTED, "the runner knows no assertion %.*s",
                TEXT_ARG(assertion->name.local));
}

bool assertion_holds(Trial *trial, const XmlTree *assertion) {
    if (tree_is(assertion, "error") || tree_is(assertion, "assert-serialization-error"))
        return has_error(trial, tree_attribute(assertion, "code"));
    if (tree_is(assertion, "not"))
        return !trial->outcome.code.size &&
               !assertion_holds(trial, tree_find(assertion->children, NULL));
    bool needs_all = tree_is(assertion, "all-of");
    if (!needs_all && !tree_is(assertion, "any-of"))
        return value_assertion_holds(trial, assertion);
    EACH_CHILD(inner, assertion, NULL) {
        if (assertion_holds(trial, inner) != needs_all)
            return !needs_all;
    }
    return needs_all;
}
