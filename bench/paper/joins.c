#include "bench/paper/joins.h"

// Places in the two inputs, in the order of the descendants.
typedef struct {
    uint32_t ancestor, descendant;
} Pair;

typedef LIST(Pair) Pairs;

// As a semijoin, it gives each descendant once.
static Pairs stack_tree_desc(Arena *arena, Ids ancestors, Ids descendants, bool is_child,
                             bool is_semijoin) {
    Pairs pairs = {0};
    LIST(uint32_t) stack = {0};
    for (uint32_t next = 0, place = 0;
         place < descendants.count && (next < ancestors.count || stack.count);) {
        const Id *id = &descendants.items[place];
        bool is_ancestor_first = next < ancestors.count && ancestors.items[next].pre < id->pre;
        uint64_t pre = is_ancestor_first ? ancestors.items[next].pre : id->pre;
        while (stack.count && ancestors.items[stack.items[stack.count - 1]].end < pre)
            stack.count--;
        if (is_ancestor_first) {
            LIST_PUSH(arena, &stack, next++);
            continue;
        }
        for (size_t i = (is_child || is_semijoin) && stack.count ? stack.count - 1 : 0;
             i < stack.count; i++)
            if (!is_child || ancestors.items[stack.items[i]].depth + 1 == id->depth)
                LIST_PUSH(arena, &pairs, (Pair){stack.items[i], place});
        place++;
    }
    return pairs;
}

Answer join_path(Arena *arena, const Step steps[static STEPS], const Ids ids[static STEPS]) {
    Ids current = ids[0];
    Answer answer = {0};
    for (size_t step = 1; step < STEPS; step++) {
        Pairs pairs = stack_tree_desc(arena, current, ids[step], steps[step].is_child, true);
        current = (Ids){ARENA_ARRAY(arena, Id, pairs.count), pairs.count};
        for (size_t i = 0; i < pairs.count; i++)
            current.items[i] = ids[step].items[pairs.items[i].descendant];
    }
    for (size_t i = 0; i < current.count; i++)
        answer_add(&answer, current.items[i].pre, 0, 0);
    return answer;
}

// Two structural joins, whose results meet on the variable that they share.
Answer join_tuples(Arena *arena, const Step steps[static STEPS], const Ids ids[static STEPS]) {
    unsigned shared = steps[2].above;
    Pairs first = stack_tree_desc(arena, ids[0], ids[1], steps[1].is_child, false);
    Pairs second = stack_tree_desc(arena, ids[shared], ids[2], steps[2].is_child, false);
    uint32_t *heads = ARENA_ZEROED(arena, uint32_t, ids[shared].count),
             *links = ARENA_ARRAY(arena, uint32_t, second.count);
    Answer answer = {0};
    for (uint32_t i = 0; i < second.count; i++) {
        links[i] = heads[second.items[i].ancestor];
        heads[second.items[i].ancestor] = i + 1;
    }
    for (size_t i = 0; i < first.count; i++) {
        Pair pair = first.items[i];
        for (uint32_t link = heads[shared ? pair.descendant : pair.ancestor]; link;
             link = links[link - 1])
            answer_add(&answer, ids[0].items[pair.ancestor].pre, ids[1].items[pair.descendant].pre,
                       ids[2].items[second.items[link - 1].descendant].pre);
    }
    return answer;
}
