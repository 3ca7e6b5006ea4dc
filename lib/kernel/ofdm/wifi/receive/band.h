#pragma once

#include "ofdm/channel/symbol_spectra.h"
#include "ofdm/wifi/carrier_plans.h"

#include <map>

namespace gr::nagmcmc::kernel::wifi {

/// The carriers of one width at one place in the sampled band.
struct Band {
    Band(Width width, int centre, int fft_size, FrontEnd& front_end);

    /// The used rows of the FFT at a window, behind the frame's whitener.
    Eigen::MatrixXcf look(const FrameState& frame, const FrontEnd::Window& window) const;

    /// Smooths H across the carriers, and returns the share of its `error_var` that is left. H has
    /// a row for each carrier, or for each data carrier, and column antenna * chains + chain.
    double smooth(Eigen::MatrixXcf& h, int chains, double error_var) const;

    Width width;
    int centre; ///< in carriers from the middle
    Carriers carriers;
    Carriers data_carriers;
    Eigen::ArrayXcf training;  ///< by row: the long training symbol
    Eigen::ArrayXcf rotations; ///< by row: what the transmitter has multiplied every field by
    SymbolSpectra spectra;

private:
    FrontEnd& front_end_;
};

/// Makes each band when it is first needed.
class Bands {
public:
    Bands(int fft_size, FrontEnd& front_end) : fft_size_(fft_size), front_end_(front_end) {}

    Band& of(Width width, int centre)
    {
        return bands_.try_emplace({ width, centre }, width, centre, fft_size_, front_end_)
            .first->second;
    }

private:
    int fft_size_;
    FrontEnd& front_end_;
    std::map<std::pair<Width, int>, Band> bands_;
};

} // namespace gr::nagmcmc::kernel::wifi
