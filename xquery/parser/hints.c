// "Did you mean" for names that are unknown.
#include "xquery/parser/names.h"

// An edit weighs more than matching only one word of a name and being in another namespace.
enum { SCORE_OTHER_NAMESPACE = 1, SCORE_ONE_WORD = 2, SCORE_EDIT = 4, SHORTEST_WORD = 4 };

static void offer(Hint *hint, const QName *candidate, Text spelling, size_t score) {
    Text wanted = hint->wanted.local;
    size_t edits = text_distance(wanted, spelling);
    if (edits >= wanted.size || edits > MAX(wanted.size / 3, 1) || edits > 3)
        return;
    score += edits * SCORE_EDIT;
    if (!text_equal(candidate->uri, hint->wanted.uri))
        score += SCORE_OTHER_NAMESPACE;
    if (hint->best.local.size == 0 || score < hint->score) {
        hint->best = *candidate;
        hint->score = score;
    }
}

void hint_consider(Hint *hint, QName candidate) {
    offer(hint, &candidate, candidate.local, 0);
    for (Text rest = candidate.local; rest.size >= SHORTEST_WORD;) {
        size_t end = MIN(text_find_byte(rest, '-'), rest.size);
        if (end >= SHORTEST_WORD)
            offer(hint, &candidate, text_slice(rest, 0, end), SCORE_ONE_WORD);
        rest = text_from(rest, MIN(end + 1, rest.size));
    }
}

void hint_consider_types(Hint *hint) {
    for (ItemType type = TYPE_QNAME; type <= TYPE_ENTITIES; type++) {
        QName name;
        qname_split(text_of(type_name(type)), &name);
        name.uri = TEXT(NAMESPACE_XS);
        if (!qname_equal(&name, &hint->wanted))
            hint_consider(hint, name);
    }
}

const char *hint_text(Arena *arena, const StaticScope *scope, const Hint *hint, const char *sign) {
    if (hint->best.local.size == 0)
        return "";
    const char *name = names_show(arena, scope, &hint->best);
    return arena_printf(arena, "; did you mean %s%s?", sign, name).bytes;
}
