#pragma once

#include <gnuradio/nagmcmc/kernel/detector.h>

#include <algorithm>

namespace gr::nagmcmc::kernel {

/// Copies of a few of the user's vectors, with their channels and stated noise.
class KeptVectors {
public:
    /// Of a stream's symbols.
    struct Moments {
        std::complex<double> mean;
        double variance;
    };

    explicit KeptVectors(const DetectorConfig& config)
        : nt_(config.nt), nr_(config.nr), moments_(nt_, { 0, 1 })
    {
        const auto& given = config.constellations;
        for (std::size_t t = 0; t < nt_ && !given.empty(); ++t) {
            moments_[t] = { given[t % given.size()].mean(), given[t % given.size()].variance() };
        }
    }

    int nt() const { return static_cast<int>(nt_); }
    int nr() const { return static_cast<int>(nr_); }
    const Moments& symbols(int stream) const { return moments_[stream]; }
    std::size_t size() const { return size_; }
    /// Whether any of them has its noise as a covariance.
    bool coloured() const
    {
        return std::any_of(noise_.begin(),
                           noise_.begin() + static_cast<std::ptrdiff_t>(size_),
                           [](const Noise& noise) { return !noise.covariance.empty(); });
    }
    void clear() { size_ = 0; }

    /// Ignores a vector that has no channel.
    void add(const Channel& channel, const Sample* y)
    {
        if (channel.h == nullptr) {
            return;
        }
        if (size_ == noise_.size()) {
            noise_.emplace_back();
            values_.resize(noise_.size() * stride());
        }
        std::copy_n(channel.h, nr_ * nt_, std::copy_n(y, nr_, &values_[size_ * stride()]));
        Noise& noise = noise_[size_++];
        noise.variance = channel.noise_var * channel.noise_factor;
        noise.covariance.assign(channel.noise_cov,
                                channel.noise_cov + (channel.noise_cov ? nr_ * nr_ : 0));
        for (Sample& entry : noise.covariance) {
            entry *= static_cast<float>(channel.noise_factor);
        }
    }

    const Sample* y(std::size_t i) const { return &values_[i * stride()]; }
    Channel channel(std::size_t i) const
    {
        const Noise& noise = noise_[i];
        return { y(i) + nr_,
                 noise.variance,
                 noise.covariance.empty() ? nullptr : noise.covariance.data() };
    }

private:
    struct Noise {
        double variance = 0;
        std::vector<Sample> covariance;
    };

    std::size_t stride() const { return nr_ * (nt_ + 1); }

    std::size_t nt_;
    std::size_t nr_;
    std::vector<Moments> moments_;
    std::size_t size_ = 0;
    std::vector<Sample> values_; ///< y and then H, for each vector
    std::vector<Noise> noise_;
};

} // namespace gr::nagmcmc::kernel
