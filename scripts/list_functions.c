// Prints docs/functions.md from the table of built-in functions. `make functions` runs it.
#include "exec/builtins.h"

#include <stdio.h>

static const char introduction[] =
    "# Functions\n"
    "\n"
    "<!-- `make functions` writes this page from the tables in exec/. -->\n"
    "\n"
    "These prefixes need no declaration, and `fn:` may be left out. Parameters in brackets are\n"
    "optional. Each atomic type also has its constructor, such as `xs:date(\"2027-01-15\")`.\n"
    "\n"
    "The W3C's [Functions and Operators 3.1](https://www.w3.org/TR/xpath-functions-31/) defines\n"
    "those in its own namespaces. [xquery.md](xquery.md) describes xylem's, and\n"
    "[scripts.md](scripts.md#modules) the modules of EXPath and BaseX.\n"
    "\n";

// The table is sorted by name, so the functions of one prefix are neighbours.
typedef struct Group {
    QName name; // of the first
    size_t start, end;
} Group;

// Empty after the last.
static Group group_from(const BuiltinTable *table, size_t start) {
    Group group = {.start = start, .end = start};
    if (start < table->count)
        group.name = builtin_name(table->entries[start]);
    while (group.end < table->count &&
           text_equal(builtin_name(table->entries[group.end]).prefix, group.name.prefix))
        group.end++;
    return group;
}

// Prints the first of the parameters, and gives the others. A function's type may hold commas.
static const char *print_parameter(const char *parameters) {
    const char *at = parameters;
    for (int depth = 0; *at && (depth || *at != ','); at++) {
        depth += (*at == '(') - (*at == ')');
        putchar(*at);
    }
    return at + strspn(at, ", ");
}

static void print_parameters(const Builtin *builtin) {
    const char *rest = builtin->parameters;
    size_t brackets = 0;
    for (size_t before = 0; *rest; before++) {
        if (builtin_takes(builtin, before)) {
            putchar('[');
            brackets++;
        }
        fputs(before ? ", " : "", stdout);
        rest = print_parameter(rest);
    }
    fputs(builtin->flags & BUILTIN_VARIADIC ? ", …" : "", stdout);
    while (brackets--)
        putchar(']');
}

static void print_group(const BuiltinTable *table, const Group *group) {
    printf("\n## %.*s\n\n| Function | Gives |\n|---|---|\n", TEXT_ARG(group->name.prefix));
    for (size_t i = group->start; i < group->end; i++) {
        const Builtin *builtin = table->entries[i];
        printf("| `%s(", builtin->name);
        print_parameters(builtin);
        if (builtin->call)
            printf(")` | `%s` |\n", builtin->result);
        else
            printf(")` | An error: it is left out |\n");
    }
}

int main(void) {
    const BuiltinTable *table = builtin_table();
    printf("%s| Prefix | Namespace | Functions |\n|---|---|---|\n", introduction);
    for (Group group = group_from(table, 0); group.start < table->count;
         group = group_from(table, group.end))
        printf("| [%.*s](#%.*s) | `%.*s` | %zu |\n", TEXT_ARG(group.name.prefix),
               TEXT_ARG(group.name.prefix), TEXT_ARG(group.name.uri), group.end - group.start);
    for (Group group = group_from(table, 0); group.start < table->count;
         group = group_from(table, group.end))
        print_group(table, &group);
    return fflush(stdout) != 0 || ferror(stdout);
}
