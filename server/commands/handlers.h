// The code of each command in the table, by file.
#ifndef SERVER_COMMANDS_HANDLERS_H
#define SERVER_COMMANDS_HANDLERS_H

#include "server/commands/job.h"
#include "storage/binaries.h"

// queries.c
void command_xquery(Job *job);
void command_query(Job *job);
void command_explain(Job *job);
void command_compile(Job *job);
void command_options(Job *job);
void command_updates(Job *job);
void command_bind(Job *job);
// transactions.c
void command_begin(Job *job);
void command_commit(Job *job);
void command_rollback(Job *job);
// browsing.c
void command_children(Job *job);
void command_complete(Job *job);
void command_page(Job *job);
// databases.c
void command_open(Job *job);
void command_check(Job *job);
void command_close(Job *job);
void command_drop(Job *job);
void command_optimize(Job *job);
void command_flush(Job *job);
void command_info_database(Job *job);
// documents.c
void command_get(Job *job);
void command_delete(Job *job);
void command_delete_document(Job *job);
void command_rename(Job *job);
void command_dump(Job *job);
// binaries.c
void command_get_binary(Job *job);
void command_files(Job *job);
// listings.c
void command_list(Job *job);
void command_catalog(Job *job);
// loads.c
void command_create(Job *job);
void command_add(Job *job);
void command_put(Job *job);
void command_put_binary(Job *job);
void command_load(Job *job);
// options.c
void command_set(Job *job);
void command_show_options(Job *job);
// accounts.c
void command_create_user(Job *job);
void command_alter_password(Job *job);
void command_password(Job *job);
void command_drop_user(Job *job);
void command_grant(Job *job);
void command_revoke(Job *job);
void command_show_users(Job *job);
// modules.c
void command_add_module(Job *job);
void command_drop_module(Job *job);
void command_show_modules(Job *job);
// patterns.c
void command_unfold(Job *job);
void command_compare(Job *job);
void command_create_view(Job *job);
void command_drop_view(Job *job);
void command_show_views(Job *job);
// summaries.c
void command_summary(Job *job);
void command_summary_stats(Job *job);
// tables.c
void command_tables(Job *job);
// searching.c
void command_search(Job *job);
void command_index(Job *job);

// upkeep.c
void command_verify(Job *job);
void command_backup(Job *job);
// members.c
void command_role(Job *job);
void command_show_members(Job *job);
void command_drop_member(Job *job);
// statistics.c
void command_stats(Job *job);
void command_metrics(Job *job);
void command_info(Job *job);
// running.c
void command_show_queries(Job *job);
void command_cancel(Job *job);
// table.c
void command_help(Job *job);
void command_exit(Job *job);

// What one file's commands need from another's.
QueryRequest bound_request(Job *job, Text query);
void create_empty_database(Job *job);
// After a write. A failure is left for the next query that wants the view.
void refresh_views(Job *job);
// On the job's snapshot, which spares a useless upload, and work in the writers' turn.
void check_precondition_early(Job *job, Text path);
void each_document(Job *job, Text path, DocumentVisitor *visitor);
void each_binary(Job *job, Text path, BinaryVisitor visit, void *context);
void write_binary(Job *job, Binary binary);
Text normal_path(Job *job, Text path);
// Starts with `place` at 0, and gives NULL at the end.
const Database *next_readable_database(const Job *job, size_t *place);
// The member "databases" of an object.
void write_databases_as_json(Job *job, const char *indent);
Text timestamp(Arena *arena, int64_t seconds);
bool option_write(Job *job, Text name);
bool option_wants_query_info(const Session *session);
// The keys with this prefix, without it, in order.
Text *records_with_prefix(Job *job, Text prefix, size_t *count);

#endif
