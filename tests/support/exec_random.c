#include "tests/support/exec_random.h"

void load_random_documents(Arena *arena, NaiveForest *forest, uint64_t *seed, int documents,
                           int size) {
    Error error;
    Load *load = NULL;
    for (int i = 0; i < documents; i++) {
        bool is_doomed = i && random_below(seed, 4) == 0;
        Text path =
            arena_printf(arena, "%s/%zu-%d.xml", is_doomed ? "doomed" : "kept", forest->count, i);
        const char *xml =
            naive_add_document(arena, is_doomed ? &(NaiveForest){0} : forest, seed, size);
        if (!load)
            load = load_begin(fixture.store, TEXT("db"),
                              &(LoadOptions){LOAD_ADD, true, DEFAULT_XML_LIMITS}, &error);
        ASSERT_OK(load && load_start_document(load, path, path, true) &&
                      load_feed(load, text_of(xml), true),
                  error);
        if (i + 1 == documents || random_below(seed, (uint32_t)documents) < 2) {
            ASSERT_OK(load_commit(load, &(LoadTotals){0}), error);
            load_free(load);
            load = NULL;
        }
    }
    ASSERT_OK(store_delete(fixture.store, NULL, TEXT("db"), TEXT("doomed"), &(uint64_t){0}, &error),
              error);
}

void check_case(NaiveCase trial, unsigned disabled) {
    fixture.request.disabled_rewrites = disabled;
    const char *got = answer(trial.query);
    if (strcmp(got, trial.answer) != 0)
        ck_abort_msg(
            "%s\n with the rewrites %#x off gave %zu bytes: %.600s\n not %zu bytes: %.600s",
            trial.query, disabled, strlen(got), got, strlen(trial.answer), trial.answer);
}
