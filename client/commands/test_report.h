// What `xylem test` prints: a line for each test that did not pass, or JUnit's XML.
#ifndef CLIENT_COMMANDS_TEST_REPORT_H
#define CLIENT_COMMANDS_TEST_REPORT_H

#include "client/terminal/output.h"

typedef enum TestOutcome {
    TEST_PASSED,
    TEST_FAILED,
    TEST_ERRED,
    TEST_SKIPPED,
    TEST_OUTCOMES
} TestOutcome;

// All zero but for `is_xml` is the start.
typedef struct TestReport {
    bool is_xml, lacks_memory;
    size_t totals[TEST_OUTCOMES];
    // Of the current module:
    const char *path;
    size_t counts[TEST_OUTCOMES];
    uint64_t start;
    Buffer module;
} TestReport;

void test_report_start_module(TestReport *report, const char *path);
// `start` is from clock_nanoseconds.
void test_report_add(TestReport *report, Text name, TestOutcome outcome, Text reason,
                     uint64_t start);
void test_report_end_module(TestReport *report);
// Gives `status`, unless a test did not pass or there was none.
Status test_report_finish(TestReport *report, Status status);

#endif
