#include "storage/binaries.h"

#include "base/watch.h"

bool binary_find(Arena *arena, const Database *database, Text path, Binary *binary) {
    for (size_t i = database->count; i < database->count_with_binaries; i++) {
        binary->reader = reader_open(arena, database->slices[i]->segment);
        if (slice_find_document(database->slices[i], binary->reader, arena, path, &binary->node))
            return true;
    }
    return false;
}

void binary_each(Arena *arena, const Database *database, Text path, BinaryVisitor visit,
                 void *context) {
    for (size_t i = database->count; i < database->count_with_binaries; i++) {
        Reader *reader = reader_open(arena, database->slices[i]->segment);
        Cursor *cursor;
        for (uint64_t row = 0; (cursor = slice_document_from(database->slices[i], reader, row));) {
            row = cursor_row(cursor) + 1;
            watch_tick();
            if (path_is_within(cursor_value(cursor), path))
                visit(context, cursor_value(cursor),
                      (Binary){.reader = reader, .node = cursor_node(cursor)});
        }
    }
}

Text binary_piece(Binary binary, uint64_t number) {
    if (number >= binary.node.end - binary.node.pre)
        return TEXT("");
    uint64_t pre = binary.node.pre + 1 + number;
    uint32_t path = reader_path_at(binary.reader, pre);
    if (binary.reader->summary->paths[path].kind != BINARY_PIECE)
        segment_raise_damaged(binary.reader->use.segment);
    Text piece = cursor_value(reader_find(binary.reader, path, pre));
    if (pre < binary.node.end && piece.size != BINARY_PIECE_SIZE)
        segment_raise_damaged(binary.reader->use.segment);
    return piece;
}

uint64_t binary_size(Binary binary) {
    uint64_t pieces = binary.node.end - binary.node.pre;
    return pieces ? (pieces - 1) * BINARY_PIECE_SIZE + binary_piece(binary, pieces - 1).size : 0;
}
