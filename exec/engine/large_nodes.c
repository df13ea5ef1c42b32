// Writes the XML or the text of a large stored node in parts, which threads can share.
#include "exec/parallel/split.h"
#include "exec/runtime/nested.h"

enum { NODES_IN_A_PART = 1 << 13 };

typedef struct {
    Sink sink;
    const Item *node;
    uint64_t first, part_size;
    PartWriter write;
    Writer *writer;
} Writing;

static bool put_bytes(Sink *sink, const Item *part) {
    writer_put(((Writing *)sink)->writer, part->text);
    return true;
}

static bool write_part(const void *context, Env *env, size_t number, Sink *output) {
    const Writing *writing = context;
    Run *run = env->run;
    uint64_t first = writing->first + number * writing->part_size;
    uint64_t last = MIN(first + writing->part_size - 1, writing->node->stored.end);
    ArenaScope scope = arena_open(run->arena);
    Writer own = writer_in_arena(run->arena);
    writing->write(run, writing->node, first, last, run->is_worker ? &own : writing->writer);
    if (run->is_worker) {
        Item part = item_string(writer_text(&own));
        output->put(output, &part);
    }
    arena_close(run->arena, &scope);
    return true;
}

void run_write_parts(Run *run, const Item *node, uint64_t first, PartWriter write, Writer *writer) {
    Writing writing = {.sink = {put_bytes},
                       .node = node,
                       .first = first,
                       .part_size = split_threshold(run, NODES_IN_A_PART),
                       .write = write,
                       .writer = writer};
    size_t parts = (node->stored.end + writing.part_size - first) / writing.part_size;
    split_numbered(&(Env){.run = run, .frame = frame_new(run, 0)}, parts, write_part, &writing,
                   &writing.sink);
}
