// The table of subcommands, in the order of the help.
#include "client/commands/commands.h"
#include "client/shell/shell.h"

const Subcommand *const subcommands[] = {
    &load_subcommand,    &summary_subcommand, &query_subcommand,   &run_subcommand,
    &test_subcommand,    &search_subcommand,  &explain_subcommand, &shell_subcommand,
    &list_subcommand,    &tables_subcommand,  &export_subcommand,  &delete_subcommand,
    &drop_subcommand,    &index_subcommand,   &view_subcommand,    &unfold_subcommand,
    &compare_subcommand, &serve_subcommand,   &stats_subcommand,   &queries_subcommand,
    &cancel_subcommand,  &user_subcommand,    &module_subcommand,  &backup_subcommand,
    &restore_subcommand, &check_subcommand,   &member_subcommand,  NULL,
};
