# Builds $(OUT)/wave-cuda.node. build-cuda.js runs it from custom-ops.
OUT ?= build/cuda
NVCC ?= nvcc
ARCHITECTURES ?= 75
VECTORISE :=
.DEFAULT_GOAL := $(OUT)/wave-cuda.node
include sources.mk

# The code for the oldest GPU is compiled once, and assembled for each. A newer GPU's driver assembles its own.
comma := ,
OLDEST := compute_$(firstword $(ARCHITECTURES))
CODE := -arch=$(OLDEST) -code=$(subst $() ,$(comma),$(addprefix sm_,$(ARCHITECTURES)) $(OLDEST))

# Diagnostic 1675 is of GCC's pragmas.
COMPILE = "$(NVCC)" -std=c++20 -I$(NATIVE) -DWAVE_CUDA $(OPTIMISE) $(addprefix -Xcompiler ,$(HOST_FLAGS)) $(FLAGS) \
  -Wno-deprecated-gpu-targets $(NVCCFLAGS) $(DEPENDENCIES) -c $< -o $@
COMPILE_CUDA = $(COMPILE) $(CODE) --expt-relaxed-constexpr --extended-lambda --fmad=false \
  -Werror cross-execution-space-call -diag-suppress 1675
# As on the CPU, only the steps flush denormals.
CUDA_STENCIL_FLAGS = --ftz=true $(STEP_FLAGS)

# The adjoint of a 3D solid under a ground is too large for nvcc to keep in registers, so it is not checked for that.
$(OUT)/stencils/cuda/SlopedElastic.o $(OUT)/stencils/cuda/SlopedViscoelastic.o: STEP_FLAGS :=

# The runtime is linked in, and hidden, since TensorFlow brings another.
OBJECTS := $(CUDA_OBJECTS) $(OUT)/addon/cuda-module.cc.o
$(OUT)/wave-cuda.node: $(OBJECTS)
	@"$(NVCC)" -shared $(CODE) --no-device-link --cudart=static -Xlinker --exclude-libs,ALL $(call PORTABLE_LINK,-Xcompiler) \
	  $(NVCCFLAGS) $^ -o $@.part
	@mv $@.part $@

# build-cuda.js rewrites `settings` when the compiler or the architectures change.
$(OBJECTS): $(OUT)/settings
