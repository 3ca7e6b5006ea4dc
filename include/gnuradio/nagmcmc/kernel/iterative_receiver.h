#pragma once

#include <gnuradio/nagmcmc/kernel/detector.h>
#include <gnuradio/nagmcmc/kernel/ldpc_decoder.h>

namespace gr::nagmcmc::kernel {

struct DecodingConfig {
    int passes = 3;      ///< the most rounds of detection and decoding for a codeword
    int iterations = 10; ///< of the decoder, in each pass
    std::string rule = "auto";
};

/// Iterative detection and decoding of codewords that follow each other without a gap.
///
/// The decoder's extrinsic LLRs, halved, return to the detector as priors, until all checks hold.
/// A vector that two codewords share has priors for the bits of the current one alone. With one
/// pass, the result is that of Detector and then LdpcDecoder. One caller at a time.
class IterativeReceiver {
public:
    /// Throws std::invalid_argument.
    IterativeReceiver(const DetectorConfig& detection,
                      const LdpcCode& code,
                      const DecodingConfig& decoding);

    const LdpcCode& code() const { return code_; }
    int bits_per_vector() const { return bits_; }
    /// Bits received and not yet decoded.
    int pending_bits() const { return static_cast<int>(count_) * bits_ - first_bit_; }
    bool ready() const { return pending_bits() >= code_.n(); }

    /// Copies the next vector and its channel. Throws std::logic_error if ready().
    void push(const Sample* y, const Channel& channel);
    /// Writes the next codeword's k bits, and returns the passes that it took. `report` counts
    /// each vector once, and the iterations of all passes. Throws std::logic_error unless ready().
    int decode(std::uint8_t* info, Report& report);
    /// Whether the CRCs or checks of the latest codeword hold.
    bool intact() const { return intact_; }
    /// Drops the pending bits: the next vector starts a codeword.
    void reset() { count_ = detected_ = first_bit_ = 0; }

private:
    /// `channel` points at the slot's own copies, or at an earlier slot's if they are equal.
    struct Slot {
        Channel channel;
        std::vector<Sample> y;
        std::vector<Sample> h;
        std::vector<Sample> noise_cov;
    };

    Report detect(std::size_t first, const float* prior, float* llr);
    void drop_codeword();

    Detector detector_;
    LdpcCode code_;
    LdpcDecoder decoder_;
    int passes_;
    int bits_;
    bool intact_ = false;
    std::vector<Slot> slots_;
    std::size_t count_ = 0;
    std::size_t detected_ = 0; ///< slots that first_llr_ covers
    int first_bit_ = 0;        ///< where the codeword starts in slot 0
    std::vector<float> first_llr_;
    std::vector<float> llr_;
    std::vector<float> prior_;
    std::vector<Job> jobs_;
};

} // namespace gr::nagmcmc::kernel
