#include <gnuradio/nagmcmc/kernel/iterative_receiver.h>

#include "numerics/arguments.h"

#include <algorithm>

namespace gr::nagmcmc::kernel {
namespace {

/// A decoder that has failed is too sure of itself, even on the true posterior. At full weight,
/// three passes lose two to three times as many words.
constexpr float prior_weight = 0.6F;

/// Returns lasting values equal to `values`. Reusing `earlier` lets the detector see that two
/// vectors share a channel.
const Sample*
keep(const Sample* values, std::size_t size, const Sample* earlier, std::vector<Sample>& store)
{
    if (values == nullptr) {
        return nullptr;
    }
    if (earlier != nullptr && std::equal(values, values + size, earlier)) {
        return earlier;
    }
    if (values != store.data()) {
        store.assign(values, values + size);
    }
    return store.data();
}

} // namespace

IterativeReceiver::IterativeReceiver(const DetectorConfig& detection,
                                     const LdpcCode& code,
                                     const DecodingConfig& decoding)
    : detector_(detection),
      code_(code),
      decoder_(code, in_range("decoder_iterations", decoding.iterations, 0, 10000), decoding.rule),
      passes_(in_range("passes", decoding.passes, 1, 100)),
      bits_(detector_.bits_per_vector()),
      slots_(code.n() / bits_ + 2),
      first_llr_(slots_.size() * bits_),
      llr_(first_llr_.size()),
      prior_(first_llr_.size())
{
}

void IterativeReceiver::push(const Sample* y, const Channel& channel)
{
    if (ready()) {
        throw std::logic_error("a codeword is ready; decode it before the next push");
    }
    const std::size_t nt = detector_.config().nt;
    const std::size_t nr = detector_.config().nr;
    const Channel earlier = count_ > 0 ? slots_[count_ - 1].channel : Channel{};
    Slot& slot = slots_[count_++];
    keep(y, nr, nullptr, slot.y);
    slot.channel = { keep(channel.h, nr * nt, earlier.h, slot.h),
                     channel.noise_var,
                     keep(channel.noise_cov, nr * nr, earlier.noise_cov, slot.noise_cov),
                     channel.noise_factor };
}

int IterativeReceiver::decode(std::uint8_t* info, Report& report)
{
    if (!ready()) {
        throw std::logic_error("no whole codeword has been pushed");
    }
    report += detect(detected_, nullptr, first_llr_.data());
    const float* llr = &first_llr_[first_bit_];
    int pass = 1;
    intact_ = decoder_.decode(llr, info);
    for (; !intact_ && pass < passes_; ++pass) {
        std::fill(prior_.begin(), prior_.end(), 0.0F);
        decoder_.extrinsic(llr, &prior_[first_bit_]);
        std::for_each(prior_.begin(), prior_.end(), [](float& value) { value *= prior_weight; });
        const Report again = detect(0, prior_.data(), llr_.data());
        report.iterations += again.iterations;
        report.overruns += again.overruns;
        llr = &llr_[first_bit_];
        intact_ = decoder_.decode(llr, info);
    }
    drop_codeword();
    return pass;
}

Report IterativeReceiver::detect(std::size_t first, const float* prior, float* llr)
{
    const Strided<const float> priors{ prior, bits_ };
    const Strided<float> llrs{ llr, bits_ };
    jobs_.clear();
    for (std::size_t i = first; i < count_; ++i) {
        const Slot& slot = slots_[i];
        Job& job = jobs_.emplace_back();
        job.channel = slot.channel;
        job.count = 1;
        job.y = { slot.y.data(), 0 };
        job.prior = priors.from(i);
        job.llr = llrs.from(i);
    }
    return detector_.run(jobs_);
}

/// The last vector stays, with its first LLRs, if the next codeword starts in it.
void IterativeReceiver::drop_codeword()
{
    const int left = pending_bits() - code_.n();
    const std::size_t last = count_ - 1;
    reset();
    if (left > 0) {
        push(slots_[last].y.data(), Channel(slots_[last].channel));
        if (last > 0) {
            std::copy_n(&first_llr_[last * bits_], bits_, first_llr_.begin());
        }
        detected_ = 1;
        first_bit_ = bits_ - left;
    }
}

} // namespace gr::nagmcmc::kernel
