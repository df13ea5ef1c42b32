// Berkeley DB repeats a sync that failed, and believes the second. But Linux reports a failure
// once and drops what it could not write, so the second sync succeeds over a hole. So each write
// and sync passes through here, and after the first failure none reaches the disk. The files then
// are as a crash at that moment would have left them, and recovery knows what to do with those.
//
// Berkeley DB's hooks belong to the process, so one failure stops all of its environments.
#ifndef STORAGE_BERKELEY_DISK_GUARD_H
#define STORAGE_BERKELEY_DISK_GUARD_H

#include <stdbool.h>

// Around each environment's life. A failure is forgotten when the last one has left.
void disk_guard_enter(bool is_member);
void disk_guard_leave(bool is_member);

// What failed first, or NULL.
const char *disk_guard_failure(void);
// Tells of a failure that the hooks did not see. `file` may be -1.
void disk_guard_fail(const char *action, int file, int cause);
// Gives 0 or an errno value.
int disk_guard_sync_folder(int folder);

// Berkeley DB repeats a failed pread or pwrite with a seek and a plain call, which no hook checks.
// This makes the thread's next seek fail with `cause` instead. It returns -1, as the hook must.
int disk_guard_refuse(int cause);

#endif
