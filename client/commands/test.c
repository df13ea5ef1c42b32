// The subcommand test. Each function of a test is a script of its own, and so its own transaction.
#include "base/clock.h"
#include "client/commands/commands.h"
#include "client/commands/test_report.h"
#include "client/script/script.h"
#include "xquery/parser.h"

#include <errno.h>
#include <fts.h>

typedef struct {
    Target target;
    ScriptSide side;
    TestReport report;
    // Of the current module:
    Buffer text, location;
    Arena arena;
    const Program *outline;
} Testing;

static const Annotation *unit_annotation(const UserFunction *function, const char *local) {
    QName name = {.uri = predeclared_namespace(TEXT("unit")), .local = text_of(local)};
    for (size_t i = 0; i < function->remarks.annotations.count; i++)
        if (qname_equal(&function->remarks.annotations.items[i].name, &name))
            return &function->remarks.annotations.items[i];
    return NULL;
}

// Empty unless it has a string there.
static Text annotation_text(const Annotation *annotation, size_t place) {
    return place < annotation->values.count && annotation->values.items[place].type == TYPE_STRING
               ? annotation->values.items[place].text
               : TEXT("");
}

static Text after_last(Text name, char sign) {
    const char *at = name.size ? memrchr(name.bytes, sign, name.size) : NULL;
    return at ? text_from(name, (size_t)(at + 1 - name.bytes)) : name;
}

static Text local_part(Text name) {
    return after_last(after_last(name, '}'), ':');
}

static bool call_function(Testing *testing, const UserFunction *function) {
    Buffer name = {0};
    buffer_printf(&name, "Q{%.*s}%.*s", (int)function->name.uri.size, function->name.uri.bytes,
                  (int)function->name.local.size, function->name.local.bytes);
    testing->side.function = buffer_string(&name);
    bool ok =
        xylem_query(testing->target.xylem, buffer_string(&testing->text), XYLEM_XML, NULL, NULL);
    testing->side.function = NULL;
    buffer_free(&name);
    return ok;
}

// Calls the functions that have this annotation. One that names a test is only for that one.
static bool call_hooks(Testing *testing, const char *kind, const UserFunction *test) {
    const Program *outline = testing->outline;
    for (size_t i = 0; i < outline->functions.count; i++) {
        const Annotation *hook = unit_annotation(outline->functions.items[i], kind);
        Text only = hook && test ? local_part(annotation_text(hook, 0)) : TEXT("");
        if (hook && (!only.size || text_equal(only, test->name.local)) &&
            !call_function(testing, outline->functions.items[i]))
            return false;
    }
    return true;
}

static void note_error(Testing *testing, Text name, uint64_t start) {
    Xylem *xylem = testing->target.xylem;
    test_report_add(&testing->report, name,
                    strcmp(xylem_error_code(xylem), "unit:fail") == 0 ? TEST_FAILED : TEST_ERRED,
                    text_of(xylem_error(xylem)), start);
}

static void run_test(Testing *testing, const UserFunction *test) {
    const Annotation *ignore = unit_annotation(test, "ignore");
    Text expected = annotation_text(unit_annotation(test, "test"), 1), name = test->name.local;
    uint64_t start = clock_nanoseconds();
    if (ignore) {
        test_report_add(&testing->report, name, TEST_SKIPPED, annotation_text(ignore, 0), start);
        return;
    }
    if (!call_hooks(testing, "before", test)) {
        note_error(testing, name, start);
        return;
    }
    bool has_ended = call_function(testing, test);
    bool is_as_expected =
        has_ended ? !expected.size
                  : expected.size &&
                        text_equal(local_part(expected),
                                   local_part(text_of(xylem_error_code(testing->target.xylem))));
    char reason[256];
    snprintf(reason, sizeof reason, "it raised no error, where it expects %.*s",
             TEXT_ARG(expected));
    if (!is_as_expected && has_ended)
        test_report_add(&testing->report, name, TEST_FAILED, text_of(reason), start);
    else if (!is_as_expected)
        note_error(testing, name, start);
    bool has_tidied = call_hooks(testing, "after", test);
    if (is_as_expected && has_tidied)
        test_report_add(&testing->report, name, TEST_PASSED, TEXT(""), start);
    else if (is_as_expected)
        note_error(testing, name, start);
}

