// Carries a transaction's statements over the commits that came after its snapshot.
//
// Documents are known by their paths and nodes by their numbers within a document, so merges do not
// matter. Where both sides have edited one document, two numberings follow its nodes: one through
// the transaction's own splices, and one through the others' and then the repeated ones. A node has
// the same origin in both. An edit is repeated at its target's new number, and it holds if it then
// removes the very nodes that it removed the first time, and inserts as many. A new value counts as
// a new node, so that also catches two changes of one value.
#include "storage/store/draft.h"

// No document has this many nodes, so it stands for the size of any.
static const uint64_t ANY_SIZE = 1ULL << 62;

// A document or a folder that the transaction has changed.
typedef struct {
    Text database, path;
    bool is_folder, is_only_edited;
    bool is_contested; // others have edited it too
    Numbering own, repeated;
    uint64_t others_nodes; // that they inserted; the origins of the own ones follow
} Claim;

typedef struct {
    const Draft *own;
    const Journal *since;
    Draft *onto;
    Arena arena;
    LIST(Claim *) claims, folders;
    Table by_path; // of the claims on documents
} Rebase;

static _Noreturn void raise_conflict(Text database, Text path) {
    error_raise(ERROR_CONFLICT,
                "another transaction has changed the same part of \"%.*s%s%.*s\"; try again",
                TEXT_ARG(database), path.size ? "/" : "", TEXT_ARG(path));
}

// What a step reaches. `edited` is set for a document whose nodes it edits.
typedef struct {
    Text database, path;
    bool is_folder;
    const EditedDocument *edited;
} Reach;

typedef void (*ReachVisitor)(Rebase *rebase, const Reach *reach);

static void each_loaded(Rebase *rebase, const Step *step, ReachVisitor visit) {
    Reader *reader = reader_open(&rebase->arena, step->loaded->segment);
    Cursor *cursor;
    for (uint64_t row = 0; (cursor = slice_document_from(step->loaded, reader, row));) {
        row = cursor_row(cursor) + 1;
        visit(rebase, &(Reach){.database = step->database, .path = cursor_value(cursor)});
    }
}

static void each_reach(Rebase *rebase, const Step *step, ReachVisitor visit) {
    Reach reach = {.database = step->database, .path = step->path};
    if (step->kind == STEP_EDIT) {
        for (size_t i = 0; i < step->documents.count; i++) {
            reach.edited = step->documents.items[i];
            reach.path = reach.edited->path;
            visit(rebase, &reach);
        }
    } else if (step->kind == STEP_LOAD && step->mode != LOAD_CREATE) {
        if (step->loaded)
            each_loaded(rebase, step, visit);
    } else {
        // A step on a whole database has the empty path, which is the folder of all documents.
        reach.is_folder = step->kind != STEP_DELETE_DOCUMENT;
        visit(rebase, &reach);
        reach.path = step->new_path;
        if (step->kind == STEP_RENAME)
            visit(rebase, &reach);
    }
}

static uint64_t hash_of(Text database, Text path) {
    return hash_combine(text_hash(database), text_hash(path));
}

static Claim *find_claim(const Rebase *rebase, Text database, Text path) {
    TableProbe probe = table_probe(&rebase->by_path, hash_of(database, path));
    for (uint32_t i; table_next(&rebase->by_path, &probe, &i);) {
        Claim *claim = rebase->claims.items[i];
        if (text_equal(claim->database, database) && text_equal(claim->path, path))
            return claim;
    }
    return NULL;
}

static void add_claim(Rebase *rebase, const Reach *reach) {
    Arena *arena = &rebase->arena;
    Claim *claim = reach->is_folder ? NULL : find_claim(rebase, reach->database, reach->path);
    if (!claim) {
        claim = ARENA_NEW(arena, Claim);
        *claim = (Claim){.database = reach->database,
                         .path = arena_text(arena, reach->path),
                         .is_folder = reach->is_folder,
                         .is_only_edited = true};
        if (reach->is_folder)
            LIST_PUSH(arena, &rebase->folders, claim);
        else
            table_add(&rebase->by_path, hash_of(reach->database, reach->path),
                      rebase->claims.count);
        LIST_PUSH(arena, &rebase->claims, claim);
    }
    claim->is_only_edited &= reach->edited && !reach->edited->was_rewritten;
}

