// The static rules of XQuery Update: an updating expression stands only where its updates can
// travel outwards, and never beside one that gives a value. As in BaseX, they also travel out of
// the right side of `!` and `/`.
#include "base/stack.h"
#include "xquery/parser/names.h"

// A vacuous expression gives nothing, and so goes with either of the others.
typedef enum Category { CATEGORY_VACUOUS, CATEGORY_SIMPLE, CATEGORY_UPDATING } Category;

static Category category_of(const Parser *parser, Expr *expr);

static bool is_strict(const Parser *parser) {
    return !parser->compilation->program->mixes_updates;
}

// Returns whether it updates, which it may only where updates mix.
static bool require_simple(const Parser *parser, Expr *expr) {
    bool is_updating = category_of(parser, expr) == CATEGORY_UPDATING;
    if (is_updating && is_strict(parser))
        error_raise_at(expr->place, "XUST0001",
                       "an update cannot stand here, where a value is needed; to change a copy, "
                       "use copy … modify … return");
    return is_updating;
}

static void require_updating(const Parser *parser, Expr *expr, const char *what) {
    if (category_of(parser, expr) == CATEGORY_SIMPLE && is_strict(parser))
        error_raise_at(expr->place, "XUST0002", "%s must be an update, or empty", what);
}

// The operands from `first` on give the value, and the others are used up.
static Category of_branches(const Parser *parser, const Expr *expr, size_t first) {
    const Expr *simple = NULL;
    bool is_updating = false;
    for (size_t i = 0; i < first; i++)
        is_updating |= require_simple(parser, expr->operands[i]);
    for (size_t i = first; i < expr->count; i++) {
        Category category = category_of(parser, expr->operands[i]);
        is_updating |= category == CATEGORY_UPDATING;
        simple = category == CATEGORY_SIMPLE ? expr->operands[i] : simple;
    }
    if (is_updating && simple && is_strict(parser))
        error_raise_at(simple->place, "XUST0001",
                       "this gives a value beside an update; wrap it in update:output(…)");
    return is_updating ? CATEGORY_UPDATING : simple ? CATEGORY_SIMPLE : CATEGORY_VACUOUS;
}

static void check_function(const Parser *parser, UserFunction *function, Expr *body) {
    const SequenceType *result = function->signature.result;
    bool is_inline = function->name.local.size == 0;
    if (function->is_updating) {
        require_updating(parser, body, "the body of an updating function");
    } else if (category_of(parser, body) == CATEGORY_UPDATING && is_strict(parser)) {
        if (!is_inline || function->is_declared_simple)
            error_raise_at(body->place, "XUST0001",
                           "this function updates, so it must be declared %%updating");
        function->is_updating = true;
    }
    if (function->is_updating && result != &any_sequence && result->kind != TEST_EMPTY &&
        is_strict(parser))
        error_raise_at(function->place, "XUST0028", "an updating function has no result type");
}

static Category of_copy(const Parser *parser, const Expr *expr) {
    bool is_updating = false;
    for (size_t i = 0; i + 2 < expr->count; i++)
        is_updating |= require_simple(parser, expr->operands[i]->operands[0]);
    require_updating(parser, expr->operands[expr->count - 2], "what modifies a copy");
    is_updating |= require_simple(parser, expr->operands[expr->count - 1]);
    return is_updating ? CATEGORY_UPDATING : CATEGORY_SIMPLE;
}

static Category without_operands(const Expr *expr) {
    if (call_is_updating(expr))
        return CATEGORY_UPDATING;
    switch (expr->kind) {
    case EXPR_INSERT:
    case EXPR_DELETE:
    case EXPR_REPLACE:
    case EXPR_REPLACE_VALUE:
    case EXPR_RENAME:
    case EXPR_UPDATING_CALL:
        return CATEGORY_UPDATING;
    case EXPR_BUILTIN_CALL:
        return expr->builtin.signature->result->kind == TEST_EMPTY ||
                       strcmp(expr->builtin.entry->name, "fn:error") == 0
                   ? CATEGORY_VACUOUS
                   : CATEGORY_SIMPLE;
    case EXPR_USER_CALL:
        return expr->function->signature.result->kind == TEST_EMPTY ? CATEGORY_VACUOUS
                                                                    : CATEGORY_SIMPLE;
    default:
        return CATEGORY_SIMPLE;
    }
}

static Category category_of(const Parser *parser, Expr *expr) {
    stack_check();
    switch (expr->kind) {
    case EXPR_SEQUENCE:
    case EXPR_TRY:
        return of_branches(parser, expr, 0);
    case EXPR_IF:
    case EXPR_SWITCH:
    case EXPR_TYPESWITCH:
        return of_branches(parser, expr, 1);
    case EXPR_SWITCH_CASE:
    case EXPR_TYPE_CASE:
    case EXPR_CATCH:
    case EXPR_FLWOR:
    case EXPR_SIMPLE_MAP:
    case EXPR_PATH:
        return of_branches(parser, expr, expr->count - 1);
    case EXPR_COPY:
        return of_copy(parser, expr);
    case EXPR_INLINE_FUNCTION:
        check_function(parser, expr->function, expr->operands[0]);
        return CATEGORY_SIMPLE;
    default:
        return of_branches(parser, expr, expr->count) == CATEGORY_UPDATING ? CATEGORY_UPDATING
                                                                           : without_operands(expr);
    }
}

void check_update_rules(Parser *parser) {
    Program *program = parser->compilation->program;
    // Where updates mix, any function item may bring one.
    program->is_updating |= program->mixes_updates;
    if (!parser->mentions_updates)
        return;
    for (size_t i = 0; i < program->functions.count; i++) {
        UserFunction *function = program->functions.items[i];
        if (function->module == parser->module)
            check_function(parser, function, function->body);
    }
    for (size_t i = 0; i < program->globals.count; i++) {
        const Global *global = program->globals.items[i];
        if (global->module == parser->module && global->value)
            require_simple(parser, global->value);
    }
    if (parser->module != program->modules.items[0])
        return;
    if (program->context_value)
        require_simple(parser, program->context_value);
    if (program->body)
        program->is_updating |= category_of(parser, program->body) == CATEGORY_UPDATING;
}
