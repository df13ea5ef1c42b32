#include "tests/support/storage_folder.h"

#include <archive.h>
#include <archive_entry.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

void temporary_folder_make(char name[static FOLDER_NAME_SIZE]) {
    snprintf(name, FOLDER_NAME_SIZE, "%s/xylem-test-XXXXXX",
             getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    ck_assert_ptr_nonnull(mkdtemp(name));
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

void temporary_folder_remove(const char *name) {
    nftw(name, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

void unpack_archive(const char *name, const char *folder) {
    struct archive *archive = archive_read_new();
    struct archive_entry *entry;
    char path[2 * FOLDER_NAME_SIZE];
    archive_read_support_filter_gzip(archive);
    archive_read_support_format_tar(archive);
    ck_assert_int_eq(archive_read_open_filename(archive, name, 4096), ARCHIVE_OK);
    while (archive_read_next_header(archive, &entry) == ARCHIVE_OK) {
        snprintf(path, sizeof path, "%s/%s", folder, archive_entry_pathname(entry));
        archive_entry_set_pathname(entry, path);
        ck_assert_int_eq(archive_read_extract(archive, entry, 0), ARCHIVE_OK);
    }
    archive_read_free(archive);
}

Store *test_store_open(const char *folder) {
    Error error;
    Store *store = store_open(folder, &(StoreOptions){.cache_bytes = 64 << 20}, &error);
    ASSERT_OK(store != NULL, error);
    return store;
}

bool test_store_try_put(Store *store, const char *database, const char *path, Text xml,
                        Error *error) {
    Load *load = load_begin(store, text_of(database),
                            &(LoadOptions){LOAD_PUT, true, DEFAULT_XML_LIMITS}, error);
    bool ok = load && load_start_document(load, text_of(path), text_of(path), false) &&
              load_feed(load, xml, true) && load_commit(load, &(LoadTotals){0});
    load_free(load);
    return ok;
}

void test_store_put(Store *store, const char *database, const char *path, const char *xml) {
    Error error;
    ASSERT_OK(test_store_try_put(store, database, path, text_of(xml), &error), error);
}

typedef struct {
    const Database *database;
    Arena arena;
    Buffer *dump;
} Dumping;

static void dump_documents(void *argument) {
    Dumping *dumping = argument;
    for (size_t i = 0; i < dumping->database->count; i++) {
        const Slice *slice = dumping->database->slices[i];
        Reader *reader = reader_open(&dumping->arena, slice->segment);
        Cursor *cursor;
        for (uint64_t row = 0; (cursor = slice_document_from(slice, reader, row));) {
            StoredNode document = cursor_node(cursor);
            row = document.row + 1;
            buffer_put_text(dumping->dump, cursor_value(cursor));
            buffer_put_byte(dumping->dump, '=');
            buffer_put_text(dumping->dump, reader_string(reader, &dumping->arena, ROOT_PATH,
                                                         &document, &(bool){0}));
            buffer_put_byte(dumping->dump, ' ');
        }
    }
}

bool test_snapshot_dump(const Snapshot *snapshot, const char *database, Buffer *dump,
                        Error *error) {
    Dumping dumping = {snapshot_database(snapshot, text_of(database)), .dump = dump};
    dump->size = 0;
    bool ok = !dumping.database || error_guard(dump_documents, &dumping, error);
    arena_free(&dumping.arena);
    return ok;
}

void assert_stored(Store *store, const char *database, const char *expected) {
    Snapshot *snapshot = store_snapshot(store);
    Buffer dump = {0};
    Error error;
    ASSERT_OK(test_snapshot_dump(snapshot, database, &dump, &error), error);
    ASSERT_TEXT(buffer_text(&dump), expected);
    buffer_free(&dump);
    snapshot_release(snapshot);
}
