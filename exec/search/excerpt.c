#include "exec/search/excerpt.h"

#include "base/writer.h"

void excerpt_add(Arena *arena, Excerpt *excerpt, Text text, bool is_marked) {
    if (text.size)
        LIST_PUSH(arena, excerpt, (Stretch){.text = text, .is_marked = is_marked});
}

typedef struct {
    Arena *arena;
    Text dots;
    size_t excess;
} Cutting;

// Cuts `count` characters, and keeps `before` in front of them.
static void cut(Cutting *cutting, Stretch *stretch, size_t before, size_t count) {
    if (count == 0)
        return;
    Writer writer = writer_in_arena(cutting->arena);
    writer_put(&writer, text_slice(stretch->text, 0, utf8_offset(stretch->text, before)));
    writer_put(&writer, cutting->dots);
    writer_put(&writer, text_from(stretch->text, utf8_offset(stretch->text, before + count)));
    stretch->text = writer_text(&writer);
    cutting->excess -= count;
}

static size_t unmarked_length(const Stretch *stretch) {
    return stretch->is_marked ? 0 : utf8_length(stretch->text);
}

void excerpt_shorten(Arena *arena, Excerpt *excerpt, size_t length, Text dots) {
    size_t total = 0;
    for (size_t i = 0; i < excerpt->count; i++)
        total += utf8_length(excerpt->items[i].text);
    if (total <= length)
        return;
    Cutting cutting = {.arena = arena, .dots = dots, .excess = total - length};
    Stretch *first = excerpt->items, *last = first + excerpt->count - 1;
    size_t head = first == last ? 0 : unmarked_length(first), tail = unmarked_length(last);
    if (head)
        cut(&cutting, first, 0,
            MIN(head, (size_t)((double)cutting.excess * (double)head / (double)(head + tail))));
    cut(&cutting, last, tail - MIN(tail, cutting.excess), MIN(tail, cutting.excess));
    for (Stretch *inner = last; cutting.excess && inner > first + 1;) {
        size_t own = unmarked_length(--inner), count = MIN(own, cutting.excess);
        cut(&cutting, inner, (own - count) / 2, count);
    }
    if (!cutting.excess)
        return;
    // Only marks and dots are left.
    while (cutting.excess && excerpt->count) {
        const Stretch *dropped = &excerpt->items[--excerpt->count];
        cutting.excess -= dropped->is_marked ? MIN(utf8_length(dropped->text), cutting.excess) : 0;
    }
    if (!excerpt->count || excerpt->items[excerpt->count - 1].is_marked)
        excerpt_add(arena, excerpt, dots, false);
}
