# Builds the C library, $(OUT)/libtfjswave.so. It needs a C++20 compiler and make, and nothing of Node.
#
#   make -C custom-ops/c -j4 [install PREFIX=/usr/local]
OUT ?= ../build/c
PREFIX ?= /usr/local
.DEFAULT_GOAL := $(OUT)/libtfjswave.so
# The header has no way to ask for these.
LEFT_OUT := Tabled Viscoacoustic Vti Tti Sh
include ../sources.mk

OBJECTS := $(patsubst %,$(OUT)/%.o,$(call sourcesIn,c/*.cc)) $(CPU_OBJECTS)

# The engine's threads outlive its calls, so the library must never be unloaded.
$(OUT)/libtfjswave.so: $(OBJECTS) exports.map
	$(CXX) -shared -pthread -Wl,-soname,libtfjswave.so,-z,nodelete,--version-script=exports.map $(LDFLAGS) $(OBJECTS) -o $@

install: $(OUT)/libtfjswave.so
	install -D $< "$(DESTDIR)$(PREFIX)/lib/libtfjswave.so"
	install -D -m 644 tfjs_wave.h "$(DESTDIR)$(PREFIX)/include/tfjs_wave.h"

clean:
	rm -rf $(OUT)

.PHONY: install clean
