// Worker threads, as many as there are connections with work, so that no request waits for another.
#ifndef SERVER_NET_POOL_H
#define SERVER_NET_POOL_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <uv.h>

typedef struct Pool {
    pthread_mutex_t lock; // guards all of this, and each worker's connection
    pthread_cond_t emptied;
    size_t stack_size, workers;
    atomic_size_t busy;
    struct Worker *idle; // the most recently used first, so that the surplus times out
    struct Connection *returned;
    uv_async_t *woken;
    pthread_t last_exited; // each worker joins the one that ended before it
    bool has_exited, is_closing, should_trim;
} Pool;

// `woken` is signalled when a connection is given back.
void pool_init(Pool *pool, size_t stack_size, uv_async_t *woken);
// False if no thread could be started.
bool pool_lend(Pool *pool, struct Connection *connection);
// NULL if none has been given back.
struct Connection *pool_take_back(Pool *pool);
// For assertions: whether this thread is the worker that has the connection.
bool pool_is_borrower(const struct Connection *connection);
// All connections must have been given back.
void pool_close(Pool *pool);

#endif
