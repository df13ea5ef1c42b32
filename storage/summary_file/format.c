#include "storage/summary_file/format.h"

#include <endian.h>
#include <xxhash.h>

static uint64_t add_numbers(uint64_t sum, uint64_t first, uint64_t second) {
    uint64_t numbers[] = {htole64(first), htole64(second)};
    return XXH3_64bits_withSeed(numbers, sizeof numbers, sum);
}

uint64_t header_sum(const SummaryHeader *header) {
    uint64_t sum = add_numbers(header->form.is_precomputed, header->documents, header->paths);
    for (size_t name = 0; name < header->names.count; name++) {
        const QName *qname = &header->names.entries[name].qname;
        sum = XXH3_64bits_withSeed(qname->uri.bytes, qname->uri.size,
                                   sum + header->kinds.items[name]);
        sum = XXH3_64bits_withSeed(qname->local.bytes, qname->local.size, sum);
    }
    return sum;
}

uint64_t add_to_sum(uint64_t sum, const PathRecord *record) {
    return add_numbers(sum,
                       record->name << 32 | record->depth << 16 | record->kind << 8 | record->edge,
                       record->one << 16 | record->some);
}

static void free_names(void *names) {
    names_free(names);
}

SummaryHeader *header_new(Arena *arena) {
    SummaryHeader *header = ARENA_NEW(arena, SummaryHeader);
    arena_defer(arena, free_names, &header->names);
    if (!names_init(&header->names))
        error_raise_no_memory();
    LIST_PUSH(arena, &header->kinds, KIND_BIT(NODE_TEXT) | KIND_BIT(NODE_COMMENT));
    return header;
}

uint32_t header_add_name(Arena *arena, SummaryHeader *header, Text uri, Text local, uint8_t kinds) {
    uint32_t name;
    if (!names_add(&header->names, &(QName){.uri = uri, .local = local}, ID_NONE, &name))
        error_raise_no_memory();
    if (name == header->kinds.count)
        LIST_PUSH(arena, &header->kinds, 0);
    header->kinds.items[name] |= kinds;
    return name;
}
