#include "tests/support/exec_query.h"

#include "storage/transaction.h"

QueryFixture fixture;
static Arena outputs;

static void set_up(void) {
    fixture = (QueryFixture){.request = {.engine = engine_new(),
                                         .cores = cores_new(3),
                                         .limits = {.xml = DEFAULT_XML_LIMITS},
                                         .updates = UPDATES_APPLIED}};
    temporary_folder_make(fixture.folder);
    fixture.store = test_store_open(fixture.folder);
}

static void tear_down(void) {
    engine_free(fixture.request.engine);
    cores_free(fixture.request.cores);
    store_close(fixture.store);
    temporary_folder_remove(fixture.folder);
    buffer_free(&fixture.report.notes);
    arena_free(&outputs);
}

void add_query_fixture(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
}

void put(const char *path, const char *xml) {
    test_store_put(fixture.store, "db", path, xml);
}

QueryRequest request_for(const char *query) {
    QueryRequest request = fixture.request;
    request.snapshot = request.transaction ? transaction_snapshot(request.transaction)
                                           : store_snapshot(fixture.store);
    request.text = text_of(query);
    request.store = fixture.store;
    if (!request.database.size && snapshot_database(request.snapshot, TEXT("db")))
        request.database = TEXT("db");
    return request;
}

void request_release(const QueryRequest *request) {
    snapshot_release((Snapshot *)request->snapshot);
}

static const char *ask(const char *query, const ExplainOptions *options) {
    static char message[ERROR_TEXT_SIZE];
    QueryRequest request = request_for(query);
    Error error;
    buffer_free(&fixture.report.notes);
    fixture.report = (QueryReport){0};
    Arena earlier = outputs;
    outputs = (Arena){0};
    Writer writer = writer_in_arena(&outputs);
    if (fixture.fails_after)
        memory_fail_after(fixture.fails_after - 1);
    bool ok = options ? query_explain(&request, *options, &writer, &fixture.report, &error)
                      : query_run(&request, &(ResultOutput){&writer}, &fixture.report, &error);
    fixture.has_spared = memory_failure_pending();
    memory_fail_after(-1);
    request_release(&request);
    arena_free(&earlier);
    return ok ? arena_string(&outputs, writer_text(&writer)) : error_format(&error, message);
}

const char *answer(const char *query) {
    return ask(query, NULL);
}

const char *explanation(const char *query, ExplainOptions options) {
    return ask(query, &options);
}

void assert_answer(const char *query, const char *expected) {
    const char *got = answer(query);
    ck_assert_msg(strcmp(got, expected) == 0, "%.900s\n gave: %.900s\n  not: %.900s", query, got,
                  expected);
}

void assert_mentions(const char *query, const char *part) {
    const char *got = answer(query);
    ck_assert_msg(strstr(got, part), "%.900s\n gave: %.900s\n  without: %s", query, got, part);
}
