#include "base/assert.h"
#include "storage/node_edits.h"

// In place of a kind. Fragments are never stored.
enum { END_OF_ELEMENT = NODE_DOCUMENT };

static void put_text(Writer *fragment, Text text) {
    fragment->at = varint_write(writer_reserve(fragment, VARINT_LONGEST), text.size);
    writer_put(fragment, text);
}

void fragment_leaf(Writer *fragment, NodeKind kind, const QName *name, IdType id_type, Text value) {
    ASSERT(kind != NODE_DOCUMENT);
    writer_put_byte(fragment, (char)kind);
    if (kind != NODE_TEXT) {
        writer_put_byte(fragment, (char)id_type);
        put_text(fragment, name ? name->uri : TEXT(""));
        put_text(fragment, name ? name->prefix : TEXT(""));
        put_text(fragment, name ? name->local : TEXT(""));
    }
    put_text(fragment, value);
}

void fragment_start_element(Writer *fragment, const QName *name) {
    fragment_leaf(fragment, NODE_ELEMENT, name, ID_NONE, TEXT(""));
}

void fragment_end_element(Writer *fragment) {
    writer_put_byte(fragment, END_OF_ELEMENT);
}

bool fragment_next(Decoder *fragment, FragmentPart *part) {
    if (!decoder_left(fragment))
        return false;
    uint64_t kind = decoder_number(fragment);
    *part = (FragmentPart){.kind = kind, .is_end = kind == END_OF_ELEMENT};
    if (part->is_end)
        return true;
    if (kind != NODE_TEXT) {
        part->id_type = decoder_number(fragment);
        part->name.uri = decoder_text(fragment);
        part->name.prefix = decoder_text(fragment);
        part->name.local = decoder_text(fragment);
    }
    part->value = decoder_text(fragment);
    ASSERT_ALWAYS(!fragment->failed);
    return true;
}
