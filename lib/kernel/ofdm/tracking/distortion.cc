#include "distortion.h"

#include "ofdm/front_end/phasors.h"

namespace gr::nagmcmc::kernel {

using Eigen::Index;

Distortion::Distortion(const Carriers& carriers, const FrontEnd& front_end, Eigen::VectorXcf images)
    : carriers_(carriers),
      front_end_(front_end),
      images_(std::move(images)),
      offsets_(Eigen::ArrayXf::Zero(images_.size()))
{
}

void Distortion::set_offsets(const Eigen::ArrayXf& offsets, float least_share)
{
    const Eigen::ArrayXf leaks = (offsets * static_cast<float>(carriers_.fft_size)).square() / 12;
    offsets_ = (leaks > least_share).select(offsets, 0);
}

Eigen::ArrayXf Distortion::shares() const
{
    return images_.array().abs2() +
           (offsets_ * static_cast<float>(carriers_.fft_size)).square() / 12;
}

template <class Change>
Eigen::VectorXcf Distortion::in_time(const Eigen::VectorXcf& x, const Change& change) const
{
    // The inverse transform is the conjugate of the transform of the conjugate.
    const float root = std::sqrt(static_cast<float>(carriers_.count));
    Eigen::ArrayXcf samples = Eigen::ArrayXcf::Zero(carriers_.fft_size);
    samples(carriers_.bins) = x.array().conjugate() / root;
    front_end_.transform(samples.data());
    samples = samples.conjugate();
    change(samples);
    front_end_.transform(samples.data());
    return samples(carriers_.bins) * (root / static_cast<float>(carriers_.fft_size));
}

Eigen::MatrixXcf Distortion::apply(const Eigen::MatrixXcf& x) const
{
    Eigen::MatrixXcf sent = x;
    const int n = carriers_.fft_size;
    for (Index t = 0; t < x.cols(); ++t) {
        for (Index row = 0; images_[t] != Sample(0) && row < x.rows(); ++row) {
            if (const int mirror = carriers_.mirrors[row]; mirror >= 0) {
                sent(row, t) += images_[t] * std::conj(x(mirror, t));
            }
        }
        if (offsets_[t] != 0) {
            // The receiver's window starts about half a prefix before the symbol proper.
            const Eigen::ArrayXcf turns = phasors(offsets_[t], n, -offsets_[t] * ((n - 1) / 2.0));
            const int early = carriers_.prefix / 2;
            sent.col(t) = in_time(sent.col(t), [&](Eigen::ArrayXcf& samples) {
                samples.head(n - early) *= turns.tail(n - early);
                samples.tail(early) *= turns.head(early);
            });
        }
    }
    return sent;
}

Eigen::MatrixXcf Distortion::third_order(const Eigen::MatrixXcf& x) const
{
    Eigen::MatrixXcf products(x.rows(), x.cols());
    for (Index t = 0; t < x.cols(); ++t) {
        products.col(t) =
            in_time(x.col(t), [](Eigen::ArrayXcf& samples) { samples *= samples.abs2(); });
        products.col(t) -=
            x.col(t) * (x.col(t).dot(products.col(t)) / (x.col(t).squaredNorm() + 1e-9F));
    }
    return products;
}

} // namespace gr::nagmcmc::kernel
