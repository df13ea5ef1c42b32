// Carries a script's questions to its client, and the answers back. The server does nothing of what
// is asked, and believes nothing of what is answered.
#include "protocol/script_frames.h"
#include "server/fronts/tcp.h"

static size_t varint_size(uint64_t number) {
    char bytes[VARINT_LONGEST];
    return (size_t)(varint_write(bytes, number) - bytes);
}

static void send_question(Exchange *exchange, OutsideAction action, const Text *texts,
                          size_t count) {
    Writer *writer = &exchange->writer;
    char header[SCRIPT_HEADER_SIZE];
    uint64_t size = 0;
    for (size_t i = 0; i < count; i++)
        size += varint_size(texts[i].size) + texts[i].size;
    script_header_write(header, action, size);
    writer_put(writer, (Text){(char[]){'\0', SCRIPT_ASKS}, 2});
    writer_put(writer, (Text){header, sizeof header});
    for (size_t i = 0; i < count; i++) {
        writer->at = varint_write(writer_reserve(writer, VARINT_LONGEST), texts[i].size);
        writer_put(writer, texts[i]);
    }
    exchange_flush(exchange);
}

// Discards the bytes if `to` is NULL.
static void receive(Exchange *exchange, char *to, uint64_t size) {
    for (uint64_t done = 0; done < size;) {
        exchange_receive(exchange);
        Text input = connection_input(exchange->connection);
        size_t part = MIN(input.size, size - done);
        if (to)
            memcpy(to + done, input.bytes, part);
        exchange->connection->consumed += part;
        done += part;
    }
}

typedef struct {
    Arena *arena;
    uint64_t size;
    char *bytes;
} Room;

static void make_room(void *argument) {
    Room *room = argument;
    room->bytes = arena_array(room->arena, room->size, 1);
}

// An answer that is too large is still read to its end, so that the client can hear of that.
static Text receive_texts(Exchange *exchange, Arena *arena, uint64_t size) {
    Room room = {.arena = arena, .size = size};
    Error error;
    bool has_room = error_guard(make_room, &room, &error);
    receive(exchange, room.bytes, size);
    raise_unless(has_room, &error);
    return (Text){room.bytes, size};
}

static OutsideAnswer ask(Script *script, Arena *arena, OutsideAction action, const Text *texts,
                         size_t count) {
    Exchange *exchange = ((TcpScript *)script)->exchange;
    char header[SCRIPT_HEADER_SIZE];
    send_question(exchange, action, texts, count);
    receive(exchange, header, sizeof header);
    Decoder decoder = decoder_of(receive_texts(exchange, arena, script_header_size(header)));
    LIST(Text) answers = {0};
    while (decoder_left(&decoder) && !decoder.failed)
        LIST_PUSH(arena, &answers, decoder_text(&decoder));
    if (decoder.failed || (uint8_t)*header >= OUTSIDE_OUTCOMES)
        error_raise(ERROR_NETWORK, "the script's command gave an answer that makes no sense");
    return (OutsideAnswer){
        .outcome = (uint8_t)*header, .texts = answers.items, .count = answers.count};
}

TcpScript tcp_script(Exchange *exchange, const Request *request) {
    return (TcpScript){.script = {.ask = ask,
                                  .location = request_field(request, 0),
                                  .input = request_field(request, 1),
                                  .function = request_field(request, 2)},
                       .exchange = exchange};
}
