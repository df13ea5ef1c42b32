#include "xquery/builtin.h"

#include "xquery/parser/grammar.h"

// Compares "prefix:local" with an entry's name, as strcmp would.
static int compare_name(Text prefix, Text local, const char *name) {
    int order = strncmp(prefix.bytes, name, prefix.size);
    if (order == 0)
        order = ':' - (unsigned char)name[prefix.size];
    return order ? order : text_compare(local, text_of(name + prefix.size + 1));
}

const Builtin *builtin_find(const BuiltinTable *table, const QName *name) {
    Text prefix = namespaces_prefix_of(predeclared_namespaces, name->uri);
    size_t low = 0, high = table && prefix.size ? table->count : 0;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        int order = compare_name(prefix, name->local, table->entries[middle]->name);
        if (order == 0)
            return table->entries[middle];
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return NULL;
}

size_t builtin_parameter_count(const Builtin *builtin) {
    size_t count = *builtin->parameters != '\0';
    int depth = 0;
    for (const char *at = builtin->parameters; *at; at++) {
        depth += (*at == '(') - (*at == ')');
        count += *at == ',' && depth == 0;
    }
    return count;
}

bool builtin_takes(const Builtin *builtin, size_t arity) {
    if (arity <= builtin->least_arity || builtin->flags & BUILTIN_VARIADIC)
        return arity >= builtin->least_arity;
    size_t most = builtin_parameter_count(builtin);
    return builtin->flags & BUILTIN_TWO_FORMS ? arity == most : arity <= most;
}

const Signature *builtin_signature(Arena *arena, const Builtin *builtin, size_t arity) {
    ASSERT(builtin_takes(builtin, arity));
    Signature *signature = ARENA_NEW(arena, Signature);
    signature->arity = arity;
    signature->parameters = ARENA_ARRAY(arena, const SequenceType *, arity);
    Parser parser;
    parser_start_bare(&parser, arena, builtin->parameters);
    for (size_t i = 0; i < arity; i++) {
        bool listed = i == 0 || lexer_accept(&parser, ",");
        signature->parameters[i] = listed ? parse_type(&parser) : signature->parameters[i - 1];
    }
    parser_raise_problem(&parser);
    parser_start_bare(&parser, arena, builtin->result);
    signature->result = parse_type(&parser);
    parser_raise_problem(&parser);
    return signature;
}

QName builtin_name(const Builtin *builtin) {
    QName name;
    qname_split(text_of(builtin->name), &name);
    namespaces_resolve(predeclared_namespaces, name.prefix, &name.uri);
    return name;
}
