// Walks the live nodes at and below one path, in document order. Its visitor gets paths as the
// database's summary numbers them.
#ifndef SERVER_TABLES_WALK_H
#define SERVER_TABLES_WALK_H

#include "server/tables/tables.h"

// What an element has had so far.
typedef struct OpenElement {
    uint64_t pre;
    bool has_attributes, has_children;
    bool has_text; // white space alone is none
} OpenElement;

typedef struct Walk Walk;

typedef struct Visitor {
    void (*start)(Walk *walk, uint32_t path); // may be NULL
    void (*attribute)(Walk *walk, uint32_t path, Text value);
    // `text` is all of it if it has no children.
    void (*end)(Walk *walk, uint32_t path, const OpenElement *element, Text text);
    const bool *skips; // for each path, whether the visitor need not hear of it; may be NULL
    void *context;
} Visitor;

struct Walk {
    Visitor visitor;
    TableOutput *output;
    Database *database;
    const Summary *summary;
    uint32_t top;
    Table children;        // the summary's paths, by parent, kind and name
    OpenElement *elements; // by path
    Writer text, whole_text;
    uint64_t done, total; // nodes of all passes

    // Of the slice at hand:
    Arena arena;
    Reader *reader;
    uint32_t *paths; // for each of its own
    uint32_t open;   // its own path of the innermost element
    uint64_t next;   // the node that comes after all that was visited
};

// Its progress counts on two passes.
Walk *walk_new(Arena *arena, Database *database, uint32_t top, TableOutput *output);
void walk_pass(Walk *walk, Visitor visitor);

// For a visitor. Each text lasts until the next call.
Text walk_document(Walk *walk);
// Of the element that ends. Unless its content is mixed, a space parts the texts of its children.
Text walk_whole_text(Walk *walk, const OpenElement *element);

#endif
