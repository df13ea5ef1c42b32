// Runs the XQuery 3.1 cases of the W3C's QT3 suite, in this process and on a temporary store:
//
//     conformance SUITE KNOWN-FAILURES [PART-OF-A-NAME]
#include "tests/conformance/trial.h"
#include "xquery/unicode.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    const char *suite, *known_failures_file, *filter;
    Bench bench;
    Arena arena;
    Dictionary known_failures;
    size_t passed, failed, known;
} Runner;

static const XmlTree no_environment;

static void read_known_failures(Runner *runner) {
    Text rest;
    if (!file_read(&runner->arena, text_of(runner->known_failures_file), &rest))
        error_raise(ERROR_NOT_FOUND, "%s cannot be read", runner->known_failures_file);
    for (Text word; text_next_word(&rest, &word);) {
        if (*word.bytes == '#')
            rest = text_from(rest, MIN(text_find_byte(rest, '\n'), rest.size));
        else if (!dictionary_add(&runner->known_failures, word, NULL))
            error_raise_no_memory();
    }
}

typedef struct {
    Trial *trial;
    bool passes;
} Verdict;

static void judge(void *argument) {
    Verdict *verdict = argument;
    const XmlTree *result = tree_find(verdict->trial->test_case->children, "result");
    trial_start(verdict->trial);
    verdict->passes = assertion_holds(verdict->trial, tree_find(result->children, NULL));
}

static bool passes(Trial *trial) {
    Verdict verdict = {trial};
    Error error;
    if (!error_guard(judge, &verdict, &error))
        trial->seen = arena_printf(trial->arena, "no verdict: %s", error.message);
    trial_end(trial);
    return verdict.passes;
}

// The engine judges most assertions itself, so it must be seen to find false ones false.
static void check_false_assertions(Runner *runner) {
    static const char *const assertions[] = {
        "<assert>$result = 5</assert>",
        "<assert-true/>",
        "<assert-false/>",
        "<assert-empty/>",
        "<assert-count>3</assert-count>",
        "<assert-type>xs:boolean</assert-type>",
        "<assert-eq>5</assert-eq>",
        "<assert-deep-eq>5</assert-deep-eq>",
        "<assert-permutation>5</assert-permutation>",
        "<assert-string-value>5</assert-string-value>",
        "<assert-xml>5</assert-xml>",
        "<serialization-matches>5</serialization-matches>",
        "<error code='*'/>",
        "<assert-serialization-error code='*'/>",
        "<not><assert-eq>4</assert-eq></not>",
        "<any-of><assert-empty/><assert-true/></any-of>",
        "<all-of><assert-eq>4</assert-eq><assert-empty/></all-of>"};
    for (size_t i = 0; i < COUNT_OF(assertions); i++) {
        Text xml = arena_printf(
            &runner->arena, "<case><test>2 * 2</test><result>%s</result></case>", assertions[i]);
        Trial trial = {&runner->bench, &runner->arena,
                       tree_parse(&runner->arena, xml, TEXT(""))->children, &no_environment};
        if (passes(&trial) || !text_is(trial.seen, "4"))
            error_raise(ERROR_USAGE, "%s was misjudged for 2 * 2", assertions[i]);
    }
}

static const XmlTree *environment_of(const XmlTree *test_case, const XmlTree *catalog) {
    const XmlTree *own = tree_find(test_case->children, "environment");
    const XmlTree *homes[] = {test_case->parent, catalog};
    for (size_t i = 0; own && tree_attribute(own, "ref").size && i < COUNT_OF(homes); i++) {
        EACH_CHILD(named, homes[i], "environment") {
            if (text_equal(tree_attribute(named, "name"), tree_attribute(own, "ref")))
                return named;
        }
    }
    return own ? own : &no_environment;
}

static void run_case(Runner *runner, Trial *trial) {
    Text name = tree_attribute(trial->test_case, "name");
    bool is_known = dictionary_find(&runner->known_failures, name) != NULL;
    if (passes(trial)) {
        runner->passed++;
        if (is_known)
            fprintf(stderr, "%.*s is listed as a known failure, but passes\n", TEXT_ARG(name));
    } else if (is_known) {
        runner->known++;
    } else {
        Text seen = text_slice(trial->seen, 0, utf8_valid_prefix(trial->seen));
        runner->failed++;
        printf("FAIL %.*s: got %.*s\n", TEXT_ARG(name),
               TEXT_ARG(unicode_collapse_spaces(trial->arena, seen)));
    }
}

static bool is_wanted(const Runner *runner, const XmlTree *named) {
    return !*runner->filter ||
           text_find(tree_attribute(named, "name"), text_of(runner->filter)) != TEXT_NOT_FOUND;
}

static void run_set(Runner *runner, const XmlTree *entry) {
    Arena *arena = &runner->arena;
    const XmlTree *test_set = tree_read(arena, tree_file(arena, entry));
    EACH_CHILD(test_case, test_set, "test-case") {
        ArenaScope scope = arena_open(arena);
        Trial trial = {&runner->bench, arena, test_case, environment_of(test_case, entry->parent)};
        if ((is_wanted(runner, entry) || is_wanted(runner, test_case)) &&
            trial_applies(&trial, test_set))
            run_case(runner, &trial);
        arena_close(arena, &scope);
    }
}

static void run_suite(void *argument) {
    Runner *runner = argument;
    Arena *arena = &runner->arena;
    const XmlTree *catalog = tree_read(arena, arena_printf(arena, "%s/catalog.xml", runner->suite));
    read_known_failures(runner);
    check_false_assertions(runner);
    EACH_CHILD(entry, catalog, "test-set") {
        ArenaScope scope = arena_open(arena);
        run_set(runner, entry);
        arena_close(arena, &scope);
    }
    printf("%zu passed, %zu failed, %zu known failures\n", runner->passed, runner->failed,
           runner->known);
}

static int remove_file(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static bool run_in_folder(Runner *runner, const char *folder, Error *error) {
    Bench *bench = &runner->bench;
    *bench = (Bench){store_open(folder, &(StoreOptions){.cache_bytes = 64 << 20}, error), NULL,
                     DICTIONARY_OF(size_t)};
    if (!bench->store)
        return false;
    bench->engine = engine_new();
    bench->cores = cores_new(2);
    bool ok = bench->engine && bench->cores ? error_guard(run_suite, runner, error)
                                            : error_no_memory(error);
    arena_free(&runner->arena);
    dictionary_free(&runner->known_failures);
    dictionary_free(&bench->databases);
    engine_free(bench->engine);
    cores_free(bench->cores);
    store_close(bench->store);
    return ok;
}

int main(int argc, char **argv) {
    if (argc < 3 || argc > 4 || !*argv[1]) {
        fputs("usage: make conformance QT3=DIR [ONLY=PART-OF-A-NAME]\n"
              "DIR is a copy of https://github.com/w3c/qt3tests\n",
              stderr);
        return 2;
    }
    Runner runner = {argv[1], argv[2], argc > 3 ? argv[3] : "",
                     .known_failures = DICTIONARY_OF(char)};
    char folder[4096];
    const char *temporary = getenv("TMPDIR");
    snprintf(folder, sizeof folder, "%s/xylem-conformance-XXXXXX", temporary ? temporary : "/tmp");
    if (!mkdtemp(folder)) {
        perror(folder);
        return 1;
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    Error error;
    bool ok = run_in_folder(&runner, folder, &error);
    nftw(folder, remove_file, 16, FTW_DEPTH | FTW_PHYS);
    if (!ok)
        fprintf(stderr, "%s\n", error.message);
    return !ok || runner.failed || !runner.passed;
}
