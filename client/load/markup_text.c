#include "client/load/markup_text.h"

#include "base/scan.h"

static void put_escaped(Buffer *xml, Text text, size_t (*scan_plain)(Text text)) {
    for (size_t at; (at = scan_plain(text)) < text.size; text = text_from(text, at)) {
        buffer_put_text(xml, text_slice(text, 0, at));
        buffer_printf(xml, "&#%u;", utf8_next(text, &at));
    }
    buffer_put_text(xml, text);
}

void markup_put_leaf(Buffer *xml, NodeKind kind, Text name, Text value) {
    if (kind == NODE_TEXT) {
        put_escaped(xml, value, scan_plain_text);
    } else if (kind == NODE_ATTRIBUTE || kind == NODE_NAMESPACE) {
        buffer_put_text(xml, kind == NODE_ATTRIBUTE ? TEXT(" ")
                             : name.size            ? TEXT(" xmlns:")
                                                    : TEXT(" xmlns"));
        buffer_put_text(xml, name);
        buffer_put_text(xml, TEXT("=\""));
        put_escaped(xml, value, scan_plain_attribute);
        buffer_put_byte(xml, '"');
    } else {
        buffer_put_text(xml, kind == NODE_COMMENT ? TEXT("<!--") : TEXT("<?"));
        buffer_put_text(xml, name);
        buffer_put_text(xml, name.size ? TEXT(" ") : TEXT(""));
        buffer_put_text(xml, value);
        buffer_put_text(xml, kind == NODE_COMMENT ? TEXT("-->") : TEXT("?>"));
    }
}
