// The journal tells those who work on an older snapshot what has been committed since.
#include "base/assert.h"
#include "storage/store/state.h"

Journal *journal_new(void) {
    Journal *journal = memory_zeroed(1, sizeof *journal);
    if (journal)
        journal->references = 1;
    return journal;
}

void journal_release(Journal *journal) {
    while (journal && --journal->references == 0) {
        Journal *next = journal->next;
        for (size_t i = 0; next && i < journal->count; i++)
            changes_release(journal->statements[i]);
        memory_free(journal->statements);
        memory_free(journal);
        journal = next;
    }
}

Journal *journal_prepare(Store *store, Changes *const *statements, size_t count) {
    ASSERT(mutex_is_held(&store->writing));
    Journal *end = store->journal_end;
    memory_free(end->statements);
    end->statements = memory_zeroed(count, sizeof *statements);
    if (!end->statements)
        return NULL;
    memcpy(end->statements, statements, count * sizeof *statements);
    end->count = count;
    return journal_new();
}

void journal_append(Store *store, Journal *new_end, uint64_t sequence) {
    ASSERT(mutex_is_held(&store->writing));
    Journal *filled = store->journal_end;
    for (size_t i = 0; i < filled->count; i++)
        filled->statements[i]->references++;
    filled->sequence = sequence;
    filled->next = store->journal_end = new_end;
}

Journal *journal_catch_up(Store *store) {
    ASSERT(mutex_is_held(&store->lock));
    Journal *earlier = store->journal_visible, *entry = earlier;
    while (entry->next && entry->sequence <= store->visible->sequence)
        entry = entry->next;
    entry->references++;
    store->journal_visible = entry;
    return earlier;
}

Snapshot *store_follow(Store *store, Journal **journal) {
    pthread_mutex_lock(&store->lock);
    Snapshot *snapshot = store->visible;
    snapshot->references++;
    (*journal = store->journal_visible)->references++;
    pthread_mutex_unlock(&store->lock);
    return snapshot;
}
