#include "storage/segment/cursor.h"
#include "tests/support/storage_folder.h"

#include <unistd.h>

enum { VALUES = 100000, READERS = 3, PATH_OF_V = 2 };

static char folder[FOLDER_NAME_SIZE];
static Buffer xml, expected;
static Store *store;

static void open_with_cache(size_t bytes) {
    Error error;
    store = store_open(
        folder, &(StoreOptions){.cache_bytes = bytes, .reads_ahead = true, .threads = 4}, &error);
    ASSERT_OK(store != NULL, error);
    test_store_put(store, "db", "a", buffer_string(&xml));
}

static void set_up(void) {
    temporary_folder_make(folder);
    buffer_put_text(&xml, TEXT("<r>"));
    buffer_put_text(&expected, TEXT("a="));
    for (int i = 0; i < VALUES; i++) {
        buffer_printf(&xml, "<v>%d,</v>", i);
        buffer_printf(&expected, "%d,", i);
    }
    buffer_put_text(&xml, TEXT("</r>"));
    buffer_put_byte(&expected, ' ');
}

static void tear_down(void) {
    store_close(store);
    temporary_folder_remove(folder);
    buffer_free(&xml);
    buffer_free(&expected);
}

START_TEST(only_a_scan_reads_ahead) {
    open_with_cache(64 << 20);
    Snapshot *snapshot = store_snapshot(store);
    Segment *segment = snapshot_database(snapshot, TEXT("db"))->slices[0]->segment;
    const Extent *extents =
        &segment->directory.extents[segment->directory.first_extents[PATH_OF_V]];
    Cursor cursor = cursor_on(&(SegmentUse){segment}, PATH_OF_V);
    cursor_find_row(&cursor, extents[0].first_row);
    cursor_find_row(&cursor, extents[6].first_row);
    cursor_find_row(&cursor, extents[7].first_row);
    // Requests are served in order, so any earlier one has had its turn by then.
    while (!segment->blocks[extents[9].block].content)
        usleep(1000);
    for (int i = 1; i < 6; i++)
        ck_assert_ptr_null(segment->blocks[extents[i].block].content);
    cursor_close(&cursor);
    snapshot_release(snapshot);
}
END_TEST

static void *read_often(void *argument) {
    size_t *wrong = argument;
    for (int round = 0; round < 8; round++) {
        Buffer dump = {0};
        Snapshot *snapshot = store_snapshot(store);
        *wrong += !test_snapshot_dump(snapshot, "db", &dump, &(Error){0}) ||
                  !text_equal(buffer_text(&dump), buffer_text(&expected));
        snapshot_release(snapshot);
        buffer_free(&dump);
    }
    return NULL;
}

START_TEST(scans_stay_right_while_segments_go_away) {
    pthread_t readers[READERS];
    size_t wrong[READERS] = {0};
    Error error;
    open_with_cache((size_t)256 << 10 << 3 * _i);
    for (int i = 0; i < READERS; i++)
        ck_assert_int_eq(pthread_create(&readers[i], NULL, read_often, &wrong[i]), 0);
    for (int round = 0; round < 4; round++) {
        test_store_put(store, "db", "a", buffer_string(&xml));
        ASSERT_OK(store_settle(store, true, &error), error);
    }
    for (int i = 0; i < READERS; i++) {
        pthread_join(readers[i], NULL);
        ck_assert_uint_eq(wrong[i], 0);
    }
}
END_TEST

START_TEST(a_segment_may_go_while_its_blocks_are_requested) {
    open_with_cache(64 << 20);
    for (int round = 0; round < 8; round++) {
        Snapshot *snapshot = store_snapshot(store);
        Segment *segment = snapshot_database(snapshot, TEXT("db"))->slices[0]->segment;
        Cursor cursor = cursor_on(&(SegmentUse){segment}, PATH_OF_V);
        Error error;
        ASSERT_OK(store_drop(store, NULL, TEXT("db"), &error), error);
        cursor_find_row(&cursor, 0);
        cursor_find_row(&cursor, cursor.count);
        cursor_close(&cursor);
        snapshot_release(snapshot);
        ck_assert_uint_eq(store_statistics(store).cache_used, 0);
        test_store_put(store, "db", "a", buffer_string(&xml));
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, only_a_scan_reads_ahead);
    tcase_add_loop_test(tests, scans_stay_right_while_segments_go_away, 0, 3);
    tcase_add_test(tests, a_segment_may_go_while_its_blocks_are_requested);
}
