// libxylem, the C client of the xylem XML database.
//
//     Xylem *xylem = xylem_new();
//     XylemLogin login = {.server = "127.0.0.1:1984", .user = "admin", .password = password};
//     if (!xylem_connect(xylem, &login) || !xylem_open(xylem, "books") ||
//         !xylem_query(xylem, "//title", XYLEM_XML, xylem_to_file, stdout))
//         fprintf(stderr, "%s\n", xylem_error(xylem));
//     xylem_free(xylem);
//
// Strings are UTF-8. A function that returns false leaves a message in xylem_error, and the
// connection stays usable unless xylem_is_connected says otherwise. One thread at a time may use a
// connection. Calls wait for the server, and none raises SIGPIPE.
#ifndef XYLEM_H
#define XYLEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct Xylem Xylem;

// NULL if memory ran out; the connect functions and xylem_error accept that.
Xylem *xylem_new(void);
void xylem_free(Xylem *xylem);

typedef struct XylemLogin {
    // HOST:PORT, or the members of a replication group with commas between them. A connection to a
    // list goes to the master, or to a replica while there is none. After a failover the next call
    // connects again by itself, and opens the database that xylem_open had opened.
    const char *server;
    const char *user, *password;
    bool uses_tls;
    const char *tls_authority_file; // if NULL, the system's authorities are trusted
} XylemLogin;

bool xylem_connect(Xylem *xylem, const XylemLogin *login);
// Reaches the process that owns a data folder. Its owner needs no password.
bool xylem_connect_folder(Xylem *xylem, const char *folder, const char *user);
// The same over a local socket that is connected already, which it takes over.
bool xylem_connect_socket(Xylem *xylem, int socket, const char *user);
bool xylem_is_connected(const Xylem *xylem);
// For a signal handler: breaks the connection, which cancels its query and makes the call that is
// waiting fail.
void xylem_interrupt(const Xylem *xylem);

// These last until the next call. The error's text starts with its code in brackets.
const char *xylem_error(const Xylem *xylem);
const char *xylem_error_code(const Xylem *xylem);
// What the server said beside the result. After a query, its hints and traces, one on each line.
const char *xylem_info(const Xylem *xylem);
// How many items the last query gave.
uint64_t xylem_item_count(const Xylem *xylem);

// Gets a result piece by piece. Returning false closes the connection, which cancels the query.
// Wherever a sink is asked for, NULL discards the result.
typedef bool (*XylemSink)(void *context, const char *bytes, size_t size);
// A sink whose context is a FILE.
bool xylem_to_file(void *file, const char *bytes, size_t size);

// Runs a command of the protocol; "HELP" lists them. Each ? in `command` stands for the next of
// `arguments`, which is quoted. With NULL `arguments` the text is sent as it is.
bool xylem_command(Xylem *xylem, const char *command, const char *const *arguments, XylemSink sink,
                   void *context);
bool xylem_open(Xylem *xylem, const char *database);

typedef enum XylemFormat {
    XYLEM_XML,
    XYLEM_TEXT,
    XYLEM_JSON,
    XYLEM_CSV,
    XYLEM_JSONL,
    // The same tables, in which what is nested gets columns or objects of its own.
    XYLEM_DEEP_JSON,
    XYLEM_DEEP_CSV,
    XYLEM_DEEP_JSONL,
} XylemFormat;

// For the next query or explanation. `type` is such as "xs:integer"; if it is NULL, the value is
// cast to the variable's declared type.
bool xylem_bind(Xylem *xylem, const char *name, const char *value, const char *type);
// Items are separated by a line feed. A failure may come after part of the result.
bool xylem_query(Xylem *xylem, const char *query, XylemFormat format, XylemSink sink,
                 void *context);
// Whether the query would change anything. It is compiled, but not run.
bool xylem_is_updating(Xylem *xylem, const char *query, bool *is_updating);
// `format` is XYLEM_TEXT or XYLEM_JSON.
bool xylem_explain(Xylem *xylem, const char *query, bool analyzes, XylemFormat format,
                   XylemSink sink, void *context);

