#pragma once

#include "sizes.h"

namespace gr::nagmcmc::kernel::wifi {

/// What a frame's signal fields state. Their bits are held in integers, the first bit lowest.
struct Header {
    /// Where the first long training field of HT or VHT starts.
    static constexpr int training_start = legacy_preamble + 3 * long_symbol;

    /// For a frame to be sent. `bytes` is its PSDU's length, which VHT rounds up to whole symbols.
    /// Throws std::invalid_argument if the fields cannot state that.
    static Header of(const Mode& mode, std::size_t bytes, bool aggregated);

    int data_start() const;

    Mode mode;
    int psdu_bytes = 0;
    bool aggregated = false;
    bool smooth = true;        ///< whether the receiver may smooth its channel estimate
    int extension_streams = 0; ///< which HT trains, but does not use
    int duration = 0;          ///< of the whole frame
    std::string lack;          ///< why we cannot decode the frame; empty if we can
};

constexpr int legacy_signal_bits = 24;
constexpr int second_signal_bits = 48;

/// L-SIG.
std::uint64_t legacy_signal(const Header& header);
/// HT-SIG or VHT-SIG-A.
std::uint64_t second_signal(const Header& header);
/// VHT-SIG-B without its tail, for an A-MPDU of so many bytes before its padding.
Bits third_signal(const Mode& mode, std::size_t bytes);

/// Each gives none if a check fails. `legacy` is what the frame's L-SIG gave.
std::optional<Header> read_legacy_signal(std::uint64_t bits);
std::optional<Header> read_ht_signal(const Header& legacy, std::uint64_t bits);
std::optional<Header> read_vht_signal(const Header& legacy, std::uint64_t bits);

} // namespace gr::nagmcmc::kernel::wifi
