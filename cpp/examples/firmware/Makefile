# make run                    Cortex-M4F, float
# make run BOARD=mps2-an500   Cortex-M7, double
BOARD ?= mps2-an386
OPTIMISE ?= -O2
HERE := $(dir $(lastword $(MAKEFILE_LIST)))
MAIN ?= $(HERE)main.cpp
IMAGE ?= build/$(BOARD).elf

CPU.mps2-an386 := -mcpu=cortex-m4 -mfpu=fpv4-sp-d16
CPU.mps2-an500 := -mcpu=cortex-m7 -mfpu=fpv5-d16
CPU := $(or $(CPU.$(BOARD)),$(error BOARD must be mps2-an386 or mps2-an500))

$(IMAGE): $(MAIN) $(HERE)startup.cpp FORCE
	@mkdir -p $(@D)
	arm-none-eabi-g++ -std=c++17 $(OPTIMISE) $(CPU) -mthumb -mfloat-abi=hard \
	    -Wall -Wextra -Wconversion -Wdouble-promotion -Werror -fno-exceptions -fno-rtti \
	    -I$(HERE) -I$(HERE)../../include -nostdlib -T $(HERE)mps2.ld \
	    $(MAIN) $(HERE)startup.cpp $(LIBS) -o $@

run: $(IMAGE)
	qemu-system-arm -M $(BOARD) -display none -monitor none -serial none -semihosting -kernel $<

.PHONY: run FORCE
