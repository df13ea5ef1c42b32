// Writes --help from the table of subcommands. The manual is made from this too.
#include "client/terminal/invocation.h"

#include "server/settings.h"

const Option store_options[] = {
    {"data", "DIR", "the data folder (default $XDG_DATA_HOME/xylem)", "XYLEM_DATA"},
    {"config", "FILE", "read settings from this file", "XYLEM_CONFIG"},
    {"set", "NAME=VALUE", "change a setting; `xylem serve --help` lists them"},
    {0},
};

const Option connection_options[] = {
    {"server", "HOST:PORT", "talk to this server, or to the master in a list A,B,C",
     "XYLEM_SERVER"},
    {"user", "NAME", "as this user (default admin), with $XYLEM_PASSWORD", "XYLEM_USER"},
    {"tls", NULL, "use TLS, and verify the server's certificate", "XYLEM_TLS"},
    {"tls-ca", "FILE", "use TLS, and trust the authority in this file", "XYLEM_TLS_CA"},
    {0},
};

void help_overview(FILE *stream) {
    fputs("xylem stores XML and answers XQuery.\n\nUsage: xylem COMMAND [ARGUMENTS]\n\n", stream);
    for (const Subcommand *const *at = subcommands; *at; at++)
        fprintf(stream, "  %-9s %s\n", (*at)->name, (*at)->summary);
    fputs("\nTo start:\n"
          "  xylem load books books.xml\n"
          "  xylem summary books\n"
          "  xylem query books '//book[price < 20]/title'\n\n"
          "No server is needed: without --server, a command opens the data folder itself.\n"
          "`xylem COMMAND --help` says more.\n",
          stream);
}

static void list_options(const Option *options) {
    for (const Option *option = options; option && option->name; option++) {
        char usage[64], letter[8] = "";
        if (option->letter)
            snprintf(letter, sizeof letter, "-%c, ", option->letter);
        snprintf(usage, sizeof usage, "%s--%s %s", letter, option->name,
                 option->value ? option->value : "");
        printf("  %-20s %s%s%s%s\n", usage, option->help, option->variable ? " [$" : "",
               option->variable ? option->variable : "", option->variable ? "]" : "");
    }
}

void help_subcommand(const Subcommand *subcommand) {
    printf("Usage: xylem %s %s\n\n%s.\n", subcommand->name, subcommand->syntax,
           subcommand->summary);
    if (subcommand->details)
        printf("\n%s\n", subcommand->details);
    printf("\nOptions:\n");
    list_options(subcommand->options);
    list_options(subcommand->is_server ? NULL : connection_options);
    list_options(store_options);
    if (subcommand->is_server) {
        printf("\nSettings, with their defaults:\n");
        settings_describe(stdout);
    }
    printf("\nExamples:\n%s\n", subcommand->examples);
}
