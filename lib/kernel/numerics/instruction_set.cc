#include "arguments.h"
#include "instruction_sets.h"

#include <hwy/targets.h>

#include <cstdint>

namespace gr::nagmcmc::kernel {
namespace {

std::string name_of(std::int64_t target)
{
    if (target == HWY_SCALAR || target == HWY_EMU128) {
        return "portable";
    }
    // Highway calls AVX-512 and its variants AVX3.
    const std::string name = hwy::TargetName(target);
    return name.rfind("AVX3", 0) == 0 ? "AVX-512" + name.substr(4) : name;
}

/// Read once, because forcing a target hides the others from Highway.
const std::vector<std::int64_t>& native_targets()
{
    static const auto targets = hwy::SupportedAndGeneratedTargets();
    return targets;
}

} // namespace

std::string instruction_set() { return name_of(hwy::SupportedAndGeneratedTargets().front()); }

std::vector<std::string> instruction_sets()
{
    std::vector<std::string> names;
    for (const auto target : native_targets()) {
        names.push_back(name_of(target));
    }
    return names;
}

void force_instruction_set(const std::string& name)
{
    for (const auto target : native_targets()) {
        if (name_of(target) == name) {
            hwy::SetSupportedTargetsForTest(target);
            return;
        }
    }
    reject("instruction set must be one of ", join(instruction_sets()), ", not '", name, "'");
}

} // namespace gr::nagmcmc::kernel
