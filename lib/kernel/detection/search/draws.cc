#include "draws.h"

#include "numerics/random.h"

namespace gr::nagmcmc::kernel {

Draws::Draws(std::uint64_t seed, int rows)
    : size_((1 << pool_bits) + rows * group_size), normal_(size_), uniform_(size_)
{
    Random for_normal(seed, 0);
    Random for_uniform(seed, 1);
    for (int i = 0; i < size_; i += 2) {
        Sample pair;
        for_normal.gaussian(&pair, 1, 1);
        normal_[i] = pair.real();
        normal_[i + 1] = pair.imag();
        uniform_[i] = for_uniform.uniform();
        uniform_[i + 1] = for_uniform.uniform();
    }
}

} // namespace gr::nagmcmc::kernel
