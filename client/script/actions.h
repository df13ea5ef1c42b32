// What the command does for a script. exec/outside.h says what each action takes and gives.
#ifndef CLIENT_SCRIPT_ACTIONS_H
#define CLIENT_SCRIPT_ACTIONS_H

#include "base/varint.h"
#include "exec/outside.h"

typedef struct Errand {
    const Text *texts; // each has a terminator after it
    size_t count;
    Buffer answer;
} Errand;

// It has at least as many texts as it takes, and none of its paths holds a zero byte.
typedef OutsideOutcome Action(Errand *errand);

Action read_file, write_file, describe_file, find_real_path, make_temporary; // files.c
Action list_folder, make_folder, delete_tree, copy_tree, move_tree;          // folders.c
Action execute, list_environment, list_properties;                           // processes.c
Action send_http;                                                            // http.c

static inline const char *errand_string(const Errand *errand, size_t place) {
    ASSERT(place < errand->count);
    return errand->texts[place].bytes;
}

static inline bool errand_flag(const Errand *errand, size_t place) {
    return *errand_string(errand, place);
}

// `usual` if it is none.
static inline uint64_t errand_number(const Errand *errand, size_t place, uint64_t usual) {
    uint64_t number;
    return text_to_count(errand->texts[place], &number) ? number : usual;
}

// These add to the answer, and give OUTSIDE_DONE.
OutsideOutcome errand_give(Errand *errand, Text text);
OutsideOutcome errand_give_number(Errand *errand, int64_t number);
// Frees the buffer.
OutsideOutcome errand_give_buffer(Errand *errand, Buffer *bytes);
// These replace the answer with a reason. The second takes it, and the outcome, from errno.
OutsideOutcome errand_fail(Errand *errand, OutsideOutcome outcome, const char *format, ...)
    PRINTF_LIKE(3, 4);
OutsideOutcome errand_fail_at(Errand *errand, const char *verb, const char *path);

// False with errno set.
bool write_whole(int descriptor, Text bytes);
// Where temporary files go, with no slash at the end.
Text temporary_files_folder(void);

#endif
