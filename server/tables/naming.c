#include "server/tables/naming.h"

#include "base/table.h"
#include "xquery/unicode.h"

typedef struct {
    Text folded;
    size_t last_suffix;
} Taken;

typedef struct {
    Table by_name;
    LIST(Taken) names;
} Register;

// Gives the number of the one that has the name already, or else SIZE_MAX.
static size_t take(Register *taken, Text name) {
    Arena *arena = taken->by_name.arena;
    Text folded = unicode_lower(arena, name);
    TableProbe probe = table_probe(&taken->by_name, text_hash(folded));
    for (uint32_t index; table_next(&taken->by_name, &probe, &index);)
        // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the table only indexes the list
        if (text_equal(taken->names.items[index].folded, folded))
            return index;
    table_add(&taken->by_name, probe.hash, taken->names.count);
    LIST_PUSH(arena, &taken->names, (Taken){.folded = folded, .last_suffix = 1});
    return SIZE_MAX;
}

void names_make_distinct(Arena *arena, Text *const *names, size_t count) {
    Register taken = {.by_name = table_in_arena(arena)};
    size_t *owners = ARENA_ARRAY(arena, size_t, count);
    for (size_t i = 0; i < count; i++)
        owners[i] = take(&taken, *names[i]);
    for (size_t i = 0; i < count; i++) {
        Text wanted = *names[i];
        for (bool is_taken = owners[i] != SIZE_MAX; is_taken;
             is_taken = take(&taken, *names[i]) != SIZE_MAX)
            *names[i] = arena_printf(arena, "%.*s_%zu", (int)wanted.size, wanted.bytes,
                                     ++taken.names.items[owners[i]].last_suffix);
    }
}
