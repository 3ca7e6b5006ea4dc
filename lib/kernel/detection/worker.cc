#include "worker.h"

#include <cmath>

namespace gr::nagmcmc::kernel {
namespace {

bool is_finite(float value) { return std::abs(value) <= std::numeric_limits<float>::max(); }

/// Without a branch per sample, so that it vectorises.
bool all_finite(Strided<const Sample> rows, std::size_t count, int width)
{
    const bool packed = rows.stride == width;
    const std::size_t length = 2 * (packed ? count * width : width);
    int spoilt = 0;
    for (std::size_t row = 0; row < (packed ? 1 : count); ++row) {
        const auto* values = reinterpret_cast<const float*>(rows[row]);
        for (std::size_t i = 0; i < length; ++i) {
            spoilt |= is_finite(values[i]) ? 0 : 1;
        }
    }
    return spoilt == 0;
}

/// Ties count as 0, as do the NaNs that samples near the float limit can lead to.
float finite_or_zero(float value) { return is_finite(value) ? value : 0.0F; }

} // namespace

Worker::Worker(const DetectorConfig& config, const Constellation& constellation)
    : model_(Shape(config.nt, config.nr, constellation)),
      algorithm_(make_algorithm(config, model_)),
      whitener_(config.nr),
      nr_(config.nr),
      bits_(model_.shape().bits()),
      capacity_(std::max(1, 1024 / (config.nt * config.nt))),
      relabel_(constellation.inverted()),
      white_h_(static_cast<std::size_t>(config.nr) * config.nt),
      white_y_(capacity_ * nr_),
      prior_(capacity_ * bits_),
      llr_(capacity_ * bits_)
{
    const int per_symbol = constellation.bits_per_symbol();
    for (int bit = 0; bit < bits_; ++bit) {
        position_.push_back(bit - bit % per_symbol + constellation.position(bit % per_symbol));
    }
}

void Worker::detect(const Job& job, Report& report)
{
    const Channel& channel = job.channel;
    const bool new_covariance = !channel_ || channel_->noise_cov != channel.noise_cov;
    if (new_covariance || channel_->h != channel.h || channel_->noise_var != channel.noise_var) {
        channel_fault_ = prepare(channel, new_covariance);
        channel_ = channel;
    }
    if (channel_fault_ == Fault::none && !model_.silent() && !job.prior &&
        all_finite(job.y, job.count, nr_)) {
        report.vectors[static_cast<std::size_t>(Fault::none)] += job.count;
        detect_run(job, 0, job.count, report);
        return;
    }
    std::size_t run_start = 0;
    for (std::size_t i = 0; i < job.count; ++i) {
        const Fault fault = channel_fault_ == Fault::none ? screen(job, i) : channel_fault_;
        ++report.vectors[static_cast<std::size_t>(fault)];
        if (fault != Fault::none || model_.silent()) {
            detect_run(job, run_start, i - run_start, report);
            emit_zeros(job, i);
            run_start = i + 1;
        }
    }
    detect_run(job, run_start, job.count - run_start, report);
}

Fault Worker::prepare(const Channel& channel, bool new_covariance)
{
    if (new_covariance && channel.noise_cov != nullptr) {
        covariance_usable_ = whitener_.set(channel.noise_cov);
    }
    if (channel.h == nullptr) {
        return Fault::no_channel;
    }
    const Sample* h = channel.h;
    double noise_var = channel.noise_var;
    if (channel.noise_cov != nullptr) {
        if (!covariance_usable_) {
            return Fault::noise_cov;
        }
        whitener_.apply(channel.h, model_.shape().nt, white_h_.data());
        h = white_h_.data();
        noise_var = whitener_.noise_var();
    }
    if (!std::isfinite(noise_var) || noise_var < 0) {
        return Fault::noise_var;
    }
    if (!model_.set(h, noise_var)) {
        return Fault::channel;
    }
    return algorithm_->prepare() ? Fault::none : Fault::singular;
}

Fault Worker::screen(const Job& job, std::size_t index) const
{
    if (!all_finite(job.y.from(index), 1, nr_)) {
        return Fault::sample;
    }
    const auto nan = [](float llr) { return std::isnan(llr); };
    if (job.prior && std::any_of(job.prior[index], job.prior[index] + bits_, nan)) {
        return Fault::prior;
    }
    return Fault::none;
}

void Worker::detect_run(const Job& job, std::size_t first, std::size_t count, Report& report)
{
    Vectors vectors{
        count, job.y.from(first), job.prior.from(first), { llr_.data(), bits_ }, bool(job.llr)
    };
    if (job.channel.noise_cov != nullptr) {
        for (std::size_t i = 0; i < count; ++i) {
            whitener_.apply(vectors.y[i], 1, &white_y_[i * nr_]);
        }
        vectors.y = { white_y_.data(), nr_ };
    }
    if (job.prior && relabel_) {
        for (std::size_t i = 0; i < count; ++i) {
            for (int bit = 0; bit < bits_; ++bit) {
                prior_[i * bits_ + bit] = -vectors.prior[i][position_[bit]];
            }
        }
        vectors.prior = { prior_.data(), bits_ };
    }
    algorithm_->detect(vectors, report);
    if (job.llr && !relabel_ && job.llr.stride == bits_) {
        std::transform(llr_.data(), llr_.data() + count * bits_, job.llr[first], finite_or_zero);
        return;
    }
    for (std::size_t i = 0; i < count; ++i) {
        emit(vectors.llr[i], job, first + i);
    }
}

void Worker::emit(const float* llr, const Job& job, std::size_t index) const
{
    if (!job.llr) {
        for (int bit = 0; bit < bits_; ++bit) {
            job.bits[index][position_[bit]] = (relabel_ ? -llr[bit] : llr[bit]) > 0 ? 1 : 0;
        }
    } else if (relabel_) {
        for (int bit = 0; bit < bits_; ++bit) {
            job.llr[index][position_[bit]] = finite_or_zero(-llr[bit]);
        }
    } else {
        std::transform(llr, llr + bits_, job.llr[index], finite_or_zero);
    }
}

void Worker::emit_zeros(const Job& job, std::size_t index) const
{
    if (job.llr) {
        std::fill_n(job.llr[index], bits_, 0.0F);
    } else {
        std::fill_n(job.bits[index], bits_, 0);
    }
}

} // namespace gr::nagmcmc::kernel
