#pragma once

#include "coding/layout.h"

namespace gr::nagmcmc::kernel {

constexpr int nr_info_columns(int graph) { return graph == 1 ? 22 : 10; }
constexpr int nr_columns(int graph) { return graph == 1 ? 68 : 52; }

/// The smallest of the 51 lifting sizes that is at least `least`, which must not exceed 384.
int nr_lifting_size(int least);

/// The base graph lifted by z, without what the layout's blocks do not need: the checks whose own
/// parity bits are never sent, and the columns that hold nothing but fillers.
std::shared_ptr<const MotherCode> nr_mother(int graph, int z, const CodeLayout& layout);

} // namespace gr::nagmcmc::kernel
