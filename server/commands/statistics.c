// The server's figures, as JSON and for Prometheus.
#include "base/clock.h"
#include "server/commands/handlers.h"
#include "server/service/replication.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

typedef struct Figure {
    const char *group, *key; // in JSON; the top level's group is empty
    const char *metric;      // a counter if it ends in _total
    uint64_t value;
    const char *help;
} Figure;

typedef struct Figures {
    Figure items[24]; // ends with an empty one
} Figures;

static const struct {
    const char *key;
    double share;
} percentiles[] = {{"p50", 0.5}, {"p90", 0.9}, {"p99", 0.99}, {"p999", 0.999}};

static uint64_t disk_bytes(const char *folder) {
    DIR *listing = opendir(folder);
    uint64_t total = 0;
    struct stat status;
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        if (fstatat(dirfd(listing), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
            S_ISREG(status.st_mode))
            total += (uint64_t)status.st_blocks * 512;
    if (listing)
        closedir(listing);
    return total;
}

static uint64_t free_bytes(const char *folder) {
    struct statvfs status;
    return statvfs(folder, &status) ? 0 : (uint64_t)status.f_bavail * status.f_frsize;
}

static uint64_t resident_bytes(void) {
    char text[128] = "";
    int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const char *second = read(file, text, sizeof text - 1) > 0 ? strchr(text, ' ') : NULL;
    close(file);
    return second ? strtoull(second, NULL, 10) * (uint64_t)sysconf(_SC_PAGESIZE) : 0;
}

static Figures gather(const Service *service) {
    const Activities *counts = &service->activities;
    const char *folder = service->settings.data;
    StoreStatistics store = store_statistics(service->store);
    return (Figures){
        .items = {
            {"", "uptime_seconds", "uptime_seconds",
             (clock_nanoseconds() - service->started) / 1000000000,
             "Time since the server started."},
            {"", "connections", "connections", counts->connections, "Open connections."},
            {"", "running_queries", "running_queries", counts->running_queries,
             "Queries that are running."},
            {"", "queries", "queries_total", counts->queries, "Queries that have ended."},
            {"", "slow_queries", "slow_queries_total", counts->slow_queries,
             "Queries slower than the setting slow_query."},
            {"", "commands", "commands_total", counts->commands,
             "Commands that have ended, queries included."},
            {"", "errors", "errors_total", counts->errors, "Queries and commands that failed."},
            {"", "memory_bytes", "resident_memory_bytes", resident_bytes(), "Resident memory."},
            {"network", "accepted_connections", "accepted_connections_total", counts->accepted,
             "Connections that were accepted."},
            {"network", "refused_connections", "refused_connections_total", counts->refused,
             "Connections beyond the setting connections."},
            {"network", "failed_logins", "failed_logins_total", counts->failed_logins,
             "Logins with a wrong user or password."},
            {"network", "received_bytes", "received_bytes_total", counts->bytes_received,
             "Bytes from clients."},
            {"network", "sent_bytes", "sent_bytes_total", counts->bytes_sent, "Bytes to clients."},
            {"cache", "limit_bytes", "cache_limit_bytes", store.cache_budget,
             "The setting cache_size."},
            {"cache", "used_bytes", "cache_used_bytes", store.cache_used,
             "Memory that cached blocks take."},
            {"cache", "hits", "cache_hits_total", store.cache_hits, "Blocks found in the cache."},
            {"cache", "misses", "cache_misses_total", store.cache_misses,
             "Blocks read from the store."},
            {"storage", "disk_bytes", "disk_used_bytes", disk_bytes(folder),
             "The size of the data folder."},
            {"storage", "free_bytes", "disk_free_bytes", free_bytes(folder),
             "Room left on the data folder's disk."},
            {"storage", "commits", "commits_total", store.commits, "Changes that were committed."},
            {"storage", "merges", "merges_total", store.merges, "Merges of segments."},
            {"storage", "stopped", "storage_stopped", store_failure(service->store) != NULL,
             "1 once a failure has stopped the store, which then takes no writes."},
        }};
}

void command_stats(Job *job) {
    Writer *writer = job->output->writer;
    Figures figures = gather(job->service);
    job->media_type = MEDIA_JSON;
    writer_put_string(writer, "{\n  \"version\": \"" XYLEM_VERSION "\",\n");
    for (const Figure *at = figures.items; at->key; at++) {
        if (*at->group && strcmp(at->group, at[-1].group) != 0)
            writer_printf(writer, "  \"%s\": {\n", at->group);
        bool ends_group = *at->group && (!at[1].key || strcmp(at->group, at[1].group) != 0);
        writer_printf(writer, "%s\"%s\": %lu%s,\n", *at->group ? "    " : "  ", at->key,
                      (unsigned long)at->value, ends_group ? "\n  }" : "");
    }
    const char *failure = store_failure(job->service->store);
    writer_put_string(writer, "  \"failure\": ");
    if (failure)
        writer_put_json_string(writer, text_of(failure));
    else
        writer_put_string(writer, "null");
    writer_put_string(writer, ",\n  \"latency_ms\": {");
    for (size_t i = 0; i < COUNT_OF(percentiles); i++)
        writer_printf(
            writer, "%s\"%s\": %.3f", i ? ", " : "", percentiles[i].key,
            (double)activities_percentile(&job->service->activities, percentiles[i].share) / 1e3);
    writer_put_string(writer, "},\n  ");
    replication_write_json(writer, job->service->store);
    writer_put_string(writer, ",\n  ");
    write_databases_as_json(job, "  ");
    writer_put_string(writer, "\n}\n");
}

static void describe_metric(Writer *writer, const char *name, const char *type, const char *help) {
    writer_printf(writer, "# HELP xylem_%s %s\n# TYPE xylem_%s %s\n", name, help, name, type);
}

static void write_latencies(Writer *writer, const Activities *counts) {
    describe_metric(writer, "query_duration_seconds", "summary", "How long queries took.");
    for (size_t i = 0; i < COUNT_OF(percentiles); i++)
        writer_printf(writer, "xylem_query_duration_seconds{quantile=\"%g\"} %.6f\n",
                      percentiles[i].share,
                      (double)activities_percentile(counts, percentiles[i].share) / 1e6);
    writer_printf(writer,
                  "xylem_query_duration_seconds_sum %.6f\nxylem_query_duration_seconds_count %lu\n",
                  (double)counts->query_microseconds / 1e6, (unsigned long)counts->queries);
}

// A database's name holds nothing that a label must escape.
static void write_databases(Job *job) {
    static const char *const metrics[][2] = {{"database_documents", "Documents in a database."},
                                             {"database_nodes", "Nodes in a database."},
                                             {"database_size_bytes", "Stored bytes of a database."},
                                             {"database_segments", "Segments of a database."},
                                             {"database_indexes", "Stored indexes of a database."},
                                             {"database_index_bytes", "Stored bytes of those."}};
    const Database *database;
    for (size_t i = 0; i < COUNT_OF(metrics); i++) {
        describe_metric(job->output->writer, metrics[i][0], "gauge", metrics[i][1]);
        for (size_t place = 0; (database = next_readable_database(job, &place));) {
            SegmentTotals totals = database_totals(database);
            IndexTotals indexes = database_index_totals(database);
            uint64_t values[] = {totals.documents, totals.nodes,  totals.stored_bytes,
                                 database->count,  indexes.count, indexes.bytes};
            writer_printf(job->output->writer, "xylem_%s{database=\"%.*s\"} %lu\n", metrics[i][0],
                          TEXT_ARG(database->name), (unsigned long)values[i]);
        }
    }
}

void command_metrics(Job *job) {
    Writer *writer = job->output->writer;
    Figures figures = gather(job->service);
    job->media_type = "text/plain; version=0.0.4; charset=utf-8";
    for (const Figure *at = figures.items; at->key; at++) {
        describe_metric(writer, at->metric,
                        text_ends_with(text_of(at->metric), TEXT("_total")) ? "counter" : "gauge",
                        at->help);
        writer_printf(writer, "xylem_%s %lu\n", at->metric, (unsigned long)at->value);
    }
    write_latencies(writer, &job->service->activities);
    replication_write_metrics(writer, job->service->store);
    write_databases(job);
}

void command_info(Job *job) {
    writer_printf(job->output->writer,
                  "General Information:\n Product: xylem\n Version: " XYLEM_VERSION
                  "\n Used Memory: %lu MB\n\nLocal options:\n",
                  (unsigned long)(resident_bytes() >> 20));
    option_write(job, (Text){0});
}
