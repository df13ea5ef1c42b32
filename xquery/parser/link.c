// Ties references to the functions and global variables that they name.
#include "xquery/parser/names.h"

// As in BaseX, a module's file also sees what is public in files that only others import.
static bool is_visible(const Module *from, const Module *owner, bool is_private) {
    if (from == owner || is_private || !owner->namespace_uri.size)
        return from == owner;
    for (size_t i = 0; i < from->imports.count; i++)
        if (text_equal(from->imports.items[i].namespace_uri, owner->namespace_uri))
            return true;
    return owner->location.size || text_equal(from->namespace_uri, owner->namespace_uri);
}

static uint64_t hash_declaration(const QName *name, size_t arity) {
    return hash_combine(hash_combine(text_hash(name->local), text_hash(name->uri)), arity);
}

static Global *find_global(const Parser *parser, const QName *name, const Global *except) {
    const Compilation *compilation = parser->compilation;
    TableProbe probe = table_probe(&compilation->globals, hash_declaration(name, 0));
    for (uint32_t index; table_next(&compilation->globals, &probe, &index);) {
        Global *global = compilation->program->globals.items[index];
        if (global != except && qname_equal(&global->variable.name, name) &&
            is_visible(parser->module, global->module, global->is_private))
            return global;
    }
    return NULL;
}

static bool answers_to(const UserFunction *function, const Module *from, const QName *name,
                       size_t arity) {
    return function->signature.arity == arity && qname_equal(&function->name, name) &&
           is_visible(from, function->module, function->is_private);
}

static UserFunction *find_function(const Parser *parser, const QName *name, size_t arity,
                                   const UserFunction *except) {
    const Compilation *compilation = parser->compilation;
    TableProbe probe = table_probe(&compilation->functions, hash_declaration(name, arity));
    for (uint32_t index; table_next(&compilation->functions, &probe, &index);) {
        UserFunction *function = compilation->program->functions.items[index];
        if (function != except && answers_to(function, parser->module, name, arity))
            return function;
    }
    return NULL;
}

static const char *show(const Parser *parser, const QName *name) {
    return names_show(parser->arena, parser->scope, name);
}

static bool check_global_is_unique(Parser *parser, const Global *global) {
    const Variable *variable = &global->variable;
    const Global *other = find_global(parser, &variable->name, global);
    if (other && !parser_is_quiet(parser))
        parser_report(parser, variable->place, "XQST0049", "the variable $%s is already declared%s",
                      show(parser, &variable->name),
                      other->module == global->module ? "" : " in an imported module");
    return !other;
}

static bool check_function_is_unique(Parser *parser, const UserFunction *function) {
    size_t arity = function->signature.arity;
    const UserFunction *other = find_function(parser, &function->name, arity, function);
    if (other && !parser_is_quiet(parser))
        parser_report(parser, function->place, "XQST0034",
                      "the function %s#%zu is already declared%s", show(parser, &function->name),
                      arity, other->module == function->module ? "" : " in an imported module");
    return !other;
}

void link_declare_global(Parser *parser, Global *global) {
    if (!check_global_is_unique(parser, global))
        return;
    Program *program = parser->compilation->program;
    global->index = program->globals.count;
    table_add(&parser->compilation->globals, hash_declaration(&global->variable.name, 0),
              global->index);
    LIST_PUSH(parser->arena, &program->globals, global);
}

void link_declare_function(Parser *parser, UserFunction *function) {
    if (!check_function_is_unique(parser, function))
        return;
    Program *program = parser->compilation->program;
    table_add(&parser->compilation->functions,
              hash_declaration(&function->name, function->signature.arity),
              program->functions.count);
    LIST_PUSH(parser->arena, &program->functions, function);
}

static _Noreturn void raise_unknown_variable(const Parser *parser, const Reference *reference) {
    const Program *program = parser->compilation->program;
    Place place = reference->expr->place;
    const char *name = names_show(parser->arena, reference->expr->scope, &reference->name);
    Hint hint = {.wanted = reference->name};
    for (const LocalBinding *binding = reference->locals; binding; binding = binding->outer)
        hint_consider(&hint, binding->variable->name);
    for (size_t i = 0; i < program->globals.count; i++) {
        const Global *global = program->globals.items[i];
        if (!is_visible(parser->module, global->module, false))
            continue;
        if (qname_equal(&global->variable.name, &reference->name))
            error_raise_at(place, "XPST0008", "the variable $%s is %s", name,
                           global == reference->within ? "not in scope in its own declaration"
                                                       : "private to its module");
        if (global != reference->within &&
            is_visible(parser->module, global->module, global->is_private))
            hint_consider(&hint, global->variable.name);
    }
    error_raise_at(place, "XPST0008", "unknown variable $%s%s", name,
                   hint_text(parser->arena, reference->expr->scope, &hint, "$"));
}

