#include "storage/segment/pieces.h"

#include "base/assert.h"

void splices_accumulate(Splices splices) {
    int64_t shift = 0;
    for (Splice *splice = splices.items; splice < splices.items + splices.count; splice++) {
        ASSERT(splice == splices.items ||
               splice[-1].position + splice[-1].removed <= splice->position);
        splice->shift = shift += (int64_t)(splice->inserted - splice->removed);
    }
}

// How many splices lie wholly before the member at `position`.
static size_t splices_before(Splices splices, uint64_t position) {
    size_t low = 0;
    for (size_t high = splices.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (splices.items[middle].position + splices.items[middle].removed <= position)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static uint64_t shifted(Splices splices, size_t passed, uint64_t position) {
    return position + (passed ? (uint64_t)splices.items[passed - 1].shift : 0);
}

// Writes what is left of each piece, at its new position. The pieces may be in any order.
static size_t cut_and_shift(const Piece *pieces, size_t count, Splices splices, Piece *result) {
    Piece *to = result;
    for (const Piece *piece = pieces; piece < pieces + count; piece++) {
        uint64_t at = piece->position, end = at + piece->length;
        for (size_t next = splices_before(splices, at); at < end; next++) {
            const Splice *splice = next < splices.count ? &splices.items[next] : NULL;
            uint64_t stop = splice ? MIN(splice->position, end) : end;
            if (stop > at)
                *to++ = (Piece){.position = shifted(splices, next, at),
                                .length = stop - at,
                                .origin = piece->origin + (at - piece->position),
                                .added = piece->added};
            at = splice ? splice->position + splice->removed : end;
        }
    }
    return (size_t)(to - result);
}

static Piece inserted_by(Splices splices, size_t number) {
    const Splice *splice = &splices.items[number];
    return (Piece){.position = shifted(splices, number, splice->position),
                   .length = splice->inserted,
                   .origin = splice->origin,
                   .added = splices.added};
}

size_t pieces_splice(const Piece *pieces, size_t count, Splices splices, Piece *result) {
    size_t left = cut_and_shift(pieces, count, splices, result), total = left;
    for (size_t i = 0; i < splices.count; i++)
        total += splices.items[i].inserted > 0;
    // Merges the new pieces in from the back, so that nothing is overwritten before it has moved.
    for (size_t i = splices.count, to = total; i-- > 0;) {
        Piece added = inserted_by(splices, i);
        if (added.length == 0)
            continue;
        while (left && result[left - 1].position > added.position)
            result[--to] = result[--left];
        result[--to] = added;
    }
    return total;
}

const Piece *piece_at(const Piece *pieces, size_t count, uint64_t position) {
    ASSERT(count && pieces->position <= position);
    while (count > 1) {
        size_t half = count / 2;
        pieces += pieces[half].position <= position ? half : 0;
        count -= half;
    }
    return pieces;
}

static bool allocate(Numbering *numbering, size_t most) {
    numbering->by_position = memory_allocate(2 * most * sizeof(Piece));
    numbering->by_origin = numbering->by_position ? numbering->by_position + most : NULL;
    return numbering->by_position;
}

bool numbering_start(Numbering *numbering, uint64_t size) {
    *numbering = (Numbering){.count = 1, .size = size, .next_origin = size};
    if (!allocate(numbering, 1))
        return false;
    *numbering->by_position = *numbering->by_origin = (Piece){.length = size};
    return true;
}

bool numbering_splice(const Numbering *before, Splices splices, Numbering *after) {
    *after = (Numbering){.size = shifted(splices, splices.count, before->size),
                         .next_origin = before->next_origin};
    if (!allocate(after, most_pieces_after(before->count, splices)))
        return false;
    after->count = pieces_splice(before->by_position, before->count, splices, after->by_position);
    size_t count = cut_and_shift(before->by_origin, before->count, splices, after->by_origin);
    for (size_t i = 0; i < splices.count; i++) {
        Piece added = inserted_by(splices, i);
        if (added.length == 0)
            continue;
        ASSERT(added.origin >= after->next_origin);
        after->by_origin[count++] = added;
        after->next_origin = added.origin + added.length;
    }
    ASSERT(count == after->count);
    return true;
}

void numbering_free(Numbering *numbering) {
    memory_free(numbering->by_position);
    *numbering = (Numbering){0};
}

uint64_t numbering_origin(const Numbering *numbering, uint64_t position) {
    ASSERT(position < numbering->size);
    const Piece *piece = piece_at(numbering->by_position, numbering->count, position);
    return piece->origin + (position - piece->position);
}

const Piece *numbering_piece_from(const Numbering *numbering, uint64_t origin) {
    size_t low = 0;
    for (size_t high = numbering->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (numbering->by_origin[middle].origin + numbering->by_origin[middle].length <= origin)
            low = middle + 1;
        else
            high = middle;
    }
    return low < numbering->count ? &numbering->by_origin[low] : NULL;
}

bool numbering_position(const Numbering *numbering, uint64_t origin, uint64_t *position) {
    const Piece *piece = numbering_piece_from(numbering, origin);
    if (!piece || piece->origin > origin)
        return false;
    *position = piece->position + (origin - piece->origin);
    return true;
}

uint64_t numbering_position_from(const Numbering *numbering, uint64_t origin) {
    const Piece *piece = numbering_piece_from(numbering, origin);
    if (!piece || piece->added)
        return numbering->size;
    return piece->position + (origin > piece->origin ? origin - piece->origin : 0);
}
