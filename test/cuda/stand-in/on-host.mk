# Builds $(OUT)/wave-cuda.node with the host's compiler, against cuda_runtime.h here and the sources in RUNTIME.
STAND_IN := ../test/cuda/stand-in
VECTORISE :=
FLAGS := -I$(STAND_IN) $(SANITISE) -Wall -Wextra -Werror
COMPILE_CUDA = $(subst -c $<,-x c++ -march=native -c $<,$(COMPILE))
CUDA_STEP_FLAGS := -DSTAND_IN_STEPS=true $(STEP_FLAGS)
.DEFAULT_GOAL := $(OUT)/wave-cuda.node
include sources.mk

OWN_SOURCES := $(RUNTIME) $(addprefix $(STAND_IN)/,grid.cc driver.cc ptx-parser.cc ptx-warp.cc)
OWN_OBJECTS := $(addprefix $(OUT)/own/,$(notdir $(OWN_SOURCES:=.o)))
vpath %.cc $(dir $(OWN_SOURCES))

$(OUT)/wave-cuda.node: $(filter-out %/driver.cc.o,$(CUDA_OBJECTS)) $(OWN_OBJECTS)
	@$(CXX) -shared $(SANITISE) -pthread $^ -o $@

$(OUT)/own/module.cc.o: $(SHARED_HEADERS)
$(OUT)/own/module.cc.o $(OUT)/own/tensorflow.cc.o: FLAGS += $(NODE_FLAGS) $(STAMP_FLAG) -O0
$(OUT)/own/ptx-parser.cc.o $(OUT)/own/ptx-warp.cc.o: FLAGS += -O3 -march=native -fno-sanitize=all
$(OUT)/own/%.cc.o: %.cc
	@mkdir -p $(@D)
	@$(COMPILE)
