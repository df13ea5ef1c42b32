// fn:error and fn:trace.
#include "exec/functions/library.h"
#include "exec/serialize/serialize.h"

enum { MOST_TRACED_ITEMS = 1000 };

static Sequence fn_error(const Call *call) {
    static const QName unidentified = {.uri = TEXT_INIT(NAMESPACE_ERR),
                                       .prefix = TEXT_INIT("err"),
                                       .local = TEXT_INIT("FOER0000")};
    const Item *code = item_argument(call, 0);
    run_raise(call->run, code ? code->qname : &unidentified,
              call->count > 1 ? text_argument(call, 1) : TEXT("the query called fn:error"),
              call->count > 2 ? call->arguments[2] : EMPTY_SEQUENCE);
}

static Sequence fn_trace(const Call *call) {
    Sequence value = call->arguments[0];
    Text label = text_argument(call, 1);
    ArenaScope scope = arena_open(call->arena);
    Writer line = writer_in_arena(call->arena);
    writer_put(&line, label);
    if (label.size && !text_ends_with(label, TEXT(" ")))
        writer_put_byte(&line, ' ');
    writer_put_string(&line, value.count == 1 ? "" : "(");
    for (size_t i = 0; i < MIN(value.count, MOST_TRACED_ITEMS); i++) {
        writer_put_string(&line, i ? ", " : "");
        if (type_is_atomic(value.items[i].type))
            atomic_write(&line, &value.items[i]);
        else
            serialize_plainly(call->run, &value.items[i], &(ResultOutput){&line});
    }
    if (value.count > MOST_TRACED_ITEMS)
        writer_printf(&line, " and %zu more", value.count - MOST_TRACED_ITEMS);
    writer_put_string(&line, value.count == 1 ? "" : ")");
    run_note(call->run, writer_text(&line));
    arena_close(call->arena, &scope);
    return value;
}

const Builtin diagnostic_functions[] = {
    {"fn:error", 0, "xs:QName?, xs:string, item()*", "item()*", BUILTIN_VOLATILE, fn_error},
    {"fn:trace", 1, "item()*, xs:string", "item()*", BUILTIN_VOLATILE, fn_trace},
    {0},
};
