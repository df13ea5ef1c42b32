# The client library, the manual, and the ways to install them.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
SYSCONFDIR ?= $(if $(filter /usr,$(PREFIX)),,$(PREFIX))/etc
SONAME := libxylem.so.0

.PHONY: library install uninstall deb

library: $(BUILD)/libxylem.a $(BUILD)/$(SONAME)

$(BUILD)/obj/pic/%.o: %.c
	@mkdir -p $(@D)
	@$(COMPILE) -fPIC -ffunction-sections -fdata-sections -c -o $@ $<

pic_objects = $(patsubst %.c,$(BUILD)/obj/pic/%.o,$(wildcard $(1)))

$(BUILD)/obj/pic/below.a: $(call pic_objects,protocol/*.c base/*.c)
	@rm -f $@ && $(AR) qcs $@ $^

# One object with all that the library uses, in which only its own names stay visible.
$(BUILD)/obj/pic/libxylem.o: $(call pic_objects,client/library/*.c) $(BUILD)/obj/pic/below.a
	@$(LD) -r -o $@ $^
	@objcopy --wildcard --keep-global-symbol='xylem_*' $@

$(BUILD)/libxylem.a: $(BUILD)/obj/pic/libxylem.o
	@rm -f $@ && $(AR) qcs $@ $^

$(BUILD)/$(SONAME): $(BUILD)/obj/pic/libxylem.o
	@$(LINK) -shared -Wl,-soname,$(SONAME),--gc-sections,--no-undefined -o $@ $^ \
	    $(shell pkg-config --libs openssl libxxhash)

$(BUILD)/xylem.1: $(BUILD)/xylem packaging/manual packaging/xylem.1.scd
	@command -v scdoc >/dev/null || { echo "The manual needs scdoc: run make packages" >&2; false; }
	@packaging/manual $< >$@.scd
	@scdoc <$@.scd >$@.new && mv $@.new $@

ROOT = $(DESTDIR)$(PREFIX)
INSTALLED := bin/xylem include/xylem.h share/man/man1/xylem.1 share/doc/xylem \
             share/bash-completion/completions/xylem lib/systemd/system/xylem.service \
             lib/sysusers.d/xylem.conf

# A configuration that is already there is left alone.
install: $(BUILD)/xylem $(BUILD)/xylem.1 library
	install -D -m 755 $(BUILD)/xylem '$(ROOT)/bin/xylem'
	install -D -m 644 $(BUILD)/xylem.1 '$(ROOT)/share/man/man1/xylem.1'
	install -D -m 644 packaging/xylem.bash '$(ROOT)/share/bash-completion/completions/xylem'
	install -D -m 644 client/xylem.h '$(ROOT)/include/xylem.h'
	install -D -m 644 -t '$(DESTDIR)$(LIBDIR)' $(BUILD)/libxylem.a $(BUILD)/$(SONAME)
	ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/libxylem.so'
	sed 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|' packaging/xylem.pc | \
	    install -D -m 644 /dev/stdin '$(DESTDIR)$(LIBDIR)/pkgconfig/xylem.pc'
	sed 's|/usr/bin/xylem|$(PREFIX)/bin/xylem|; s|/etc/xylem.conf|$(SYSCONFDIR)/xylem.conf|' \
	    conf/xylem.service | install -D -m 644 /dev/stdin '$(ROOT)/lib/systemd/system/xylem.service'
	install -D -m 644 packaging/sysusers.conf '$(ROOT)/lib/sysusers.d/xylem.conf'
	install -D -m 644 -t '$(ROOT)/share/doc/xylem' docs/*.*
	install -D -m 644 -t '$(ROOT)/share/doc/xylem/examples' examples/*.* conf/*.*
	test -e '$(DESTDIR)$(SYSCONFDIR)/xylem.conf' || \
	    install -D -m 644 conf/xylem.conf '$(DESTDIR)$(SYSCONFDIR)/xylem.conf'

uninstall:
	rm -rf $(INSTALLED:%='$(ROOT)/%')
	rm -f $(patsubst %,'$(DESTDIR)$(LIBDIR)/%',libxylem.a libxylem.so $(SONAME) pkgconfig/xylem.pc)

deb:
	@scripts/install-packages dpkg-dev
	@rm -rf $(BUILD)/package
	@$(MAKE) -s install DESTDIR=$(BUILD)/package/debian/xylem PREFIX=/usr SYSCONFDIR=/etc \
	    LIBDIR=/usr/lib/$$(dpkg-architecture -q DEB_HOST_MULTIARCH)
	@packaging/debian/build $(BUILD) $(VERSION)
