// A real store in a temporary folder.
#ifndef TESTS_SUPPORT_STORAGE_FOLDER_H
#define TESTS_SUPPORT_STORAGE_FOLDER_H

#include "storage/load.h"
#include "tests/support/suite.h"

#define ASSERT_OK(call, error) ck_assert_msg(call, "[%s] %s", (error).code, (error).message)

enum { FOLDER_NAME_SIZE = 256 };

void temporary_folder_make(char name[static FOLDER_NAME_SIZE]);
void temporary_folder_remove(const char *name);
// `name` is relative to the project's root, where tests run.
void unpack_archive(const char *name, const char *folder);

// Without background work, so that tests say when segments merge.
Store *test_store_open(const char *folder);
bool test_store_try_put(Store *store, const char *database, const char *path, Text xml,
                        Error *error);
// Creates the database if need be.
void test_store_put(Store *store, const char *database, const char *path, const char *xml);

// Each document as "path=its string value ", in order. A missing database has none.
bool test_snapshot_dump(const Snapshot *snapshot, const char *database, Buffer *dump, Error *error);
void assert_stored(Store *store, const char *database, const char *expected);

#endif
