// Power cuts, a full disk and failed allocations, each at every point in turn. Berkeley DB's I/O
// hooks see all that it writes, and the C library's syncs are replaced.
#include "tests/support/storage_folder.h"

#include <db.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

// The workload's steps, and what the database holds before the first and after each.
static const char *const states[] = {"",
                                     "a=1 ",
                                     "a=1 big=B c=3 ",
                                     "big=B c=3 a=4 ",
                                     "big=B a=4 ",
                                     "big=B a=4 ",
                                     "d/big=B a=4 ",
                                     "d/big=B a=4 ",
                                     "d/big=B5 a=45 ",
                                     "d/big=B5 a=456 c=3 ",
                                     "d/big=B5 a=4566 c=3 ",
                                     "d/big=B56 a=4566 c=3 ",
                                     "d/big=B56 a=4566 c=3 ",
                                     "",
                                     ""};
enum { STEPS = COUNT_OF(states) - 1 };

static bool load_several(Store *store, int attributes, Error *error) {
    uint64_t seed = 1;
    char tag[64];
    Load *load =
        load_begin(store, TEXT("db"), &(LoadOptions){LOAD_ADD, true, DEFAULT_XML_LIMITS}, error);
    bool ok = load && load_start_document(load, TEXT("big"), TEXT("big"), false) &&
              load_feed(load, TEXT("<!DOCTYPE r [<!ENTITY e 'B'>]><r xmlns:p='u'>&e;"), false);
    for (int i = 0; ok && i < attributes; i++) {
        snprintf(tag, sizeof tag, "<p:e a='%x%x%x'/>", random_below(&seed, ~0U),
                 random_below(&seed, ~0U), i);
        ok = load_feed(load, text_of(tag), false);
    }
    ok = ok && load_feed(load, TEXT("</r>"), true) &&
         load_start_document(load, TEXT("c"), TEXT("c"), false) &&
         load_feed(load, TEXT("<r>3</r>"), true) && load_commit(load, &(LoadTotals){0});
    load_free(load);
    return ok;
}

typedef struct {
    Changes *changes;
    const char *paths; // separated by spaces
    Text text;
    int elements;
    Arena arena;
} Appending;

static void add_appends(void *argument) {
    Appending *appending = argument;
    Writer fragment = writer_in_arena(&appending->arena);
    fragment_leaf(&fragment, NODE_TEXT, NULL, ID_NONE, appending->text);
    for (int i = 0; i < appending->elements; i++) {
        fragment_start_element(&fragment,
                               &(QName){.local = TEXT("an-element-with-a-rather-long-name")});
        fragment_end_element(&fragment);
    }
    for (Text rest = text_of(appending->paths), path; text_next_word(&rest, &path);)
        changes_add_edit(appending->changes,
                         changes_edit_document(appending->changes, TEXT("db"), path),
                         (NodeEdit){EDIT_LAST, 1, writer_text(&fragment)});
}

static bool append(Store *store, Transaction *transaction, Appending appending, Error *error) {
    appending.changes = changes_new(0, error);
    bool ok = appending.changes && error_guard(add_appends, &appending, error) &&
              store_change(store, transaction, appending.changes, error);
    changes_release(appending.changes);
    arena_free(&appending.arena);
    return ok;
}

// Another commit, which changes nothing, makes it repeat its statements.
static bool transact(Store *store, Error *error) {
    Transaction *transaction = transaction_begin(store, error);
    LoadOptions options = {LOAD_PUT, true, DEFAULT_XML_LIMITS, .transaction = transaction};
    Load *load = transaction ? load_begin(store, TEXT("db"), &options, error) : NULL;
    bool ok = load && load_start_document(load, TEXT("c"), TEXT("c"), false) &&
              load_feed(load, TEXT("<r>3</r>"), true) && load_commit(load, &(LoadTotals){0}) &&
              append(store, transaction, (Appending){.paths = "a", .text = TEXT("6")}, error) &&
              append(store, NULL, (Appending){.paths = "a", .elements = 1}, error) &&
              transaction_commit(transaction, error);
    load_free(load);
    transaction_free(transaction);
    return ok;
}

static bool take_step(Store *store, int step, int size, Error *error) {
    uint64_t count;
    switch (step) {
    case 0:
        return test_store_try_put(store, "db", "a", TEXT("<r>1</r>"), error);
    case 1:
        return load_several(store, size, error);
    case 2:
        return test_store_try_put(store, "db", "a", TEXT("<r>4</r>"), error);
    case 3:
        return store_delete(store, NULL, TEXT("db"), TEXT("c"), &count, error);
    case 5:
        return store_rename(store, NULL, TEXT("db"), TEXT("big"), TEXT("d/big"), &count, error);
    case 7:
        return append(store, NULL,
                      (Appending){.paths = "a d/big", .text = TEXT("5"), .elements = 1}, error);
    case 8:
        return transact(store, error);
    case 9:
        return append(store, NULL, (Appending){.paths = "a", .text = TEXT("6")}, error);
    case 10: // so large that it rewrites the segment
        return append(store, NULL,
                      (Appending){.paths = "d/big", .text = TEXT("6"), .elements = 900}, error);
    case 12:
        return store_drop(store, NULL, TEXT("db"), error);
    default:
        return step == 6 ? store_compact(store, error) : store_settle(store, true, error);
    }
}

