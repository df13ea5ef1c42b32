// BaseX's module `unit`: the assertions of tests, which `xylem test` runs.
#include "exec/modules/module.h"
#include "exec/serialize/serialize.h"
#include "xquery/parser.h"

// The argument at `place` is what the test has to say about it.
static _Noreturn void raise_failure(const Call *call, size_t place, Text reason) {
    QName code = {
        .uri = predeclared_namespace(TEXT("unit")), .prefix = TEXT("unit"), .local = TEXT("fail")};
    const Item *info = item_argument(call, place);
    Writer text = writer_in_arena(call->arena);
    writer_put(&text, info ? item_as_string(call->run, info) : TEXT(""));
    writer_put_string(&text, info && reason.size ? ": " : "");
    writer_put(&text, info || reason.size ? reason : TEXT("the assertion failed"));
    run_raise(call->run, arena_copy(call->arena, &code, sizeof code), writer_text(&text),
              info ? call->arguments[place] : EMPTY_SEQUENCE);
}

static Sequence fail_test(const Call *call) {
    raise_failure(call, 0, TEXT(""));
}

static Sequence assert_true(const Call *call) {
    if (!effective_boolean(call->arguments[0]))
        raise_failure(call, 1, TEXT(""));
    return EMPTY_SEQUENCE;
}

static void describe(Run *run, Writer *writer, Sequence item) {
    if (item.count && type_is_atomic(item.items->type)) {
        atomic_write(writer, item.items);
        writer_printf(writer, " (%s)", type_name(item.items->type));
    } else if (item.count) {
        serialize_plainly(run, item.items, &(ResultOutput){.writer = writer});
    } else {
        writer_put_string(writer, "nothing");
    }
}

static Sequence assert_equals(const Call *call) {
    Sequence returned = call->arguments[0], expected = call->arguments[1];
    for (size_t i = 0; i < MAX(returned.count, expected.count); i++) {
        Sequence got = sequence_slice(returned, i, MIN(i + 1, returned.count));
        Sequence wanted = sequence_slice(expected, i, MIN(i + 1, expected.count));
        if (sequences_deep_equal(call->run, got, wanted))
            continue;
        Writer reason = writer_in_arena(call->arena);
        writer_printf(&reason, "item %zu is ", i + 1);
        describe(call->run, &reason, got);
        writer_put_string(&reason, ", where the test expects ");
        describe(call->run, &reason, wanted);
        raise_failure(call, 2, writer_text(&reason));
    }
    return EMPTY_SEQUENCE;
}

const Builtin unit_module[] = {
    {"unit:assert", 1, "item()*, item()?", NOTHING, BUILTIN_EFFECT, assert_true},
    {"unit:assert-equals", 2, "item()*, item()*, item()?", NOTHING, BUILTIN_EFFECT, assert_equals},
    {"unit:fail", 0, "item()?", NOTHING, BUILTIN_EFFECT, fail_test},
    {0},
};
