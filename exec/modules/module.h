// What the modules share. Each file is one module, and ends with its table.
#ifndef EXEC_MODULES_MODULE_H
#define EXEC_MODULES_MODULE_H

#include "base/encodings.h"
#include "exec/functions/formats.h"
#include "exec/nodes/content.h"
#include "xquery/map.h"
#include "xquery/numeric.h"

// Each ends with an entry that has no name.
extern const Builtin archive_module[], bin_module[], convert_module[], crypto_module[],
    csv_module[], db_module[], db_node_module[], user_module[], request_module[], session_module[],
    html_module[], json_module[], fetch_module[], file_module[], hash_module[], hof_module[],
    http_module[], index_module[], inspect_module[], lazy_module[], math_module[], out_module[],
    proc_module[], prof_module[], random_module[], string_module[], unit_module[], util_module[],
    validate_module[], web_module[], xquery_module[], xslt_module[];

#define NOTHING "empty-sequence()"

// Whether the function's name starts so, for code that serves several.
static inline bool call_is(const Call *call, const char *start) {
    return strncmp(call->entry->name, start, strlen(start)) == 0;
}

// Arguments. Each gives `usual`, or else nothing, if it is empty or left out.
static inline int64_t integer_argument(const Call *call, size_t place, int64_t usual) {
    const Item *item = item_argument(call, place);
    return item ? integer_saturated(item) : usual;
}

static inline bool flag_argument(const Call *call, size_t place) {
    return item_argument(call, place) && item_argument(call, place)->boolean;
}

// A binary value's own bytes, and for any other item its string as UTF-8.
Text item_as_bytes(Run *run, const Item *item);
// A path, which may be given as a file: URI.
Text path_argument(const Call *call, size_t place);

// For a function whose name ends in :doc, what its first argument locates. For others, that
// argument.
Resource source_argument(const Call *call);

// Results.
static inline Sequence give_binary(const Call *call, Text bytes) {
    return give(call, item_text(TYPE_BASE64_BINARY, bytes));
}

// An xs:dateTime in UTC.
Item moment_of_milliseconds(int64_t milliseconds);
int64_t milliseconds_of_moment(const Run *run, const Moment *moment);
void map_set(const Call *call, MapBuilder *map, const char *key, Sequence value);

// A new element, and below it whatever is added to `root`. It stays in place until it is finished.
// Names are written as in a query, with a predeclared prefix or none.
typedef struct NewElement {
    Content top, root;
} NewElement;

void new_element_start(const Call *call, NewElement *tree, const char *name);
Item new_element_finish(NewElement *tree);
void element_open(Content *outer, Content *inner, const char *name);
void element_attribute(Content *element, const char *name, Text value);
// A child that has only text.
void element_add(Content *outer, const char *name, Text text);

bool node_has_name(Run *run, const Item *node, const char *name);

// Calls one of the functions of a library module that is part of xylem, by its place. The module is
// compiled once in a run, so what it does with stored nodes has a plan.
Sequence call_own_module(const Call *call, const char *source, size_t function,
                         const Sequence *arguments, size_t count);

// The first argument as a string, by an output method that takes the second as its own parameter.
Text serialize_by_method(const Call *call, const char *method);

// db.c: the one that the first argument names, which must exist.
Database *named_database(const Call *call);
// file.c: raises the file module's error for the outcome, unless it is OUTSIDE_DONE.
OutsideAnswer file_checked(OutsideAnswer answer);
// Makes its folders first. `inside` must not lead out of `folder`.
void file_write_below(const Call *call, Text folder, Text inside, Text bytes);
// hash.c: raises `code` if there is none.
const struct evp_md_st *digest_named(Arena *arena, Text name, const char *code);
// out.c
Sequence out_format(const Call *call);
Sequence out_character(const Call *call);

#endif
