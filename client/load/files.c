#include "client/load/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <sys/stat.h>

static size_t plain_size(Text name) {
    static const char *const extensions[] = {".gz",   ".gzip", ".bz2",  ".xz", ".zst",
                                             ".zstd", ".lz4",  ".lzma", ".lz", ".z"};
    const char *dot = name.size ? memrchr(name.bytes, '.', name.size) : NULL;
    size_t start = dot ? (size_t)(dot - name.bytes) : 0;
    // Nearly all names end so.
    if (text_is(text_from(name, start), ".xml"))
        return name.size;
    for (size_t i = 0; start && i < COUNT_OF(extensions); i++)
        if (text_is_ignoring_case(text_from(name, start), extensions[i]))
            return start;
    return name.size;
}

Text files_stored_name(const FileChoice *choice, Text name) {
    if (choice->as != XYLEM_AS_BINARY)
        name.size = plain_size(name);
    for (size_t at = name.size; choice->splits && at-- > 1 && name.bytes[at] != '/';)
        if (name.bytes[at] == '.' && !strchr("/.", name.bytes[at - 1]))
            return text_slice(name, 0, at);
    return name;
}

// Of a name, compressed or not. Spaces separate the extensions.
static bool has_extension(const char *name, const char *extensions) {
    Text plain = {name, plain_size(text_of(name))}, rest = text_of(extensions);
    for (Text extension; text_next_word(&rest, &extension);)
        if (plain.size > extension.size &&
            strncasecmp(name + plain.size - extension.size, extension.bytes, extension.size) == 0)
            return true;
    return false;
}

static bool matches(const char *pattern, const char *path) {
    char bare[PATH_MAX], name[PATH_MAX];
    Text text = text_from(text_of(pattern), strncmp(pattern, "./", 2) == 0 ? 2 : 0);
    snprintf(bare, sizeof bare, "%.*s", (int)(text.size - text_ends_with(text, TEXT("/"))),
             text.bytes);
    if (strchr(bare, '/'))
        return fnmatch(bare, path, FNM_CASEFOLD | FNM_LEADING_DIR) == 0 ||
               (strncmp(bare, "**/", 3) == 0 &&
                fnmatch(bare + 3, path, FNM_CASEFOLD | FNM_LEADING_DIR) == 0);
    while (*path) {
        size_t size = strcspn(path, "/");
        snprintf(name, sizeof name, "%.*s", (int)size, path);
        if (fnmatch(bare, name, FNM_CASEFOLD) == 0)
            return true;
        path += size + (path[size] == '/');
    }
    return false;
}

// A compressed file is matched with and without its last extension.
static bool any_matches(const Invocation *patterns, const char *option, const char *path) {
    const char *pattern;
    for (size_t place = 0; patterns && (pattern = option_next(patterns, option, &place));) {
        char plain[PATH_MAX];
        snprintf(plain, sizeof plain, "%.*s", (int)plain_size(text_of(path)), path);
        if (matches(pattern, path) || matches(pattern, plain))
            return true;
    }
    return false;
}

// A pattern such as *.zip says which archives to open, and not what to take from them.
static bool has_pattern(const Invocation *patterns, bool is_in_chosen_archive) {
    static const char archives[] =
        ".zip .tar .tgz .tbz .tbz2 .txz .tzst .7z .rar .cpio .jar .war .epub "
        ".docx .xlsx .pptx .odt .ods .odp .kmz .gz .bz2 .xz .zst";
    const char *pattern;
    for (size_t place = 0; patterns && (pattern = option_next(patterns, "include", &place));)
        if (!is_in_chosen_archive || !has_extension(pattern, archives))
            return true;
    return false;
}

