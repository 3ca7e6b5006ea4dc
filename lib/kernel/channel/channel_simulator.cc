#include <gnuradio/nagmcmc/kernel/channel_simulator.h>
#include <gnuradio/nagmcmc/kernel/detector.h>

#include "numerics/arguments.h"
#include "numerics/random.h"

#include <cmath>

namespace gr::nagmcmc::kernel {

ChannelSimulator::ChannelSimulator(const SimulatorConfig& config, Snapshots snapshots)
    : config_(config),
      snapshots_(std::move(snapshots)),
      noise_(std::make_unique<Random>(config.seed, 2)),
      error_(std::make_unique<Random>(config.seed, 3))
{
    std::size_t entries = in_range("nt", config.nt, 1, max_streams);
    entries *= in_range("nr", config.nr, 1, max_antennas);
    entries *= in_range("carriers", config.carriers, 1, 1 << 20);
    in_range("hold", config.hold, 1, 2e9);
    in_range("power", config.power, 1e-60, 1e60);
    set_snr_db(config.snr_db);
    set_nmse(config.nmse);
    estimate_.resize(entries);
}

ChannelSimulator::~ChannelSimulator() = default;

void ChannelSimulator::set_snr_db(double snr_db)
{
    in_range("snr_db", snr_db, -100, INFINITY);
    thermal_var_ = config_.nt * config_.power * std::pow(10, -snr_db / 10);
}

void ChannelSimulator::set_nmse(double nmse) { config_.nmse = in_range("nmse", nmse, 0, 100); }

bool ChannelSimulator::advance()
{
    snapshot_ = snapshots_();
    if (snapshot_ == nullptr) {
        return false;
    }
    remaining_ = static_cast<std::size_t>(config_.carriers) * config_.hold;
    error_var_ = config_.nmse * config_.power;
    if (error_var_ == 0) {
        std::copy_n(snapshot_, estimate_.size(), estimate_.begin());
        return true;
    }
    error_->gaussian(estimate_.data(), estimate_.size(), static_cast<float>(std::sqrt(error_var_)));
    std::transform(estimate_.begin(), estimate_.end(), snapshot_, estimate_.begin(), std::plus{});
    return true;
}

void ChannelSimulator::apply(const Sample* x, std::size_t count, Sample* y)
{
    const std::ptrdiff_t nt = config_.nt;
    noise_->gaussian(y, count * config_.nr, static_cast<float>(std::sqrt(thermal_var_)));
    for (std::size_t i = 0; i < count; ++i, x += nt) {
        const Sample* row = snapshot_ + carrier_ * nt * config_.nr;
        for (int r = 0; r < config_.nr; ++r, row += nt) {
            Sample sum = 0;
            for (int t = 0; t < nt; ++t) {
                sum += row[t] * x[t];
            }
            *y++ += sum;
        }
        carrier_ = carrier_ + 1 == config_.carriers ? 0 : carrier_ + 1;
    }
    remaining_ -= count;
}

} // namespace gr::nagmcmc::kernel
