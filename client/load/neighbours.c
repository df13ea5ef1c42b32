#include "client/load/neighbours.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

// Files that name each other many times could make a document of any size.
enum { HARMLESS_BYTES = 64 << 20, MOST_GROWTH = 100, BYTES_OF_AN_OPENING = 1 << 10 };

static bool read_stretch(Input *input, Text *piece) {
    Neighbour *file = (Neighbour *)input;
    ssize_t count = pread(file->descriptor, file->buffer, MIN(file->left, sizeof file->buffer),
                          (off_t)file->offset);
    if (count < 0)
        return input_fail(input, "%s", strerror(errno));
    *piece = (Text){file->buffer, (size_t)count};
    file->offset += piece->size;
    file->left -= piece->size;
    return true;
}

static bool open_member(const Neighbours *neighbours, ExternalId id, Text location, Neighbour *file,
                        Error *error) {
    Stretch stretch;
    switch (members_find(neighbours->members, location, &stretch)) {
    case MEMBER_OUTSIDE:
        return error_set(error, ERROR_XML, "%s lies outside the document's archive", id.system);
    case MEMBER_MISSING:
        return error_set(error, ERROR_NOT_FOUND, "the archive has no %s", id.system);
    default:
        file->descriptor = neighbours->members->copy.file.descriptor;
        file->offset = stretch.offset;
        file->left = stretch.size;
        return true;
    }
}

static bool lies_within(const char *path, const char *folder) {
    size_t size = strlen(folder) - (strcmp(folder, "/") == 0);
    return strncmp(path, folder, size) == 0 && (path[size] == '/' || !path[size]);
}

// For a path that is not there, what is there of it counts.
static bool resolve(const char *location, char real[static PATH_MAX], int *cause) {
    char part[PATH_MAX];
    *cause = realpath(location, real) ? 0 : errno;
    if (!*cause || snprintf(part, sizeof part, "%s", location) >= (int)sizeof part)
        return !*cause;
    for (char *slash; (slash = strrchr(part, '/')) && slash > part;) {
        *slash = '\0';
        if (realpath(part, real))
            return true;
    }
    return realpath(*part == '/' ? "/" : ".", real);
}

// `document` is NULL for a file that may lie anywhere.
static bool open_file(const char *document, ExternalId id, const char *location, Neighbour *file,
                      Error *error) {
    char name[PATH_MAX], folder[PATH_MAX], real[PATH_MAX];
    struct stat status;
    int cause;
    snprintf(name, sizeof name, "%s", document ? document : "/");
    if (!realpath(dirname(name), folder) || !resolve(location, real, &cause) ||
        !lies_within(real, folder))
        return error_set(error, ERROR_XML, "%s lies outside the document's folder", id.system);
    if (!cause &&
        (file->descriptor = open(real, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOFOLLOW)) < 0)
        cause = errno;
    file->owns_descriptor = !cause;
    if (cause)
        return error_set(error, ERROR_NOT_FOUND, "cannot read %s: %s", location, strerror(cause));
    if (fstat(file->descriptor, &status) != 0 || !S_ISREG(status.st_mode))
        return error_set(error, ERROR_NOT_FOUND, "%s is not a plain file", location);
    file->left = (uint64_t)status.st_size;
    return true;
}

static bool find(const Neighbours *neighbours, ExternalId id, Buffer *location, Neighbour *file,
                 Error *error) {
    if (neighbours->catalog && catalog_resolve(neighbours->catalog, id, location))
        return open_file(NULL, id, buffer_string(location), file, error);
    bool is_relative = dtd_locate(text_of(id.base), text_of(id.system), location);
    if (!is_relative && !absolute_path_of(text_of(id.system), location))
        return error_set(error, ERROR_XML, "%s is no file, and nothing is fetched from a network",
                         id.system);
    if (location->failed)
        return error_no_memory(error);
    if (neighbours->members)
        return open_member(neighbours, id, is_relative ? buffer_text(location) : TEXT(""), file,
                           error);
    if (!neighbours->document)
        return error_set(error, ERROR_XML,
                         "a document from standard input or a pipe has no folder to find %s in",
                         id.system);
    return open_file(neighbours->document, id, buffer_string(location), file, error);
}

static bool count_reading(Neighbours *neighbours, Text location, uint64_t size, Error *error) {
    bool is_new;
    if (!dictionary_add(&neighbours->seen, location, &is_new))
        return error_no_memory(error);
    neighbours->all_bytes += size + BYTES_OF_AN_OPENING;
    neighbours->distinct_bytes += is_new ? size + BYTES_OF_AN_OPENING : 0;
    return neighbours->all_bytes <= HARMLESS_BYTES + neighbours->distinct_bytes * MOST_GROWTH ||
           error_set(error, ERROR_LIMIT,
                     "the same files are included over and over, more than %d times their size",
                     MOST_GROWTH);
}

Neighbour *neighbour_open(Neighbours *neighbours, ExternalId id, Buffer *location, Error *error) {
    Neighbour *file = memory_allocate(sizeof *file);
    if (!file) {
        error_no_memory(error);
        return NULL;
    }
    memset(file, 0, offsetof(Neighbour, buffer));
    file->input.read = read_stretch;
    if (find(neighbours, id, location, file, error) &&
        count_reading(neighbours, buffer_text(location), file->left, error))
        return file;
    neighbour_close(file);
    return NULL;
}

void neighbour_close(Neighbour *neighbour) {
    if (neighbour->owns_descriptor)
        close(neighbour->descriptor);
    buffer_free(&neighbour->input.head);
    memory_free(neighbour);
}

void neighbours_free(Neighbours *neighbours) {
    dictionary_free(&neighbours->seen);
}
