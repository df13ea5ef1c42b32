#include "server/service/replication.h"

#include "protocol/address.h"
#include "server/service/log.h"

#include <stdlib.h>

static const char *const role_names[] = {"single",  "master",  "replica",
                                         "joining", "removed", "stopped"};

bool site_parse(const char *text, Site *site, Error *error) {
    Address address;
    if (!address_parse(text, "0", &address, error))
        return false;
    memcpy(site->host, address.host, sizeof site->host);
    site->port = (unsigned)strtoul(address.port, NULL, 10);
    return (site->port && strcmp(site->host, "0.0.0.0") != 0 && strcmp(site->host, "::") != 0) ||
           error_set(
               error, ERROR_USAGE,
               "a member's address is the HOST:PORT at which the others reach it, not \"%.200s\"",
               text);
}

static void note_event(void *service, const char *event, const char *detail) {
    log_event(((Service *)service)->log, "info", "replication", "event=%s%s%s", event,
              *detail ? " detail=" : "", *detail ? log_quote(text_of(detail)).text : "");
}

static void find_address(Service *service, unsigned tcp_port) {
    const Settings *settings = &service->settings;
    const char *host = service->group.own.host;
    Address listened;
    if (address_parse(settings->listen, "1984", &listened, &(Error){0}) && tcp_port &&
        strcmp(listened.host, "0.0.0.0") != 0 && strcmp(listened.host, "::") != 0)
        host = listened.host;
    if (*settings->advertise)
        snprintf(service->address, sizeof service->address, "%.270s", settings->advertise);
    else
        snprintf(service->address, sizeof service->address, strchr(host, ':') ? "[%s]:%u" : "%s:%u",
                 host, tcp_port);
}

bool replication_configure(Service *service, unsigned tcp_port, StoreOptions *options,
                           Error *error) {
    const Settings *settings = &service->settings;
    GroupOptions *group = &service->group;
    if (!*settings->replicate)
        return !*settings->join ||
               error_set(error, ERROR_USAGE,
                         "--join needs --replicate, which is this member's own address");
    *group = (GroupOptions){.note = note_event, .context = service};
    if (!site_parse(settings->replicate, &group->own, error) ||
        (*settings->join && !site_parse(settings->join, &group->joins, error)))
        return false;
    if (group->joins.port == group->own.port && strcmp(group->joins.host, group->own.host) == 0)
        return error_set(error, ERROR_USAGE,
                         "--join names another member; the first one starts without it");
    find_address(service, tcp_port);
    options->group = group;
    options->address = service->address;
    options->grace_milliseconds = settings->replica_grace;
    if (strncmp(group->own.host, "127.", 4) != 0 && strcmp(group->own.host, "localhost") != 0 &&
        strcmp(group->own.host, "::1") != 0)
        log_event(service->log, "warning", "open_replication",
                  "message=\"the replication port has no login and no encryption; keep it on a "
                  "private network or in a tunnel\"");
    return true;
}

const char *role_name(const Membership *membership) {
    return role_names[membership->standing == STANDING_MASTER && !membership->takes_writes
                          ? STANDING_REPLICA
                          : membership->standing];
}

void replication_write_json(Writer *writer, Store *store) {
    Membership membership;
    store_membership(store, &membership);
    writer_printf(writer,
                  "\"replication\": {\"role\": \"%s\", \"master\": ", role_name(&membership));
    if (*membership.master)
        writer_put_json_string(writer, text_of(membership.master));
    else
        writer_put_string(writer, "null");
    writer_printf(writer, ", \"lag_seconds\": %.3f, \"members\": [", membership.lag);
    for (size_t i = 0; i < membership.group.count; i++) {
        writer_put_string(writer, i ? ", {\"site\": " : "{\"site\": ");
        writer_put_json_string(writer, text_of(membership.group.members[i].site));
        writer_printf(writer, ", \"connected\": %s}",
                      membership.group.members[i].is_connected ? "true" : "false");
    }
    writer_put_string(writer, "]}");
}

static void start_gauge(Writer *writer, const char *name, const char *help) {
    writer_printf(writer, "# HELP xylem_replication_%s %s\n# TYPE xylem_replication_%s gauge\n",
                  name, help, name);
}

void replication_write_metrics(Writer *writer, Store *store) {
    Membership membership;
    size_t connected = 0;
    store_membership(store, &membership);
    start_gauge(writer, "role", "1 for the role that this server has.");
    for (size_t i = 0; i < COUNT_OF(role_names); i++)
        writer_printf(writer, "xylem_replication_role{role=\"%s\"} %d\n", role_names[i],
                      role_names[i] == role_name(&membership));
    if (membership.group.count == 0)
        return;
    start_gauge(writer, "master", "1, with the master's address, while there is one.");
    writer_put_string(writer, "xylem_replication_master{address=");
    writer_put_json_string(writer, text_of(membership.master));
    writer_printf(writer, "} %d\n", *membership.master != '\0');
    start_gauge(writer, "lag_seconds", "How far this member's data may be behind the master's.");
    writer_printf(writer, "xylem_replication_lag_seconds %.3f\n", membership.lag);
    for (size_t i = 0; i < membership.group.count; i++)
        connected += membership.group.members[i].is_connected;
    start_gauge(writer, "members", "Members of the group, by whether this one reaches them.");
    writer_printf(writer,
                  "xylem_replication_members{connected=\"true\"} "
                  "%zu\nxylem_replication_members{connected=\"false\"} %zu\n",
                  connected, membership.group.count - connected);
}
