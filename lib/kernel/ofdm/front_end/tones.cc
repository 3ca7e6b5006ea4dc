#include "tones.h"

#include "phasors.h"

#include <optional>

namespace gr::nagmcmc::kernel {
namespace {

using Eigen::Index;

/// Weighted least squares for a tone and a DC offset. The samples are summed in short stretches
/// at the first guess of the frequency, so that trying a nearby one is cheap.
class ToneFit {
public:
    ToneFit(const Eigen::Ref<Eigen::MatrixXcf>& samples, double frequency)
        : sums_(samples.rows() / stretch, samples.cols()), dc_sums_(sums_.rows())
    {
        const Index count = sums_.rows();
        const Eigen::VectorXcf tone = phasors(frequency, count * stretch);
        const auto by_stretch = tone.reshaped(stretch, count);
        Eigen::MatrixXcf means(count, samples.cols());
        Eigen::ArrayXf power = Eigen::ArrayXf::Zero(count);
        dc_sums_ = by_stretch.colwise().sum().adjoint();
        Eigen::VectorXcf centred;
        for (Index r = 0; r < samples.cols(); ++r) {
            centred = samples.col(r).array() - samples.col(r).mean();
            for (Index i = 0; i < count; ++i) {
                const auto part = centred.segment<stretch>(i * stretch);
                sums_(i, r) = tone.segment<stretch>(i * stretch).dot(part);
                means(i, r) = part.mean();
                power[i] += part.squaredNorm() - std::norm(sums_(i, r)) / stretch;
            }
        }
        // A real tone wanders a little, so the quiet stretches must not decide alone.
        constexpr float least_share = 0.03F;
        Eigen::VectorXf weights = (power / (power.mean() + 1e-30F)).max(least_share).inverse();
        weights /= weights.sum();
        dc_ = weights.transpose() * means;
        sums_ = (weights / stretch).asDiagonal() * sums_;
        dc_sums_ = (weights / stretch).asDiagonal() * dc_sums_;
    }

    /// The amplitudes of a tone `offset` above the first guess, and the power that they explain.
    std::pair<Eigen::RowVectorXcf, float> at(double offset) const
    {
        const Eigen::VectorXcf turns =
            phasors(offset * stretch, sums_.rows(), offset * (stretch - 1) / 2);
        const Sample overlap = turns.dot(dc_sums_);
        // A tone that hardly turns within the samples cannot be told from DC.
        constexpr float least_distinct = 0.02F;
        const float distinct = std::max(1 - std::norm(overlap), least_distinct);
        const Eigen::RowVectorXcf sum = turns.adjoint().lazyProduct(sums_) - overlap * dc_;
        return { sum / distinct, sum.squaredNorm() / distinct };
    }

    /// The best offset on a grid of this step, refined by parabolas through the peak.
    double best_offset(double range, double step) const
    {
        double best = 0;
        float height = 0;
        const int reach = static_cast<int>(range / step);
        for (int i = -reach; i <= reach; ++i) {
            if (const float here = at(i * step).second; here > height) {
                height = here;
                best = i * step;
            }
        }
        for (const double width : { step, step / 4 }) {
            const double below = at(best - width).second;
            const double above = at(best + width).second;
            const double bend = 2.0 * at(best).second - below - above;
            best += bend > 0 ? width * std::clamp((above - below) / (2 * bend), -1.0, 1.0) : 0;
        }
        return best;
    }

private:
    /// In samples: short enough that a nearby frequency hardly turns within it.
    static constexpr int stretch = 16;

