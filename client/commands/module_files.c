// Reads library modules, and those that they import by a file's location, for `xylem module add`.
#include "base/dictionary.h"
#include "client/commands/commands.h"
#include "client/script/script.h"
#include "xquery/parser.h"
#include "xquery/uri.h"

#include <errno.h>
#include <unistd.h>

typedef struct {
    Dictionary files; // by URI, in the order in which they were met
    Arena arena;
    Text source, location;
} Gathering;

// A location that names no file is left to the server, which may have that namespace.
static void note_imports(void *argument) {
    Gathering *gathering = argument;
    Arena *arena = &gathering->arena;
    const Module *module =
        parse_outline(arena, gathering->source, gathering->location)->modules.items[0];
    for (size_t i = 0; i < module->imports.count; i++) {
        for (size_t j = 0; j < module->imports.items[i].locations.count; j++) {
            Text uri = uri_locate(arena, module->imports.items[i].locations.items[j],
                                  module->base_uri),
                 path;
            if (uri_to_path(arena, uri, &path) && access(arena_string(arena, path), F_OK) == 0 &&
                !dictionary_add(&gathering->files, uri, NULL))
                error_raise_no_memory();
        }
    }
}

// A module that cannot be parsed is sent all the same, since the server says why.
static Status append_module(Gathering *gathering, const char *path, Text location, Buffer *texts) {
    buffer_put_text(texts, texts->size ? TEXT("\f") : TEXT(""));
    size_t start = texts->size;
    Error error;
    Status status = read_text_file(path, texts);
    gathering->source = text_from(buffer_text(texts), MIN(start, texts->size));
    gathering->location = location;
    if (!status && !error_guard(note_imports, gathering, &error) && error_is(&error, ERROR_MEMORY))
        status = fail("out of memory");
    arena_free(&gathering->arena);
    return status;
}

typedef struct {
    Arena arena;
    Text uri;
    const char *path;
} PathOfUri;

static void find_path(void *argument) {
    PathOfUri *naming = argument;
    Text path;
    uri_to_path(&naming->arena, naming->uri, &path);
    naming->path = arena_string(&naming->arena, path);
}

static Status append_imported(Gathering *gathering, Text uri, Buffer *texts) {
    PathOfUri naming = {.uri = uri};
    Status status = error_guard(find_path, &naming, &(Error){0})
                        ? append_module(gathering, naming.path, uri, texts)
                        : fail("out of memory");
    arena_free(&naming.arena);
    return status;
}

Status read_modules(const char *const *paths, size_t count, Buffer *texts) {
    Gathering gathering = {.files = DICTIONARY_OF(bool)};
    Status status = STATUS_DONE;
    for (size_t i = 0; !status && i < count; i++) {
        Buffer uri = {0};
        bool *is_read = script_locate(paths[i], &uri)
                            ? dictionary_add(&gathering.files, buffer_text(&uri), NULL)
                            : NULL;
        status = is_read ? append_module(&gathering, paths[i], buffer_text(&uri), texts)
                         : fail("cannot find %s: %s", paths[i], strerror(errno));
        if (is_read)
            *is_read = true;
        buffer_free(&uri);
    }
    for (size_t i = 0; !status && i < gathering.files.count; i++)
        if (!*(bool *)dictionary_at(&gathering.files, i))
            status = append_imported(&gathering, gathering.files.entries[i]->key, texts);
    dictionary_free(&gathering.files);
    return status;
}
