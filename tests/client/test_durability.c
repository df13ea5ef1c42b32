// Kills, damage, backups and growth, with real processes and real files.
#include "tests/support/client_process.h"

#include <dirent.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static Process server;
static Buffer answer, document;

static void set_up(void) {
    served_set_up();
    server = process_new("data");
}

static void tear_down(void) {
    if (server.id)
        process_stop(&server, SIGKILL);
    buffer_free(&answer);
    buffer_free(&document);
    served_tear_down();
}

// Its elements' @n add up to size × (size - 1) / 2.
static void make_document(int size) {
    uint64_t seed = 1;
    document.size = 0;
    buffer_put_text(&document, TEXT("<r>"));
    for (int i = 0; i < size; i++)
        buffer_printf(&document, "<e n='%d'>%x%x</e>", i, random_below(&seed, ~0U),
                      random_below(&seed, ~0U));
    buffer_put_text(&document, TEXT("</r>"));
}

static Xylem *start_server(void) {
    process_start(&server);
    Xylem *xylem = connect_soon(server.listen);
    ASSERT_LACKS(ask_command(xylem, "CHECK d", &answer), "!");
    return xylem;
}

typedef struct {
    Xylem *xylem;
    int each; // documents in one load
    atomic_int acknowledged;
    atomic_bool stops;
} Loader;

// Load number n replaces the documents of load n - 12, so that merges and clean-up have work too.
static void *load_until_stopped(void *argument) {
    Loader *loader = argument;
    char path[64], xml[64];
    for (bool ok = true; ok && !loader->stops;) {
        int n = loader->acknowledged + 1;
        ok = xylem_load_begin(loader->xylem, "d", false);
        for (int i = 0; ok && i < loader->each; i++) {
            snprintf(path, sizeof path, "%d/%d", n % 12, i);
            ok = xylem_load_document(loader->xylem, path, NULL) &&
                 xylem_load_write(loader->xylem, document.bytes, document.size, true);
        }
        snprintf(path, sizeof path, "marks/%d", n);
        int size = snprintf(xml, sizeof xml, "<m>%d</m>", n);
        ok = ok && xylem_load_document(loader->xylem, path, NULL) &&
             xylem_load_write(loader->xylem, xml, (size_t)size, true) &&
             xylem_load_commit(loader->xylem, &(XylemLoadTotals){0});
        loader->acknowledged += ok;
    }
    return NULL;
}

// The number of whole loads; any part of one makes it fail.
static const char *count_loads(const Loader *loader, int size) {
    return formatted("let $n := count(/m) return if (sum(/m) = $n * ($n + 1) div 2 and count(/r) = "
                     "min(($n, 12)) * %d and "
                     "sum(/r/e/@n) = count(/r) * %ld) then $n else 'broken'",
                     loader->each, (long)size * (size - 1) / 2);
}

#define VIEWED "/r/e[@n < 10]"

static void assert_view_is_right(Xylem *xylem) {
    ASSERT_HAS(ask_command(xylem, "EXPLAIN " VIEWED, &answer), "ViewScan");
    ck_assert_str_eq(ask_query(xylem, "count(" VIEWED ") - 10 * count(/r)", &answer), "0");
    ck_assert_str_eq(ask_query(xylem, "sum(" VIEWED "/@n) - 45 * count(/r)", &answer), "0");
}

