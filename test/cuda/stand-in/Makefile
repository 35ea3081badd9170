# Builds the CUDA addon's own sources against the stand-in, under ASan. Run it from custom-ops.
OUT ?= ../build/stand-in
RUNTIME := $(addprefix ../test/cuda/stand-in/,memory.cc streams.cc module.cc tensorflow.cc)
OPTIMISE := -O1
SANITISE := -fsanitize=address
# What a step's kernel keeps on its stack would be in a GPU's registers. Guarding it would triple the tests' time.
STEP_FLAGS := --param=asan-stack=0 -fno-sanitize-address-use-after-scope
include ../test/cuda/stand-in/on-host.mk
