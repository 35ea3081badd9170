# Builds the addon, $(OUT)/wave.node. build.js runs it.
OUT ?= build/cpu
.DEFAULT_GOAL := $(OUT)/wave.node
include sources.mk

ADDON_OBJECTS := $(patsubst %,$(OUT)/%.o,$(filter-out %/cuda-module.cc,$(call sourcesIn,addon/*.cc)))
# Node's own functions are found as the addon loads.
LINK_FLAGS := $(if $(filter Darwin,$(shell uname)),-undefined dynamic_lookup)

# The stencils take longest, and so start first.
$(OUT)/wave.node: $(TRACERS) $(ADDON_OBJECTS) $(CPU_OBJECTS)
	@$(CXX) -shared -pthread $(LINK_FLAGS) $(call PORTABLE_LINK) $(LDFLAGS) $(ADDON_OBJECTS) $(CPU_OBJECTS) -ldl -o $@.part
	@mv $@.part $@
