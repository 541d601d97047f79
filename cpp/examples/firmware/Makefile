# make run                    Cortex-M4F, float
# make run BOARD=mps2-an500   Cortex-M7, double
# make run MAIN=mine.cpp      your own program, which defines run() and on_timer()
# make latency                the time of each function, by the board's cycle counter
BOARD ?= mps2-an386
OPTIMISE ?= -O2
HERE := $(dir $(lastword $(MAKEFILE_LIST)))
ifeq ($(wildcard $(HERE)mps2.ld),)  # make has split this file's path at a space
HERE := $(shell dirname "$(strip $(MAKEFILE_LIST))")/
endif
MAIN ?= "$(HERE)main.cpp"
# The headers, in a clone or else in an installation.
INCLUDE := $(HERE)$(shell test -d "$(HERE)../../include" || echo ../../)../../include
IMAGE ?= build/$(BOARD).elf
# Only for memcpy, memset and the helpers that GCC asks of every environment.
LIBS ?= -lc -lgcc

CPU.mps2-an386 := -mcpu=cortex-m4 -mfpu=fpv4-sp-d16
CPU.mps2-an500 := -mcpu=cortex-m7 -mfpu=fpv5-d16
CPU := $(or $(CPU.$(BOARD)),$(error BOARD must be mps2-an386 or mps2-an500))

$(IMAGE): FORCE
	@mkdir -p $(@D)
	arm-none-eabi-g++ -std=c++17 $(OPTIMISE) $(CPU) -mthumb -mfloat-abi=hard \
	    -Wall -Wextra -Wconversion -Wdouble-promotion -Werror -fno-exceptions -fno-rtti \
	    -I"$(HERE)" -I"$(INCLUDE)" -nostdlib -T "$(HERE)mps2.ld" \
	    $(MAIN) "$(HERE)startup.cpp" $(LIBS) -o $@

# With -icount, the emulated clock gives each instruction 32 ns, and skips the waiting.
run: $(IMAGE)
	qemu-system-arm -M $(BOARD) -icount shift=5,sleep=off -semihosting \
	    -display none -monitor none -serial none -kernel $<

latency: MAIN = "$(HERE)latency.cpp"
latency: run

.PHONY: run latency FORCE
