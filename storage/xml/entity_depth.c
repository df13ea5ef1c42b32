#include "storage/xml/entity_depth.h"

#include "storage/dtd.h"

// One that is referred to, or that refers to others. It may not be declared yet.
typedef struct Entity {
    unsigned depth; // the longest chain of references that leads to it
    LIST(struct Entity *) inner;
} Entity;

// A depth only rises, and not past the limit, so each reference is followed that often at most.
static bool push_down(Entity *entity) {
    for (size_t i = 0; i < entity->inner.count; i++) {
        Entity *inner = entity->inner.items[i];
        if (inner->depth > entity->depth)
            continue;
        inner->depth = entity->depth + 1;
        if (inner->depth >= DEEPEST_ENTITY || !push_down(inner))
            return false;
    }
    return true;
}

Nesting entity_depths_declare(EntityDepths *depths, Text name, bool is_parameter, Text value) {
    Dictionary *entities = is_parameter ? &depths->parameters : &depths->general;
    Entity *entity = NULL;
    entities->value_size = sizeof(Entity);
    for (Text reference; dtd_next_reference(&value, is_parameter ? '%' : '&', &reference);) {
        entity = entity ? entity : dictionary_add(entities, name, NULL);
        Entity *inner = dictionary_add(entities, reference, NULL);
        if (!entity || !inner ||
            !memory_reserve(&entity->inner.items, &entity->inner.capacity, entity->inner.count + 1,
                            sizeof inner))
            return NESTING_NO_MEMORY;
        entity->inner.items[entity->inner.count++] = inner;
    }
    return !entity || push_down(entity) ? NESTING_FINE : NESTING_TOO_DEEP;
}

static void free_entities(Dictionary *entities) {
    for (size_t i = 0; i < entities->count; i++)
        memory_free(((Entity *)dictionary_at(entities, i))->inner.items);
    dictionary_free(entities);
}

void entity_depths_free(EntityDepths *depths) {
    free_entities(&depths->general);
    free_entities(&depths->parameters);
}