static ItemType constructor_type(const QName *name) {
    ItemType type = text_is(name->uri, NAMESPACE_XS) ? type_named(name->local) : TYPE_NONE;
    return type == TYPE_ANY_ATOMIC || type == TYPE_NOTATION ? TYPE_NONE : type;
}

static void write_builtin_arities(Writer *writer, const Builtin *builtin) {
    size_t least = builtin->least_arity, most = builtin_parameter_count(builtin);
    writer_put_integer(writer, (int64_t)least);
    if (builtin->flags & BUILTIN_VARIADIC)
        writer_put_string(writer, " or more");
    else if (most > least)
        writer_printf(writer, " %s %zu",
                      most == least + 1 || builtin->flags & BUILTIN_TWO_FORMS ? "or" : "to", most);
}

// The arities that the name does have, as in "1 or 2"; empty if there are none.
static Text known_arities(const Parser *parser, const QName *name) {
    const Program *program = parser->compilation->program;
    const Builtin *builtin = builtin_find(parser->compilation->options->builtins, name);
    Writer writer = writer_in_arena(parser->arena);
    if (builtin)
        write_builtin_arities(&writer, builtin);
    else if (constructor_type(name) != TYPE_NONE)
        writer_put_byte(&writer, '1');
    for (size_t i = 0; i < program->functions.count; i++) {
        const UserFunction *function = program->functions.items[i];
        size_t arity = function->signature.arity;
        if (answers_to(function, parser->module, name, arity))
            writer_printf(&writer, "%s%zu", writer_text(&writer).size ? " or " : "", arity);
    }
    return writer_text(&writer);
}

// Says so if the function belongs to something of BaseX's that is left out as a whole.
static void refuse_missing_module(const BuiltinTable *builtins, const Reference *reference,
                                  const char *name) {
    Text uri = reference->name.uri, prefix = namespaces_prefix_of(predeclared_namespaces, uri);
    if (text_starts_with(uri, TEXT("java:")) || text_starts_with(uri, TEXT("java.")))
        error_raise_at(reference->expr->place, "XPST0017", "%s is not supported: it calls Java",
                       name);
    if (!text_starts_with(uri, TEXT("http://basex.org/")) &&
        !text_starts_with(uri, TEXT("http://ex")))
        return;
    for (size_t i = 0; builtins && i < builtins->count; i++)
        if (text_equal(builtin_name(builtins->entries[i]).uri, uri))
            return;
    if (prefix.size)
        error_raise_at(reference->expr->place, "XPST0017",
                       "%s is not supported, nor is the rest of the module %.*s", name,
                       TEXT_ARG(prefix));
}

static _Noreturn void raise_unknown_function(const Parser *parser, const Reference *reference,
                                             size_t arity) {
    const Program *program = parser->compilation->program;
    const BuiltinTable *builtins = parser->compilation->options->builtins;
    Place place = reference->expr->place;
    const char *name = names_show(parser->arena, reference->expr->scope, &reference->name);
    Hint hint = {.wanted = reference->name};
    for (size_t i = 0; i < program->functions.count; i++) {
        const UserFunction *function = program->functions.items[i];
        if (is_visible(parser->module, function->module, function->is_private))
            hint_consider(&hint, function->name);
        else if (answers_to(function, function->module, &reference->name, arity))
            error_raise_at(place, "XPST0017", "the function %s is %s", name,
                           function->is_private ? "private to its module"
                                                : "in a module that this one does not import");
    }
    Text arities = known_arities(parser, &reference->name);
    if (arities.size)
        error_raise_at(place, "XPST0017", "%s takes %.*s argument%s, not %zu", name,
                       TEXT_ARG(arities), text_is(arities, "1") ? "" : "s", arity);
    refuse_missing_module(builtins, reference, name);
    for (size_t i = 0; builtins && i < builtins->count; i++)
        if (builtins->entries[i]->call)
            hint_consider(&hint, builtin_name(builtins->entries[i]));
    hint_consider_types(&hint);
    error_raise_at(place, "XPST0017", "unknown function %s%s", name,
                   hint_text(parser->arena, reference->expr->scope, &hint, ""));
}

