// How functions reach the world outside. All of these raise, and refuse by name unless the query is
// a script: `who` is that name.
#ifndef EXEC_FUNCTIONS_ASKING_H
#define EXEC_FUNCTIONS_ASKING_H

#include "exec/functions/library.h"
#include "exec/web.h"

static inline bool run_is_script(const Run *run) {
    return run->request->script;
}

// The outcome is never OUTSIDE_REFUSED. The answer lies in the run's arena.
OutsideAnswer ask_outside(Run *run, const char *who, OutsideAction action, const Text *texts,
                          size_t count);
#define ASK(call, action, ...)                                                                     \
    ask_outside((call)->run, (call)->entry->name, action, (Text[]){__VA_ARGS__},                   \
                sizeof((Text[]){__VA_ARGS__}) / sizeof(Text))

static inline Text text_of_flag(bool flag) {
    return flag ? TEXT("1") : TEXT("");
}

Text text_of_number(Arena *arena, int64_t number);

// Empty if there is none.
static inline Text answer_bytes(const OutsideAnswer *answer, size_t place) {
    return place < answer->count ? answer->texts[place] : TEXT("");
}

// With U+FFFD for all that a string cannot hold.
Text answer_string(Arena *arena, const OutsideAnswer *answer, size_t place);
int64_t answer_number(const OutsideAnswer *answer, size_t place);
// Raises `code`, with the answer's reason, unless it is OUTSIDE_DONE.
void answer_require(const OutsideAnswer *answer, const char *code);
// Of an answer that has names and values in turn. NO_ITEM if there is none.
Item answer_value(Arena *arena, const OutsideAnswer *answer, Text name);
Sequence answer_names(Arena *arena, const OutsideAnswer *answer);

// A file, or what a URL gives.
typedef struct Resource {
    Text uri, bytes;
    Text media_type; // empty for a file
    bool is_text;    // its bytes are a string's, whatever they declare
    OutsideOutcome outcome;
    Text failure; // says why, unless it is OUTSIDE_DONE
} Resource;

// `uri` is absolute.
Resource resource_read(Run *run, const char *who, Text uri);
// Relative to the module that holds the call. Raises `code` if it cannot be read.
Resource resource_at(const Call *call, Text reference, const char *code);
Text call_locate(const Call *call, Text reference);
// The text of a module. A note says so if its encoding is guessed.
Text resource_as_source(Run *run, const Resource *resource);
// As BaseX does for `fetch` and `db`, it tries the command's current folder first.
Text call_locate_here(const Call *call, Text reference);

// file_documents.c

// A new document. Its DTD is read if it is a file beside it. Raises `code` if it is not XML.
Item resource_parse(Run *run, const Resource *resource, bool strips_space, const char *code);
// The same node for the whole run. FODC0002 if there is none.
Item file_document(Run *run, const char *who, Text uri, bool strips_space);
// The URIs of the files below a folder whose names fit `patterns`, sorted; or else `uri` itself.
Sequence file_collection_uris(Run *run, const char *who, Text uri, Text patterns);
#define XML_FILES TEXT("*.xml,*.XML")
// Commas separate patterns, in which only * and ? are special. Only the path's last name counts.
bool file_name_matches(Arena *arena, Text path, Text patterns);
// All that file_document has given.
Sequence file_documents_read(Run *run);
// Their documents, in document order.
Sequence file_collection(Run *run, const char *who, Text uri, bool strips_space);
// How the program wants its input read. Raises if it has declared a way that is not supported; a
// program that reads no input may declare any.
bool program_strips_space(const Program *program);

// file_updates.c: writes the files of a settled list, unless its updates are only tried.
struct UpdateList;
void update_files(Run *run, const struct UpdateList *list);

#endif
