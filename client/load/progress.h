// A progress bar on standard error, if that is a terminal.
#ifndef CLIENT_LOAD_PROGRESS_H
#define CLIENT_LOAD_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

typedef struct Progress {
    bool is_on, is_drawn;
    uint64_t total, done; // bytes; the total is 0 if it is not known
    uint64_t started, next_draw;
} Progress;

Progress progress_start(bool is_wanted);
// Draws at most a few times a second.
void progress_draw(Progress *progress);
// For work that is not measured in bytes: the bar, and then a count of some things.
void progress_draw_count(Progress *progress, uint64_t count, const char *things);
void progress_clear(Progress *progress);

typedef struct SizeText {
    char text[24];
} SizeText;

// "512 B", "3.4 MB".
SizeText size_text(uint64_t bytes);

#endif
