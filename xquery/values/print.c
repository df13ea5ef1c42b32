// An atomic value's string.
#include "xquery/atomic.h"
#include "xquery/values/binary.h"
#include "xquery/values/floating.h"
#include "xquery/values/temporal.h"

static Text boolean_string(bool value) {
    return value ? TEXT("true") : TEXT("false");
}

void atomic_write(Writer *writer, const Item *item) {
    ItemType type = item->type;
    if (type_is_textual(type)) {
        writer_put(writer, item->text);
    } else if (type_is_decimal(type)) {
        if (item->decimal.scale || item->decimal.big)
            decimal_write(writer, &item->decimal);
        else
            writer_put_integer(writer, item->decimal.coefficient);
    } else if (type_is_floating(type)) {
        floating_write(writer, item->number, type == TYPE_FLOAT);
    } else if (type == TYPE_BOOLEAN) {
        writer_put(writer, boolean_string(item->boolean));
    } else if (type_is_moment(type)) {
        moment_write(writer, item);
    } else if (type_is_duration(type)) {
        duration_write(writer, item);
    } else if (type == TYPE_QNAME) {
        writer_put(writer, item->qname->prefix);
        if (item->qname->prefix.size)
            writer_put_byte(writer, ':');
        writer_put(writer, item->qname->local);
    } else if (type == TYPE_HEX_BINARY) {
        hex_write(writer, item->text);
    } else {
        base64_write(writer, item->text);
    }
}

Text atomic_string(Arena *arena, const Item *item) {
    if (type_is_textual(item->type))
        return item->text;
    if (item->type == TYPE_BOOLEAN)
        return boolean_string(item->boolean);
    Writer writer = writer_in_arena(arena);
    atomic_write(&writer, item);
    return writer_text(&writer);
}
