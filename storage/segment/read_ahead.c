#include "storage/segment/read_ahead.h"

enum { MOST_REQUESTS = 64 };
// Another thread starts when so many requests wait for each that there is.
enum { BACKLOG = 3, MOST_THREADS = 8 };
#define ANY_BLOCK UINT32_MAX

typedef struct {
    Segment *segment;
    uint32_t block;
    bool is_order, has_begun;
} Request;

struct ReadAhead {
    pthread_mutex_t lock;
    pthread_cond_t requested, finished;
    pthread_t threads[MOST_THREADS];
    size_t thread_count, most_threads;
    bool is_closing;
    Request requests[MOST_REQUESTS]; // oldest first
    size_t count;
};

ReadAhead *read_ahead_new(size_t threads) {
    ReadAhead *ahead = memory_zeroed(1, sizeof *ahead);
    if (ahead) {
        ahead->most_threads = MIN(threads - 1, MOST_THREADS);
        pthread_mutex_init(&ahead->lock, NULL);
        pthread_cond_init(&ahead->requested, NULL);
        pthread_cond_init(&ahead->finished, NULL);
    }
    return ahead;
}

void read_ahead_free(ReadAhead *ahead) {
    if (!ahead)
        return;
    pthread_mutex_lock(&ahead->lock);
    ahead->is_closing = true;
    pthread_cond_broadcast(&ahead->requested);
    pthread_mutex_unlock(&ahead->lock);
    for (size_t i = 0; i < ahead->thread_count; i++)
        pthread_join(ahead->threads[i], NULL);
    pthread_mutex_destroy(&ahead->lock);
    pthread_cond_destroy(&ahead->requested);
    pthread_cond_destroy(&ahead->finished);
    memory_free(ahead);
}

static Request *find(ReadAhead *ahead, const Segment *segment, uint32_t block) {
    for (Request *request = ahead->requests; request < ahead->requests + ahead->count; request++)
        if (request->segment == segment && (block == ANY_BLOCK || request->block == block))
            return request;
    return NULL;
}

static void withdraw(ReadAhead *ahead, Request *request) {
    const Request *last = &ahead->requests[--ahead->count];
    memmove(request, request + 1, (size_t)(last - request) * sizeof *request);
}

// With the lock held, which it lets go of meanwhile. False if no request waits.
static bool serve_oldest(ReadAhead *ahead) {
    size_t place = 0;
    while (place < ahead->count && ahead->requests[place].has_begun)
        place++;
    if (place == ahead->count)
        return false;
    ahead->requests[place].has_begun = true;
    Request request = ahead->requests[place];
    pthread_mutex_unlock(&ahead->lock);
    if (segment_load_block(request.segment, request.block, request.is_order, &(Error){0}))
        cache_unpin(&request.segment->blocks[request.block]);
    pthread_mutex_lock(&ahead->lock);
    withdraw(ahead, find(ahead, request.segment, request.block));
    pthread_cond_broadcast(&ahead->finished);
    return true;
}

static void *work(void *argument) {
    ReadAhead *ahead = argument;
    pthread_mutex_lock(&ahead->lock);
    while (!ahead->is_closing)
        if (!serve_oldest(ahead))
            pthread_cond_wait(&ahead->requested, &ahead->lock);
    pthread_mutex_unlock(&ahead->lock);
    return NULL;
}

void read_ahead_request(Segment *segment, uint32_t block, bool is_order) {
    ReadAhead *ahead = segment->home->read_ahead;
    if (!ahead || segment->blocks[block].content || cache_is_overfull(&segment->home->cache))
        return;
    pthread_mutex_lock(&ahead->lock);
    if (ahead->thread_count < ahead->most_threads && ahead->count >= BACKLOG * ahead->thread_count)
        ahead->thread_count +=
            pthread_create(&ahead->threads[ahead->thread_count], NULL, work, ahead) == 0;
    bool is_new =
        ahead->thread_count && ahead->count < MOST_REQUESTS && !find(ahead, segment, block);
    if (is_new)
        ahead->requests[ahead->count++] = (Request){segment, block, is_order};
    pthread_mutex_unlock(&ahead->lock);
    if (is_new)
        pthread_cond_signal(&ahead->requested);
}

void read_ahead_settle(const Segment *segment, uint32_t block) {
    ReadAhead *ahead = segment->home->read_ahead;
    if (!ahead)
        return;
    pthread_mutex_lock(&ahead->lock);
    for (Request *request; (request = find(ahead, segment, block));) {
        // Serving others instead of waiting puts one more thread on a scan that is mostly decoding.
        if (!request->has_begun)
            withdraw(ahead, request);
        else if (block == ANY_BLOCK || !serve_oldest(ahead))
            pthread_cond_wait(&ahead->finished, &ahead->lock);
    }
    pthread_mutex_unlock(&ahead->lock);
}

void read_ahead_forget(const Segment *segment) {
    read_ahead_settle(segment, ANY_BLOCK);
}
