// Resolving names: prefixes and local variables at once, functions and globals when linking.
#ifndef XQUERY_PARSER_NAMES_H
#define XQUERY_PARSER_NAMES_H

#include "xquery/parser/lexer.h"

// `default_uri` serves a name that has neither a prefix nor a URI.
QName names_resolve(Parser *parser, const WrittenName *written, Text default_uri);
// With the default namespace of elements and types.
QName names_resolve_element(Parser *parser, const WrittenName *written);
void names_bind_prefix(Parser *parser, Text prefix, Text uri);
bool names_is_reserved_namespace(Text uri);
// Whether the name, with a parenthesis after it, starts something other than a call.
bool names_is_reserved_function(const WrittenName *written);
// For a message: with a prefix that `scope` knows, where there is one.
const char *names_show(Arena *arena, const StaticScope *scope, const QName *name);

// Brings a local variable, which may be NULL, into scope.
void names_bind(Parser *parser, Variable *variable);
// Ends the scope of those bound since `parser->locals` was `outer`.
void names_unbind(Parser *parser, const LocalBinding *outer);
// The variable of this name, if it was bound since `parser->locals` was `outer`.
Variable *names_find_local(const Parser *parser, const QName *name, const LocalBinding *outer);
Expr *names_refer_to_variable(Parser *parser, const QName *name, Place place);
// Has the linker fill in `expr`, which it returns.
Expr *names_link_later(Parser *parser, Expr *expr, const QName *name);

// hints.c: finds the candidate that is nearest to a name that is unknown.
typedef struct Hint {
    QName wanted, best; // `best` is empty until a candidate comes near enough
    size_t score;
} Hint;

void hint_consider(Hint *hint, QName candidate);
void hint_consider_types(Hint *hint);
// "; did you mean …?", with `sign` before the name, or "".
const char *hint_text(Arena *arena, const StaticScope *scope, const Hint *hint, const char *sign);

// update_rules.c: checks where a linked module has its updating expressions.
void check_update_rules(Parser *parser);

// link.c
void link_declare_global(Parser *parser, Global *global);
void link_declare_function(Parser *parser, UserFunction *function);
// Needs every module's declarations.
void link_module(Parser *parser);

#endif