static void splice_numbering(Rebase *rebase, Numbering *numbering, Splices given) {
    ArenaScope scope = arena_open(&rebase->arena);
    Splices splices = {.items =
                           arena_copy(&rebase->arena, given.items, given.count * sizeof(Splice)),
                       .count = given.count};
    for (uint64_t i = 0, origin = numbering->next_origin; i < splices.count; i++) {
        splices.items[i].origin = origin;
        origin += splices.items[i].inserted;
    }
    splices_accumulate(splices);
    Numbering after;
    if (!numbering_splice(numbering, splices, &after))
        error_raise_no_memory();
    numbering_free(numbering);
    *numbering = after;
    arena_close(&rebase->arena, &scope);
}

static void meet_edit(Rebase *rebase, Claim *claim, const EditedDocument *edited) {
    if (!claim->is_contested &&
        !(numbering_start(&claim->own, ANY_SIZE) && numbering_start(&claim->repeated, ANY_SIZE)))
        error_raise_no_memory();
    claim->is_contested = true;
    splice_numbering(rebase, &claim->repeated, edited->splices);
    claim->others_nodes = claim->repeated.next_origin - ANY_SIZE;
}

static void meet_reach(Rebase *rebase, const Reach *reach) {
    for (size_t i = 0; i < rebase->folders.count; i++)
        if (text_equal(rebase->folders.items[i]->database, reach->database) &&
            path_is_within(reach->path, rebase->folders.items[i]->path))
            raise_conflict(reach->database, reach->path);
    for (size_t i = 0; reach->is_folder && i < rebase->claims.count; i++)
        if (text_equal(rebase->claims.items[i]->database, reach->database) &&
            path_is_within(rebase->claims.items[i]->path, reach->path))
            raise_conflict(reach->database, rebase->claims.items[i]->path);
    Claim *claim = reach->is_folder ? NULL : find_claim(rebase, reach->database, reach->path);
    if (!claim)
        return;
    if (!claim->is_only_edited || !reach->edited || reach->edited->was_rewritten)
        raise_conflict(reach->database, reach->path);
    meet_edit(rebase, claim, reach->edited);
}

static bool had_effect(const Step *step) {
    return step->count || (step->kind != STEP_DELETE && step->kind != STEP_RENAME);
}

static void meet_others(Rebase *rebase) {
    for (const Journal *entry = rebase->since; entry->next; entry = entry->next) {
        for (size_t i = 0; i < entry->count; i++) {
            const Changes *changes = entry->statements[i];
            for (size_t j = 0; j < changes->steps.count; j++) {
                const Step *step = &changes->steps.items[j];
                if (had_effect(step) && database_names_have(&rebase->own->changed, step->database))
                    each_reach(rebase, step, meet_reach);
            }
        }
    }
}

static uint64_t repeated_origin(const Claim *claim, uint64_t own_origin) {
    return own_origin < ANY_SIZE ? own_origin : own_origin + claim->others_nodes;
}

static uint64_t repeated_position(const Claim *claim, uint64_t own_position) {
    uint64_t origin = repeated_origin(claim, numbering_origin(&claim->own, own_position)), position;
    if (!numbering_position(&claim->repeated, origin, &position))
        raise_conflict(claim->database, claim->path);
    return position;
}

static bool removes_the_same(const Claim *claim, const Splice *first, const Splice *again) {
    for (uint64_t done = 0; done < first->removed;) {
        const Piece *own =
            piece_at(claim->own.by_position, claim->own.count, first->position + done);
        const Piece *other =
            piece_at(claim->repeated.by_position, claim->repeated.count, again->position + done);
        uint64_t own_skipped = first->position + done - own->position;
        uint64_t other_skipped = again->position + done - other->position;
        if (repeated_origin(claim, own->origin + own_skipped) != other->origin + other_skipped)
            return false;
        done += MIN(own->length - own_skipped, other->length - other_skipped);
    }
    return true;
}

