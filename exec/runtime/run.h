// One run of a query. The plan is shared and read-only; all that changes is here.
#ifndef EXEC_RUNTIME_RUN_H
#define EXEC_RUNTIME_RUN_H

#include "base/assert.h"
#include "exec/request.h"
#include "xquery/atomic.h"
#include "xquery/syntax.h"

typedef struct Run Run;

// Receives a sequence an item at a time. What an item points to lasts only for the call, unless the
// receiver calls arena_keep, as an ItemList does.
typedef struct Sink {
    bool (*put)(struct Sink *sink, const Item *item); // false stops the sender
    // If not NULL, a constructor may write its node here in place of building and sending it.
    struct Content *content;
} Sink;

typedef struct ListSink {
    Sink sink;
    ItemList list;
} ListSink;

bool list_put(Sink *sink, const Item *item);

static inline ListSink list_sink(Arena *arena) {
    return (ListSink){.sink = {list_put}, .list = item_list(arena)};
}

static inline bool sink_put_all(Sink *sink, Sequence sequence) {
    for (size_t i = 0; i < sequence.count; i++)
        if (!sink->put(sink, &sequence.items[i]))
            return false;
    return true;
}

// The context item is TYPE_NONE where it is absent.
typedef struct Focus {
    Item item;
    size_t position, size;
} Focus;

// A segment as this run reads it. An Item's `segment` indexes these, in document order.
typedef struct OpenSegment {
    Database *database;
    Slice *slice;
    Reader *reader; // NULL until it is read
} OpenSegment;

// What fn:error was given beyond the code and message in the Error that it raises.
typedef struct RaisedError {
    const QName *code; // NULL if the latest error is not from fn:error
    Text description;
    Sequence value;
} RaisedError;

struct Run {
    Arena *arena;   // for values; loops open scopes in it
    Arena *lasting; // has no scopes: for state that lasts the whole run
    const QueryRequest *request;
    QueryReport *report;
    const struct Plan *plan;
    const Expr *at; // gives its place to an error that has none
    Moment now;     // an xs:dateTime in the implicit timezone
    int timezone;   // the implicit one, in minutes east
    RaisedError raised;
    struct FunctionState *function_state; // exec/functions keeps its caches here
    struct Guests *guests;                // the programs that have joined the run; see nested.h

    LIST(OpenSegment) segments;
    Database *database;    // the open one, or NULL
    struct Slot *globals;  // for each program, its variables and then its context item
    void **sites;          // for each expression of the plan, what its operator remembers
    struct Tally *tallies; // for each operator, while explain analyses
    uint64_t stamp;        // counts bindings and constructed nodes
    // For full-text search:
    struct Findings *findings;       // NULL unless marks or scores are wanted
    struct Collections *collections; // what scores have needed to know
    uint64_t least_memo_stamp;       // what was remembered before it must be evaluated again

    // For exec/parallel:
    struct Cores *cores;       // NULL if no loop may be split
    bool *short_loops;         // for each expression: it is not worth getting ready to split it
    LIST(uint32_t) memo_sites; // the entries of `sites` that are memos, which a worker copies
    uint64_t beats;            // a cheap clock: the time at the latest check, in beats
    bool is_worker;
    bool redoes_work;         // that a worker has given up
    uint64_t inherited_stamp; // of a worker: what is stamped up to this is from its owner
    void *loop_state;         // what a worker's loop keeps from one portion to the next

    uint64_t spilled; // bytes in temporary files
    uint64_t deadline, next_poll;
    // Of the item that a join is sending, in its input; or how many nodes one stands for that a
    // pattern sends by path.
    size_t joined_position;
    int ticks; // left until the next run_check
    struct Rooms *rooms;
    struct Prototypes *prototypes;
    size_t examined; // bytes of the arena that a copy has found live; see exec/memory/reclaim.h
    LIST(Arena *) scratch; // the first `scratch_depth` are lent out
    size_t scratch_depth;
    struct UpdateList *updates; // NULL where there can be none
    bool calls_for_updates;     // see function_call_updating
    bool escapes_try;           // the error is from a global variable, which no `try` encloses
    bool matched_nothing;       // a pattern found no relevant path in some segment
};

// How often the request is asked whether it is cancelled.
enum { POLL_NANOSECONDS = 1000000, BEAT_NANOSECONDS = 1 << 16 };

// Raises if the query is cancelled or out of time.
void run_check(Run *run);

// Call this in any loop that may take long. It raises if the query is cancelled or out of time.
static inline void run_tick(Run *run) {
    if (UNLIKELY(--run->ticks < 0))
        run_check(run);
}

// Counts work that was done in bulk as so many ticks. The next run_tick makes the check.
static inline void run_spend(Run *run, uint64_t ticks) {
    enum { MOST_AT_ONCE = 1 << 20 }; // far more than makes a check due, and far from an overflow
    run->ticks -= (int)MIN(ticks, MOST_AT_ONCE);
}

// Before what only the query's own run may do. A worker gives up, and that run does its turn again.
static inline void run_leave_to_owner(const Run *run) {
    if (UNLIKELY(run->is_worker))
        error_raise(ERROR_CANCELLED, "this is left to the query's own thread");
}

// Adds a line to the query's info, as fn:trace does. A script's command prints it at once.
void run_note(Run *run, Text line);

Reader *run_open_reader(Run *run, uint16_t segment);

static inline Reader *run_reader(Run *run, uint16_t segment) {
    ASSERT(segment < run->segments.count);
    Reader *reader = run->segments.items[segment].reader;
    return LIKELY(reader) ? reader : run_open_reader(run, segment);
}

// NULL if there is none. ERROR_DENIED if the user may not read a database of that name.
Database *run_find_database(Run *run, Text name);
bool run_may_read(const Run *run, Text name);
// The number of the database's first segment in this run. The others follow it.
uint16_t run_first_segment(Run *run, Database *database);

// An arena for one operator's buffers, which arena_keep in `run->arena` cannot pin. Operators give
// them back in the reverse order.
typedef struct Scratch {
    Arena *arena;
    ArenaScope scope;
} Scratch;

Scratch run_borrow_scratch(Run *run);
void run_return_scratch(Run *run, const Scratch *scratch);

// As error_guard, and an error gets the place of `run->at` if it has none. Scratch that the body
// left open is closed. So are its scopes, whose memory joins the current one.
bool run_guard(Run *run, void (*body)(void *argument), void *argument, Error *error);

#endif
