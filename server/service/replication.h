// The server's side of replication: its settings, and how it tells others where it stands.
#ifndef SERVER_SERVICE_REPLICATION_H
#define SERVER_SERVICE_REPLICATION_H

#include "server/service/service.h"

bool site_parse(const char *text, Site *site, Error *error);
// Fills in the part of `options` that is about the group, if the settings ask for one.
bool replication_configure(Service *service, unsigned tcp_port, StoreOptions *options,
                           Error *error);

// "single", "master", "replica", "joining" or "removed". A master that cannot take writes is a
// replica.
const char *role_name(const Membership *membership);
// The member "replication" of the statistics, and the same for Prometheus.
void replication_write_json(Writer *writer, Store *store);
void replication_write_metrics(Writer *writer, Store *store);

#endif
