// SPDX-License-Identifier: GPL-3.0-or-later
#include "math/require.h"
#include "math/simd/kernels.h"

#include <cstdlib>
#include <string>
#include <vector>

namespace gr::fddmimo::simd {
namespace {

std::vector<const Kernels*> supported()
{
    std::vector<const Kernels*> sets{&portable};
#ifdef FDDMIMO_X86
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        sets.push_back(&avx2);
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        sets.push_back(&avx512);
#endif
    return sets;
}

const Kernels& choose()
{
    const char* wanted = std::getenv("FDDMIMO_SIMD");
    if (!wanted || !*wanted)
        return *supported().back();
    std::string names;
    for (const Kernels* set : supported()) {
        if (set->name == std::string(wanted))
            return *set;
        names += (names.empty() ? "" : ", ") + std::string(set->name);
    }
    refuse("FDDMIMO_SIMD is '", wanted, "', but this CPU runs only ", names);
}

} // namespace

const Kernels& kernels()
{
    static const Kernels& chosen = choose();
    return chosen;
}

} // namespace gr::fddmimo::simd
