#include "model.h"

#include "numerics/dense.h"

#include <cmath>
#include <numeric>

namespace gr::nagmcmc::kernel {

Model::Model(const Shape& shape)
    : shape_(shape),
      channel_(2 * shape.nr, shape.dims),
      gram_(shape.dims, shape.dims),
      spacing_(shape.nt),
      centre_(shape.dims),
      bias_(shape.dims)
{
    for (int t = 0; t < shape.nt; ++t) {
        spacing_[t] = shape.streams[t].spacing;
    }
    for (int k = 0; k < shape.dims; ++k) {
        centre_[k] = shape.axes[k].centre();
    }
}

bool Model::set(const Sample* h, double noise_var)
{
    const int nt = shape_.nt;
    const int dims = shape_.dims;
    // Eight sums side by side do not wait for each other.
    const auto* parts = reinterpret_cast<const float*>(h);
    const int count = 2 * shape_.nr * nt;
    std::array<double, 8> squares{};
    for (int at = 0; at + 8 <= count; at += 8) {
        for (int i = 0; i < 8; ++i) {
            squares[i] += double{ parts[at + i] } * parts[at + i];
        }
    }
    double power = std::accumulate(squares.begin(), squares.end(), 0.0);
    for (int at = count / 8 * 8; at < count; ++at) {
        power += double{ parts[at] } * parts[at];
    }
    power /= nt;
    if (!std::isfinite(power)) {
        return false;
    }
    silent_ = power == 0;
    gain_ = silent_ ? 1 : 1 / std::sqrt(power);
    noise_ = std::clamp(noise_var * gain_ * gain_, least_noise, most_noise);

    fill_channel(h);

    // A stream's Q row is its I row turned by 90 degrees.
    gram_rows(channel_, 2 * shape_.nr, dims, shape_.paired() ? 2 : 1, gram_);
    for (int k = 0; shape_.paired() && k < dims; k += 2) {
        const double* in_phase = gram_[k];
        double* quadrature = gram_[k + 1];
        for (int j = 0; j < dims; j += 2) {
            quadrature[j] = -in_phase[j + 1];
            quadrature[j + 1] = in_phase[j];
        }
    }
    combine_rows(gram_, centre_.data(), dims, dims, bias_.data());
    return true;
}

void Model::fill_channel(const Sample* h)
{
    const int nt = shape_.nt;
    const double gain = gain_;
    for (int r = 0; r < shape_.nr; ++r, h += nt) {
        double* real = channel_[2 * r];
        double* imag = channel_[2 * r + 1];
        if (shape_.paired()) {
            for (int t = 0, k = 0; t < nt; ++t, k += 2) {
                const double scale = gain * spacing_[t];
                real[k] = imag[k + 1] = h[t].real() * scale;
                imag[k] = h[t].imag() * scale;
                real[k + 1] = -imag[k];
            }
            continue;
        }
        for (int t = 0; t < nt; ++t) {
            const Stream& stream = shape_.streams[t];
            const auto entry =
                std::complex<double>(h[t]) * stream.rotation * (gain * stream.spacing);
            real[stream.first_dim] = entry.real();
            imag[stream.first_dim] = entry.imag();
            if (stream.axes == 2) {
                real[stream.first_dim + 1] = -entry.imag();
                imag[stream.first_dim + 1] = entry.real();
            }
        }
    }
}

Prior::Prior(const Shape& shape) : llr_(shape.bits), cost_(shape.dims, shape.widest.levels) {}

void Prior::set(const Model& model, const float* llr)
{
    if (llr == nullptr && !present_) {
        return;
    }
    present_ = llr != nullptr;
    const Shape& shape = model.shape();
    const auto noise = static_cast<float>(model.noise());
    for (int k = 0, index = 0; k < shape.dims; ++k) {
        const Axis axis = shape.axes[k];
        std::fill_n(cost_[k], axis.levels, 0.0F);
        for (int bit = 0; bit < axis.bits; ++bit, ++index) {
            const float value = present_ ? std::clamp(llr[index], -certain, certain) : 0;
            llr_[index] = value;
            for (int level = 0; level < axis.levels; ++level) {
                const float against = axis.label(level, bit) != 0 ? -value : value;
                cost_[k][level] += noise * std::max(against, 0.0F);
            }
        }
    }
}

Observation::Observation(const Shape& shape)
    : matched(shape.dims), prior(shape), received_(2 * shape.nr)
{
}

void Observation::set(const Model& model, const Sample* y, const float* prior_llr)
{
    const Shape& shape = model.shape();
    energy = 0;
    for (int r = 0; r < shape.nr; ++r) {
        const auto sample = std::complex<double>(y[r]) * model.gain();
        received_[2 * r] = sample.real();
        received_[2 * r + 1] = sample.imag();
        energy += std::norm(sample);
    }
    combine_rows(model.channel(), received_.data(), 2 * shape.nr, shape.dims, matched.data());
    key = 0;
    for (int k = 0; k < shape.dims; ++k) {
        // The threshold is just off zero, where noiseless vectors would sit exactly.
        key = 3 * key + (matched[k] > 1e-4 ? 1 : 0);
        energy += model.centre()[k] * (2 * matched[k] + model.bias()[k]);
        matched[k] += model.bias()[k];
    }
    prior.set(model, prior_llr);
}

} // namespace gr::nagmcmc::kernel
