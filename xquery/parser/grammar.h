// The productions that one part of the grammar needs from another. Those named try_… return NULL
// or false, and consume nothing, if the text does not start with what they parse.
#ifndef XQUERY_PARSER_GRAMMAR_H
#define XQUERY_PARSER_GRAMMAR_H

#include "xquery/parser/names.h"

// modules.c
void parse_module_import(Parser *parser, NameIndex *prefixes);

// prolog.c. `prefixes` are those that the module has declared so far.
void parse_prolog(Parser *parser, NameIndex *prefixes);
void prolog_declare_prefix(Parser *parser, NameIndex *prefixes, Text prefix, Text uri, Place place);

// decimal_formats.c
extern const DecimalFormat standard_decimal_format;
DecimalFormat parse_decimal_format_properties(Parser *parser, Place place);

// declarations.c
// The annotations and the keyword that start an inline function, or with NULL a function test.
void parse_function_keyword(Parser *parser, UserFunction *function);
// From the parameter list on. Returns the body, or NULL if a declared function is external.
Expr *parse_function_definition(Parser *parser, UserFunction *function);
// The declarations that come after setters and imports.
void parse_declarations(Parser *parser);

// expressions.c
Expr *parse_expr(Parser *parser);
Expr *parse_expr_single(Parser *parser);
// An optional expression between `open` and `close`.
Expr *parse_between(Parser *parser, const char *open, const char *close);
Expr *parse_enclosed(Parser *parser);
// `$name`, which is not yet in scope.
Variable *parse_variable(Parser *parser);
// `$name`, and `as type` if that follows.
Variable *parse_typed_variable(Parser *parser);

// flwor.c
Expr *try_flwor(Parser *parser);
Expr *parse_quantified(Parser *parser);

// operators.c
Expr *parse_operators(Parser *parser);
Expr *parse_additive(Parser *parser);
Expr *parse_union(Parser *parser);
// Returns whether there were any.
bool skip_pragmas(Parser *parser);

// full_text.c: what follows `contains text`, which is at `place`.
Expr *parse_contains_text(Parser *parser, Place place, Expr *input);

// match_options.c
MatchOptions parse_match_options(Parser *parser);
// Takes those of `outer` that it has not been given.
void match_options_inherit(MatchOptions *options, const MatchOptions *outer);

// updates.c
Expr *parse_insert(Parser *parser);
Expr *parse_delete(Parser *parser);
Expr *parse_replace(Parser *parser);
Expr *parse_rename(Parser *parser);
Expr *parse_copy(Parser *parser);
// Whether `updating` comes next as a keyword, and not as a name.
bool sees_updating_call(Parser *parser);
// From `updating` or `invoke` on. Without arguments, `updating function…` is that function.
Expr *parse_updating_call(Parser *parser);
// What follows `update` or `transform with`, which is at `place`.
Expr *parse_transform(Parser *parser, Place place, Expr *input, Expr *(*parse_updates)(Parser *));

// paths.c
Expr *parse_path(Parser *parser);
NodeTest parse_name_test(Parser *parser, NodeKind kind);

// primaries.c
Expr *try_primary(Parser *parser);
Expr *parse_postfixes(Parser *parser, Expr *input);
// The arguments of a dynamic call. `input` is the left side of an arrow, or NULL.
Expr *parse_dynamic_call(Parser *parser, Expr *function, Expr *input);
// What follows `=>`.
Expr *parse_arrow_call(Parser *parser, Expr *input);

// constructors.c, direct.c
Expr *try_computed_constructor(Parser *parser, Text keyword);
Expr *parse_string_constructor(Parser *parser);
Expr *parse_direct_constructor(Parser *parser);
Expr *constructor_node(Parser *parser, Place place, Constructor constructor, const ExprList *parts);

// types.c
const SequenceType *parse_type(Parser *parser);
SequenceType *parse_item_type(Parser *parser);
const SequenceType *parse_cast_type(Parser *parser);
bool try_kind_test(Parser *parser, NodeTest *test);

#endif
