#include "symbol_spectra.h"

#include "carrier_loops.h"

namespace gr::nagmcmc::kernel {
namespace {

/// 2 MB: enough for a packet of 4095 bytes at rate 1/2, from QPSK on two streams up.
constexpr Eigen::Index kept_values = 1 << 18;

} // namespace

SymbolSpectra::SymbolSpectra(const Carriers& carriers, FrontEnd& front_end)
    : carriers_(carriers),
      front_end_(front_end),
      keys_(kept_values / (carriers.fft_size * front_end.antennas())),
      slots_(carriers.count, front_end.antennas(), static_cast<int>(keys_.size()))
{
}

void SymbolSpectra::start(const FrameState& frame, Time first, int period, int symbols)
{
    frame_ = &frame;
    first_ = first;
    period_ = period;
    std::fill_n(keys_.begin(), std::min<std::size_t>(symbols, keys_.size()), Key(-1, 0));
}

Time SymbolSpectra::slip_for(int symbol, double delay) const
{
    const Time room = front_end_.end() - frame_->start - window(symbol) - carriers_.fft_size;
    return std::clamp<Time>(std::lround(delay), -window(symbol), room);
}

ComplexColumns SymbolSpectra::used(int symbol, Time slip)
{
    const int slot = symbol % static_cast<int>(keys_.size());
    const ComplexColumns values = slots_.slice(slot);
    if (keys_[slot] != Key(symbol, slip)) {
        keys_[slot] = { symbol, slip };
        front_end_.plain_spectra(*frame_, { window(symbol) + slip }, bins_);
        carrier_loops().pick(bins_.data(), carriers_.fft_size, carriers_.bins.data(), values);
        if (frame_->whitener.size() > 0) {
            carrier_loops().mix(frame_->whitener.data(), values.columns, values);
        }
    }
    return values;
}

Eigen::MatrixXcf SymbolSpectra::unused(int symbol, Time slip)
{
    front_end_.spectra(*frame_, { window(symbol) + slip }, bins_);
    return bins_(carriers_.unused_bins, Eigen::indexing::all);
}

} // namespace gr::nagmcmc::kernel
