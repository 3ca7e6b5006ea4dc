#include "distortion.h"

#include "ofdm/front_end/phasors.h"

namespace gr::nagmcmc::kernel {

Distortion::Distortion(const Carriers& carriers, const FrontEnd& front_end, Eigen::VectorXcf images)
    : carriers_(carriers),
      front_end_(front_end),
      images_(std::move(images)),
      leaks_(Eigen::ArrayXf::Zero(images_.size())),
      turns_(carriers.fft_size, images_.size()),
      samples_(carriers.fft_size)
{
}

void Distortion::set_offset(int stream, float offset, float least_share)
{
    const int n = carriers_.fft_size;
    // The phase runs evenly over this angle within an FFT, so its variance is a twelfth of the
    // square.
    const float angle = offset * static_cast<float>(n);
    const float leak = angle * angle / 12;
    leaks_[stream] = leak > least_share ? leak : 0;
    if (leaks_[stream] > 0) {
        // The receiver's window starts about half a prefix before the symbol proper.
        const int early = carriers_.prefix / 2;
        const Eigen::VectorXcf turns = phasors(offset, n, -offset * ((n - 1) / 2.0));
        turns_.col(stream) << turns.head(early + 1).reverse(), turns.tail(n - early - 1).reverse();
    }
}

// A forward FFT serves as the inverse: it gives the waveform backwards, and a second one then gives
// the carriers mirrored.
template <class Change>
void Distortion::in_time(ComplexColumns values, int stream, const Change& change)
{
    const int n = carriers_.fft_size;
    const float unit = 1 / std::sqrt(static_cast<float>(carriers_.count));
    samples_.setZero();
    for (int row = 0; row < values.rows; ++row) {
        samples_[carriers_.bins[row]] = values.at(row, stream) * unit;
    }
    front_end_.transform(samples_.data());
    change();
    front_end_.transform(samples_.data());
    const float back = 1 / (unit * static_cast<float>(n));
    for (int row = 0; row < values.rows; ++row) {
        values.set(row, stream, samples_[n - carriers_.bins[row]] * back);
    }
}

void Distortion::spill(ComplexColumns x, bool leaks, ComplexColumns out)
{
    x.copy_to(out);
    for (int t = 0; t < x.columns; ++t) {
        const Sample image = images_[t];
        for (int row = 0; image != Sample(0) && row < x.rows; ++row) {
            if (const int mirror = carriers_.mirrors[row]; mirror >= 0) {
                out.set(row, t, x.at(row, t) + image * std::conj(x.at(mirror, t)));
            }
        }
        if (leaks && leaks_[t] > 0) {
            in_time(out, t, [&] { samples_ *= turns_.col(t).array(); });
        }
    }
    std::transform(out.data, out.re(out.columns), x.data, out.data, std::minus());
}

void Distortion::third_order(ComplexColumns x, ComplexColumns out)
{
    x.copy_to(out);
    for (int t = 0; t < x.columns; ++t) {
        in_time(out, t, [&] { samples_ *= samples_.abs2(); });
        // The gain is real, so real and imaginary parts can be one vector.
        const auto plain = Eigen::VectorXf::Map(x.re(t), 2 * x.stride);
        auto products = Eigen::VectorXf::Map(out.re(t), 2 * x.stride);
        products -= plain * (plain.dot(products) / (plain.squaredNorm() + 1e-9F));
    }
}

} // namespace gr::nagmcmc::kernel