static atomic_int steps_done;

// Stops at the first failure, which must say what it was.
static void run_workload(const char *folder, int size) {
    Error error = {0};
    steps_done = 0;
    Store *store = store_open(folder, &(StoreOptions){.cache_bytes = 1 << 20}, &error);
    while (store && steps_done < STEPS && take_step(store, steps_done, size, &error))
        steps_done++;
    store_close(store);
    if (steps_done < STEPS)
        ck_assert_msg(error_is(&error, ERROR_STORAGE) || error_is(&error, ERROR_MEMORY), "[%s] %s",
                      error.code, error.message);
}

static void fail_on_problem(CheckReport *report, Text database, const Error *error) {
    (void)report, (void)database;
    ck_abort_msg("%s", error->message);
}

// All that was acknowledged is there, and the step that was under way is whole or absent.
static void assert_recovers(const char *folder, int done) {
    Store *store = test_store_open(folder);
    Snapshot *snapshot = store_snapshot(store);
    Buffer dump = {0};
    Error error;
    ASSERT_OK(test_snapshot_dump(snapshot, "db", &dump, &error), error);
    ck_assert_msg(text_is(buffer_text(&dump), states[done]) ||
                      text_is(buffer_text(&dump), states[MIN(done + 1, STEPS)]),
                  "after %d steps: %s", done, buffer_string(&dump));
    snapshot_release(snapshot);
    buffer_free(&dump);
    ASSERT_OK(store_settle(store, false, &error) &&
                  store_check(store, &(CheckReport){fail_on_problem}, &error),
              error);
    test_store_put(store, "db", "after", "<r/>");
    store_close(store);
}

// The disk as a power cut would leave it: each file as of its last sync.
typedef struct {
    ino_t inode;
    Buffer synced;
} DiskFile;

typedef struct {
    char folder[FOLDER_NAME_SIZE];
    int done;
} Cut;

static struct {
    pthread_mutex_t lock;
    const char *folder; // NULL while nothing is watched
    DiskFile files[64];
    size_t file_count;
    long operations, every, fails_from;
    uint64_t seed;
    Cut cuts[1024];
    size_t cut_count;
} disk = {PTHREAD_MUTEX_INITIALIZER, .fails_from = -1};

static void read_whole(int file, Buffer *bytes) {
    struct stat status;
    ck_assert(fstat(file, &status) == 0 && buffer_reserve(bytes, (size_t)status.st_size));
    bytes->size = (size_t)pread(file, bytes->bytes, (size_t)status.st_size, 0);
}

static Buffer *synced_bytes(int file) {
    struct stat status;
    ck_assert_int_eq(fstat(file, &status), 0);
    size_t place = 0;
    while (place < disk.file_count && disk.files[place].inode != status.st_ino)
        place++;
    ck_assert_uint_lt(place, COUNT_OF(disk.files));
    disk.file_count = MAX(disk.file_count, place + 1);
    disk.files[place].inode = status.st_ino;
    return &disk.files[place].synced;
}

// With `keeps_some`, each unsynced page reached the disk or did not, by chance.
static void copy_survivor(int from, int to, bool keeps_some) {
    enum { PAGE = 4096 };
    const Buffer *synced = synced_bytes(from);
    Buffer now = {0};
    ck_assert_int_eq(write(to, synced->bytes, synced->size), synced->size);
    read_whole(from, &now);
    for (size_t at = 0; keeps_some && at < now.size; at += PAGE)
        if (random_below(&disk.seed, 2))
            ck_assert_int_gt(pwrite(to, now.bytes + at, MIN(PAGE, now.size - at), (off_t)at), 0);
    buffer_free(&now);
}

static void cut_power(void) {
    ck_assert_uint_lt(disk.cut_count, COUNT_OF(disk.cuts));
    Cut *cut = &disk.cuts[disk.cut_count++];
    cut->done = steps_done;
    temporary_folder_make(cut->folder);
    DIR *listing = opendir(disk.folder);
    int target = open(cut->folder, O_RDONLY);
    for (const struct dirent *entry; (entry = readdir(listing));) {
        int from = *entry->d_name == '.' ? -1 : openat(dirfd(listing), entry->d_name, O_RDONLY);
        if (from >= 0) {
            int to = openat(target, entry->d_name, O_WRONLY | O_CREAT, 0600);
            copy_survivor(from, to, disk.cut_count % 2);
            close(from);
            close(to);
        }
    }
    close(target);
    closedir(listing);
}

// False if the disk is full by now.
static bool before_operation(bool is_sync) {
    pthread_mutex_lock(&disk.lock);
    bool is_full = disk.fails_from >= 0 && disk.operations >= disk.fails_from;
    disk.operations++;
    if (disk.folder && (is_sync || disk.operations % disk.every == 0))
        cut_power();
    pthread_mutex_unlock(&disk.lock);
    errno = ENOSPC;
    return !is_full;
}

