#include "client/load/links.h"

enum { MOST_HOPS = 40 }; // as in Linux

static bool set_target(Link *link, const char *target) {
    memory_free(link->target);
    link->target = memory_copy_string(target);
    return link->target;
}

bool links_note(Links *links, const Member *member) {
    // tar makes a link to itself of a file that it is given twice.
    if (!member->target ||
        (member->kind != MEMBER_SYMBOLIC_LINK && strcmp(member->target, member->path) == 0))
        return true;
    if (member->kind == MEMBER_FILE) {
        Link *first = dictionary_find(links, text_of(member->target));
        return !first || set_target(first, member->path);
    }
    Link *link = dictionary_add(links, text_of(member->path), NULL);
    if (link)
        link->is_symbolic = member->kind == MEMBER_SYMBOLIC_LINK;
    return link && set_target(link, member->target);
}

static void drop_last_name(Buffer *path) {
    while (path->size && path->bytes[--path->size] != '/')
        continue;
}

// Moves names from `rest` to `path`, up to the first link. NULL if there is none, or a way out.
static const Link *walk(const Links *links, Buffer *path, Text *rest, bool *leads_out) {
    while (rest->size && !*leads_out) {
        Text name = text_slice(*rest, 0, MIN(rest->size, text_find_byte(*rest, '/')));
        *rest = text_from(*rest, MIN(rest->size, name.size + 1));
        if (text_is(name, "..")) {
            *leads_out = !path->size;
            drop_last_name(path);
        } else if (name.size && !text_is(name, ".")) {
            buffer_put_text(path, path->size ? TEXT("/") : TEXT(""));
            buffer_put_text(path, name);
            const Link *link = dictionary_find(links, buffer_text(path));
            if (link)
                return link;
        }
    }
    return NULL;
}

bool links_resolve(const Links *links, Buffer *path) {
    Buffer ahead = *path;
    Text rest = buffer_text(&ahead);
    bool leads_out = false;
    *path = (Buffer){.failed = ahead.failed};
    int hops = 0;
    for (const Link *link; (link = walk(links, path, &rest, &leads_out));) {
        Buffer next = {0};
        bool is_circle = ++hops > MOST_HOPS;
        leads_out = link->is_symbolic && *link->target == '/';
        drop_last_name(path);
        if (!link->is_symbolic || is_circle)
            path->size = 0;
        if (!is_circle)
            buffer_printf(&next, "%s/%.*s", link->target, (int)rest.size, rest.bytes);
        path->failed |= next.failed;
        buffer_free(&ahead);
        ahead = next;
        rest = buffer_text(&ahead);
    }
    buffer_free(&ahead);
    return !leads_out;
}

void links_free(Links *links) {
    for (size_t i = 0; i < links->count; i++)
        memory_free(((Link *)dictionary_at(links, i))->target);
    dictionary_free(links);
}
