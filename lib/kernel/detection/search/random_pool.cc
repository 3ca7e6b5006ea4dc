#include "random_pool.h"

#include "numerics/random.h"

#include <mutex>

namespace gr::nagmcmc::kernel {

RandomPool::Numbers::Numbers(std::uint64_t seed, int size) : size(size), normal(size), uniform(size)
{
    Random for_normal(seed, 0);
    Random for_uniform(seed, 1);
    for (int i = 0; i < size; i += 2) {
        Sample pair;
        for_normal.gaussian(&pair, 1, 1);
        normal[i] = pair.real();
        normal[i + 1] = pair.imag();
        uniform[i] = for_uniform.uniform();
        uniform[i + 1] = for_uniform.uniform();
    }
}

RandomPool::RandomPool(std::uint64_t seed, int rows)
{
    static std::mutex mutex;
    static std::uint64_t latest_seed = 0;
    static std::shared_ptr<const Numbers> latest;

    // A longer pool starts with the numbers of a shorter one.
    const int size = (1 << pool_bits) + rows * group_size;
    const std::lock_guard lock(mutex);
    if (!latest || latest_seed != seed || latest->size < size) {
        latest = std::make_shared<Numbers>(seed, size);
        latest_seed = seed;
    }
    pool_ = latest;
}

} // namespace gr::nagmcmc::kernel
