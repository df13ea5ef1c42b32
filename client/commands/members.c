// The subcommand member.
#include "client/commands/commands.h"

static Status member(Invocation *invocation) {
    const char *const *operands = invocation->operands;
    if (invocation->operand_count == 1 && strcmp(*operands, "list") == 0)
        return run_remote_command(invocation, NULL, "SHOW MEMBERS", NULL);
    if (invocation->operand_count == 2 && strcmp(*operands, "remove") == 0)
        return run_remote_command(invocation, NULL, "DROP MEMBER ?", operands + 1);
    return fail_usage(invocation, "expected list, or remove and a member's address");
}

const Subcommand member_subcommand = {
    .name = "member",
    .syntax = "list | remove HOST:PORT",
    .summary = "Show the replication group, or remove a member from it",
    .run = member,
    .least = 1,
    .most = 2,
    .details =
        "HOST:PORT is the address that the member was given with --replicate. A server becomes a\n"
        "member with serve --replicate and --join.",
    .examples = "  xylem member list --server db1,db2,db3\n"
                "  xylem member remove db3:1985 --server db1,db2",
};
