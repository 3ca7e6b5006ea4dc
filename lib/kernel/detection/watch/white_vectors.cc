#include "white_vectors.h"

#include "detection/prepare/model.h"
#include "detection/whitener.h"

#include <cmath>

namespace gr::nagmcmc::kernel {

namespace {

double energy(const std::vector<Sample>& values)
{
    double sum = 0;
    for (const Sample value : values) {
        sum += std::norm(std::complex<double>(value));
    }
    return sum;
}

/// What the symbols give all antennas together: by their scatter, and by their means.
std::pair<double, double> expected_energy(const std::vector<Sample>& h, const KeptVectors& kept)
{
    double scatter = 0;
    double steady = 0;
    for (auto entry = h.begin(); entry != h.end();) {
        std::complex<double> mean = 0;
        for (int t = 0; t < kept.nt(); ++t, ++entry) {
            scatter += std::norm(std::complex<double>(*entry)) * kept.symbols(t).variance;
            mean += std::complex<double>(*entry) * kept.symbols(t).mean;
        }
        steady += std::norm(mean);
    }
    return { scatter, steady };
}

} // namespace

WhiteVectors::WhiteVectors(const KeptVectors& kept, std::size_t most, Reading reading)
    : nt(kept.nt()), nr(kept.nr())
{
    const std::size_t count = std::min(most, kept.size());
    h.reserve(count * nr * nt);
    y.reserve(count * nr);
    Whitener whitener(nr);
    std::vector<Sample> one_h(static_cast<std::size_t>(nr) * nt);
    std::vector<Sample> one_y(nr);
    for (std::size_t i = 0; i < count; ++i) {
        const std::size_t index = i * kept.size() / count;
        Channel channel = kept.channel(index);
        for (int r = 0; r < nr; ++r) {
            for (int t = 0; t < nt; ++t) {
                const Sample entry = channel.h[reading.transposed ? t * nr + r : r * nt + t];
                one_h[r * nt + t] = (reading.conjugated ? std::conj(entry) : entry) * reading.gain;
            }
        }
        std::copy_n(kept.y(index), nr, one_y.begin());
        if (channel.noise_cov != nullptr) {
            if (!whitener.set(channel.noise_cov)) {
                continue;
            }
            whitener.apply(std::vector(one_h).data(), nt, one_h.data());
            whitener.apply(kept.y(index), 1, one_y.data());
            channel.noise_var = whitener.noise_var();
        }
        const auto [power, steady] = expected_energy(one_h, kept);
        if (power > 0 && energy(one_y) > 0 && channel.noise_var >= 0 &&
            std::isfinite(power + energy(one_y) + channel.noise_var)) {
            h.insert(h.end(), one_h.begin(), one_h.end());
            y.insert(y.end(), one_y.begin(), one_y.end());
            signal.push_back((power + steady) / nr);
            floor.push_back(power / nt * Model::least_noise);
            noise.push_back(std::max(channel.noise_var, floor.back()));
        }
    }
}

double WhiteVectors::power_ratio() const
{
    double sum = 0;
    for (std::size_t i = 0; i < y.size(); ++i) {
        sum += std::norm(std::complex<double>(y[i])) / signal[i / nr];
    }
    return sum / static_cast<double>(y.size());
}

} // namespace gr::nagmcmc::kernel