// The kills fall in loads, in merges, and in the recovery after the kill before.
START_TEST(kills_lose_nothing) {
    int size = (int[]){300, 60000, 3000}[_i];
    bool has_view = _i == 2;
    Loader loader = {.each = 4};
    uint64_t seed = (uint64_t)_i;
    make_document(size);
    for (int round = 0; round <= rounds_or(6); round++) {
        pthread_t thread;
        loader.xylem = start_server();
        long stored =
            strtol(ask_query(loader.xylem, count_loads(&loader, size), &answer), NULL, 10);
        ck_assert_msg(ascii_is_digit((uint8_t)*answer.bytes) && stored >= loader.acknowledged &&
                          stored <= loader.acknowledged + 1,
                      "%s loads of %d", answer.bytes, loader.acknowledged);
        ASSERT_HAS(ask_command(loader.xylem, "VERIFY", &answer), "ok: ");
        if (has_view && round == 0)
            ASSERT_LACKS(ask_command(loader.xylem, "CREATE VIEW few " VIEWED, &answer), "!");
        else if (has_view)
            assert_view_is_right(loader.xylem);
        loader.acknowledged = (int)stored;
        pthread_create(&thread, NULL, load_until_stopped, &loader);
        ASSERT_SOON(loader.acknowledged > stored);
        sleep_milliseconds(random_below(&seed, 700));
        process_stop(&server, SIGKILL);
        pthread_join(thread, NULL);
        xylem_free(loader.xylem);
        for (int again = 0; again < 2; again++) {
            process_start(&server);
            sleep_milliseconds(5 + random_below(&seed, 60));
            process_stop(&server, SIGKILL);
        }
    }
}
END_TEST

START_TEST(a_backup_during_writes_is_one_moment) {
    pthread_t thread;
    Loader loader = {start_server(), 3};
    make_document(3000);
    ask_command(loader.xylem, "CREATE USER ann secret", &answer);
    pthread_create(&thread, NULL, load_until_stopped, &loader);
    ASSERT_SOON(loader.acknowledged > 15);
    int before = loader.acknowledged;
    ck_assert_int_eq(RUN_XYLEM("backup", "copy", "--server", server.listen), 0);
    loader.stops = true;
    pthread_join(thread, NULL);
    xylem_free(loader.xylem);
    ck_assert_int_eq(RUN_XYLEM("restore", "copy", "--data", "restored"), 0);
    ck_assert_int_eq(RUN_XYLEM("query", "--data", "restored", "d", count_loads(&loader, 3000)), 0);
    ck_assert_int_ge(strtol(scratch_read("out"), NULL, 10), before);
    ck_assert_int_eq(RUN_XYLEM("user", "list", "--data", "restored"), 0);
    ASSERT_HAS(scratch_read("out"), "ann");
    ck_assert_int_eq(RUN_XYLEM("check", "--data", "restored"), 0);

    ck_assert_int_eq(RUN_XYLEM("restore", "copy", "--data", "restored"), 1);
    ck_assert_int_eq(RUN_XYLEM("backup", "data.log", "--server", server.listen), 1);
    ck_assert_int_eq(truncate(scratch_path("copy"), 100000), 0);
    ck_assert_int_eq(RUN_XYLEM("restore", "copy", "--data", "other"), 1);
    ASSERT_HAS(scratch_read("out"), "cut short");
    ck_assert_int_ne(access(scratch_path("other/catalog.db"), F_OK), 0);
}
END_TEST

static off_t size_of(const char *name) {
    struct stat status;
    ck_assert_int_eq(stat(scratch_path(name), &status), 0);
    return status.st_size;
}

