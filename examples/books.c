// Stores a document and runs a query with a variable, through libxylem.
//
//     cc books.c $(pkg-config --cflags --libs xylem) -o books
//     XYLEM_PASSWORD=… ./books 127.0.0.1:1984
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xylem.h>

static const char document[] = "<books><book year='1664'>Sylva</book>"
                               "<book year='1682'>The Anatomy of Plants</book>"
                               "<book year='1727'>Vegetable Staticks</book></books>";

static const char query[] = "declare variable $before as xs:integer external;"
                            "//book[@year < $before]/string()";

int main(int count, char **arguments) {
    const char *password = getenv("XYLEM_PASSWORD");
    XylemLogin login = {.server = count > 1 ? arguments[1] : "127.0.0.1:1984",
                        .user = "admin",
                        .password = password ? password : ""};
    Xylem *xylem = xylem_new();
    bool ok = xylem_connect(xylem, &login) &&
              xylem_command(xylem, "CHECK ?", (const char *[]){"from-c"}, NULL, NULL) &&
              xylem_put(xylem, "books.xml", document, strlen(document)) &&
              xylem_bind(xylem, "before", "1700", NULL) &&
              xylem_query(xylem, query, XYLEM_TEXT, xylem_to_file, stdout);
    if (ok)
        putchar('\n');
    else
        fprintf(stderr, "%s\n", xylem_error(xylem));
    xylem_free(xylem);
    return !ok;
}