static ssize_t on_write(int file, const void *bytes, size_t size) {
    return before_operation(false) ? write(file, bytes, size) : -1;
}

// The test's own disk stands for the real one, so nothing needs to reach that. This takes the place
// of the C library's, for the store's syncs of its folder.
int fsync(int fd) {
    return fd < 0 ? -1 : 0;
}

int fdatasync(int fildes) {
    char name[64];
    before_operation(true);
    pthread_mutex_lock(&disk.lock);
    if (disk.folder) {
        snprintf(name, sizeof name, "/proc/self/fd/%d", fildes);
        int readable = open(name, O_RDONLY);
        Buffer *synced = synced_bytes(readable);
        synced->size = 0;
        read_whole(readable, synced);
        close(readable);
    }
    pthread_mutex_unlock(&disk.lock);
    return 0;
}

// A new file may get the inode of a removed one.
static int on_unlink(const char *path) {
    before_operation(false);
    int file = open(path, O_RDONLY);
    pthread_mutex_lock(&disk.lock);
    if (disk.folder && file >= 0)
        buffer_free(synced_bytes(file));
    pthread_mutex_unlock(&disk.lock);
    close(file);
    return unlink(path);
}

static void install_hooks(void) {
    db_env_set_func_write(on_write);
    db_env_set_func_unlink(on_unlink);
}

static void watch(const char *folder, long every) {
    for (size_t i = 0; i < disk.file_count; i++)
        buffer_free(&disk.files[i].synced);
    disk.file_count = 0;
    disk.folder = folder;
    disk.every = every;
}

// What the folder holds now counts as synced.
static void watch_as_synced(const char *folder) {
    watch(folder, 1);
    DIR *listing = opendir(folder);
    for (const struct dirent *entry; (entry = readdir(listing));) {
        int file = *entry->d_name == '.' ? -1 : openat(dirfd(listing), entry->d_name, O_RDONLY);
        if (file >= 0) {
            read_whole(file, synced_bytes(file));
            close(file);
        }
    }
    closedir(listing);
}

static void assert_cuts_recover(size_t first) {
    watch(NULL, 1);
    while (disk.cut_count > first) {
        const Cut *cut = &disk.cuts[--disk.cut_count];
        assert_recovers(cut->folder, cut->done);
        temporary_folder_remove(cut->folder);
    }
}

// The small workload is cut before each write; the large one, which fills several logs, at samples.
START_TEST(a_power_cut_loses_nothing) {
    char folder[FOLDER_NAME_SIZE];
    temporary_folder_make(folder);
    watch(folder, _i ? 211 : 1);
    run_workload(folder, _i ? 150000 : 1500);
    ck_assert_int_eq(steps_done, STEPS);
    ck_assert_uint_gt(disk.cut_count, 40);
    assert_cuts_recover(0);
    temporary_folder_remove(folder);
}
END_TEST

START_TEST(a_power_cut_during_recovery_loses_nothing) {
    char folder[FOLDER_NAME_SIZE];
    temporary_folder_make(folder);
    watch(folder, 1000);
    run_workload(folder, 1500);
    for (size_t count = disk.cut_count; count; count--) {
        const Cut *cut = &disk.cuts[count - 1];
        steps_done = cut->done;
        if (count % 5 == 0) {
            watch_as_synced(cut->folder);
            store_close(test_store_open(cut->folder));
            ck_assert_uint_gt(disk.cut_count, count);
        }
        assert_cuts_recover(count - 1);
    }
    temporary_folder_remove(folder);
}
END_TEST

START_TEST(a_full_disk_is_an_error) {
    long point = 0;
    do {
        char folder[FOLDER_NAME_SIZE];
        temporary_folder_make(folder);
        disk.operations = 0;
        disk.fails_from = point++;
        run_workload(folder, 1500);
        disk.fails_from = -1;
        assert_recovers(folder, steps_done);
        temporary_folder_remove(folder);
    } while (steps_done < STEPS && point < 2000);
    ck_assert_int_eq(steps_done, STEPS);
    ck_assert_int_gt(point, 40);
}
END_TEST

START_TEST(a_failed_allocation_is_an_error) {
    long point = 0;
    for (bool has_failed = true; has_failed; point++) {
        char folder[FOLDER_NAME_SIZE];
        temporary_folder_make(folder);
        memory_fail_after(point);
        run_workload(folder, 20);
        has_failed = !memory_failure_pending();
        memory_fail_after(-1);
        assert_recovers(folder, steps_done);
        temporary_folder_remove(folder);
    }
    ck_assert_int_gt(point, 300);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, install_hooks, NULL);
    tcase_add_loop_test(tests, a_power_cut_loses_nothing, 0, 2);
    tcase_add_test(tests, a_power_cut_during_recovery_loses_nothing);
    tcase_add_test(tests, a_full_disk_is_an_error);
    tcase_add_test(tests, a_failed_allocation_is_an_error);
}
