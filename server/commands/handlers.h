// The code of each command in the table, by file.
#ifndef SERVER_COMMANDS_HANDLERS_H
#define SERVER_COMMANDS_HANDLERS_H

#include "server/commands/call.h"
#include "storage/load.h"

// queries.c
void run_xquery(Call *call), run_query(Call *call), run_explain(Call *call),
    run_options(Call *call);
void run_bind(Call *call);
// databases.c
void run_open(Call *call), run_check(Call *call), run_close(Call *call), run_drop(Call *call);
void run_optimize(Call *call), run_flush(Call *call), run_info_database(Call *call),
    run_summary(Call *call);
// documents.c
void run_get(Call *call), run_delete(Call *call), run_delete_document(Call *call),
    run_rename(Call *call), run_dump(Call *call);
// listings.c
void run_list(Call *call), run_catalog(Call *call);
// loads.c
void run_create(Call *call), run_add(Call *call), run_put(Call *call), run_put_binary(Call *call),
    run_load(Call *call);
// options.c
void run_set(Call *call), run_show_options(Call *call);
// accounts.c
void run_create_user(Call *call), run_alter_password(Call *call), run_password(Call *call);
void run_drop_user(Call *call), run_grant(Call *call), run_revoke(Call *call),
    run_show_users(Call *call);
// modules.c
void run_add_module(Call *call), run_drop_module(Call *call), run_show_modules(Call *call);
// statistics.c
void run_stats(Call *call), run_metrics(Call *call), run_info(Call *call);
// running.c
void run_show_queries(Call *call), run_cancel(Call *call);
// table.c
void run_help(Call *call), run_exit(Call *call);

// What one file's commands need from another's.
void create_empty_database(Call *call);
void each_document(Call *call, Text path, DocumentVisitor *visitor);
// Starts with `place` at 0, and gives NULL at the end.
const Database *next_readable_database(const Call *call, size_t *place);
// The member "databases" of an object.
void write_databases_as_json(Call *call, const char *indent);
Text timestamp(Arena *arena, int64_t seconds);
bool option_write(Call *call, Text name);
bool option_wants_query_info(const Session *session);
// The keys with this prefix, without it, in order.
Text *records_with_prefix(Call *call, Text prefix, size_t *count);

#endif
