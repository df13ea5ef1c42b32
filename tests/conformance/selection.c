#include "tests/conformance/trial.h"

#include <unistd.h>

static const struct {
    const char *type, *values;
} offers[] = {
    {"spec", "XQ10+ XQ30+ XQ31+ XQ31"},
    {"feature", "higherOrderFunctions serialization infoset-dtd moduleImport olson-timezone "
                "arbitraryPrecisionDecimal non_unicode_codepoint_collation simple-uca-fallback "
                "advanced-uca-fallback"},
    {"xml-version", "1.0 1.0:5+"},
    {"xsd-version", "1.1"},
    {"language", "en"},
    {"default-language", "en"},
    {"limits", "year_lt_0"},
    {"unicode-normalization-form", "NFC NFD NFKC NFKD FULLY-NORMALIZED"},
};

static bool share_a_word(Text a, Text b) {
    for (Text word; text_next_word(&a, &word);)
        for (Text rest = b, other; text_next_word(&rest, &other);)
            if (text_equal(word, other))
                return true;
    return false;
}

static bool is_met(const XmlTree *dependency) {
    bool is_offered = false;
    for (size_t i = 0; i < COUNT_OF(offers); i++)
        is_offered |= text_is(tree_attribute(dependency, "type"), offers[i].type) &&
                      share_a_word(tree_attribute(dependency, "value"), text_of(offers[i].values));
    return is_offered != text_is(tree_attribute(dependency, "satisfied"), "false");
}

// A case's own language version overrides that of its set.
static bool dependencies_are_met(const XmlTree *test_case, const XmlTree *test_set) {
    bool has_version = false;
    EACH_CHILD(dependency, test_case, "dependency") {
        has_version |= text_is(tree_attribute(dependency, "type"), "spec");
        if (!is_met(dependency))
            return false;
    }
    EACH_CHILD(dependency, test_set, "dependency") {
        if (!is_met(dependency) &&
            !(has_version && text_is(tree_attribute(dependency, "type"), "spec")))
            return false;
    }
    return true;
}

static bool files_exist(Arena *arena, const XmlTree *element) {
    if (tree_attribute(element, "file").size && access(tree_file(arena, element).bytes, R_OK) != 0)
        return false;
    EACH_CHILD(child, element, NULL) {
        if (!files_exist(arena, child))
            return false;
    }
    return true;
}

static bool can_provide(const XmlTree *environment) {
    EACH_CHILD(part, environment, NULL) {
        if (share_a_word(part->name.local, TEXT("schema collection resource function-library")) ||
            (tree_is(part, "source") &&
             (!tree_attribute(part, "role").size || tree_attribute(part, "validation").size)))
            return false;
        // The prefix is bound in the catalog, and not in the query.
        if (tree_is(part, "decimal-format") &&
            text_find_byte(tree_attribute(part, "name"), ':') != TEXT_NOT_FOUND)
            return false;
    }
    return true;
}

// The store has one module for each namespace.
static bool can_store_modules(const XmlTree *test_case) {
    EACH_CHILD(module, test_case, "module") {
        for (const XmlTree *other = module; (other = tree_find(other->next, "module"));)
            if (text_equal(tree_attribute(module, "uri"), tree_attribute(other, "uri")))
                return false;
    }
    return true;
}

static bool calls(Text query, Text function) {
    for (size_t at; (at = text_find(query, function)) != TEXT_NOT_FOUND;) {
        bool starts_name = at == 0 || !xml_is_name_char((uint8_t)query.bytes[at - 1]);
        query = text_from(query, at + function.size);
        Text after = text_trim(query);
        if (starts_name && after.size && (*after.bytes == '(' || *after.bytes == '#'))
            return true;
    }
    return false;
}

static bool reaches_outside(Text query) {
    Text functions = TEXT("doc doc-available collection uri-collection json-doc unparsed-text "
                          "unparsed-text-lines unparsed-text-available environment-variable "
                          "available-environment-variables");
    for (Text function; text_next_word(&functions, &function);)
        if (calls(query, function))
            return true;
    return text_find(query, TEXT("parameter-document")) != TEXT_NOT_FOUND ||
           text_find(query, TEXT("import schema")) != TEXT_NOT_FOUND;
}

bool trial_applies(const Trial *trial, const XmlTree *test_set) {
    const XmlTree *test_case = trial->test_case;
    return dependencies_are_met(test_case, test_set) && can_provide(trial->environment) &&
           can_store_modules(test_case) && files_exist(trial->arena, test_case) &&
           files_exist(trial->arena, trial->environment) &&
           !reaches_outside(tree_text(trial->arena, tree_find(test_case->children, "test")));
}
