#include "client/load/progress.h"

#include "base/clock.h"
#include "base/memory.h"

#include <stdio.h>
#include <unistd.h>

enum { WIDTH = 30, NANOSECONDS_BETWEEN = 100000000 };

SizeText size_text(uint64_t bytes) {
    static const char *const units[] = {"B", "kB", "MB", "GB", "TB"};
    SizeText size;
    double amount = (double)bytes;
    size_t unit = 0;
    for (; amount >= 1000 && unit + 1 < COUNT_OF(units); unit++)
        amount /= 1000;
    snprintf(size.text, sizeof size.text, "%.*f %s", unit > 0, amount, units[unit]);
    return size;
}

Progress progress_start(bool is_wanted) {
    uint64_t now = clock_nanoseconds();
    return (Progress){.is_on = is_wanted && isatty(STDERR_FILENO),
                      .started = now,
                      .next_draw = now + NANOSECONDS_BETWEEN};
}

// Draws the bar, and gives the time; or 0 if it is too early.
static uint64_t start_line(Progress *progress) {
    uint64_t now = progress->is_on ? clock_nanoseconds() : 0;
    if (now < progress->next_draw)
        return 0;
    char bar[WIDTH + 16] = "";
    if (progress->total) {
        double share = MIN((double)progress->done / (double)progress->total, 1);
        snprintf(bar, sizeof bar, "[%-*.*s] %3.0f%%  ", WIDTH, (int)(share * WIDTH),
                 "##############################", share * 100);
    }
    fprintf(stderr, "\r%s", bar);
    progress->is_drawn = true;
    progress->next_draw = now + NANOSECONDS_BETWEEN;
    return now;
}

void progress_draw(Progress *progress) {
    uint64_t now = start_line(progress);
    if (!now)
        return;
    uint64_t rate = (uint64_t)((double)progress->done * 1e9 / (double)(now - progress->started));
    fprintf(stderr, "%s  %s/s\x1B[K", size_text(progress->done).text, size_text(rate).text);
}

void progress_draw_count(Progress *progress, uint64_t count, const char *things) {
    if (start_line(progress))
        fprintf(stderr, "%lu %s\x1B[K", (unsigned long)count, things);
}

void progress_clear(Progress *progress) {
    if (progress->is_drawn)
        fputs("\r\x1B[K", stderr);
    progress->is_drawn = false;
}
