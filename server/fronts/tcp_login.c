// The greeting and the login. An empty first answer asks for the salt, and is followed by a second.
#include "server/fronts/tcp.h"

Step tcp_greet(Connection *connection) {
    TcpState *state = tcp_state(connection);
    Buffer *output = &connection->output;
    if (connection->is_surplus) {
        char text[ERROR_TEXT_SIZE];
        Error error;
        connection_explain_surplus(connection, &error);
        wire_put_field(output, text_of(error_format(&error, text)));
        buffer_put_byte(output, WIRE_FAILURE);
        return STEP_CLOSE;
    }
    state->nonce = digest_random();
    buffer_put_text(output, TEXT(LOGIN_REALM ":"));
    wire_put_field(output, text_of(state->nonce.hex));
    request_expect(&state->request, 2);
    return *state->nonce.hex ? STEP_READ : STEP_DROP;
}

static void send_salt(Connection *connection, const Snapshot *snapshot, const User *user) {
    Digest decoy = user_decoy_salt(snapshot, user->name);
    buffer_put_text(&connection->output, TEXT(LOGIN_ALGORITHM ":"));
    wire_put_field(&connection->output, user->salt.size ? user->salt : text_of(decoy.hex));
}

// Does the same work for a user who does not exist.
static bool is_right_answer(const TcpState *state, const User *user, Text answer) {
    Text nonce = text_of(state->nonce.hex);
    Digest expected = state->login == LOGIN_SALTED_ANSWER
                          ? digest_sha256(user->sha256_secret, nonce)
                          : digest_md5(user->md5_secret, nonce);
    return digest_equal(text_of(expected.hex), answer) && user->salt.size;
}

static Step judge(Connection *connection, const Snapshot *snapshot) {
    TcpState *state = tcp_state(connection);
    bool is_first = state->login == LOGIN_FIRST_ANSWER;
    Text answer = request_field(&state->request, is_first);
    User user;
    if (is_first)
        snprintf(state->user, sizeof state->user, "%.*s",
                 TEXT_ARG(request_field(&state->request, 0)));
    bool exists = user_find(snapshot, text_of(state->user), &user);
    if (is_first && !answer.size) {
        send_salt(connection, snapshot, &user);
        state->login = LOGIN_SALTED_ANSWER;
        return STEP_READ;
    }
    // Whoever can reach the data folder's socket can read the folder too.
    bool is_let_in =
        (connection_is_local(connection) || is_right_answer(state, &user, answer)) && exists;
    buffer_put_byte(&connection->output, is_let_in ? WIRE_SUCCESS : WIRE_FAILURE);
    if (!is_let_in)
        return connection_fail_login(connection, exists ? &user : NULL);
    session_log_in(&connection->session, &user);
    state->login = LOGIN_DONE;
    return STEP_READ;
}

Step tcp_log_in(Connection *connection) {
    ASSERT(tcp_state(connection)->login != LOGIN_DONE);
    TcpState *state = tcp_state(connection);
    Snapshot *snapshot = store_snapshot(connection->service->store);
    Step step = judge(connection, snapshot);
    snapshot_release(snapshot);
    request_reset(&state->request);
    if (state->login == LOGIN_SALTED_ANSWER)
        request_expect(&state->request, 1);
    return step;
}
