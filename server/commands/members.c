// The replication group.
#include "server/commands/grid.h"
#include "server/commands/handlers.h"
#include "server/service/replication.h"

void command_role(Job *job) {
    Membership membership;
    store_membership(job->service->store, &membership);
    writer_printf(job->output->writer, "%s%s%s\n", role_name(&membership),
                  *membership.master ? " " : "", membership.master);
}

void command_show_members(Job *job) {
    Membership membership;
    const GroupState *group = &membership.group;
    Grid grid = grid_new(&job->arena, "Site|Role|Link");
    store_membership(job->service->store, &membership);
    for (size_t i = 0; i < group->count; i++) {
        grid_add(&grid, text_of(group->members[i].site));
        grid_add(&grid, text_of(i == 0 ? role_name(&membership)
                                : strcmp(group->members[i].site, group->master) ? "replica"
                                                                                : "master"));
        grid_add(&grid, text_of(i == 0                           ? "this server"
                                : group->members[i].is_connected ? "connected"
                                                                 : "down"));
    }
    grid_write(job->output->writer, &grid, "member(s)");
}

void command_drop_member(Job *job) {
    Site site;
    Error error;
    raise_unless(site_parse(arena_string(&job->arena, job->arguments[0]), &site, &error) &&
                     store_remove_member(job->service->store, &site, &error),
                 &error);
    job_report(job, "Member '%.*s' was removed", TEXT_ARG(job->arguments[0]));
}
