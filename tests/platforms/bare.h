/* Start-up, read and write for a program with no operating system's library, under QEMU. */

#include <stddef.h>

int main(void);

#if __ARM_ARCH_PROFILE == 'M' /* a board, which asks the host by semihosting */
static long ask(long operation, long a, long b, long c) {
    const long arguments[] = {a, b, c};
    register long result __asm__("r0") = operation;
    register const long* block __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(result) : "r"(block) : "memory");
    return result;
}

static long files[2];
#define read(file, to, size) ((size) - ask(0x06, files[file], (long)(to), size))
#define write(file, from, size) ((size) - ask(0x05, files[file], (long)(from), size))

void _start(void) {
    *(volatile long*)0xE000ED88 |= 0xF << 20; /* switches the FPU on */
    __asm__ volatile("dsb\n\tisb" ::: "memory");
    for (int k = 0; k < 2; ++k) files[k] = ask(0x01, (long)":tt", 4 * k, 3);
    ask(0x20, 0x20026, main(), 0); /* exits with that status */
}

static long long stack[2048];
__attribute__((section(".vectors"), used)) static void* const vectors[] = {stack + 2048, _start};

#else /* a Linux process */
#ifdef __arm__
#define EITHER(arm, riscv) arm
#else
#define EITHER(arm, riscv) riscv
#endif

static long ask(long number, long a, void* b, long c) {
    register long first __asm__(EITHER("r0", "a0")) = a;
    register void* second __asm__(EITHER("r1", "a1")) = b;
    register long third __asm__(EITHER("r2", "a2")) = c;
    register long which __asm__(EITHER("r7", "a7")) = number;
    __asm__ volatile(EITHER("svc 0", "ecall")
                     : "+r"(first)
                     : "r"(second), "r"(third), "r"(which)
                     : "memory");
    return first;
}

#define read(file, to, size) ask(EITHER(3, 63), file, to, size)
#define write(file, from, size) ask(EITHER(4, 64), file, from, size)

void _start(void) { ask(EITHER(1, 93), main(), NULL, 0); }
#endif

#ifdef __riscv /* compilers ask these of every environment; on Arm they are newlib's */
void* memcpy(void* to, const void* from, size_t size) {
    for (size_t k = 0; k < size; ++k) ((volatile char*)to)[k] = ((const char*)from)[k];
    return to;
}

void* memset(void* to, int byte, size_t size) {
    for (size_t k = 0; k < size; ++k) ((volatile char*)to)[k] = (char)byte;
    return to;
}
#endif
