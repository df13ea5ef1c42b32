// What the parts of the parser share.
//
// A syntax error is raised at once. Any other static error is reported: the first is kept, parsing
// goes on, and it is raised only if the whole module is well-formed. References to functions and
// global variables are noted as they are met, and linked once every module has been read.
#ifndef XQUERY_PARSER_STATE_H
#define XQUERY_PARSER_STATE_H

#include "base/table.h"
#include "xquery/parser.h"

typedef LIST(Expr *) ExprList;

// Numbers distinct names from 0, in the order of their first appearance. All zero is empty.
typedef struct NameIndex {
    Table table;
    LIST(QName) names;
} NameIndex;

#define NAME_NOT_FOUND SIZE_MAX

size_t name_index_find(const NameIndex *index, const QName *name);
// Adds the name if it is new. Returns whether it was.
bool name_index_add(Arena *arena, NameIndex *index, const QName *name, size_t *number);

// A use of a function or a global variable that is still to be linked.
typedef struct Reference {
    Expr *expr; // EXPR_GLOBAL, EXPR_USER_CALL or EXPR_FUNCTION_REFERENCE
    QName name;
    const Global *within; // the variable whose initialiser holds it, or NULL
    // The local variables that were in scope, for a hint.
    const struct LocalBinding *locals;
} Reference;

typedef struct LocalBinding {
    Variable *variable;
    size_t name_number, height; // the outermost binding has height 1
    const struct LocalBinding *outer, *hidden;
} LocalBinding;

// The state of reading one module.
typedef struct Parser {
    Arena *arena;
    struct Compilation *compilation; // NULL for a type on its own
    Module *module;
    Error *problem; // the first error that was reported

    const char *start, *at; // the text ends at its only zero byte
    const char *counted;    // how far lines and columns have been counted
    Place counted_place;
    size_t nesting, nesting_limit;

    const StaticScope *scope;
    const Namespaces *declared; // by the direct constructors around
    Text function_namespace;
    bool preserves_space, empty_greatest;
    MatchOptions match_options;

    const LocalBinding *locals;
    NameIndex local_names;
    LIST(const LocalBinding *) innermost; // for each of local_names
    const Global *initialising;
    Text documentation; // the latest (:~ … :) comment, with its brackets
    LIST(Reference) references;
    bool mentions_updates; // else there is nothing for update_rules.c to check

    // direct.c skims a start tag for its namespace declarations before it parses it. Skimming
    // reports no errors and notes no references.
    bool mentions_xmlns, skimming;
    LIST(const Namespaces *) skimmed; // for each start tag that was skimmed, in order
    size_t skimmed_used;
} Parser;

typedef struct Compilation {
    const ParserOptions *options;
    Program *program;
    LIST(Parser *) parsers;   // one for each of the program's modules
    Table globals, functions; // index the program's lists
    Text blamed;              // the imported module that an error would be in, or empty
    bool is_outline;          // imports are not followed
} Compilation;

extern const Namespaces predeclared_namespaces[];
// Whether it is that of a module which is built in, so that importing it needs no file.
bool namespace_is_predeclared(Text uri);

// A prefix that is bound to `uri`, or empty text.
Text namespaces_prefix_of(const Namespaces *namespaces, Text uri);

// For reading types alone. `text` is trusted to be XML characters, and must outlive the result.
void parser_start_bare(Parser *parser, Arena *arena, const char *text);

void parser_report(Parser *parser, Place place, const char *code, const char *format, ...)
    PRINTF_LIKE(4, 5);
// Whether a report would be dropped, so that working out a hint would be wasted.
bool parser_is_quiet(const Parser *parser);
void parser_raise_problem(const Parser *parser);

// Brackets each recursion that the text can drive.
void parser_enter(Parser *parser);
static inline void parser_leave(Parser *parser) {
    ASSERT(parser->nesting > 0);
    parser->nesting--;
}

// Operands that are NULL are left out.
Expr *parser_node(Parser *parser, ExprKind kind, Place place, Expr *first, Expr *second);
// Takes over the list's memory.
Expr *parser_node_of(Parser *parser, ExprKind kind, Place place, const ExprList *operands);
Expr *parser_literal(Parser *parser, Place place, Item value);
void parser_add(Parser *parser, ExprList *list, Expr *expr);

#endif
