// IEEE 802.11a/g/n/ac on samples. docs/wifi.md describes the modes and what a frame reports.
#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

#include <array>
#include <functional>
#include <memory>
#include <optional>

namespace gr::nagmcmc::kernel::wifi {

using Bytes = std::vector<std::uint8_t>;

enum class Format { legacy, ht, vht };
/// "legacy", "ht" or "vht".
const char* name_of(Format format);

/// How a frame is sent.
struct Mode {
    /// Throws std::invalid_argument unless the transmitter has this mode. `streams` is 1 by
    /// default, or what HT's MCS implies. In VHT any `stbc` but 0 codes all streams.
    static Mode checked(const std::string& format,
                        int mcs,
                        std::optional<int> streams = {},
                        double bandwidth = 20e6,
                        bool ldpc = false,
                        bool short_gi = false,
                        int stbc = 0);

    /// The space-time streams. Our transmitter gives each its own antenna.
    int chains() const { return streams + stbc; }

    Format format = Format::legacy;
    int mcs = 0; ///< in a legacy frame, 0 to 7 stand for 6 to 54 Mbit/s
    int streams = 1;
    int megahertz = 20;
    bool ldpc = false;
    bool short_gi = false;
    int stbc = 0; ///< so many of the streams are spread over two space-time streams each
};

/// Whether the last four bytes are the CRC-32 of those before.
bool fcs_holds(const Bytes& mpdu);

/// One frame as [chain][time], sampled at its bandwidth, with a total power of 1. The MPDUs include
/// their FCS. `scrambler` is the initial state, from 1 to 127. Throws std::invalid_argument.
std::vector<std::vector<Sample>>
encode(const Mode& mode, const std::vector<Bytes>& mpdus, int scrambler);

/// A frame whose header holds.
struct Frame {
    /// Calls visit(key, value) for each single value that users get, in arrays and in metadata.
    template <class Visit>
    void each_value(const Visit& visit) const
    {
        visit("offset", offset);
        visit("format", std::string(name_of(mode.format)));
        visit("bandwidth", mode.megahertz * 1e6);
        visit("mcs", std::int64_t{ mode.mcs });
        visit("streams", std::int64_t{ mode.streams });
        visit("ldpc", mode.ldpc);
        visit("short_gi", mode.short_gi);
        visit("stbc", mode.stbc > 0);
        visit("snr_db", snr_db);
        visit("centre_hz", centre_hz);
        visit("carrier_offset_hz", carrier_offset_hz);
        visit("error", error);
    }

    Mode mode;
    std::int64_t offset = 0; ///< of its first sample
    double centre_hz = 0;    ///< of its channel, from the middle of the sampled band
    double carrier_offset_hz = 0;
    double snr_db = 0;
    std::array<int, 3> csi_shape{}; ///< carriers, antennas and space-time streams
    std::vector<Sample> csi;
    Bytes psdu;
    std::vector<Bytes> mpdus; ///< those whose FCS holds, with their FCS
    std::string error;        ///< why there is no MPDU; else empty
};

/// Finds and decodes the frames in antenna streams. How the samples are split among the calls
/// changes nothing. One caller at a time.
class Receiver {
public:
    /// `sample_rate` is 20e6 or 40e6, and `algorithm` names a detector. Another thread calls
    /// `decoded`, if that is set, whenever `ready` may have become true. Throws
    /// std::invalid_argument.
    Receiver(int antennas,
             double sample_rate,
             const std::string& algorithm = "nag",
             std::function<void()> decoded = {});
    ~Receiver();
    Receiver(const Receiver&) = delete;
    Receiver& operator=(const Receiver&) = delete;

    /// Returns how many real or imaginary parts were not finite, and count as zeros.
    int push(const Sample* const* antennas, int count);
    /// The stream has ended: lets `pop` give the last frames. Nothing may be pushed after it.
    void finish();
    /// The next frame in the order of their starts, once all its samples have come. Frames are
    /// decoded on up to four other threads. With `wait` this waits for the first of them; without,
    /// it may give none so that more samples can be pushed meanwhile.
    std::optional<Frame> pop(bool wait = true);
    /// Whether a frame that `pop` has left is decoded by now.
    bool ready() const;

    /// So far: clear training fields that had no valid header behind them.
    std::uint64_t header_failures() const;
    /// No later frame will start before this sample.
    std::int64_t horizon() const;

private:
    class State;

    std::unique_ptr<State> state_;
};

} // namespace gr::nagmcmc::kernel::wifi