// Between xylem_begin and xylem_commit, all requests see one snapshot with their own changes, and
// those are stored together or not at all. After the code XYLM0014 the whole transaction may be
// tried again. If the connection is lost on the way, requests fail until xylem_rollback.
bool xylem_begin(Xylem *xylem);
bool xylem_commit(Xylem *xylem);
bool xylem_rollback(Xylem *xylem);
// Whether one was begun, and neither committed nor rolled back.
bool xylem_is_in_transaction(const Xylem *xylem);

// Stores or replaces one document in the open database.
bool xylem_put(Xylem *xylem, const char *path, const void *bytes, size_t size);

// The same for a binary resource. "BINARY GET ?" gives it back.
bool xylem_put_binary(Xylem *xylem, const char *path, const void *bytes, size_t size);

// Gives the open database's documents, with their DOCTYPEs, and its binary resources, at or below
// `path`: for each, `start` and then its bytes. xylem_info is then empty, unless updates have left
// documents that are not well-formed as files.
bool xylem_export(Xylem *xylem, const char *path, bool (*start)(void *context, const char *path),
                  XylemSink sink, void *context);

// A load stores any number of documents in one transaction, and creates the database if need be:
//
//     xylem_load_begin, then for each document xylem_load_document and xylem_load_write…,
//     then xylem_load_commit
//
// Nothing waits for an answer until the commit, so a bad document may be reported by a later call.
// Any failure ends the load, and nothing of it is stored.
bool xylem_load_begin(Xylem *xylem, const char *database, bool skips_bad_documents);

typedef enum XylemSource {
    XYLEM_AS_XML,
    XYLEM_AS_JSON,
    XYLEM_AS_CSV,
    XYLEM_AS_HTML,
    XYLEM_AS_BINARY
} XylemSource;

// As the flags of `xylem load`. All zero takes well-formed XML.
typedef struct XylemReading {
    XylemSource as;
    bool repairs, ignores_dtd, has_header;
    uint32_t separator;   // a character; if 0, each CSV's rows show it
    const char *encoding; // may be NULL
} XylemReading;

// Before the first document: how all of them are read.
bool xylem_load_reading(Xylem *xylem, const XylemReading *reading);
// A file that later documents name, by a path relative to their `location`, as their DTD or a part.
bool xylem_load_dtd(Xylem *xylem, const char *location, const void *bytes, size_t size);
// What a catalog says: these identifiers stand for the DTD that was sent with this location.
bool xylem_load_alias(Xylem *xylem, const char *public_id, const char *system_id,
                      const char *location);
// For the next document: so many lines of its file come before it, and whether aliases count.
bool xylem_load_place(Xylem *xylem, uint64_t lines, bool uses_aliases);
// `location` names the document in errors. If it is NULL, `path` does.
bool xylem_load_document(Xylem *xylem, const char *path, const char *location);
// The bytes may be in any encoding. The last piece, which may be empty, ends the document.
bool xylem_load_write(Xylem *xylem, const void *bytes, size_t size, bool is_last);
// Leaves out the document that has not been ended.
bool xylem_load_abandon_document(Xylem *xylem);
// In a load that skips bad documents: leaves out the last `count` that were started and have not
// been withdrawn, as when their archive proves to be damaged.
bool xylem_load_withdraw(Xylem *xylem, uint64_t count);

typedef struct XylemLoadTotals {
    uint64_t documents, replaced, skipped, nodes, input_bytes, stored_bytes;
} XylemLoadTotals;

// xylem_info then has an error on each line for the documents that the server refused.
bool xylem_load_commit(Xylem *xylem, XylemLoadTotals *totals);
// After the commit: a line for each kind of thing that the server has repaired or assumed.
const char *xylem_load_notes(const Xylem *xylem);
// Ends a load without storing it. Does nothing if there is none.
void xylem_load_cancel(Xylem *xylem);

#ifdef __cplusplus
}
#endif

#endif
