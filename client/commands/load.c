// The subcommand load. Its work is done in client/load/.
#include "client/commands/commands.h"

#include "client/load/loader.h"
#include "storage/source_format.h"

// Gives the first of these options that is there, or NULL.
static const char *any_option(const Invocation *invocation, const char *const *names) {
    while (*names && !option_value(invocation, *names))
        names++;
    return *names;
}

static Status refuse_misfits(const Invocation *invocation, XylemSource as) {
    const char *name =
        any_option(invocation, (const char *[]){"ignore-dtd", "catalog", "follow", NULL});
    if (name && as != XYLEM_AS_XML)
        return fail_usage(invocation, "--%s is for XML", name);
    if ((name = any_option(invocation, (const char *[]){"header", "separator", NULL})) &&
        as != XYLEM_AS_CSV)
        return fail_usage(invocation, "--%s needs --as csv", name);
    if ((name = any_option(invocation, (const char *[]){"repair", "encoding", NULL})) &&
        as == XYLEM_AS_BINARY)
        return fail_usage(invocation, "--%s does not go with --as binary, which keeps each byte",
                          name);
    if (option_value(invocation, "split") && as > XYLEM_AS_JSON)
        return fail_usage(invocation, "--split is for XML and JSON");
    return STATUS_DONE;
}

// 0 unless it is one character that can be one.
static uint32_t separator_named(Text name) {
    static const char *const signs[][2] = {{"tab", "\t"},      {"\\t", "\t"},  {"comma", ","},
                                           {"semicolon", ";"}, {"colon", ":"}, {"space", " "}};
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (text_is(name, signs[i][0]))
            name = text_of(signs[i][1]);
    size_t size = 0;
    uint32_t sign = name.size && utf8_valid_prefix(name) == name.size ? utf8_next(name, &size) : 0;
    return size == name.size && xml_is_char(sign) && sign != '"' && sign != '\n' && sign != '\r'
               ? sign
               : 0;
}

static Status read_reading(const Invocation *invocation, XylemReading *reading) {
    int as = option_choice(invocation, "as", SOURCE_FORMATS);
    const char *separator = option_value(invocation, "separator");
    if (as < 0)
        return STATUS_USAGE;
    *reading = (XylemReading){.as = (XylemSource)as,
                              .repairs = option_value(invocation, "repair"),
                              .ignores_dtd = option_value(invocation, "ignore-dtd"),
                              .has_header = option_value(invocation, "header"),
                              .separator = separator ? separator_named(text_of(separator)) : 0,
                              .encoding = option_value(invocation, "encoding")};
    if (separator && !reading->separator)
        return fail_usage(invocation, "--separator takes one character, or the word tab");
    return refuse_misfits(invocation, reading->as);
}

static Status load(Invocation *invocation) {
    LoadRequest request = {.database = invocation->operands[0],
                           .paths = invocation->operands + 1,
                           .path_count = invocation->operand_count - 1,
                           .patterns = invocation,
                           .input_name = option_value(invocation, "name"),
                           .skips_bad = option_value(invocation, "skip-bad"),
                           .is_quiet = option_value(invocation, "quiet"),
                           .catalog = option_value(invocation, "catalog"),
                           .splits = option_value(invocation, "split"),
                           .follows = option_value(invocation, "follow")};
    Target target;
    Status status = read_reading(invocation, &request.reading);
    if (status)
        return status;
    status = target_open(&target, invocation, NULL);
    return target_close(&target, status ? status : load_paths(target.xylem, &request));
}

const Subcommand load_subcommand = {
    .name = "load",
    .syntax = "DB PATH... [--as " SOURCE_FORMATS "] [--include PATTERN] [--skip-bad] [--repair]",
    .summary = "Store files, folders, archives or standard input",
    .run = load,
    .least = 2,
    .most = SIZE_MAX,
    .options =
        (const Option[]){
            {"include", "PATTERN",
             "in folders and archives, load these files, not *.xml; may be repeated"},
            {"exclude", "PATTERN", "leave out these files and folders; may be repeated"},
            {"skip-bad", NULL, "list the files that cannot be loaded, and load the rest"},
            {"as", "FORMAT", "convert json, csv or html to XML, or store the bytes with binary"},
            {"header", NULL, "with --as csv: the first row names the columns"},
            {"separator", "SIGN",
             "with --as csv: what separates cells (default: as the rows show)"},
            {"encoding", "NAME", "the files' encoding, whatever they declare"},
            {"repair", NULL, "mend bad characters, bare & and HTML's entities, and say how many"},
            {"ignore-dtd", NULL, "skip each DOCTYPE, with its internal subset"},
            {"catalog", "FILE", "find DTDs through this OASIS XML catalog"},
            {"split", NULL, "store each root or JSON value of a file as NAME/1.xml and so on"},
            {"follow", NULL, "read external entities and XIncludes at or below a file's folder"},
            {"name", "PATH", "store standard input under this path (default stdin.xml)"},
            {"quiet", NULL, "show no progress and no totals", .letter = 'q'},
            {0}},
    .details =
        "A load is one transaction, and creates the database if need be. A file is stored under\n"
        "its name, and a folder's or archive's files under their paths inside it; a document\n"
        "with the same path is replaced. Compressed files lose their last extension. A pattern\n"
        "with a slash is matched against that path, and any other against each name in it.\n"
        "Hidden files are left out. A DTD is read if a document names it by a relative path.\n"
        "Files that would get the same name keep their paths as given. A pattern such as '*.zip'\n"
        "opens a folder's archives.",
    .examples = "  xylem load books books.xml.gz\n"
                "  xylem load tracks ./gps --include '*.gpx' --exclude drafts --skip-bad\n"
                "  xylem load posts dump.xml --repair --split\n"
                "  xylem load people staff.csv --as csv --header\n"
                "  curl -s https://example.org/feed | xylem load news - --name feed.xml",
    .streams_input = true,
};
