// The table of commands, which gives each its syntax, its right, its code and its help.
#include "server/commands/handlers.h"

// Users with the right "none" may run queries, but read no database in them.
const Command commands[] = {
    {"XQUERY", "query...", RIGHT_READ, SCOPE_CONTEXT, command_xquery, "Runs a query."},
    {"QUERY", "[DEEP] xml|text|json|csv|jsonl query...", RIGHT_READ, SCOPE_CONTEXT, command_query,
     "Runs a query in a format. The info is the number of items, then a hint on each line."},
    {"EXPLAIN", "[ANALYZE] [AS text|json] query...", RIGHT_READ, SCOPE_CONTEXT, command_explain,
     "Shows a query's plan. ANALYZE runs it, and adds rows and times."},
    {"PAGE", "[DEEP] items|rows first count query...", RIGHT_READ, SCOPE_CONTEXT, command_page,
     "Gives a part of a query's result as JSON, counting from 0, and stops the query there."},
    {"SEARCH", "[AS text|json] [HITS n] words...", RIGHT_READ, SCOPE_OPEN, command_search,
     "Lists the best hits for some words, and counts all hits by path."},
    {"COMPLETE", "text", RIGHT_READ, SCOPE_CONTEXT, command_complete,
     "Gives the last word of an unfinished query, and then the steps or functions that fit."},
    {"COMPILE", "query...", RIGHT_NONE, SCOPE_SERVER, command_compile,
     "Finds the static errors of a query or a library module, and evaluates nothing."},
    {"OPTIONS", "query...", RIGHT_NONE, SCOPE_SERVER, command_options,
     "Shows a query's output declarations."},
    {"UPDATES", "query...", RIGHT_NONE, SCOPE_SERVER, command_updates,
     "Gives true if a query is an updating one, and else false."},
    {"BEGIN", "", RIGHT_NONE, SCOPE_SERVER, command_begin,
     "Starts a transaction: until it ends, nobody else sees its changes, nor it theirs.",
     TRANSACTION_REFUSES},
    {"COMMIT", "", RIGHT_NONE, SCOPE_SERVER, command_commit,
     "Stores all of the transaction's changes, or none if it fails. It ends either way."},
    {"ROLLBACK", "", RIGHT_NONE, SCOPE_SERVER, command_rollback,
     "Forgets the transaction's changes, if there is one.", TRANSACTION_IGNORES},
    {"BIND", "name value [type]", RIGHT_NONE, SCOPE_SERVER, command_bind,
     "Binds a variable for the next XQUERY, QUERY or EXPLAIN."},

    {"OPEN", "db", RIGHT_READ, SCOPE_NAMED, command_open,
     "Makes a database the context of queries and commands."},
    {"CHECK", "db", RIGHT_READ, SCOPE_NAMED, command_check,
     "Opens a database, and creates it if need be."},
    {"CLOSE", "", RIGHT_NONE, SCOPE_SERVER, command_close, "Closes the open database."},
    {"CREATE DB", "db [xml...]", RIGHT_CREATE, SCOPE_NAMED, command_create,
     "Creates or replaces a database, and opens it."},
    {"CREATE DATABASE", "db [xml...]", RIGHT_CREATE, SCOPE_NAMED, command_create, "As CREATE DB."},
    {"DROP DB", "db", RIGHT_CREATE, SCOPE_NAMED, command_drop, "Removes a database, if it exists."},
    {"DROP DATABASE", "db", RIGHT_CREATE, SCOPE_NAMED, command_drop, "As DROP DB."},
    {"LIST", "[db] [path]", RIGHT_READ, SCOPE_NAMED, command_list,
     "Shows the databases, or the documents of one."},
    {"CATALOG", "[db] [path] [AS names|json]", RIGHT_READ, SCOPE_NAMED, command_catalog,
     "As LIST, for programs. Give \"\" for what is left out before AS."},
    {"SUMMARY", "[text|json|svg|xml|binary] [DEPTH n|all] [ENCODING direct|precomputed] [path]",
     RIGHT_READ, SCOPE_OPEN, command_summary,
     "Shows the paths in the open database with their counts, or gives a summary file."},
    {"SUMMARY STATS", "[text|json]", RIGHT_READ, SCOPE_OPEN, command_summary_stats,
     "Shows its numbers of nodes and paths, its depth and its fan-in."},
    {"CHILDREN", "[path] [first]", RIGHT_READ, SCOPE_OPEN, command_children,
     "Gives up to 200 of the paths just below one as JSON, with counts and sample values."},
    {"INFO DB", "", RIGHT_READ, SCOPE_OPEN, command_info_database,
     "Shows the open database's size."},
    {"INFO DATABASE", "", RIGHT_READ, SCOPE_OPEN, command_info_database, "As INFO DB."},
    {"OPTIMIZE", "[ALL]", RIGHT_WRITE, SCOPE_OPEN, command_optimize,
     "Does now the merges and clean-up that would follow by themselves. ALL also shrinks the "
     "files.",
     TRANSACTION_REFUSES},
    {"INDEX", "[path]", RIGHT_WRITE, SCOPE_OPEN, command_index,
     "Builds now the indexes that searches would ask for, at and below a path.",
     TRANSACTION_REFUSES},
    {"FLUSH", "", RIGHT_WRITE, SCOPE_OPEN, command_flush,
     "Has nothing to do: a write is on disk before it is answered."},

    {"ADD TO", "path xml...", RIGHT_WRITE, SCOPE_OPEN, command_add,
     "Stores a document under a path that is free."},
    {"PUT", "path xml...", RIGHT_WRITE, SCOPE_OPEN, command_put, "Stores or replaces a document."},
    {"REPLACE", "path xml...", RIGHT_WRITE, SCOPE_OPEN, command_put, "As PUT."},
    {"BINARY PUT", "path bytes...", RIGHT_WRITE, SCOPE_OPEN, command_put_binary,
     "Stores or replaces a binary resource."},
    {"BINARY PUT TO", "path bytes...", RIGHT_WRITE, SCOPE_OPEN, command_put_binary,
     "As BINARY PUT."},
    {"STORE TO", "path bytes...", RIGHT_WRITE, SCOPE_OPEN, command_put_binary, "As BINARY PUT."},
    {"BINARY GET", "path", RIGHT_READ, SCOPE_OPEN, command_get_binary, "Gives a binary resource."},
    {"RETRIEVE", "path", RIGHT_READ, SCOPE_OPEN, command_get_binary, "As BINARY GET."},
    {"LOAD", "db [SKIP]", RIGHT_WRITE, SCOPE_NAMED, command_load,
     "Stores many documents in one transaction. Needs an upload: use `xylem load`."},
    {"GET", "[path]", RIGHT_NONE, SCOPE_SERVER, command_get,
     "Gives a document, or else the option of that name."},
    {"DUMP", "[path]", RIGHT_READ, SCOPE_OPEN, command_dump,
     "Gives each document's path and XML, with a zero byte after each."},
    {"FILES", "[path]", RIGHT_READ, SCOPE_OPEN, command_files,
     "Gives the documents with their DOCTYPEs, and the binary resources. Use `xylem export`."},
    {"TABLES", "[path]", RIGHT_READ, SCOPE_OPEN, command_tables,
     "Gives the open database as related tables, in frames. Use `xylem tables`.",
     TRANSACTION_REFUSES},
    {"DELETE", "path", RIGHT_WRITE, SCOPE_OPEN, command_delete,
     "Removes a document, or all in a folder."},
    {"REMOVE", "path", RIGHT_WRITE, SCOPE_OPEN, command_delete_document,
     "As DELETE, but fails unless a document has this path."},
    {"RENAME", "from to", RIGHT_WRITE, SCOPE_OPEN, command_rename, "Moves a document or a folder."},

    {"UNFOLD", "query...", RIGHT_READ, SCOPE_OPEN, command_unfold,
     "Rewrites a tree pattern to give each match inside its ancestors."},
    {"COMPARE", "text|json first second", RIGHT_READ, SCOPE_OPEN, command_compare,
     "Says whether the summary shows one tree pattern to contain the other."},
    {"CREATE VIEW", "name query...", RIGHT_WRITE, SCOPE_OPEN, command_create_view,
     "Stores a tree pattern's matches, for queries to use by themselves.", TRANSACTION_REFUSES},
    {"DROP VIEW", "name", RIGHT_WRITE, SCOPE_OPEN, command_drop_view, "Removes a view.",
     TRANSACTION_REFUSES},
    {"SHOW VIEWS", "[text|json]", RIGHT_READ, SCOPE_OPEN, command_show_views,
     "Shows the open database's views."},

    {"SET", "option [value...]", RIGHT_NONE, SCOPE_SERVER, command_set,
     "Sets an option of this connection, or toggles a switch."},
    {"SHOW OPTIONS", "[option]", RIGHT_NONE, SCOPE_SERVER, command_show_options,
     "Shows the options of this connection."},

    {"CREATE USER", "user password", RIGHT_ADMIN, SCOPE_SERVER, command_create_user,
     "Adds a user who has no rights yet.", TRANSACTION_REFUSES},
    {"ALTER PASSWORD", "user password", RIGHT_NONE, SCOPE_SERVER, command_alter_password,
     "Changes your password or, for an admin, anyone's.", TRANSACTION_REFUSES},
    {"PASSWORD", "password", RIGHT_NONE, SCOPE_SERVER, command_password, "Changes your password.",
     TRANSACTION_REFUSES},
    {"DROP USER", "user", RIGHT_ADMIN, SCOPE_SERVER, command_drop_user, "Removes a user.",
     TRANSACTION_REFUSES},
    {"GRANT", "none|read|write|create|admin [ON db] TO user", RIGHT_ADMIN, SCOPE_SERVER,
     command_grant, "Sets a user's general right, or the right on one database.",
     TRANSACTION_REFUSES},
    {"REVOKE", "ON db FROM user", RIGHT_ADMIN, SCOPE_SERVER, command_revoke,
     "Lets a user's general right count on a database again.", TRANSACTION_REFUSES},
    {"SHOW USERS", "[ON db]", RIGHT_NONE, SCOPE_SERVER, command_show_users,
     "Shows your rights or, for an admin, everyone's."},

    {"ADD MODULE", "module...", RIGHT_ADMIN, SCOPE_SERVER, command_add_module,
     "Stores or replaces a library module, which queries import by its namespace.",
     TRANSACTION_REFUSES},
    {"DROP MODULE", "uri", RIGHT_ADMIN, SCOPE_SERVER, command_drop_module,
     "Removes a library module.", TRANSACTION_REFUSES},
    {"SHOW MODULES", "", RIGHT_NONE, SCOPE_SERVER, command_show_modules,
     "Shows the namespaces of the library modules."},

    {"VERIFY", "", RIGHT_ADMIN, SCOPE_SERVER, command_verify,
     "Checks the whole store, and lists any damage."},
    {"BACKUP", "", RIGHT_ADMIN, SCOPE_SERVER, command_backup,
     "Gives a backup of the whole store. Use `xylem backup`."},
    {"ROLE", "", RIGHT_NONE, SCOPE_SERVER, command_role,
     "Gives single, master, replica, joining or removed, and the master's address."},
    {"SHOW MEMBERS", "", RIGHT_NONE, SCOPE_SERVER, command_show_members,
     "Shows the replication group."},
    {"DROP MEMBER", "site", RIGHT_ADMIN, SCOPE_SERVER, command_drop_member,
     "Removes a member from it.", TRANSACTION_REFUSES},

    {"SHOW QUERIES", "[JSON]", RIGHT_NONE, SCOPE_SERVER, command_show_queries,
     "Shows your running queries and commands or, for an admin, everyone's."},
    {"CANCEL", "id", RIGHT_NONE, SCOPE_SERVER, command_cancel, "Stops one of those."},
    {"STATS", "", RIGHT_NONE, SCOPE_SERVER, command_stats,
     "Gives the server's statistics as JSON."},
    {"METRICS", "", RIGHT_NONE, SCOPE_SERVER, command_metrics, "Gives them for Prometheus."},
    {"INFO", "", RIGHT_NONE, SCOPE_SERVER, command_info,
     "Shows the server's version and this connection's options."},
    {"HELP", "[command...]", RIGHT_NONE, SCOPE_SERVER, command_help,
     "Shows this list, or a part of it."},
    {"EXIT", "", RIGHT_NONE, SCOPE_SERVER, command_exit, "Closes the connection.",
     TRANSACTION_IGNORES},
    {"QUIT", "", RIGHT_NONE, SCOPE_SERVER, command_exit, "As EXIT.", TRANSACTION_IGNORES},
};

const size_t command_count = COUNT_OF(commands);

const Command *command_named(const char *name) {
    for (size_t i = 0;; i++) {
        ASSERT_ALWAYS(i < command_count);
        if (strcmp(commands[i].name, name) == 0)
            return &commands[i];
    }
}

void command_help(Job *job) {
    Text start = job->arguments[0];
    bool has_found = false;
    for (const Command *command = commands; command < commands + command_count; command++) {
        if (start.size && strncasecmp(command->name, start.bytes, start.size) != 0)
            continue;
        writer_printf(job->output->writer, "%s%s%s\n    %s", command->name,
                      *command->syntax ? " " : "", command->syntax, command->help);
        if (command->right)
            writer_printf(job->output->writer, " Right: %s.", right_name(command->right));
        writer_put_byte(job->output->writer, '\n');
        has_found = true;
    }
    if (!has_found)
        error_raise(ERROR_NOT_FOUND, "there is no command \"%.*s\"", TEXT_ARG(start));
}

void command_exit(Job *job) {
    job->session->has_ended = true;
}
