#include "server/net/pool.h"

#include "server/net/exchange.h"

#include <sys/mman.h>

// A worker that has been idle this long ends, unless it is one of the last few.
enum { IDLE_SECONDS = 5, KEPT_WORKERS = 2 };
// The stack just below a worker's frame stays, since the next request would fault it in again.
enum { KEPT_STACK = 256 << 10, LARGEST_PAGE = 64 << 10 };

typedef struct Worker {
    Pool *pool;
    pthread_cond_t woken;
    Connection *connection;
    struct Worker *next_idle;
    char *stack_bottom;
    char buffer[EXCHANGE_BUFFER_SIZE];
} Worker;

static _Thread_local const Connection *borrowed;

bool pool_is_borrower(const Connection *connection) {
    return borrowed == connection;
}

void pool_init(Pool *pool, size_t stack_size, uv_async_t *woken) {
    *pool = (Pool){.stack_size = stack_size, .woken = woken};
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->emptied, NULL);
}

static void find_stack(Worker *worker) {
    pthread_attr_t attributes;
    void *bottom;
    size_t size;
    if (pthread_getattr_np(pthread_self(), &attributes))
        return;
    if (pthread_attr_getstack(&attributes, &bottom, &size) == 0) {
        worker->stack_bottom = bottom;
        madvise(bottom, size, MADV_NOHUGEPAGE);
    }
    pthread_attr_destroy(&attributes);
}

// Gives back what deep recursion touched.
static void release_stack(const Worker *worker) {
    size_t unused = (uintptr_t)__builtin_frame_address(0) - (uintptr_t)worker->stack_bottom;
    if (worker->stack_bottom && unused > KEPT_STACK)
        madvise(worker->stack_bottom, (unused - KEPT_STACK) / LARGEST_PAGE * LARGEST_PAGE,
                MADV_DONTNEED);
}

static void leave_idle(Worker *worker) {
    ASSERT(mutex_is_held(&worker->pool->lock));
    Worker **link = &worker->pool->idle;
    while (*link != worker)
        link = &(*link)->next_idle;
    *link = worker->next_idle;
}

static void trim_heap(Pool *pool) {
    ASSERT(mutex_is_held(&pool->lock));
    pool->should_trim = false;
    pthread_mutex_unlock(&pool->lock);
    memory_give_back();
    pthread_mutex_lock(&pool->lock);
}

// False if the worker is no longer needed.
static bool await_connection(Worker *worker) {
    ASSERT(mutex_is_held(&worker->pool->lock));
    Pool *pool = worker->pool;
    worker->next_idle = pool->idle;
    pool->idle = worker;
    while (!worker->connection && !pool->is_closing) {
        struct timespec deadline;
        clock_gettime(CLOCK_MONOTONIC, &deadline);
        deadline.tv_sec += IDLE_SECONDS;
        if (!pthread_cond_clockwait(&worker->woken, &pool->lock, CLOCK_MONOTONIC, &deadline) ||
            worker->connection)
            continue;
        if (pool->workers > KEPT_WORKERS)
            break;
        if (pool->idle == worker && pool->should_trim && !pool->busy)
            trim_heap(pool);
    }
    if (!worker->connection)
        leave_idle(worker);
    return worker->connection;
}

static void serve(Worker *worker) {
    borrowed = worker->connection;
    while (exchange_serve(worker->connection, worker->buffer))
        release_stack(worker);
    borrowed = NULL;
}

// From here on the loop may free the connection.
static void give_back(Worker *worker) {
    Pool *pool = worker->pool;
    Connection *connection = worker->connection;
    ASSERT(mutex_is_held(&pool->lock) && pool->busy > 0);
    worker->connection = NULL;
    pool->busy--;
    pool->should_trim = true;
    connection->next_in_pool = pool->returned;
    pool->returned = connection;
    uv_async_send(pool->woken);
}

// Releases the lock. Each worker joins the one that retired before it, so once pool_close has
// joined the last, all have ended.
static void retire(Worker *worker) {
    Pool *pool = worker->pool;
    ASSERT(mutex_is_held(&pool->lock) && !worker->connection);
    pthread_t earlier = pool->last_exited;
    bool has_earlier = pool->has_exited;
    pool->last_exited = pthread_self();
    pool->has_exited = true;
    if (--pool->workers == 0)
        pthread_cond_signal(&pool->emptied);
    pthread_mutex_unlock(&pool->lock);
    pthread_cond_destroy(&worker->woken);
    memory_free(worker);
    if (has_earlier)
        pthread_join(earlier, NULL);
}

static void *work(void *argument) {
    Worker *worker = argument;
    Pool *pool = worker->pool;
    find_stack(worker);
    for (;;) {
        serve(worker);
        pthread_mutex_lock(&pool->lock);
        give_back(worker);
        if (!await_connection(worker))
            break;
        pthread_mutex_unlock(&pool->lock);
    }
    retire(worker);
    return NULL;
}

static bool start_worker(Pool *pool, Connection *connection) {
    ASSERT(mutex_is_held(&pool->lock));
    Worker *worker = memory_allocate(sizeof *worker);
    pthread_attr_t attributes;
    pthread_t thread;
    if (!worker)
        return false;
    worker->pool = pool;
    worker->connection = connection;
    worker->stack_bottom = NULL;
    pthread_cond_init(&worker->woken, NULL);
    pthread_attr_init(&attributes);
    bool ok = !pthread_attr_setstacksize(&attributes, pool->stack_size) &&
              !pthread_create(&thread, &attributes, work, worker);
    pthread_attr_destroy(&attributes);
    if (!ok) {
        pthread_cond_destroy(&worker->woken);
        memory_free(worker);
    }
    pool->workers += ok;
    return ok;
}

bool pool_lend(Pool *pool, Connection *connection) {
    pthread_mutex_lock(&pool->lock);
    Worker *worker = pool->idle;
    ASSERT(!pool->is_closing && !(worker && worker->connection));
    if (worker) {
        pool->idle = worker->next_idle;
        worker->connection = connection;
        pthread_cond_signal(&worker->woken);
    }
    bool ok = worker || start_worker(pool, connection);
    pool->busy += ok;
    pthread_mutex_unlock(&pool->lock);
    return ok;
}

Connection *pool_take_back(Pool *pool) {
    pthread_mutex_lock(&pool->lock);
    Connection *connection = pool->returned;
    if (connection)
        pool->returned = connection->next_in_pool;
    pthread_mutex_unlock(&pool->lock);
    return connection;
}

void pool_close(Pool *pool) {
    pthread_mutex_lock(&pool->lock);
    ASSERT(pool->busy == 0 && !pool->returned);
    pool->is_closing = true;
    for (Worker *worker = pool->idle; worker; worker = worker->next_idle)
        pthread_cond_signal(&worker->woken);
    while (pool->workers)
        pthread_cond_wait(&pool->emptied, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
    if (pool->has_exited)
        pthread_join(pool->last_exited, NULL);
    pthread_cond_destroy(&pool->emptied);
    pthread_mutex_destroy(&pool->lock);
}
