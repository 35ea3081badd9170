# Builds $(OUT)/wave-cuda.node with the host's compiler, against cuda_runtime.h here and the sources in RUNTIME.
STAND_IN := ../test/cuda/stand-in
VECTORISE :=
FLAGS := -DWAVE_CUDA -I$(STAND_IN) $(SANITISE) -Wall -Wextra -Werror
COMPILE_CUDA = $(subst -c $<,-x c++ -march=native -c $<,$(COMPILE))
CUDA_STENCIL_FLAGS := -DSTAND_IN_STEPS=true $(STEP_FLAGS)
.DEFAULT_GOAL := $(OUT)/wave-cuda.node
include sources.mk

OWN_SOURCES := $(RUNTIME) $(STAND_IN)/grid.cc
OWN_OBJECTS := $(addprefix $(OUT)/own/,$(notdir $(OWN_SOURCES:=.o)))
vpath %.cc $(dir $(OWN_SOURCES))

$(OUT)/wave-cuda.node: $(CUDA_OBJECTS) $(OWN_OBJECTS)
	@$(CXX) -shared $(SANITISE) -pthread $^ -o $@

$(OUT)/own/module.cc.o: $(SHARED_HEADERS)
$(OUT)/own/module.cc.o $(OUT)/own/tensorflow.cc.o: FLAGS += $(NODE_FLAGS) $(STAMP_FLAG) -O0
$(OUT)/own/%.cc.o: %.cc
	@mkdir -p $(@D)
	@$(COMPILE)
