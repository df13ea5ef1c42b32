// A load on many threads must store and say exactly what it does on one.
#include "storage/segment/segment.h"
#include "tests/support/storage_folder.h"

enum { DOCUMENTS = 1500, DOCUMENTS_FOR_A_DTD = 600 };

typedef struct {
    Load *load;
    Error error;
    Buffer log;
} Trial;

static void make_xml(Buffer *bytes, uint64_t *seed, unsigned number) {
    static const char *const rare[] = {"<a></b>", "&nothing;", "a & b", "<u:a/>",
                                       "\1",      "&e;",       "&many;"};
    if (number % 3 == 0)
        buffer_printf(bytes, "<!DOCTYPE r SYSTEM '%u.dtd'>", number / DOCUMENTS_FOR_A_DTD);
    buffer_printf(bytes, "<r xmlns:p='u%u'>", number % 5);
    for (uint32_t count = random_below(seed, 120); count; count--) {
        uint32_t name = random_below(seed, number + 1) % 200;
        buffer_printf(bytes, "<p:n%u a='%u'>%u&amp;</p:n%u>text<!--%u-->", name, count, number,
                      name, count);
    }
    if (!random_below(seed, 15))
        buffer_put_text(bytes, text_of(rare[random_below(seed, COUNT_OF(rare))]));
    buffer_put_text(bytes, TEXT("</r>"));
}

static void make_csv(Buffer *bytes, uint64_t *seed, unsigned number) {
    for (uint32_t count = 1 + random_below(seed, 60); count; count--)
        buffer_printf(bytes, number % 7 ? "%u,a,b\n" : "%u;a;b\n", count);
    if (!random_below(seed, 30))
        buffer_put_text(bytes, TEXT("\"open"));
}

// One of its entities is too large for a tape.
static void add_dtd(Trial *trial, unsigned number) {
    Buffer location = {0}, bytes = {0};
    buffer_printf(&location, "%u.dtd", number);
    buffer_printf(&bytes, "<!ATTLIST r d CDATA '%u'><!ENTITY e '<e>%04000u</e>'><!ENTITY many '",
                  number, number);
    for (int i = 0; i < 400; i++)
        buffer_put_text(&bytes, TEXT("&e;"));
    buffer_put_text(&bytes, TEXT("'>"));
    ASSERT_OK(load_add_dtd(trial->load, buffer_text(&location), buffer_text(&bytes)), trial->error);
    buffer_free(&location);
    buffer_free(&bytes);
}

static void check(Trial *trial, bool ok) {
    char text[ERROR_TEXT_SIZE];
    if (ok)
        return;
    buffer_printf(&trial->log, "%s\n", error_format(&trial->error, text));
    ck_assert(load_skip_document(trial->load));
}

static void store_queued(Trial *trial, bool takes_all) {
    while (load_dequeue(trial->load, takes_all))
        check(trial, load_store_dequeued(trial->load));
}

static void add_document(Trial *trial, const WholeDocument *document) {
    if (load_queue_limit(trial->load)) {
        ASSERT_OK(load_enqueue(trial->load, document), trial->error);
        store_queued(trial, false);
        return;
    }
    load_place_document(trial->load, document->place);
    check(trial, load_start_document(trial->load, document->path, document->location, false) &&
                     load_feed(trial->load, document->bytes, true));
}

static void add_documents(Trial *trial, SourceFormat format) {
    Buffer path = {0}, bytes = {0};
    uint64_t seed = 1;
    for (unsigned number = 0; number < DOCUMENTS; number++) {
        if (number % DOCUMENTS_FOR_A_DTD == 0) {
            store_queued(trial, true);
            add_dtd(trial, number / DOCUMENTS_FOR_A_DTD);
        }
        path.size = bytes.size = 0;
        if (number != DOCUMENTS / 2)
            buffer_printf(&path, "%u.xml", number);
        (format ? make_csv : make_xml)(&bytes, &seed, number);
        add_document(trial, &(WholeDocument){.path = buffer_text(&path),
                                             .location = buffer_text(&path),
                                             .bytes = buffer_text(&bytes),
                                             .place = {.lines = number % 4}});
    }
    buffer_free(&path);
    buffer_free(&bytes);
}

static void log_records(Trial *trial, const Segment *segment) {
    Buffer record = {0};
    for (uint32_t i = 0; i <= segment->directory.block_count; i++) {
        ASSERT_OK(segment_read_record(segment, i ? KEY_BLOCK : KEY_DIRECTORY, i ? i - 1 : 0,
                                      &record, &trial->error),
                  trial->error);
        buffer_put_text(&trial->log, buffer_text(&record));
    }
    buffer_free(&record);
}

