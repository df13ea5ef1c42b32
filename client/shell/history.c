// The history, and its private file. Several shells may add to that at once.
#include "client/shell/shell.h"

#include <fcntl.h>
#include <histedit.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_ENTRIES = 2000 };

// Also makes the folders above it.
static bool find_file(char path[static PATH_MAX]) {
    const char *state = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
    int size = state && *state == '/' ? snprintf(path, PATH_MAX, "%s/xylem/history", state)
               : home && *home ? snprintf(path, PATH_MAX, "%s/.local/state/xylem/history", home)
                               : PATH_MAX;
    for (char *slash = path; size < PATH_MAX && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    return size < PATH_MAX;
}

// Gives a descriptor that holds the file's lock, or -1.
static int lock_file(char path[static PATH_MAX]) {
    int file = find_file(path) ? open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600) : -1;
    if (file >= 0 && (fchmod(file, 0600) || flock(file, LOCK_EX))) {
        close(file);
        return -1;
    }
    return file;
}

// `path` may be NULL.
static History *read_entries(const char *path) {
    History *entries = history_init();
    HistEvent event;
    if (entries) {
        history(entries, &event, H_SETSIZE, MOST_ENTRIES);
        history(entries, &event, H_SETUNIQUE, 1);
    }
    if (entries && path)
        history(entries, &event, H_LOAD, path);
    return entries;
}

History *history_open(void) {
    char path[PATH_MAX];
    int file = lock_file(path);
    History *entries = read_entries(file >= 0 ? path : NULL);
    if (file >= 0)
        close(file);
    else
        say("xylem: the history cannot be saved; set XDG_STATE_HOME to a folder of your own");
    return entries;
}

static bool may_hold_password(const char *entry) {
    const char *create = strcasestr(entry, "create");
    return strcasestr(entry, "passw") || (create && strcasestr(create, "user"));
}

static void save(const char *entry) {
    char path[PATH_MAX];
    HistEvent event;
    int file = lock_file(path);
    if (file < 0)
        return;
    History *saved = read_entries(path);
    if (saved) {
        history(saved, &event, H_ENTER, entry);
        history(saved, &event, H_SAVE, path);
        history_end(saved);
    }
    close(file);
}

void history_remember(History *entries, Text entry) {
    Buffer copy = {0};
    HistEvent event;
    buffer_put_text(&copy, text_trim(entry));
    const char *text = buffer_string(&copy);
    if (*text && *entry.bytes != ' ' && !may_hold_password(text)) {
        history(entries, &event, H_ENTER, text);
        save(text);
    }
    buffer_free(&copy);
}
