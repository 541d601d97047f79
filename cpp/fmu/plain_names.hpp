// Each function under its plain name too, for a shared library that was built with the prefix.
// The names are weak, so several FMUs still link into one program.
#pragma once

// `#name` is the plain name. The standard's header makes `name` a macro for the prefixed one.
#define VSC_TEXT(name) #name
#define VSC_PLAIN(name)                                 \
    extern "C" [[gnu::weak, gnu::visibility("default"), \
                 gnu::alias(VSC_TEXT(name))]] decltype(name) plain_##name __asm__(#name);

// clang-format off
VSC_PLAIN(fmi2GetTypesPlatform) VSC_PLAIN(fmi2GetVersion) VSC_PLAIN(fmi2SetDebugLogging)
VSC_PLAIN(fmi2Instantiate) VSC_PLAIN(fmi2FreeInstance) VSC_PLAIN(fmi2SetupExperiment)
VSC_PLAIN(fmi2EnterInitializationMode) VSC_PLAIN(fmi2ExitInitializationMode)
VSC_PLAIN(fmi2DoStep) VSC_PLAIN(fmi2CancelStep) VSC_PLAIN(fmi2Terminate) VSC_PLAIN(fmi2Reset)
VSC_PLAIN(fmi2GetReal) VSC_PLAIN(fmi2GetInteger) VSC_PLAIN(fmi2GetBoolean) VSC_PLAIN(fmi2GetString)
VSC_PLAIN(fmi2SetReal) VSC_PLAIN(fmi2SetInteger) VSC_PLAIN(fmi2SetBoolean) VSC_PLAIN(fmi2SetString)
VSC_PLAIN(fmi2GetFMUstate) VSC_PLAIN(fmi2SetFMUstate) VSC_PLAIN(fmi2FreeFMUstate)
VSC_PLAIN(fmi2SerializedFMUstateSize) VSC_PLAIN(fmi2SerializeFMUstate)
VSC_PLAIN(fmi2DeSerializeFMUstate) VSC_PLAIN(fmi2GetDirectionalDerivative)
VSC_PLAIN(fmi2SetRealInputDerivatives) VSC_PLAIN(fmi2GetRealOutputDerivatives)
VSC_PLAIN(fmi2GetStatus) VSC_PLAIN(fmi2GetRealStatus) VSC_PLAIN(fmi2GetIntegerStatus)
VSC_PLAIN(fmi2GetBooleanStatus) VSC_PLAIN(fmi2GetStringStatus)
