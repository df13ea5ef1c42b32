// The table of subcommands, and the start of the program.
#include "client/commands/commands.h"
#include "client/shell/shell.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

const Subcommand *const subcommands[] = {
    &load_subcommand,
    &summary_subcommand,
    &query_subcommand,
    &explain_subcommand,
    &shell_subcommand,
    &list_subcommand,
    &export_subcommand,
    &delete_subcommand,
    &drop_subcommand,
    &view_subcommand,
    &unfold_subcommand,
    &compare_subcommand,
    &serve_subcommand,
    &stats_subcommand,
    &queries_subcommand,
    &cancel_subcommand,
    &user_subcommand,
    &module_subcommand,
    &backup_subcommand,
    &restore_subcommand,
    &check_subcommand,
    &member_subcommand,
    NULL,
};

// A file of the store must never get the number of a standard stream that was closed.
static void fill_standard_streams(void) {
    int descriptor;
    do
        descriptor = open("/dev/null", O_RDWR);
    while (descriptor >= 0 && descriptor <= STDERR_FILENO);
    if (descriptor >= 0)
        close(descriptor);
}

int main(int count, char **arguments) {
    fill_standard_streams();
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    Status status = invoke(count, arguments);
    return (int)(status ? status : output_settle());
}
