// BaseX's module `prof`. What it prints goes where fn:trace's lines do.
#include "base/clock.h"
#include "exec/modules/module.h"
#include "exec/serialize/serialize.h"

#include <inttypes.h>

enum { MILLISECOND = 1000000, LONGEST_NAP = 5 * MILLISECOND };

static void note(const Call *call, Text text) {
    Sequence label = call_argument(call, 1);
    Writer line = writer_in_arena(call->arena);
    writer_put(&line, label.count ? label.items->text : TEXT(""));
    writer_put(&line, text);
    run_note(call->run, writer_text(&line));
}

// It keeps two to four digits.
static Text size_for_people(Arena *arena, int64_t size) {
    static const char *const units[] = {"b", "kB", "MB", "GB", "TB", "PB"};
    size_t unit = 0;
    for (int64_t rest = size / 10000; rest > 0 && unit + 1 < COUNT_OF(units); rest /= 1000)
        unit++;
    return arena_printf(arena, "%" PRId64 " %s", unit ? ((size - 1) >> 10 * unit) + 1 : size,
                        units[unit]);
}

static Sequence human(const Call *call) {
    return give_string(call, size_for_people(call->arena, integer_argument(call, 0, 0)));
}

static Sequence current_time(const Call *call) {
    return give_integer(call, (int64_t)(call_is(call, "prof:current-ms") ? clock_wall_milliseconds()
                                                                         : clock_nanoseconds()));
}

typedef struct {
    Sequence value;
    int64_t nanoseconds, bytes;
} Measured;

static Measured measure(const Call *call) {
    const Budget *budget = call->arena->budget;
    uint64_t start = clock_nanoseconds();
    size_t used = budget->used;
    Sequence value = call_argument(call, 0);
    return (Measured){.value = value,
                      .nanoseconds = (int64_t)(clock_nanoseconds() - start),
                      .bytes = (int64_t)(MAX(budget->used, used) - used)};
}

static Sequence print_cost(const Call *call) {
    Measured measured = measure(call);
    note(call, call_is(call, "prof:time") ? arena_printf(call->arena, "%.2f ms",
                                                         (double)measured.nanoseconds / MILLISECOND)
                                          : size_for_people(call->arena, measured.bytes));
    return measured.value;
}

static Sequence track(const Call *call) {
    Sequence given = call_argument(call, 1);
    Pairs options =
        options_of_item(call->run, given.count ? given.items : NULL, "value time memory");
    Measured measured = measure(call);
    MapBuilder *result = map_builder(call->arena);
    Item nanoseconds = item_integer(measured.nanoseconds), unit = item_integer(MILLISECOND);
    if (option_flag(&options, "time", true))
        map_set(
            call, result, "time",
            give(call, atomic_arithmetic(call->arena, 0, &nanoseconds, ARITHMETIC_DIVIDE, &unit)));
    if (option_flag(&options, "memory", false))
        map_set(call, result, "memory", give_integer(call, measured.bytes));
    if (option_flag(&options, "value", true))
        map_set(call, result, "value", measured.value);
    return give(call, item_map(map_builder_finish(result)));
}

static Sequence dump(const Call *call) {
    Sequence value = call->arguments[0];
    if (!value.count)
        note(call, TEXT("()"));
    for (size_t i = 0; i < value.count; i++) {
        Writer text = writer_in_arena(call->arena);
        if (type_is_atomic(value.items[i].type))
            atomic_write(&text, &value.items[i]);
        else
            serialize_plainly(call->run, &value.items[i], &(ResultOutput){.writer = &text});
        note(call, writer_text(&text));
    }
    return EMPTY_SEQUENCE;
}

static bool ignore(Sink *sink, const Item *item) {
    (void)sink, (void)item;
    return true;
}

static Sequence discard(const Call *call) {
    call_each(call, &(Sink){.put = ignore});
    return EMPTY_SEQUENCE;
}

// In short naps, so that it can be stopped.
static Sequence sleep_for(const Call *call) {
    uint64_t milliseconds =
        (uint64_t)MIN(MAX(integer_argument(call, 0, 0), 0), INT64_MAX / MILLISECOND);
    uint64_t end = clock_nanoseconds() + milliseconds * MILLISECOND;
    for (uint64_t now; (now = clock_nanoseconds()) < end; run_check(call->run))
        nanosleep(&(struct timespec){.tv_nsec = (long)MIN(end - now, LONGEST_NAP)}, NULL);
    return EMPTY_SEQUENCE;
}

// Memory is given back as the query goes, so nothing is left to collect.
static Sequence collect_garbage(const Call *call) {
    (void)call;
    return EMPTY_SEQUENCE;
}

const Builtin prof_module[] = {
    {"prof:current-ms", 0, "", "xs:integer", BUILTIN_EFFECT, current_time},
    {"prof:current-ns", 0, "", "xs:integer", BUILTIN_EFFECT, current_time},
    {"prof:time", 1, "item()*, xs:string?", "item()*", BUILTIN_EFFECT | BUILTIN_LAZY, print_cost},
    {"prof:memory", 1, "item()*, xs:string?", "item()*", BUILTIN_EFFECT | BUILTIN_LAZY, print_cost},
    {"prof:track", 1, "item()*, map(*)?", "map(*)", BUILTIN_EFFECT | BUILTIN_LAZY, track},
    {"prof:dump", 1, "item()*, xs:string?", NOTHING, BUILTIN_EFFECT, dump},
    {"fn:message", 1, "item()*, xs:string?", NOTHING, BUILTIN_EFFECT, dump},
    {"prof:void", 1, "item()*", NOTHING, BUILTIN_EFFECT | BUILTIN_STREAMS, discard},
    {"fn:void", 1, "item()*, xs:boolean?", NOTHING, BUILTIN_EFFECT | BUILTIN_STREAMS, discard},
    {"prof:sleep", 1, "xs:integer", NOTHING, BUILTIN_EFFECT, sleep_for},
    {"prof:human", 1, "xs:integer", "xs:string", 0, human},
    {"prof:gc", 0, "xs:integer?", NOTHING, 0, collect_garbage},
    {0},
};
