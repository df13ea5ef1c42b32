// Runs queries on a store that lasts for one test. Call add_query_fixture in add_tests.
#ifndef TESTS_SUPPORT_EXEC_QUERY_H
#define TESTS_SUPPORT_EXEC_QUERY_H

#include "base/cores.h"
#include "exec/query.h"
#include "tests/support/storage_folder.h"

typedef struct QueryFixture {
    char folder[FOLDER_NAME_SIZE];
    Store *store;
    // Each query starts from this; tests may change it. The database "db" is open if it exists.
    QueryRequest request;
    QueryReport report; // of the latest query
    // If not 0, the allocation of this number fails in each query. It is spared if there are fewer.
    long fails_after;
    bool has_spared;
} QueryFixture;

extern QueryFixture fixture;

void add_query_fixture(TCase *tests);

// Stores a document in the database "db".
void put(const char *path, const char *xml);
// With the latest snapshot or the transaction's, which request_release gives back.
QueryRequest request_for(const char *query);
void request_release(const QueryRequest *request);
// The result, or else the error's text. It lasts until the next call.
const char *answer(const char *query);
const char *explanation(const char *query, ExplainOptions options);

void assert_answer(const char *query, const char *expected);
// That the answer, which may be an error's text, holds `part`.
void assert_mentions(const char *query, const char *part);

#endif