// Each page in turn gets a flipped bit or, every third time, zeros.
START_TEST(damage_is_an_error_and_never_a_wrong_answer) {
    enum { PAGE = 4096 };
    const char *file = _i ? "data/catalog.db" : "data/segments.db";
    const char *query =
        "sum(//@n), sum(//e ! string-length()), string-length(serialize(/)), db:list()";
    uint64_t seed = 1;
    int refusals = 0;
    make_document(6000);
    scratch_write("d.xml", buffer_text(&document));
    ck_assert_int_eq(RUN_XYLEM("load", "--data", "data", "d", "d.xml"), 0);
    ck_assert_int_eq(RUN_XYLEM("query", "--data", "data", "d", query), 0);
    const char *right = scratch_read("out");
    int descriptor = open(scratch_path(file), O_RDWR);
    for (off_t at = 0; at < size_of(file); at += PAGE) {
        char page[PAGE], damaged[PAGE] = {0};
        ck_assert_int_eq(pread(descriptor, page, PAGE, at), PAGE);
        if (at / PAGE % 3 != 2) {
            memcpy(damaged, page, PAGE);
            damaged[random_below(&seed, at / PAGE % 3 && at ? PAGE : 40)] ^= 4;
        }
        ck_assert_int_eq(pwrite(descriptor, damaged, PAGE, at), PAGE);
        if (RUN_XYLEM("query", "--data", "data", "d", query) == 0) {
            ck_assert_str_eq(scratch_read("out"), right);
        } else {
            ASSERT_HAS(scratch_read("out"), ERROR_STORAGE);
            refusals++;
        }
        ck_assert_msg(RUN_XYLEM("check", "--data", "data") == 1, "page %d passed the check",
                      (int)(at / PAGE));
        ck_assert_int_eq(pwrite(descriptor, page, PAGE, at), PAGE);
    }
    close(descriptor);
    ck_assert_int_gt(refusals, 1);
    ck_assert_int_eq(RUN_XYLEM("check", "--data", "data"), 0);
}
END_TEST

START_TEST(damage_spares_other_databases) {
    make_document(60000);
    scratch_write("d.xml", buffer_text(&document));
    ck_assert_int_eq(RUN_XYLEM("load", "--data", "data", "hurt", "d.xml"), 0);
    int descriptor = open(scratch_path("data/segments.db"), O_RDWR);
    ck_assert_int_eq(pwrite(descriptor, "oops", 4, size_of("data/segments.db") / 8192 * 4096 + 999),
                     4);
    close(descriptor);
    Xylem *xylem = start_server();
    ASSERT_HAS(ask_query(xylem, "string-length(serialize(db:get('hurt')))", &answer), "damaged");
    ck_assert(xylem_put(xylem, "a", "<a/>", 4));
    ck_assert_str_eq(ask_query(xylem, "/a", &answer), "<a/>");
    ck_assert_int_eq(RUN_XYLEM("check", "--data", "data"), 1);
    ASSERT_HAS(scratch_read("out"), "hurt: ");
    xylem_free(xylem);
}
END_TEST

static off_t folder_size(void) {
    DIR *listing = opendir(scratch_path("data"));
    struct stat status;
    off_t size = 0;
    for (const struct dirent *entry; (entry = readdir(listing));)
        size += fstatat(dirfd(listing), entry->d_name, &status, 0) == 0 ? status.st_size : 0;
    closedir(listing);
    return size;
}

START_TEST(replacing_documents_does_not_grow_the_folder) {
    Xylem *xylem = start_server();
    make_document(50000);
    // All that is written, with its logs, comes to more than 120 MB.
    for (int turn = 0; turn < 100; turn++) {
        ck_assert(xylem_put(xylem, turn % 2 ? "a" : "b", document.bytes, document.size));
        ASSERT_SOON(folder_size() < 32 << 20);
    }
    ASSERT_LACKS(ask_command(xylem, "DELETE a", &answer), "!");
    ASSERT_LACKS(ask_command(xylem, "OPTIMIZE ALL", &answer), "!");
    ck_assert_int_lt(size_of("data/segments.db"), 1 << 20);
    ASSERT_HAS(ask_command(xylem, "VERIFY", &answer), "ok: ");
    xylem_free(xylem);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_set_timeout(tests, 240 + 10 * rounds_or(0));
    tcase_add_loop_test(tests, kills_lose_nothing, 0, 3);
    tcase_add_test(tests, a_backup_during_writes_is_one_moment);
    tcase_add_loop_test(tests, damage_is_an_error_and_never_a_wrong_answer, 0, 2);
    tcase_add_test(tests, damage_spares_other_databases);
    tcase_add_test(tests, replacing_documents_does_not_grow_the_folder);
}
