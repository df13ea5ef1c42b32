// The parser and the optimizer take any bytes, and what they accept runs on a small store.
// Updates go into a transaction that is read back and then dropped.
#include "exec/query.h"
#include "storage/load.h"
#include "storage/transaction.h"
#include "tests/fuzz/fuzz.h"

static QueryRequest request = {.database = TEXT_INIT("d"),
                               .limits = {20, 32 << 20, 200, {100, 100}}};

static Store *store;
static Snapshot *snapshot;

// An open store would count as a leak.
static void tear_down(void) {
    engine_free(request.engine);
    snapshot_release(snapshot);
    store_close(store);
}

static void set_up(void) {
    Text xml = TEXT("<a xmlns:p='u' k='1'><b k='2'>x<p:c/>y</b><!--c--><b><a>3</a><?p q?></b></a>");
    Error error;
    store = store_open(getenv("FUZZ_FOLDER"), &(StoreOptions){.cache_bytes = 1 << 20}, &error);
    Load *load = store ? load_begin(store, TEXT("d"),
                                    &(LoadOptions){LOAD_CREATE, true, DEFAULT_XML_LIMITS}, &error)
                       : NULL;
    require(load && load_start_document(load, TEXT("a"), TEXT("a"), true) &&
            load_feed(load, xml, true) && load_commit(load, &(LoadTotals){0}));
    load_free(load);
    snapshot = store_snapshot(store);
    request.snapshot = snapshot;
    request.store = store;
    request.updates = UPDATES_APPLIED;
    request.engine = engine_new();
    require(atexit(tear_down) == 0);
}

// The summary must count what a walk finds.
static void read_back(Writer *writer) {
    QueryRequest check = request;
    Snapshot *changed = transaction_snapshot(request.transaction);
    Error error;
    check.snapshot = changed;
    check.database = TEXT("");
    check.text = TEXT("for $d in db:list() ! db:get(.) where count($d//node()) != "
                      "count(document { $d }//node()) return error()");
    require(query_run(&check, &(ResultOutput){writer}, NULL, &error) ||
            error_is(&error, ERROR_LIMIT));
    snapshot_release(changed);
}

static void run_query(void *argument) {
    Trial *trial = argument;
    Writer writer = writer_in_arena(&trial->arena);
    QueryReport report = {0};
    Error error;
    request.text = trial->input;
    request.transaction = transaction_begin(store, &error);
    require(request.transaction);
    if (query_run(&request, &(ResultOutput){&writer}, &report, &error))
        query_explain(&request, (ExplainOptions){true}, &writer, &report, &error);
    if (report.is_updating)
        read_back(&writer);
    transaction_free(request.transaction);
    buffer_free(&report.notes);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    if (!request.engine)
        set_up();
    return run_trial(run_query, bytes, size);
}
