# The one description of the native build: its sources, flags and rules. Every Makefile sets OUT and includes it.
NATIVE := $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))
include $(NATIVE)/equations/list.mk
EQUATIONS := $(filter-out $(LEFT_OUT),$(EQUATIONS))

sourcesIn = $(patsubst $(NATIVE)/%,%,$(wildcard $(addprefix $(NATIVE)/,$1)))
headerOf = equations/$(shell echo $1 | tr A-Z a-z).h

# Contraction is off so that rounding never depends on what the optimiser saw; kernels fuse explicitly.
HOST_FLAGS := -ffp-contract=off -fno-math-errno -fPIC -fvisibility=hidden
OPTIMISE ?= -O2
VECTORISE ?= -ftree-vectorize
DEPENDENCIES = -MMD -MP -MF $(@:.o=.d)
COMPILE = $(CXX) -std=c++20 -I$(NATIVE) $(HOST_FLAGS) $(OPTIMISE) $(FLAGS) $(CXXFLAGS) $(DEPENDENCIES) -c $< -o $@

# A few files name every equation.
EQUATION_NAMES := '-DWAVE_EQUATIONS(X)=$(patsubst %,X(%),$(EQUATIONS))'
EQUATION_HEADERS := $(foreach equation,$(EQUATIONS),-include $(call headerOf,$(equation)))
NAMING := $(addprefix $(OUT)/,engine/registry.cc.o backends/cpu/laws.cc.o backends/cuda/laws.cu.o)
$(NAMING): $(NATIVE)/equations/list.mk
$(NAMING): FLAGS += $(EQUATION_NAMES) $(EQUATION_HEADERS)

# ---- The engine

ENGINE_SOURCES := $(filter-out %/tracers.cc,$(call sourcesIn,engine/*.cc storage/*.cc))

$(OUT)/%.cc.o: $(NATIVE)/%.cc
	@mkdir -p $(@D)
	@echo "  CXX $*.cc"
	@$(COMPILE) $(VECTORISE)

# An equation's stages only run once here, to leave their formulae, so they are compiled in a quick way.
define tracers
$(OUT)/tracers/$1.o: $(NATIVE)/engine/tracers.cc
	@mkdir -p $$(@D)
	@echo "  CXX $1"
	@$$(COMPILE) -O1 -DWAVE_EQUATION=$1 -include $(call headerOf,$1)
endef
$(foreach equation,$(EQUATIONS),$(eval $(call tracers,$(equation))))
TRACERS := $(EQUATIONS:%=$(OUT)/tracers/%.o)

# ---- The CPU back end

CPU_SOURCES := $(ENGINE_SOURCES) $(call sourcesIn,core/*.cc backends/cpu/*.cc backends/cpu/compiler/*.cc)
CPU_OBJECTS := $(CPU_SOURCES:%=$(OUT)/%.o) $(TRACERS)

# These only steer the generated kernels. Boxes that were packed into vectors would stall them between tiles.
$(patsubst %,$(OUT)/backends/cpu/%.cc.o,block front sweeper): VECTORISE += -fno-tree-slp-vectorize

# ---- The CUDA back end. COMPILE_CUDA compiles $< to $@, and CUDA_STEP_FLAGS are for the kernels of a step.

$(OUT)/%.cu.o: $(NATIVE)/%.cu
	@mkdir -p $(@D)
	@echo "  CUDA $*.cu"
	@$(COMPILE_CUDA) $(if $(filter %/laws %/portable,$*),,$(CUDA_STEP_FLAGS))

# It works on the engine's objects, and so links what they need. The equations' stages, the registry and the bindings
# stay in the CPU's addon.
CUDA_SOURCES := $(filter-out %/registry.cc %/inspect.cc,\
  $(call sourcesIn,backends/cuda/*.cu backends/cuda/*.cc core/formula.cc) $(ENGINE_SOURCES))
CUDA_OBJECTS := $(CUDA_SOURCES:%=$(OUT)/%.o)

# ---- The addons

# A relative path lets a compiler's cache serve every clone.
packageFolder = $(NATIVE)/$(shell cd $(NATIVE) && node -p "path.relative('.', path.dirname(require.resolve('$1')))")
NODE_FLAGS = -isystem "$(call packageFolder,node-api-headers)/include" -isystem "$(call packageFolder,node-addon-api)" \
  -DNAPI_VERSION=8 -DNAPI_CPP_EXCEPTIONS
$(OUT)/addon/%.o: FLAGS += $(NODE_FLAGS)

# An addon for other machines brings its own C++ library, and hides it from Node's. The unwinder stays the system's,
# since exceptions pass from one addon to the other.
PORTABLE_LINK = $(if $(PORTABLE),$1 -static-libstdc++ -Xlinker -s -Xlinker --version-script=$(NATIVE)/addon/exports.map)

# See GpuLibrary::stamp.
SHARED_HEADERS := $(sort $(wildcard $(addsuffix /*.h,$(addprefix $(NATIVE)/,core storage signal misfit engine equations))))
STAMP_FLAG = -DWAVE_STAMP=$(firstword $(shell cat $(SHARED_HEADERS) | cksum))ul
STAMPED := $(addprefix $(OUT)/addon/,devices.cc.o cuda-module.cc.o)
$(STAMPED): $(SHARED_HEADERS)
$(STAMPED): FLAGS += $(STAMP_FLAG)

-include $(shell find $(OUT) -name '*.d' 2>/dev/null)
