// The files that a script's updates write: those of fn:put and, with the option db:writeback, those
// that it read and changed.
#include "exec/functions/asking.h"
#include "exec/serialize/serialize.h"
#include "exec/update/lowering.h"
#include "exec/update/rebuild.h"
#include "optimizer/plan.h"
#include "xquery/map.h"
#include "xquery/uri.h"

static void write_node(Run *run, const UpdateList *list, const FileUpdate *file, bool is_original) {
    ArenaScope scope = arena_open(run->arena);
    Item node = update_list_touches(run, list, &file->node) ? update_rebuild(run, list, &file->node)
                                                            : file->node;
    if (is_original && !children_make_a_file(run, node_axis(run, &node, AXIS_CHILD, &any_node)))
        error_raise(
            "FOUP0002",
            "%.*s is left as it was: a file needs exactly one root element and no text beside it",
            TEXT_ARG(file->path));
    Text bytes = serialize_to_bytes(run, (Sequence){&node, 1},
                                    file->parameters.type ? &file->parameters : NULL);
    OutsideAnswer answer =
        ask_outside(run, "fn:put", OUTSIDE_WRITE, (Text[]){file->path, TEXT(""), bytes}, 3);
    answer_require(&answer, "FOUP0002");
    arena_close(run->arena, &scope);
}

static void write_back(Run *run, const UpdateList *list) {
    Sequence documents = list->primitives.count ? file_documents_read(run) : EMPTY_SEQUENCE;
    for (size_t i = 0; i < documents.count; i++) {
        FileUpdate file = {.node = documents.items[i]};
        Text uri;
        if (!node_document_uri(run, &file.node, &uri) ||
            !uri_to_path(run->arena, uri, &file.path) ||
            !update_list_touches(run, list, &file.node))
            continue;
        if (run->plan->program->writes_back)
            write_node(run, list, &file, true);
        else
            run_note(
                run,
                arena_printf(
                    run->arena,
                    "%.*s is not changed on disk; that needs fn:put, or the option db:writeback",
                    TEXT_ARG(file.path)));
    }
}

void update_files(Run *run, const UpdateList *list) {
    if (!run_is_script(run) || !run->request->changes)
        return;
    MapBuilder *paths = map_builder(run->arena);
    for (size_t i = 0; i < list->files.count; i++) {
        Item path = item_string(list->files.items[i].path);
        bool is_new;
        map_builder_entry(paths, &path, &is_new);
        run->at = list->files.items[i].origin;
        if (!is_new)
            error_raise("XUDY0031", "this writes %.*s for a second time", TEXT_ARG(path.text));
    }
    for (size_t i = 0; i < list->files.count; i++) {
        run->at = list->files.items[i].origin;
        write_node(run, list, &list->files.items[i], false);
    }
    write_back(run, list);
}
