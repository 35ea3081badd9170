# Builds the CUDA addon's own sources, optimised as for a GPU, against the null runtime. Run it from custom-ops.
OUT ?= ../build/null-device
RUNTIME := $(addprefix ../bench/null-device/,runtime.cc module.cc)
include ../test/cuda/stand-in/on-host.mk
