# make          the optimised build/xylem
# make test     installs missing packages, builds, runs the tests; ONLY=exec/test_queries runs one
# make demo     installs missing packages, builds, shows a sample
# make install [PREFIX=/usr/local] [DESTDIR=DIR], make uninstall, make deb
# make functions   writes docs/functions.md from the table of functions
# make conformance QT3=DIR   runs the W3C's test suite, from a copy in DIR
# Tests run in build/checked, which has the assertions: make BUILD=build/checked ASSERTS=1 TARGET.
# Add SANITIZE=address,undefined or SANITIZE=thread, with another BUILD, for a sanitized build.

VERSION := 0.1.0
BUILD ?= build
CFLAGS ?= -O2 -g

# A folder includes only from those after it.
LAYERS := client server protocol exec optimizer storage xquery base
LIBRARIES := expat libuv libzstd libxxhash gmp libpcre2-8 icu-i18n icu-uc openssl inih jansson \
             libarchive libedit zlib liblzma liblz4 libxml-2.0
LLHTTP := /usr/share/llhttp

WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2 \
            -Wno-format-nonliteral -Wno-missing-field-initializers $(if $(WERROR),-Werror)
CHECKED := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer \
                $(UNCHECKED:%=-fno-sanitize=%)) $(if $(ASSERTS)$(SANITIZE),-DXYLEM_ASSERTS)
DEFINES := -std=c17 -D_GNU_SOURCE -DXYLEM_VERSION='"$(VERSION)"' -I. -isystem /usr/share/include/llhttp \
           -isystem /usr/include/libxml2
COMPILE = $(CC) $(DEFINES) $(CPPFLAGS) $(WARNINGS) $(CFLAGS) $(CHECKED) -pthread -MMD -MP
LINK = $(CC) $(CFLAGS) $(CHECKED) $(LDFLAGS) -pthread -Wl,--as-needed
LIBS = $(shell pkg-config --libs $(LIBRARIES)) -lbz2 -ldb -lm

MAKEFLAGS += $(if $(filter 0,$(MAKELEVEL)),-j$(shell nproc)) --no-print-directory
.SECONDARY:
.SECONDEXPANSION:
.PHONY: conformance run-conformance all demo test run-tests packages clean

sources = $(sort $(wildcard $(1)/*.c $(1)/*/*.c))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
from = $(if $(2),$(if $(filter $(1),$(firstword $(2))),$(2),$(call from,$(1),$(wordlist 2,99,$(2)))))
archives = $(patsubst %,$(BUILD)/lib/%.a,$(call from,$(1),$(LAYERS)))

all: $(BUILD)/xylem

$(BUILD)/xylem: $(call archives,client)
	$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/lib/%.a: $$(call objects,$$(call sources,$$*))
	@mkdir -p $(@D) && rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/lib/protocol.a: $(patsubst %,$(BUILD)/obj/llhttp/%.o,api http llhttp)

$(BUILD)/lib/server.a: $(BUILD)/obj/console_files.o

CONSOLE := $(filter-out %.h %.md,$(wildcard server/console/*))
$(BUILD)/obj/console_files.o: scripts/embed-files $(CONSOLE) server/console/files.h server/console
	@mkdir -p $(@D)
	@scripts/embed-files $(CONSOLE) >$(@:.o=.c)
	@$(COMPILE) -c -o $@ $(@:.o=.c)

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(COMPILE) -c -o $@ $<

# Debian ships llhttp as sources.
$(BUILD)/obj/llhttp/%.o: $(LLHTTP)/%.c
	@mkdir -p $(@D)
	@$(COMPILE) -w -c -o $@ $<

packages:
	@scripts/install-packages

# Each tests/FOLDER/test_*.c is one program. It links its folder's layer and those below, and the
# helpers in tests/support that it uses.
TESTS := $(patsubst %.c,$(BUILD)/%,$(if $(ONLY),$(ONLY:%=tests/%.c),$(wildcard tests/*/test_*.c)))
layer = $(firstword $(subst /, ,$(1)))
helpers = $(foreach folder,$(call from,$(1),$(LAYERS)),$(wildcard tests/support/$(folder)_*.c))

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $$(call objects,$$(call helpers,$$(call layer,$$*))) \
                  $$(call archives,$$(call layer,$$*))
	@mkdir -p $(@D)
	@$(LINK) -o $@ $^ $(LIBS) $(shell pkg-config --libs check)

WITH_ASSERTS = $(if $(ASSERTS)$(SANITIZE),,BUILD=$(BUILD)/checked ASSERTS=1)
test: packages
	@$(MAKE) $(WITH_ASSERTS) run-tests

run-tests: $(TESTS) $(BUILD)/xylem
	@XYLEM=$(abspath $(BUILD)/xylem) scripts/run-tests $(TESTS)

