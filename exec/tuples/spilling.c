#include "exec/tuples/spilling.h"

#include "storage/store.h"

typedef struct {
    Run *run;
    uint64_t bytes;
} Charge;

static void admit(void *argument, size_t bytes) {
    Charge *charge = argument;
    Run *run = charge->run;
    const QueryRequest *request = run->request;
    Error error;
    run_check(run);
    if (request->limits.disk && run->spilled + bytes > request->limits.disk)
        error_raise(ERROR_LIMIT,
                    "this needs more than %zu MB of temporary files; see the settings query_disk "
                    "and query_memory",
                    (size_t)(request->limits.disk >> 20));
    if (request->store && !store_has_room(request->store, bytes, &error))
        error_raise_again(&error);
    run->spilled += bytes;
    charge->bytes += bytes;
}

static void refund(void *argument) {
    const Charge *charge = argument;
    charge->run->spilled -= charge->bytes;
}

Spill *run_open_spill(Run *run, Arena *arena) {
    const Store *store = run->request->store;
    run_leave_to_owner(run);
    Charge *charge = arena_copy(arena, &(Charge){.run = run}, sizeof *charge);
    arena_defer(arena, refund, charge);
    return spill_open(arena, (SpillPlace){.folder = store ? store_folder(store) : -1,
                                          .admit = admit,
                                          .context = charge});
}