static void read_outline(void *argument) {
    Testing *testing = argument;
    testing->outline = parse_outline(&testing->arena, buffer_text(&testing->text),
                                     buffer_text(&testing->location));
}

static void run_module(Testing *testing) {
    uint64_t start = clock_nanoseconds();
    Error error;
    char text[ERROR_TEXT_SIZE];
    if (!error_guard(read_outline, testing, &error)) {
        test_report_add(&testing->report, TEXT("(module)"), TEST_ERRED,
                        text_of(error_format(&error, text)), start);
        return;
    }
    if (!call_hooks(testing, "before-module", NULL)) {
        note_error(testing, TEXT("(before the module)"), start);
        return;
    }
    for (size_t i = 0;
         i < testing->outline->functions.count && xylem_is_connected(testing->target.xylem); i++)
        if (unit_annotation(testing->outline->functions.items[i], "test"))
            run_test(testing, testing->outline->functions.items[i]);
    if (!call_hooks(testing, "after-module", NULL))
        note_error(testing, TEXT("(after the module)"), start);
}

static Status test_file(Testing *testing, const char *path) {
    testing->text.size = testing->location.size = 0;
    Status status = read_script(path, &testing->text, &testing->location);
    if (status)
        return status;
    testing->side.location = testing->location.bytes;
    test_report_start_module(&testing->report, path);
    run_module(testing);
    test_report_end_module(&testing->report);
    arena_free(&testing->arena);
    return target_check(&testing->target, xylem_is_connected(testing->target.xylem));
}

static bool is_module_name(const char *name) {
    static const char *const endings[] = {".xq", ".xqm", ".xqy", ".xql", ".xqu", ".xquery"};
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (text_ends_with(text_of(name), text_of(endings[i])))
            return true;
    return false;
}

static int by_name(const FTSENT **a, const FTSENT **b) {
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

static Status test_paths(Testing *testing, const char *const *paths) {
    FTS *walk = fts_open((char *const *)paths, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, by_name);
    Status status = walk ? STATUS_DONE : fail("cannot read %s: %s", *paths, strerror(errno));
    for (FTSENT *entry; !status && (entry = fts_read(walk));) {
        if (entry->fts_info == FTS_ERR || entry->fts_info == FTS_NS || entry->fts_info == FTS_DNR)
            status = fail("cannot read %s: %s", entry->fts_path, strerror(entry->fts_errno));
        else if ((entry->fts_info == FTS_F || entry->fts_info == FTS_SL) &&
                 (entry->fts_level == 0 || is_module_name(entry->fts_name)))
            status = test_file(testing, entry->fts_path);
    }
    if (walk)
        fts_close(walk);
    return status;
}

static Status test(Invocation *invocation) {
    int format = option_choice(invocation, "format", "text|xml");
    if (format < 0)
        return STATUS_USAGE;
    Testing testing = {.report = {.is_xml = format}};
    Status status = target_open(&testing.target, invocation, NULL);
    if (!status) {
        testing.side.is_trusted = target_is_trusted(&testing.target, invocation);
        script_attach(testing.target.xylem, &testing.side);
        status = test_paths(&testing, invocation->operands);
    }
    status = test_report_finish(&testing.report, status);
    buffer_free(&testing.text);
    buffer_free(&testing.location);
    return target_close(&testing.target, status);
}

const Subcommand test_subcommand = {
    .name = "test",
    .syntax = "PATH... [--format text|xml]",
    .summary = "Run the %unit:test functions of modules",
    .run = test,
    .least = 1,
    .most = SIZE_MAX,
    .options = (const Option[]){{"format", "FORMAT", "text (default), or xml in JUnit's form"},
                                TRUST_OPTION,
                                {0}},
    .details = "A folder stands for the modules in it and below it. Tests are scripts, as with "
               "`xylem run`,\n"
               "and use the same store; give --data a folder of their own to keep them from your "
               "databases.",
    .examples = "  xylem test tests/ --data /tmp/scratch",
};
