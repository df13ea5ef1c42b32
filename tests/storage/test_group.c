// Two members in one process, so that a test can deliver Berkeley DB's events out of turn.
#include "storage/berkeley/state.h"
#include "storage/store/state.h"
#include "tests/support/storage_folder.h"

#include <netinet/in.h>
#include <unistd.h>

enum { MEMBERS = 2 };

static char folders[MEMBERS][FOLDER_NAME_SIZE];
static GroupOptions groups[MEMBERS];
static Store *stores[MEMBERS];

static Site free_site(void) {
    struct sockaddr_in place = {AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
    int probe = socket(AF_INET, SOCK_STREAM, 0);
    ck_assert_int_eq(bind(probe, (struct sockaddr *)&place, sizeof place), 0);
    ck_assert_int_eq(getsockname(probe, (struct sockaddr *)&place, &(socklen_t){sizeof place}), 0);
    close(probe);
    return (Site){"127.0.0.1", ntohs(place.sin_port)};
}

static bool is_settled(int member) {
    Membership membership;
    store_membership(stores[member], &membership);
    return strcmp(membership.master, "first") == 0 && membership.group.has_caught_up &&
           membership.takes_writes == (member == 0);
}

static void await_settled(int member) {
    for (int tries = 0; !is_settled(member); usleep(10000))
        ck_assert_int_lt(tries++, 3000);
}

static void set_up(void) {
    for (int i = 0; i < MEMBERS; i++) {
        Error error;
        temporary_folder_make(folders[i]);
        groups[i] = (GroupOptions){.own = free_site()};
        if (i)
            groups[i].joins = groups[0].own;
        stores[i] = store_open(
            folders[i], &(StoreOptions){.group = &groups[i], .address = i ? "second" : "first"},
            &error);
        ASSERT_OK(stores[i] != NULL, error);
        await_settled(i);
    }
    await_settled(0);
}

static void tear_down(void) {
    for (int i = 0; i < MEMBERS; i++) {
        store_close(stores[i]);
        temporary_folder_remove(folders[i]);
    }
}

START_TEST(an_event_that_comes_late_is_corrected) {
    DB_ENV *handle = stores[_i]->home.environment->handle;
    handle->db_event_func(handle, DB_EVENT_REP_DUPMASTER, NULL);
    await_settled(_i);
    test_store_put(stores[0], "db", "a", "<a>1</a>");
    assert_stored(stores[0], "db", "a=1 ");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, an_event_that_comes_late_is_corrected, 0, MEMBERS);
}