// Looks among built-ins and constructor functions, for the arity that `found` holds.
static bool find_predefined(const BuiltinTable *builtins, const QName *name, Place place,
                            FunctionReference *found) {
    const Builtin *builtin = builtin_find(builtins, name);
    if (builtin && builtin_takes(builtin, found->arity)) {
        if (!builtin->call)
            error_raise_at(place, ERROR_UNSUPPORTED, "the function %s is not supported",
                           builtin->name);
        found->builtin = builtin;
        return true;
    }
    found->cast = found->arity == 1 ? constructor_type(name) : TYPE_NONE;
    return found->cast != TYPE_NONE;
}

bool program_find_function(const Program *program, const Module *module,
                           const BuiltinTable *builtins, const QName *name, size_t arity,
                           FunctionReference *found) {
    *found = (FunctionReference){.arity = arity};
    for (size_t i = 0; i < program->functions.count; i++) {
        if (answers_to(program->functions.items[i], module, name, arity)) {
            found->function = program->functions.items[i];
            return true;
        }
    }
    return find_predefined(builtins, name, (Place){0}, found);
}

static FunctionReference resolve_function(const Parser *parser, const Reference *reference,
                                          size_t arity) {
    FunctionReference found = {.arity = arity};
    found.function = find_function(parser, &reference->name, arity, NULL);
    if (!found.function && !find_predefined(parser->compilation->options->builtins,
                                            &reference->name, reference->expr->place, &found))
        raise_unknown_function(parser, reference, arity);
    parser->compilation->program->has_effects |= found.builtin && builtin_has_effect(found.builtin);
    return found;
}

static void link_call(const Parser *parser, const Reference *reference);

static void add_context_argument(const Parser *parser, Expr *call, bool as_string) {
    Expr *argument = expr_new(parser->arena, EXPR_CONTEXT, call, 0);
    if (as_string) {
        Reference string = {.expr = expr_new(parser->arena, EXPR_USER_CALL, call, 1),
                            .name = {.uri = TEXT(NAMESPACE_FN), .local = TEXT("string")}};
        string.expr->operands[0] = argument;
        link_call(parser, &string);
        argument = string.expr;
    }
    Expr **operands = ARENA_ARRAY(parser->arena, Expr *, call->count + 1);
    for (size_t i = 0; i < call->count; i++)
        operands[i] = call->operands[i];
    operands[call->count++] = argument;
    call->operands = operands;
}

static void link_call(const Parser *parser, const Reference *reference) {
    Expr *call = reference->expr;
    FunctionReference found = resolve_function(parser, reference, call->count);
    if (found.function) {
        call->function = found.function;
    } else if (found.builtin) {
        unsigned flags = found.builtin->flags;
        if (flags & (BUILTIN_CONTEXT_ARGUMENT | BUILTIN_CONTEXT_STRING) &&
            call->count + 1 == builtin_parameter_count(found.builtin))
            add_context_argument(parser, call, flags & BUILTIN_CONTEXT_STRING);
        call->kind = EXPR_BUILTIN_CALL;
        call->builtin.entry = found.builtin;
        call->builtin.signature = builtin_signature(parser->arena, found.builtin, call->count);
    } else {
        SequenceType type = {.kind = TEST_ATOMIC, .allows_none = true, .atomic = found.cast};
        call->kind = EXPR_CAST;
        call->type = arena_copy(parser->arena, &type, sizeof type);
    }
}

// Only the main module can declare a name in another's namespace, and it is read before that one.
static void check_against_imports(Parser *parser) {
    const Program *program = parser->compilation->program;
    for (size_t i = 0; i < program->globals.count; i++)
        if (program->globals.items[i]->module == parser->module)
            check_global_is_unique(parser, program->globals.items[i]);
    for (size_t i = 0; i < program->functions.count; i++)
        if (program->functions.items[i]->module == parser->module)
            check_function_is_unique(parser, program->functions.items[i]);
    parser_raise_problem(parser);
}

void link_module(Parser *parser) {
    if (parser->module->namespace_uri.size == 0 && parser->module->imports.count)
        check_against_imports(parser);
    for (size_t i = 0; i < parser->references.count; i++) {
        const Reference *reference = &parser->references.items[i];
        Expr *expr = reference->expr;
        if (expr->kind == EXPR_USER_CALL) {
            link_call(parser, reference);
            parser->mentions_updates |= call_is_updating(expr);
        } else if (expr->kind == EXPR_FUNCTION_REFERENCE) {
            expr->reference = resolve_function(parser, reference, expr->reference.arity);
        } else {
            expr->global = find_global(parser, &reference->name, reference->within);
            if (!expr->global)
                raise_unknown_variable(parser, reference);
        }
    }
    check_update_rules(parser);
}
