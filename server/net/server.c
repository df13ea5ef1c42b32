// A server's life: it opens its ports and its store, runs the loop, and stops.
#include "server/net/state.h"

#include "base/clock.h"
#include "server/folder.h"
#include "server/net/connection.h"
#include "server/service/log.h"
#include "server/service/replication.h"

#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

// How often a starting member looks for the users, and the pause between two looks.
enum { LOOKS_WHEN_JOINING = 50, LOOKS_OTHERWISE = 1000, LOOK_MICROSECONDS = 10000 };

static void tune_process(void) {
    // Large buffers are reused from one query to the next. Idle workers give the memory back.
    mallopt(M_MMAP_THRESHOLD, 16 << 20);
    mallopt(M_TRIM_THRESHOLD, 32 << 20);
    mallopt(M_TOP_PAD, 256 << 10);
    mallopt(M_ARENA_MAX, (int)MAX(2 * sysconf(_SC_NPROCESSORS_ONLN), 2));
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static void report_maintenance(void *context, const Error *error) {
    const Service *service = context;
    log_event(service->log, "error", "maintenance_failed", "message=%s",
              log_quote(text_of(error->message)).text);
}

static bool write_password_file(const Service *service, const char *password, Error *error) {
    char path[PATH_MAX + sizeof ADMIN_PASSWORD_FILE];
    snprintf(path, sizeof path, "%s/" ADMIN_PASSWORD_FILE, service->settings.data);
    unlink(path);
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    bool ok = file >= 0 && dprintf(file, "%s\n", password) > 0 && fsync(file) == 0;
    ok = (file < 0 || close(file) == 0) && ok;
    if (!ok || !folder_sync_parent(path))
        return error_set(error, ERROR_STORAGE, "cannot write %s: %s", path, strerror(errno));
    log_event(service->log, "info", "admin_password_made", "file=%s",
              log_quote(text_of(path)).text);
    return true;
}

static bool give_admin_a_password(Server *server, Error *error) {
    Service *service = &server->service;
    Snapshot *snapshot = store_snapshot(service->store);
    User admin;
    bool ok = true;
    if (user_find(snapshot, TEXT(ADMIN_USER), &admin) && !admin.salt.size) {
        Digest random = digest_random();
        const char *given = server->options.admin_password;
        Text password = text_of(given ? given : random.hex);
        ok = (given || write_password_file(service, random.hex, error)) &&
             user_store(service->store, &admin, &password, error);
    }
    snapshot_release(snapshot);
    return ok;
}

// In a group that is the master's to do. A founder soon is the master, and any other member soon
// has its users, unless it is new.
static bool should_prepare_users(Service *service) {
    Membership membership;
    store_membership(service->store, &membership);
    bool is_joining = *service->settings.join || membership.group.is_joining;
    for (int waits = is_joining ? LOOKS_WHEN_JOINING : LOOKS_OTHERWISE;; waits--) {
        Snapshot *snapshot = store_snapshot(service->store);
        User admin;
        bool has_password = user_find(snapshot, TEXT(ADMIN_USER), &admin) && admin.salt.size;
        snapshot_release(snapshot);
        store_membership(service->store, &membership);
        if (membership.takes_writes || has_password || waits == 0)
            return membership.takes_writes;
        usleep(LOOK_MICROSECONDS);
    }
}

static bool open_service(Server *server, Error *error) {
    enum { MOST_THREADS = 1024 };
    Service *service = &server->service;
    unsigned threads = (unsigned)MIN(service->settings.threads, MOST_THREADS);
    threads = threads ? threads : cores_usable();
    StoreOptions options = {.cache_bytes = service->settings.cache_size,
                            .maintains_in_background = !server->options.is_embedded,
                            .reads_ahead = threads > 1,
                            .threads = threads,
                            .report = report_maintenance,
                            .context = service};
    service->engine = engine_new();
    options.cores = service->cores = cores_new(threads);
    if (!service->engine || !service->cores)
        return error_no_memory(error);
    if (!server->options.is_embedded &&
        !replication_configure(service, server_tcp_port(server), &options, error))
        return false;
    service->store = store_open(service->settings.data, &options, error);
    return service->store &&
           (server->options.is_embedded || !should_prepare_users(service) ||
            (users_prepare(service->store, error) && give_admin_a_password(server, error)));
}

static bool open_tls(Server *server, Error *error) {
    const char *certificate = server->service.settings.tls_certificate,
               *key = server->service.settings.tls_key;
    if (server->options.is_embedded || (!*certificate && !*key))
        return true;
    if (!*certificate)
        return error_set(error, ERROR_USAGE, "tls_key is set, but tls_certificate is not");
    server->tls = tls_for_server(certificate, *key ? key : certificate, error);
    return server->tls;
}

void server_check_stopped(Server *server) {
    ASSERT(is_on_loop(server));
    if (server->stop && !server->connections)
        uv_stop(&server->loop);
}

static void on_drain_timeout(uv_timer_t *timer) {
    server_stop(timer->data, STOP_NOW);
}

static bool stop_ends_requests(Stop stop) {
    return stop == STOP_DRAINING || stop == STOP_NOW;
}

static void begin_stop(Server *server, Stop stop) {
    ASSERT(is_on_loop(server) && stop > server->stop);
    Service *service = &server->service;
    if (!server->stop)
        log_event(service->log, "info", "stopping", "running_queries=%lu",
                  (unsigned long)service->activities.running_queries);
    server->stop = stop;
    listeners_close(server);
    service->is_stopping = stop_ends_requests(stop);
    service->cancels_all = stop == STOP_NOW;
    if (stop == STOP_DRAINING)
        uv_timer_start(&server->drain_timer, on_drain_timeout, service->settings.drain_timeout, 0);
    if (stop_ends_requests(stop))
        connections_close_idle(server);
    server_check_stopped(server);
}

static void on_woken(uv_async_t *woken) {
    Server *server = woken->data;
    for (Connection *connection; (connection = pool_take_back(&server->pool));)
        connection_resume(connection);
    Stop wanted = server->wanted_stop;
    if (wanted > server->stop)
        begin_stop(server, wanted);
}

static void on_signal(uv_signal_t *handle, int number) {
    Server *server = handle->data;
    (void)number;
    server_stop(server, server->stop ? STOP_NOW : STOP_DRAINING);
}

static bool open_loop(Server *server, Error *error) {
    static const int stop_signals[COUNT_OF(server->signals)] = {SIGTERM, SIGINT};
    int status = uv_loop_init(&server->loop);
    server->has_loop = status == 0;
    if (!status) {
        uv_timer_init(&server->loop, &server->drain_timer);
        uv_timer_init(&server->loop, &server->accept_timer);
        status = uv_async_init(&server->loop, &server->woken, on_woken);
        server->woken.data = server->drain_timer.data = server->accept_timer.data = server;
    }
    for (size_t i = 0; !status && server->options.handles_signals && i < COUNT_OF(stop_signals);
         i++) {
        status = uv_signal_init(&server->loop, &server->signals[i]);
        server->signals[i].data = server;
        if (!status)
            status = uv_signal_start(&server->signals[i], on_signal, stop_signals[i]);
    }
    return !status ||
           error_set(error, ERROR_NETWORK, "cannot start the event loop: %s", uv_strerror(status));
}

Server *server_open(const Settings *settings, const ServerOptions *options, Error *error) {
    tune_process();
    Server *server = memory_zeroed(1, sizeof *server);
    if (!server) {
        error_no_memory(error);
        return NULL;
    }
    Service *service = &server->service;
    server->options = *options;
    server->loop_owner = pthread_self();
    service->settings = *settings;
    service->log = options->log;
    service->started = clock_nanoseconds();
    pthread_mutex_init(&service->activities.lock, NULL);
    pthread_mutex_init(&service->changing_users, NULL);
    web_sessions_init(&service->web_sessions, &service->settings);
    pool_init(&server->pool, settings->query_stack, &server->woken);
    // The ports come first, so that a taken one is reported before the store is touched.
    if (open_tls(server, error) && open_loop(server, error) && listeners_open(server, error) &&
        open_service(server, error)) {
        log_event(service->log, "info", "ready", "version=" XYLEM_VERSION " data=%s",
                  log_quote(text_of(settings->data)).text);
        return server;
    }
    service->log = NULL;
    server_close(server, &(Error){0});
    return NULL;
}

int server_connect(Server *server, Error *error) {
    ASSERT(!server->has_thread);
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends)) {
        error_set(error, ERROR_NETWORK, "cannot make a socket: %s", strerror(errno));
        return -1;
    }
    connection_open(server, ends[0], DOOR_PROCESS, "local");
    return ends[1];
}

