// The lists of HTML's elements and attributes that are written in their own way.
#include "exec/serialize/html.h"

#include <strings.h>

bool html_same_names(Text a, Text b) {
    return a.size == b.size && (!a.size || strncasecmp(a.bytes, b.bytes, a.size) == 0);
}

static bool is_among(Text name, const char *words) {
    for (Text rest = text_of(words), word; text_next_word(&rest, &word);)
        if (html_same_names(name, word))
            return true;
    return false;
}

bool html_is_native_namespace(Text uri) {
    return text_is(uri, NAMESPACE_XHTML) || text_is(uri, "http://www.w3.org/2000/svg") ||
           text_is(uri, "http://www.w3.org/1998/Math/MathML");
}

bool html_is_void(Text element, bool is_html5) {
    return is_among(element, "area base br col embed hr img input link meta param") ||
           is_among(element, is_html5 ? "keygen source track wbr" : "basefont frame isindex");
}

bool html_is_inline(Text element) {
    return is_among(element,
                    "a abbr acronym applet area audio b basefont bdi bdo big br button canvas "
                    "cite code data datalist del dfn em embed font i iframe img input ins kbd "
                    "keygen label map mark math meter noscript object output picture progress "
                    "q ruby s samp select small span strike strong sub sup svg template "
                    "textarea time tt u var video wbr");
}

bool html_is_formatted(Text element) {
    return is_among(element, "pre script style textarea title");
}

bool html_is_raw(Text element) {
    return is_among(element, "script style");
}

bool html_is_boolean(Text attribute) {
    return is_among(attribute,
                    "async autofocus autoplay checked compact controls declare default defer "
                    "disabled formnovalidate hidden ismap itemscope loop multiple muted nohref "
                    "noresize noshade novalidate nowrap open readonly required reversed selected");
}

bool html_is_uri(Text element, Text attribute) {
    return is_among(attribute,
                    "action archive background cite classid codebase data datasrc formaction "
                    "href icon longdesc manifest poster profile src usemap") ||
           (is_among(attribute, "name") && is_among(element, "a")) ||
           (is_among(attribute, "for") && is_among(element, "script"));
}
