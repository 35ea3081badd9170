# Builds $(OUT)/wave-cuda.node. build-cuda.js runs it from custom-ops.
OUT ?= build/cuda
NVCC ?= nvcc
ARCHITECTURES ?= 75
VECTORISE :=
.DEFAULT_GOAL := $(OUT)/wave-cuda.node
include sources.mk

# The driver of a newer GPU than these assembles the code for the last.
NEWEST := compute_$(lastword $(ARCHITECTURES))
CODE := $(foreach number,$(ARCHITECTURES),-gencode=arch=compute_$(number),code=sm_$(number)) \
  -gencode=arch=$(NEWEST),code=$(NEWEST)

# Diagnostic 1675 is of GCC's pragmas.
COMPILE = "$(NVCC)" -std=c++20 -I$(NATIVE) $(OPTIMISE) $(addprefix -Xcompiler ,$(HOST_FLAGS)) $(FLAGS) \
  -Wno-deprecated-gpu-targets $(NVCCFLAGS) $(DEPENDENCIES) -c $< -o $@
COMPILE_CUDA = $(COMPILE) $(CODE) --expt-relaxed-constexpr --extended-lambda --fmad=false \
  -Werror cross-execution-space-call -diag-suppress 1675
# As on the CPU, only the steps flush denormals.
CUDA_STEP_FLAGS := --ftz=true

# The runtime is linked in, and hidden, since TensorFlow brings another.
OBJECTS := $(CUDA_OBJECTS) $(OUT)/addon/cuda-module.cc.o
$(OUT)/wave-cuda.node: $(OBJECTS)
	@"$(NVCC)" -shared $(CODE) --no-device-link --cudart=static -Xlinker --exclude-libs,ALL $(call PORTABLE_LINK,-Xcompiler) \
	  $(NVCCFLAGS) $^ -o $@.part
	@mv $@.part $@

# build-cuda.js rewrites `settings` when the compiler or the architectures change.
$(OBJECTS): $(OUT)/settings