static void require_same_effect(Rebase *rebase, Claim *claim, const EditedDocument *first,
                                const EditedDocument *again) {
    bool is_same = !again->was_rewritten && first->splices.count == again->splices.count;
    for (size_t i = 0; is_same && i < first->splices.count; i++) {
        const Splice *a = &first->splices.items[i], *b = &again->splices.items[i];
        is_same =
            a->removed == b->removed && a->inserted == b->inserted && removes_the_same(claim, a, b);
    }
    if (!is_same)
        raise_conflict(claim->database, claim->path);
    splice_numbering(rebase, &claim->own, first->splices);
    splice_numbering(rebase, &claim->repeated, again->splices);
}

static EditedDocument *repeat_document(Changes *again, const Claim *claim,
                                       const EditedDocument *first) {
    EditedDocument *document = ARENA_NEW(&again->arena, EditedDocument);
    *document = (EditedDocument){
        .path = first->path, .edits = first->edits, .needs_splices = claim->is_contested};
    if (claim->is_contested) {
        NodeEdit *edits = document->edits.items =
            arena_copy(&again->arena, first->edits.items, first->edits.count * sizeof *edits);
        for (size_t i = 0; i < first->edits.count; i++)
            edits[i].target = repeated_position(claim, edits[i].target);
    }
    return document;
}

static void release_changes(void *changes) {
    changes_release(changes);
}

static Changes *repeat_steps(Rebase *rebase, Changes *first) {
    Error error;
    Changes *again = changes_new(0, &error);
    if (!again)
        error_raise_again(&error);
    arena_defer(&rebase->arena, release_changes, again);
    changes_hold(&again->arena, first);
    for (size_t i = 0; i < first->steps.count; i++) {
        const Step *given = &first->steps.items[i];
        Step *step = changes_add_step(again, *given);
        step->count = step->documents.count = step->documents.capacity = 0;
        step->documents.items = NULL;
        for (size_t j = 0; given->kind == STEP_EDIT && j < given->documents.count; j++) {
            const EditedDocument *document = given->documents.items[j];
            LIST_PUSH(&again->arena, &step->documents,
                      repeat_document(again, find_claim(rebase, given->database, document->path),
                                      document));
        }
    }
    return again;
}

static void repeat_statement(Rebase *rebase, Changes *first) {
    Changes *again = repeat_steps(rebase, first);
    Error error;
    if (!draft_apply(rebase->onto, again, &error)) {
        // It worked before, so what it now runs into is another's doing.
        if (error_is_catchable(&error))
            error_raise(ERROR_CONFLICT, "after another transaction, %s; try again", error.message);
        error_raise_again(&error);
    }
    for (size_t i = 0; i < first->steps.count; i++) {
        const Step *step = &first->steps.items[i];
        for (size_t j = 0; step->kind == STEP_EDIT && j < step->documents.count; j++) {
            Claim *claim = find_claim(rebase, step->database, step->documents.items[j]->path);
            if (claim->is_contested)
                require_same_effect(rebase, claim, step->documents.items[j],
                                    again->steps.items[i].documents.items[j]);
        }
    }
}

static void repeat_all(void *argument) {
    Rebase *rebase = argument;
    const Draft *own = rebase->own;
    for (size_t i = 0; i < own->statements.count; i++)
        for (size_t j = 0; j < own->statements.items[i]->steps.count; j++)
            each_reach(rebase, &own->statements.items[i]->steps.items[j], add_claim);
    meet_others(rebase);
    for (size_t i = 0; i < own->statements.count; i++)
        repeat_statement(rebase, own->statements.items[i]);
}

bool rebase(const Draft *own, const Journal *since, Draft *onto, Error *error) {
    Rebase rebase = {.own = own, .since = since, .onto = onto};
    rebase.by_path = table_in_arena(&rebase.arena);
    bool ok = error_guard(repeat_all, &rebase, error);
    for (size_t i = 0; i < rebase.claims.count; i++) {
        numbering_free(&rebase.claims.items[i]->own);
        numbering_free(&rebase.claims.items[i]->repeated);
    }
    arena_free(&rebase.arena);
    return ok;
}
