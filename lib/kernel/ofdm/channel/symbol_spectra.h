#pragma once

#include "carriers.h"
#include "columns.h"
#include "ofdm/front_end/front_end.h"

namespace gr::nagmcmc::kernel {

/// The used carriers of a frame's symbols, behind its whitener. Several stages look at each symbol,
/// so its FFT is kept, unless the frame is too long for that.
class SymbolSpectra {
public:
    SymbolSpectra(const Carriers& carriers, FrontEnd& front_end);

    /// Goes on to the frame that the front end has loaded. `first` is where the FFT window of
    /// symbol 0 lies, from the frame's start, and `period` is the length of a symbol. `frame` must
    /// last as long as its symbols are read.
    void start(const FrameState& frame, Time first, int period, int symbols);

    int period() const { return period_; }
    Time window(int symbol) const { return first_ + Time{ symbol } * period_; }
    /// How far the window moves to follow a delay in samples, as far as there are samples.
    Time slip_for(int symbol, double delay) const;
    /// (carrier, antenna), valid until the next call.
    ComplexColumns used(int symbol, Time slip);
    /// (unused carrier, antenna)
    Eigen::MatrixXcf unused(int symbol, Time slip);

private:
    using Key = std::pair<int, Time>; ///< a symbol and its slip

    const Carriers& carriers_;
    FrontEnd& front_end_;
    const FrameState* frame_ = nullptr;
    Time first_ = 0;
    int period_ = 0;
    std::vector<Key> keys_; ///< by slot
    ComplexStore slots_;
    Eigen::MatrixXcf bins_;
};

} // namespace gr::nagmcmc::kernel