unsigned server_tcp_port(const Server *server) {
    return server->listeners[DOOR_TCP].port;
}

unsigned server_app_port(const Server *server) {
    return server->listeners[DOOR_APP].port;
}

unsigned server_http_port(const Server *server) {
    return server->listeners[DOOR_HTTP].port;
}

size_t server_guests(const Server *server) {
    return server->guests;
}

void server_run(Server *server) {
    server->loop_owner = pthread_self();
    uv_run(&server->loop, UV_RUN_DEFAULT);
}

static void *run_in_thread(void *server) {
    server_run(server);
    return NULL;
}

bool server_start(Server *server, Error *error) {
    ASSERT(!server->has_thread);
    server->has_thread = pthread_create(&server->thread, NULL, run_in_thread, server) == 0;
    return server->has_thread || error_set(error, ERROR_MEMORY, "cannot start a thread");
}

void server_stop(Server *server, Stop stop) {
    for (Stop earlier = STOP_NOT; earlier < stop;)
        if (atomic_compare_exchange_weak(&server->wanted_stop, &earlier, stop))
            break;
    uv_async_send(&server->woken);
}

static void close_handle(uv_handle_t *handle, void *unused) {
    (void)unused;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

static void close_loop(Server *server) {
    listeners_close(server);
    connections_close_idle(server);
    ASSERT(!server->connections);
    uv_walk(&server->loop, close_handle, NULL);
    while (uv_loop_close(&server->loop) == UV_EBUSY)
        uv_run(&server->loop, UV_RUN_NOWAIT);
}

bool server_close(Server *server, Error *error) {
    Service *service = &server->service;
    if (server->has_thread) {
        if (!server->wanted_stop)
            server_stop(server, STOP_NOW);
        pthread_join(server->thread, NULL);
    }
    server->loop_owner = pthread_self();
    pool_close(&server->pool);
    if (server->has_loop)
        close_loop(server);
    if (service->engine)
        engine_free(service->engine);
    bool ok = !service->store || !server->options.is_embedded ||
              !store_statistics(service->store).commits ||
              store_settle(service->store, false, error);
    if (ok && service->store && store_failure(service->store))
        ok = error_set(error, ERROR_STORAGE, "the store had stopped, since %s",
                       store_failure(service->store));
    store_close(service->store);
    cores_free(service->cores);
    tls_free(server->tls);
    log_event(service->log, "info", "stopped", "queries=%lu",
              (unsigned long)service->activities.queries);
    pthread_mutex_destroy(&service->activities.lock);
    pthread_mutex_destroy(&service->changing_users);
    web_sessions_free(&service->web_sessions);
    memory_free(server);
    return ok;
}
