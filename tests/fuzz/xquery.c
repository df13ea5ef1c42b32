// The parser and the optimizer take any bytes, and what they accept runs on a small store.
#include "exec/query.h"
#include "storage/load.h"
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
    request.engine = engine_new();
    require(atexit(tear_down) == 0);
}

static void run_query(void *argument) {
    Trial *trial = argument;
    Writer writer = writer_in_arena(&trial->arena);
    QueryReport report = {0};
    Error error;
    request.text = trial->input;
    if (query_run(&request, &(ResultOutput){&writer}, &report, &error))
        query_explain(&request, (ExplainOptions){true}, &writer, &report, &error);
    buffer_free(&report.notes);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    if (!request.engine)
        set_up();
    return run_trial(run_query, bytes, size);
}
