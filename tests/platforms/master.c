/* An importer: master LIBRARY GUID. For each row of dt and the five inputs that it reads, it takes
   a step and writes the eight outputs. All are doubles. */

#include <stdio.h>
#include <stdlib.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#include <windows.h>
#define dlopen(path, how) LoadLibraryA(path)
#define dlsym GetProcAddress
#else
#include <dlfcn.h>
#endif

#include "fmi2TypesPlatform.h"
/* It needs the types above. */
#include "fmi2FunctionTypes.h"

#define FMI(name) ((fmi2##name##TYPE*)dlsym(library, "fmi2" #name))
#define CALL(name, ...) \
    if (FMI(name)(__VA_ARGS__) != fmi2OK) return 3

int main(int count, char** words) {
    const fmi2ValueReference real_in[] = {0, 1, 2}, flags_in[] = {3, 4};
    const fmi2ValueReference real_out[] = {5, 6, 7, 8, 9}, codes_out[] = {10, 11, 12};
    const fmi2CallbackFunctions callbacks = {NULL, calloc, free, NULL, NULL};
    void* library = count == 3 ? dlopen(words[1], RTLD_NOW) : NULL;
    if (library == NULL) return 1;
    fmi2Component unit = FMI(Instantiate)("epc", fmi2CoSimulation, words[2], "", &callbacks, 0, 0);
    if (unit == NULL) return 2;
#ifdef _WIN32
    setmode(0, O_BINARY);
    setmode(1, O_BINARY);
#endif
    CALL(SetupExperiment, unit, 0, 0, 0, 0, 0);
    CALL(EnterInitializationMode, unit);
    CALL(ExitInitializationMode, unit);
    double time = 0, in[6], out[8];
    for (; fread(in, sizeof in, 1, stdin) == 1; time += in[0]) {
        int flags[] = {in[4] != 0, in[5] != 0}, codes[3];
        CALL(SetReal, unit, real_in, 3, in + 1);
        CALL(SetBoolean, unit, flags_in, 2, flags);
        CALL(DoStep, unit, time, in[0], 1);
        CALL(GetReal, unit, real_out, 5, out);
        CALL(GetInteger, unit, codes_out, 3, codes);
        for (int k = 0; k < 3; ++k) out[5 + k] = codes[k];
        fwrite(out, sizeof out, 1, stdout);
    }
    CALL(Terminate, unit);
    FMI(FreeInstance)(unit);
    return 0;
}
