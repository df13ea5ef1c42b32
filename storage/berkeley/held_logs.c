// The Replication Manager keeps each log until all connected members have acknowledged it. A frozen
// member stays connected and acknowledges nothing. So logs that have been kept for a while in vain
// are removed here, and that member copies the data afresh if it ever wakes.
#include "storage/berkeley/state.h"

#include "base/clock.h"

#include <endian.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

// In nanoseconds.
static const uint64_t LOOK_EVERY = 1000000000, PATIENCE = 10000000000;

// A checkpoint's record is little-endian: its type, a transaction, the place of an earlier record,
// and then the place that recovery starts from.
enum { CHECKPOINT_TYPE = 11, RECOVERY_LOG_WORD = 4 };

// The oldest log that there is, and the oldest that recovery needs.
static int find_bounds(DB_ENV *handle, uint32_t *oldest, uint32_t *needed) {
    DB_TXN_STAT *transactions;
    DB_LOGC *cursor;
    DB_LSN first = {0};
    DBT record = {0};
    uint32_t words[RECOVERY_LOG_WORD + 1] = {0};
    int status = handle->txn_stat(handle, &transactions, 0);
    if (status)
        return status;
    DB_LSN checkpoint = transactions->st_last_ckp;
    free(transactions);
    if (checkpoint.file == 0)
        return DB_NOTFOUND;
    // Only a checkpoint that is on disk frees anything.
    if ((status = handle->log_flush(handle, &checkpoint)) ||
        (status = handle->log_cursor(handle, &cursor, 0)))
        return status;
    record.flags = DB_DBT_REALLOC;
    status = cursor->get(cursor, &checkpoint, &record, DB_SET);
    if (!status && record.size >= sizeof words)
        memcpy(words, record.data, sizeof words);
    if (!status)
        status = cursor->get(cursor, &first, &record, DB_FIRST);
    cursor->close(cursor, 0);
    free(record.data);
    *oldest = first.file;
    *needed = MIN(le32toh(words[RECOVERY_LOG_WORD]), checkpoint.file);
    return status ? status : le32toh(words[0]) == CHECKPOINT_TYPE ? 0 : EINVAL;
}

// It rises for as long as another member is copying the data or catching up from afar.
static int count_large_transfers(DB_ENV *handle, uint64_t *count) {
    DB_REP_STAT *replication;
    int status = handle->rep_stat(handle, &replication, 0);
    if (status)
        return status;
    *count = replication->st_nthrottles;
    free(replication);
    return 0;
}

static int remove_logs(Environment *environment, uint32_t oldest, uint32_t needed) {
    ASSERT_ALWAYS(oldest < needed);
    int status = disk_guard_sync_folder(environment->folder);
    for (uint32_t number = oldest; !status && number < needed; number++) {
        char name[32];
        snprintf(name, sizeof name, "log.%010u", number);
        if (unlinkat(environment->folder, name, 0) != 0 && errno != ENOENT)
            status = errno;
    }
    return status;
}

// Logs are held in vain while the oldest is one that recovery does not need, and nothing moves: no
// log goes, no member copies, and the master stays. Any movement starts the wait again. Only logs
// before recovery's start are removed, so this member loses nothing.
static int look(Environment *environment, uint64_t now) {
    Group *group = environment->group;
    HeldLogs *held = &group->held_logs;
    uint32_t oldest = 0, needed = 0;
    uint64_t transfers = 0;
    int status = find_bounds(environment->handle, &oldest, &needed);
    if (status || (status = count_large_transfers(environment->handle, &transfers)))
        return status;
    if (oldest >= needed || oldest != held->oldest || transfers != held->transfers ||
        group->term != held->term)
        held->since = now;
    held->oldest = oldest;
    held->transfers = transfers;
    held->term = group->term;
    if (now - held->since < PATIENCE || now < group->awaits_return_until)
        return 0;
    group_note(group, "removed_logs_that_a_member_lacks", "");
    return remove_logs(environment, oldest, needed);
}

int held_logs_tend(Environment *environment) {
    Group *group = environment->group;
    DB_TXN *transaction;
    uint64_t now = clock_nanoseconds();
    if (now < group->held_logs.next_look || !group->has_caught_up)
        return 0;
    group->held_logs.next_look = now + LOOK_EVERY;
    // While it has a transaction, a member neither changes its role nor rolls its log back.
    int status = environment->handle->txn_begin(environment->handle, NULL, &transaction, 0);
    if (!status) {
        status = look(environment, now);
        transaction->abort(transaction);
    }
    return status == DB_REP_LOCKOUT || status == DB_NOTFOUND || status == ENOENT ? 0 : status;
}