# The tests that run several threads, under ThreadSanitizer.
THREADED := $(wildcard tests/server/test_*.c tests/client/test_*.c) tests/exec/test_views.c \
            $(patsubst %,tests/exec/test_%.c,indexes random_queries spilling threads) \
            $(patsubst %,tests/storage/test_%.c,crew documents group load_queue read_ahead store transactions updates)
.PHONY: test-threads
test-threads: packages
	@$(MAKE) BUILD=$(BUILD)/threads SANITIZE=thread CFLAGS='-O1 -g' \
	    TESTS='$(THREADED:%.c=$(BUILD)/threads/%)' run-tests

demo: packages
	@$(MAKE) -s all >/dev/null
	@scripts/demo $(BUILD)/xylem

.PHONY: functions check-docs
$(BUILD)/list-functions: $(call objects,scripts/list_functions.c) $(call archives,exec)
	@$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/functions.md: $(BUILD)/list-functions
	@$< >$@.part && mv $@.part $@

functions: $(BUILD)/functions.md
	@cp $< docs/functions.md

check-docs: $(BUILD)/functions.md $(BUILD)/xylem
	@diff -u docs/functions.md $< || { echo "docs/functions.md is out of date: run make functions" >&2; false; }
	@scripts/check-tutorial.py $(BUILD)/xylem
	@scripts/check-tutorial.py $(BUILD)/xylem docs/plans.md
	@scripts/check-links.py

$(BUILD)/conformance: $(call objects,$(wildcard tests/conformance/*.c)) $(call archives,exec)
	@$(LINK) -o $@ $^ $(LIBS)

conformance:
	@$(MAKE) $(WITH_ASSERTS) run-conformance

run-conformance: $(BUILD)/conformance
	@$< "$(QT3)" tests/conformance/known-failures.txt $(ONLY)

# make fuzz [SECONDS=600] [TARGETS=json]
# Clang counts NULL + 0, the end of an empty list, as a pointer overflow.
SECONDS ?= 60
TARGETS ?= $(basename $(notdir $(wildcard tests/fuzz/*.c)))
.PHONY: fuzz
fuzz: $(BUILD)/xylem
	@scripts/install-packages clang libclang-rt-14-dev
	@$(MAKE) BUILD=$(BUILD)/fuzzing CC=clang SANITIZE=address,undefined WARNINGS=-w \
	    UNCHECKED=pointer-overflow \
	    CFLAGS='-O1 -g -fsanitize=fuzzer-no-link -D__SANITIZE_ADDRESS__' $(TARGETS:%=fuzz-%)

fuzz-%: $(BUILD)/fuzz/%
	@scripts/fuzz $(BUILD) $(SECONDS) $*

$(BUILD)/fuzz/%: $(BUILD)/obj/tests/fuzz/%.o $(call archives,client)
	@mkdir -p $(@D)
	@$(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBS)

# make bench [DOCUMENT=file-or-folder QUERIES=folder] [OPTIONS='--megabytes 20']
.PHONY: bench bench-updates bench-search bench-paper bench-scaling bench-web soak
BENCH = XYLEM=$(BUILD)/xylem PYTHONDONTWRITEBYTECODE=1 python3
bench: $(BUILD)/xylem
	@$(BENCH) bench/compare.py $(if $(DOCUMENT),--document '$(DOCUMENT)') \
	    $(if $(QUERIES),--queries '$(QUERIES)') $(OPTIONS)
	@$(if $(DOCUMENT),,$(MAKE) -j1 bench-updates bench-search OPTIONS='$(filter --alone,$(OPTIONS))')

bench-updates: $(BUILD)/xylem
	@$(BENCH) bench/updates.py $(OPTIONS)

bench-search: $(BUILD)/xylem
	@$(BENCH) bench/search.py $(OPTIONS)

bench-web: $(BUILD)/xylem
	@$(BENCH) bench/web.py $(OPTIONS)

bench-scaling: $(BUILD)/xylem
	@$(BENCH) bench/scaling.py $(OPTIONS)

$(BUILD)/bench-paper: $(call objects,$(wildcard bench/paper/*.c)) $(call archives,exec)
	@$(LINK) -o $@ $^ $(LIBS)

# make bench-paper [XMARK='small.xml large.xml'] [TREEBANK=file]
XMARK ?= $(BUILD)/auctions-10.xml $(BUILD)/auctions-100.xml
TREEBANK ?= $(BUILD)/sentences-25.xml
bench-paper: $(BUILD)/bench-paper $(XMARK) $(TREEBANK)
	@$< $(TREEBANK) $(XMARK)

$(BUILD)/%.xml: bench/paper/documents.py
	@mkdir -p $(@D)
	@$(BENCH) $< $(subst -, ,$*) >$@.part && mv $@.part $@

soak: $(BUILD)/xylem
	@$(BENCH) bench/soak.py $(OPTIONS)

include packaging/install.mk

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
