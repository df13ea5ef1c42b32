#include "tests/support/client_group.h"

#include <signal.h>

Process members[MEMBERS];
char everyone[100];
static Buffer answer;

void members_set_up(void) {
    served_set_up();
    for (int i = 0; i < MEMBERS; i++) {
        members[i] = process_new((char[]){(char)('a' + i), 0});
        memcpy(members[i].options,
               (const char *[]){"--set", "replica_grace=2s", "--replicate", members[i].site,
                                i ? "--join" : NULL, members[0].site},
               6 * sizeof(char *));
    }
    snprintf(everyone, sizeof everyone, "%s,%s,%s", members[0].listen, members[1].listen,
             members[2].listen);
}

void members_tear_down(void) {
    for (int i = 0; i < MEMBERS; i++)
        if (members[i].id)
            process_stop(&members[i], SIGKILL);
    buffer_free(&answer);
    served_tear_down();
}

const char *ask_member(int member, const char *command) {
    Xylem *xylem = connect_once(members[member].listen);
    const char *said = xylem ? kept(text_of(ask_command(xylem, command, &answer))) : "!down";
    xylem_free(xylem);
    return said;
}

void await_answer(int member, const char *command, const char *start) {
    const char *said;
    for (int tries = 0;
         !text_starts_with(text_of(said = ask_member(member, command)), text_of(start));
         sleep_milliseconds(30)) {
        const char *log = scratch_read(formatted("%s.log", members[member].name));
        ck_assert_msg(tries++ < 1000, "%s on %d gave %.300s, not %.300s\n%s", command, member, said,
                      start, log + (strlen(log) > 1200 ? strlen(log) - 1200 : 0));
    }
}

void start_members(int count) {
    for (int i = 0; i < count; i++) {
        process_start(&members[i]);
        await_answer(i, "ROLE", formatted("%s %s", i ? "replica" : "master", members[0].listen));
    }
}

void write_document(int size) {
    Buffer xml = {0};
    uint64_t seed = 1;
    buffer_put_text(&xml, TEXT("<r>"));
    for (int i = 0; i < size; i++)
        buffer_printf(&xml, "<e n='%d'>%x%x</e>", i, random_below(&seed, ~0U),
                      random_below(&seed, ~0U));
    buffer_put_text(&xml, TEXT("</r>"));
    scratch_write("big.xml", buffer_text(&xml));
    buffer_free(&xml);
}

int find_master(void) {
    for (int tries = 0;; tries++, sleep_milliseconds(10)) {
        ck_assert_int_lt(tries, 3000);
        if (strncmp(ask_member(tries % MEMBERS, "ROLE"), "master", 6) == 0)
            return tries % MEMBERS;
    }
}
