#include <gnuradio/nagmcmc/kernel/channel_simulator.h>
#include <gnuradio/nagmcmc/kernel/detector.h>

#include "numerics/arguments.h"
#include "numerics/random.h"

#include <cmath>

namespace gr::nagmcmc::kernel {
namespace {

class RayleighFading {
public:
    explicit RayleighFading(const FadingConfig& config)
        : config_(config),
          random_(config.seed, 4),
          h_(static_cast<std::size_t>(config.nr) * config.nt)
    {
        // Clarke's model: each entry sums waves that arrive from all around. Angles cover half a
        // circle only, since the other half repeats the same shifts.
        for (std::size_t i = 0; config.doppler > 0 && i < h_.size() * waves; ++i) {
            const double angle =
                M_PI * (static_cast<double>(i % waves) + random_.uniform()) / waves;
            turns_.push_back(std::polar(1.0, 2 * M_PI * config.doppler * std::cos(angle)));
            phasors_.push_back(
                std::polar(1 / std::sqrt(waves * config.nr), 2 * M_PI * random_.uniform()));
        }
    }

    const Sample* next()
    {
        if (config_.doppler > 0) {
            sum_waves();
        } else {
            random_.gaussian(h_.data(), h_.size(), static_cast<float>(1 / std::sqrt(config_.nr)));
        }
        const std::size_t nt = config_.nt;
        for (std::size_t row = 0; config_.tx_correlation != 0 && row < h_.size(); row += nt) {
            correlate(config_.tx_correlation, row, row + nt, 1);
        }
        if (config_.rx_correlation != 0) {
            correlate(config_.rx_correlation, 0, h_.size(), nt);
        }
        if (config_.rician_k > 0) {
            add_line_of_sight();
        }
        return h_.data();
    }

private:
    static constexpr int waves = 32;

    void sum_waves()
    {
        std::size_t wave = 0;
        for (Sample& entry : h_) {
            std::complex<double> sum = 0;
            for (int i = 0; i < waves; ++i, ++wave) {
                sum += phasors_[wave] *= turns_[wave];
            }
            entry = Sample(sum);
        }
    }

    /// The arrays face each other from afar, so the direct path is the same for every entry.
    void add_line_of_sight()
    {
        const double scattered = 1 / (1 + config_.rician_k);
        const auto gain = static_cast<float>(std::sqrt(scattered));
        const auto direct = static_cast<float>(std::sqrt((1 - scattered) / config_.nr));
        for (Sample& entry : h_) {
            entry = gain * entry + direct;
        }
    }

    /// A first-order recursion gives antennas i and j the correlation rho^|i - j|.
    void correlate(double rho, std::size_t begin, std::size_t end, std::size_t step)
    {
        const auto fresh = static_cast<float>(std::sqrt(1 - rho * rho));
        for (std::size_t i = begin + step; i < end; ++i) {
            h_[i] = static_cast<float>(rho) * h_[i - step] + fresh * h_[i];
        }
    }

    FadingConfig config_;
    Random random_;
    std::vector<Sample> h_;
    std::vector<std::complex<double>> phasors_;
    std::vector<std::complex<double>> turns_;
};

} // namespace

Snapshots rayleigh_fading(const FadingConfig& config)
{
    in_range("nt", config.nt, 1, max_streams);
    in_range("nr", config.nr, 1, max_antennas);
    in_range("doppler", config.doppler, 0, 1e9);
    in_range("tx_correlation", config.tx_correlation, 0, 1);
    in_range("rx_correlation", config.rx_correlation, 0, 1);
    in_range("rician_k, which is linear and not in dB,", config.rician_k, 0, 1e12);
    return [fading = std::make_shared<RayleighFading>(config)] { return fading->next(); };
}

} // namespace gr::nagmcmc::kernel