bool files_is_wanted(const FileChoice *choice, const char *path, bool is_in_chosen_archive) {
    static const char *const usual[] = {[XYLEM_AS_XML] = ".xml",
                                        [XYLEM_AS_JSON] = ".json",
                                        [XYLEM_AS_CSV] = ".csv .tsv",
                                        [XYLEM_AS_HTML] = ".html .htm .xhtml"};
    if (*path == '.' || strstr(path, "/.") || any_matches(choice->patterns, "exclude", path))
        return false;
    if (any_matches(choice->patterns, "include", path))
        return true;
    return !has_pattern(choice->patterns, is_in_chosen_archive) &&
           (choice->as == XYLEM_AS_BINARY || has_extension(path, usual[choice->as]) ||
            (choice->as == XYLEM_AS_JSON && choice->splits &&
             has_extension(path, ".jsonl .ndjson")));
}

typedef struct Walk {
    FileList *list;
    size_t prefix; // of a location, before the path in the folder
    LIST(const char *) folders;
    DIR *listing;
} Walk;

static void close_listing(void *argument) {
    Walk *walk = argument;
    if (walk->listing)
        closedir(walk->listing);
    walk->listing = NULL;
}

// A link to a file counts as that file. A link to a folder is not followed, since it may loop.
static unsigned char type_of(DIR *listing, const struct dirent *entry) {
    struct stat status;
    if (entry->d_type != DT_UNKNOWN && entry->d_type != DT_LNK)
        return entry->d_type;
    if (fstatat(dirfd(listing), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
        S_ISDIR(status.st_mode))
        return DT_DIR;
    return fstatat(dirfd(listing), entry->d_name, &status, 0) || S_ISREG(status.st_mode)
               ? DT_REG
               : DT_UNKNOWN;
}

static void read_folder(Walk *walk, const char *folder) {
    FileList *list = walk->list;
    walk->listing = opendir(folder);
    for (const struct dirent *entry;
         walk->listing && (errno = 0, entry = readdir(walk->listing));) {
        unsigned char type = type_of(walk->listing, entry);
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
            continue;
        const char *location =
            arena_printf(&list->arena, "%s%s%s", folder, entry->d_name, type == DT_DIR ? "/" : "")
                .bytes;
        const char *path = location + walk->prefix;
        if (type == DT_DIR && *entry->d_name != '.' &&
            !any_matches(list->choice.patterns, "exclude", path))
            LIST_PUSH(&list->arena, &walk->folders, location);
        else if (type == DT_REG && files_is_wanted(&list->choice, path, false))
            LIST_PUSH(&list->arena, &list->files,
                      (SourceFile){location, path, .is_in_folder = true});
        else
            list->skipped++;
    }
    if (errno)
        LIST_PUSH(&list->arena, &list->files, (SourceFile){folder, folder + walk->prefix, errno});
    close_listing(walk);
}

static int compare_paths(const void *a, const void *b) {
    return strcmp(((const SourceFile *)a)->path, ((const SourceFile *)b)->path);
}

static void add_folder(FileList *list, const char *location) {
    Text top = arena_printf(&list->arena, "%s%s", location,
                            text_ends_with(text_of(location), TEXT("/")) ? "" : "/");
    Walk *walk = ARENA_NEW(&list->arena, Walk);
    size_t first = list->files.count;
    *walk = (Walk){.list = list, .prefix = top.size};
    arena_defer(&list->arena, close_listing, walk);
    read_folder(walk, top.bytes);
    while (walk->folders.count)
        read_folder(walk, walk->folders.items[--walk->folders.count]);
    if (list->files.count > first)
        qsort(list->files.items + first, list->files.count - first, sizeof(SourceFile),
              compare_paths);
}

void files_add(FileList *list, const char *location) {
    const char *slash = strrchr(location, '/');
    struct stat status;
    if (strcmp(location, "-") == 0)
        LIST_PUSH(&list->arena, &list->files, (SourceFile){.path = list->input_name});
    else if (stat(location, &status) == 0 && S_ISDIR(status.st_mode))
        add_folder(list, location);
    else if (any_matches(list->choice.patterns, "exclude", slash ? slash + 1 : location))
        list->skipped++;
    else
        LIST_PUSH(&list->arena, &list->files, (SourceFile){location, slash ? slash + 1 : location});
}