    Eigen::MatrixXcf sums_;    ///< (stretch, antenna)
    Eigen::VectorXcf dc_sums_; ///< what a constant 1 would give
    Eigen::RowVectorXcf dc_;
};

void remove_dc(Eigen::MatrixXcf& block)
{
    for (auto antenna : block.colwise()) {
        antenna.array() -= antenna.mean();
    }
}

float mean_of(const Eigen::ArrayXf& spectrum, Index first, Index count)
{
    float sum = 0;
    for (Index bin = first; bin < first + count; ++bin) {
        sum += spectrum[(bin + spectrum.size()) % spectrum.size()];
    }
    return sum / static_cast<float>(count);
}

/// The strongest bin that stands clear of its neighbours on at least one side.
std::optional<Index> strongest_line(const Eigen::ArrayXf& spectrum, float least)
{
    constexpr float over_mean = 8;        // noise reaches this in one bin of 3000
    constexpr float over_neighbours = 25; // the edge of a wideband signal does not reach this
    constexpr Index skirt = 3;            // bins: the main lobe of the Hann window
    constexpr Index neighbours = 10;      // bins beyond it, which give the local floor
    std::optional<Index> best;
    float height = std::max(over_mean * spectrum.mean(), least);
    for (Index bin = 0; bin < spectrum.size(); ++bin) {
        if (spectrum[bin] > height &&
            spectrum[bin] >
                over_neighbours *
                    std::min(mean_of(spectrum, bin + skirt, neighbours),
                             mean_of(spectrum, bin - skirt - neighbours + 1, neighbours))) {
            height = spectrum[bin];
            best = bin;
        }
    }
    return best;
}

} // namespace

Tone remove_tone(Eigen::Ref<Eigen::MatrixXcf> samples, double frequency, double range)
{
    const double step = M_PI / 2 / static_cast<double>(samples.rows());
    ToneFit fit(samples, frequency);
    double offset = fit.best_offset(range, step);
    // The stretches were summed at the first guess. Further than this from it, in radians per
    // sample, the tone turns within a stretch, so they are summed anew.
    if (constexpr double near = 5e-4; std::abs(offset) > near) {
        frequency += offset;
        fit = ToneFit(samples, frequency);
        offset = fit.best_offset(0, step / 4);
    }
    const Eigen::RowVectorXcf amplitudes = fit.at(offset).first;
    samples.noalias() -= phasors(frequency + offset, samples.rows()) * amplitudes;
    return { std::remainder(frequency + offset, 2 * M_PI), amplitudes.cwiseAbs2().mean() };
}

ToneFinder::ToneFinder(int size, Transform fft)
    : window_(Eigen::ArrayXf::LinSpaced(size + 1, 0, M_PI).head(size).sin().square() / size),
      fft_(std::move(fft))
{
}

Eigen::ArrayXf ToneFinder::spectrum(const Eigen::MatrixXcf& block) const
{
    Eigen::ArrayXf power = Eigen::ArrayXf::Zero(block.rows());
    Eigen::ArrayXcf bins;
    for (Index r = 0; r < block.cols(); ++r) {
        bins = block.col(r).array() * window_;
        fft_(bins.data(), bins.data());
        power += bins.abs2();
    }
    return power;
}

std::vector<Tone> ToneFinder::remove_all(Eigen::MatrixXcf& block) const
{
    constexpr float faintest = 1e-11F; // of the block's power; weaker lines come from rounding
    const float rounding = faintest * block.squaredNorm() / static_cast<float>(block.rows());
    const double bin_width = 2 * M_PI / static_cast<double>(block.rows());
    remove_dc(block);
    Eigen::ArrayXf before = spectrum(block);
    std::vector<Tone> tones;
    while (tones.size() < most_tones) {
        const auto bin = strongest_line(before, rounding);
        if (!bin) {
            break;
        }
        Eigen::MatrixXcf rest = block;
        const Tone tone = remove_tone(rest, static_cast<double>(*bin) * bin_width, bin_width);
        remove_dc(rest);
        Eigen::ArrayXf after = spectrum(rest);
        // A line that lasts for part of the block only, such as a training field's, mostly stays.
        constexpr float least_drop = 5;
        constexpr Index lobe = 5; // bins
        if (least_drop * mean_of(after, *bin - lobe / 2, lobe) >
            mean_of(before, *bin - lobe / 2, lobe)) {
            break;
        }
        tones.push_back(tone);
        block = std::move(rest);
        before = std::move(after);
    }
    return tones;
}

} // namespace gr::nagmcmc::kernel
