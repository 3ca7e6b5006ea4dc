#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace gr::nagmcmc::kernel {

/// One block of a base graph. Lifting sizes fall into eight sets, and each set has its own shift.
struct NrEntry {
    std::uint8_t row;
    std::uint8_t column;
    std::array<std::uint16_t, 8> shifts;
};

/// Base graph 1 or 2, by rows and then columns.
const std::vector<NrEntry>& nr_entries(int graph);

} // namespace gr::nagmcmc::kernel
