#pragma once

#include "sizes.h"

namespace gr::nagmcmc::kernel::wifi {

/// The A-MPDU of so many MPDUs. Throws std::invalid_argument for one that is too long.
Bytes aggregate(const std::vector<Bytes>& mpdus, Format format);

/// Fills a VHT A-MPDU up to the PSDU's length.
void pad_aggregate(Bytes& psdu, std::size_t length);

/// What a received PSDU holds.
struct Contents {
    /// The place of an MPDU whose FCS holds.
    struct Part {
        std::size_t first;
        std::size_t end;
    };

    std::vector<Part> mpdus;
    bool damaged = false; ///< an FCS or a delimiter has failed
};

constexpr std::size_t delimiter_bytes = 4;

/// Behind a damaged delimiter it searches for the next one.
Contents split(const Bytes& psdu, Format format, bool aggregated);

} // namespace gr::nagmcmc::kernel::wifi
