// Adds a view to a database's list, or removes one with its matches.
#include "storage/store/draft.h"

static void plan_view(Edit *edit, void *context) {
    const View *wanted = context;
    Writer list = writer_in_arena(&edit->arena);
    Text dropped = {0};
    View view;
    edit_require_database(edit);
    for (Decoder views = decoder_of(edit->views), from = views; view_next(&views, &view);
         from = views) {
        if (!text_equal(view.name, wanted->name))
            writer_put(&list, (Text){from.at, (size_t)(views.at - from.at)});
        else if (wanted->query.size)
            error_raise(ERROR_EXISTS, "there is already a view \"%.*s\"", TEXT_ARG(view.name));
        else
            dropped = view.query;
    }
    if (!wanted->query.size && !dropped.size)
        error_raise(ERROR_NOT_FOUND, "there is no view \"%.*s\"", TEXT_ARG(wanted->name));
    for (int part = 0; wanted->query.size && part < 2; part++) {
        Text text = part ? wanted->query : wanted->name;
        list.at = varint_write(writer_reserve(&list, VARINT_LONGEST), text.size);
        writer_put(&list, text);
    }
    edit->views = writer_text(&list);
    for (Decoder views = decoder_of(edit->views); view_next(&views, &view);)
        if (text_equal(view.query, dropped))
            dropped.size = 0;
    edit->dropped_view = dropped;
}

bool store_put_view(Store *store, Text database, View view, Error *error) {
    return edit_database(store, database, plan_view, &view, error);
}
