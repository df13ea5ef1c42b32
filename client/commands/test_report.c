#include "client/commands/test_report.h"

#include "base/clock.h"

static const char *const outcome_names[TEST_OUTCOMES] = {"passed", "failed", "erred", "skipped"};

// Safe both in XML and on a terminal.
static void put_text(Buffer *buffer, Text text, bool is_xml) {
    for (size_t at = 0; at < text.size; at++) {
        uint8_t byte = (uint8_t)text.bytes[at];
        if (is_xml && byte && strchr("<>&\"", byte))
            buffer_printf(buffer, "&#%d;", byte);
        else
            buffer_put_byte(buffer, byte < ' ' || byte == 0x7F ? ' ' : (char)byte);
    }
}

static double seconds_since(uint64_t start) {
    return (double)(clock_nanoseconds() - start) / 1e9;
}

void test_report_start_module(TestReport *report, const char *path) {
    report->path = path;
    report->start = clock_nanoseconds();
    memset(report->counts, 0, sizeof report->counts);
}

static void add_xml(Buffer *out, Text name, TestOutcome outcome, Text reason, uint64_t start) {
    static const char *const elements[TEST_OUTCOMES] = {
        [TEST_FAILED] = "failure", [TEST_ERRED] = "error", [TEST_SKIPPED] = "skipped"};
    buffer_put_text(out, TEXT("    <testcase name=\""));
    put_text(out, name, true);
    buffer_printf(out, "\" time=\"%.3f\">", seconds_since(start));
    if (outcome != TEST_PASSED) {
        buffer_printf(out, "<%s message=\"", elements[outcome]);
        put_text(out, reason, true);
        buffer_put_text(out, TEXT("\"/>"));
    }
    buffer_put_text(out, TEXT("</testcase>\n"));
}

void test_report_add(TestReport *report, Text name, TestOutcome outcome, Text reason,
                     uint64_t start) {
    Buffer *out = &report->module;
    report->counts[outcome]++;
    report->totals[outcome]++;
    if (report->is_xml) {
        add_xml(out, name, outcome, reason, start);
    } else if (outcome != TEST_PASSED) {
        put_text(out, text_of(report->path), false);
        buffer_printf(out, ": %.*s %s%s", TEXT_ARG(name), outcome_names[outcome],
                      reason.size ? ": " : "");
        put_text(out, reason, false);
        buffer_put_byte(out, '\n');
    }
}

static size_t sum_of(const size_t counts[static TEST_OUTCOMES]) {
    return counts[TEST_PASSED] + counts[TEST_FAILED] + counts[TEST_ERRED] + counts[TEST_SKIPPED];
}

static void flush(TestReport *report, Buffer *buffer) {
    report->lacks_memory |= buffer->failed;
    output_write(NULL, buffer_string(buffer), buffer->size);
    buffer_free(buffer);
}

void test_report_end_module(TestReport *report) {
    const size_t *counts = report->counts;
    Buffer head = {0};
    if (report->is_xml && sum_of(counts)) {
        buffer_printf(&head, "%s  <testsuite name=\"",
                      sum_of(counts) == sum_of(report->totals) ? "<testsuites>\n" : "");
        put_text(&head, text_of(report->path), true);
        buffer_printf(
            &head,
            "\" time=\"%.3f\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" skipped=\"%zu\">\n",
            seconds_since(report->start), sum_of(counts), counts[TEST_FAILED], counts[TEST_ERRED],
            counts[TEST_SKIPPED]);
        buffer_put_text(&report->module, TEXT("  </testsuite>\n"));
    }
    flush(report, &head);
    flush(report, &report->module);
}

Status test_report_finish(TestReport *report, Status status) {
    const size_t *totals = report->totals;
    Buffer end = {0};
    if (!sum_of(totals))
        return status ? status : fail("found no function with the annotation %%unit:test");
    for (size_t i = 0; !report->is_xml && i < TEST_OUTCOMES; i++)
        buffer_printf(&end, "%zu %s%s", totals[i], outcome_names[i],
                      i + 1 < TEST_OUTCOMES ? ", " : "\n");
    buffer_put_text(&end, report->is_xml ? TEXT("</testsuites>\n") : TEXT(""));
    flush(report, &end);
    if (report->lacks_memory)
        return fail("out of memory");
    return totals[TEST_FAILED] || totals[TEST_ERRED] ? STATUS_FAILED : status;
}
