#include "data_decoder.h"

#include "refit.h"

#include <utility>

namespace gr::nagmcmc::kernel::wifi {

namespace {

/// The mean information in an LLR, in bits, from a sample of the first `count`.
double information(const std::vector<float>& llr, int count)
{
    const Eigen::InnerStride<> step(count / 256 | 1);
    using Sampled = Eigen::Map<const Eigen::ArrayXf, 0, Eigen::InnerStride<>>;
    const Eigen::ArrayXf sizes = Sampled(llr.data(), count / step.inner(), step).abs().min(30);
    const Eigen::ArrayXf odds = (-sizes).exp();
    return 1 - (odds.log1p() + sizes * odds / (1 + odds)).mean() / std::log(2.0);
}

} // namespace

void DataDecoder::decode(const Header& header,
                         const Training& training,
                         Observation& seen,
                         Frame& frame)
{
    try {
        const Contents contents = decode_psdu(header, training, seen, frame.psdu);
        for (const auto [first, end] : contents.mpdus) {
            frame.mpdus.emplace_back(&frame.psdu[first], frame.psdu.data() + end);
        }
        if (frame.mpdus.empty()) {
            frame.error = contents.damaged ? "no FCS holds" : "the A-MPDU is empty";
        }
    } catch (const std::invalid_argument& refusal) {
        frame.error = refusal.what();
    }
}

/// A frame that fails is still mostly right, and so can train the receiver for another try.
Contents DataDecoder::decode_psdu(const Header& header,
                                  const Training& training,
                                  Observation& seen,
                                  Bytes& psdu)
{
    constexpr int most_tries = 12;
    constexpr double hopeless = 0.85; // information over the code rate
    constexpr double progress = 0.05; // in the logarithm of the noise
    field_.start(header.mode, header.psdu_bytes);
    const DataSize& size = field_.size();
    Contents contents;
    double misfit = INFINITY;
    for (int tries = 1;; ++tries) {
        detection_.detect(header.mode, seen, llr_);
        Message message = field_.decode(llr_);
        // What an earlier try has got right stays.
        for (const auto [first, end] : contents.mpdus) {
            const std::size_t from = first - (header.aggregated ? delimiter_bytes : 0);
            std::copy_n(&psdu[from], end - from, &message.psdu[from]);
        }
        psdu = message.psdu;
        const std::size_t had = contents.mpdus.size();
        contents = split(psdu, header.mode.format, header.aggregated);
        if (!contents.damaged || tries == most_tries ||
            information(llr_, seen.pieces[0].count * size.coded_bits) <
                hopeless * size.rate_above / size.rate_below) {
            return contents;
        }
        const double before = std::exchange(misfit, refit(training, field_.symbols(message), seen));
        if (misfit > before - progress && contents.mpdus.size() <= had) {
            return contents;
        }
    }
}

} // namespace gr::nagmcmc::kernel::wifi
