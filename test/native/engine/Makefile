# Builds the engine without Node, with main.cc and one more equation, as $(OUT)/check. Run it from anywhere with -f.
HERE := $(dir $(lastword $(MAKEFILE_LIST)))
ROOT := $(HERE)../../..
OUT ?= $(ROOT)/build/engine
# For the compiler and the linker alike.
VARIANT ?= -DWAVE_REAL=double
OPTIMISE := -O1
VECTORISE :=
EQUATIONS := Relaxing
# Without `flatten` the portable kernels compile several times faster, and compute the same.
FLAGS := -I$(ROOT)/examples -Dflatten=used $(VARIANT)
.DEFAULT_GOAL := $(OUT)/check
include $(ROOT)/custom-ops/sources.mk

$(OUT)/check: $(OUT)/main.o $(OUT)/compiler.o $(CPU_OBJECTS)
	@$(CXX) $(VARIANT) -pthread $^ -o $@

$(OUT)/main.o $(OUT)/compiler.o: $(OUT)/%.o: $(HERE)%.cc
	@mkdir -p $(@D)
	@$(COMPILE)