// Gives the errors, the notes, the totals and the stored bytes.
static Buffer load_on(size_t threads, LoadReading reading, bool commits) {
    char folder[FOLDER_NAME_SIZE];
    Trial trial = {0};
    LoadTotals totals;
    temporary_folder_make(folder);
    Store *store = store_open(folder, &(StoreOptions){.cache_bytes = 1 << 20, .threads = threads},
                              &trial.error);
    ASSERT_OK(store != NULL, trial.error);
    trial.load = load_begin(
        store, TEXT("db"),
        &(LoadOptions){.creates_database = true, .limits = DEFAULT_XML_LIMITS, .reading = reading},
        &trial.error);
    add_documents(&trial, reading.format);
    if (commits) {
        store_queued(&trial, true);
        ASSERT_OK(load_commit(trial.load, &totals), trial.error);
        ck_assert(totals.documents > DOCUMENTS * 9 / 10 && totals.documents < DOCUMENTS);
        load_describe(trial.load, &trial.log);
        buffer_put(&trial.log, &totals, sizeof totals);
        Snapshot *snapshot = store_snapshot(store);
        log_records(&trial, snapshot_database(snapshot, TEXT("db"))->slices[0]->segment);
        snapshot_release(snapshot);
    }
    load_free(trial.load);
    if (!commits)
        assert_stored(store, "db", "");
    store_close(store);
    temporary_folder_remove(folder);
    return trial.log;
}

static const LoadReading readings[] = {{0}, {.repairs = true}, {.format = SOURCE_CSV}};

START_TEST(threads_change_nothing) {
    static const size_t thread_counts[] = {2, 64};
    Buffer expected = load_on(1, readings[_i], true);
    for (size_t i = 0; i < COUNT_OF(thread_counts); i++) {
        Buffer log = load_on(thread_counts[i], readings[_i], true);
        ck_assert(text_equal(buffer_text(&log), buffer_text(&expected)));
        buffer_free(&log);
    }
    buffer_free(&expected);
}
END_TEST

START_TEST(a_load_may_end_while_documents_wait) {
    Buffer log = load_on(8, (LoadReading){0}, false);
    buffer_free(&log);
}
END_TEST

static bool try_load(Store *store, Text xml, Error *error) {
    LoadOptions options = {
        .mode = LOAD_CREATE, .creates_database = true, .limits = DEFAULT_XML_LIMITS};
    Load *load = load_begin(store, TEXT("db"), &options, error);
    bool ok = load && load_add_dtd(load, TEXT("r.dtd"), TEXT("<!ENTITY e 'entity'>"));
    for (char name = 'a'; ok && name < 'a' + 8; name++)
        ok = load_enqueue(
            load, &(WholeDocument){.path = {&name, 1}, .location = {&name, 1}, .bytes = xml});
    while (ok && load_dequeue(load, true))
        ok = load_store_dequeued(load);
    ok = ok && load_commit(load, &(LoadTotals){0});
    load_free(load);
    return ok;
}

// Where a helper meets the failure, the load's own thread makes up for it.
START_TEST(a_failed_allocation_is_an_error_or_does_no_harm) {
    char folder[FOLDER_NAME_SIZE];
    Buffer xml = {0}, expected = {0};
    Error error;
    temporary_folder_make(folder);
    Store *store =
        store_open(folder, &(StoreOptions){.cache_bytes = 1 << 20, .threads = 4}, &error);
    buffer_printf(&xml, "<!DOCTYPE r SYSTEM 'r.dtd'><r>&e;<!--%0130000d--></r>", 0);
    for (int name = 'a'; name < 'a' + 8; name++)
        buffer_printf(&expected, "%c=entity ", name);
    ASSERT_OK(try_load(store, buffer_text(&xml), &error), error);
    bool is_spared = false;
    for (long allocations = 0; !is_spared; allocations += 3) {
        memory_fail_after(allocations);
        bool ok = try_load(store, buffer_text(&xml), &error);
        is_spared = memory_failure_pending();
        memory_fail_after(-1);
        ASSERT_OK(ok || (!is_spared && error_is(&error, ERROR_MEMORY)), error);
        assert_stored(store, "db", buffer_string(&expected));
    }
    store_close(store);
    temporary_folder_remove(folder);
    buffer_free(&xml);
    buffer_free(&expected);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, threads_change_nothing, 0, COUNT_OF(readings));
    tcase_add_test(tests, a_load_may_end_while_documents_wait);
    tcase_add_test(tests, a_failed_allocation_is_an_error_or_does_no_harm);
}
