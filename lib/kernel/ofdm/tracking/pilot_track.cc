#include "pilot_track.h"

#include "ofdm/channel/carrier_loops.h"

#include <array>

namespace gr::nagmcmc::kernel {
namespace {

constexpr double usual_clock_offset = 50e-6;    // between two ordinary crystals
constexpr double largest_clock_offset = 500e-6; // beyond this, the fit has failed
/// Phase is averaged over this many symbols on each side: enough to quieten the pilots' noise,
/// few enough to follow an oscillator's.
constexpr int phase_reach = 4;

/// How far `common` turns in a symbol. Longer lags refine what the shorter ones gave.
double turn_of(const Eigen::VectorXcd& common)
{
    const Eigen::Index count = common.size();
    double turn = 0;
    // A few symbols cannot tell the offset better than training did.
    for (int lag = 1; lag <= phase_reach && count > 2 * phase_reach; lag *= 2) {
        const std::complex<double> advance = common.head(count - lag).dot(common.tail(count - lag));
        turn += std::arg(advance * std::polar(1.0, -turn * lag)) / lag;
    }
    return turn;
}

} // namespace

PilotTrack::PilotTrack(const Carriers& carriers,
                       SymbolSpectra& spectra,
                       Eigen::MatrixXcf expected,
                       Run run)
    : carriers_(carriers),
      spectra_(spectra),
      run_(run),
      expected_(std::move(expected)),
      antennas_(expected_.rows() / carriers.pilots),
      pilots_(expected_.rows(), run.count),
      matched_(carriers.pilots, run.count),
      slips_(run.count),
      factors_(run.count),
      misfits_(run.count),
      slopes_(carriers.slopes.tail(carriers.pilots).cast<double>()),
      y_(carriers.count, antennas_)
{
    const Eigen::MatrixXf powers =
        expected_.cwiseAbs2().rowwise().mean().reshaped(carriers.pilots, antennas_);
    const Eigen::ArrayXd strengths = powers.rowwise().sum().cast<double>().array() + 1e-30;
    centre_ = (strengths * slopes_).sum() / strengths.sum();
    leverage_ = (strengths * (slopes_ - centre_).square()).sum();
    find_clock();
    find_phases();
    for (int s = 0; s < run.count; ++s) {
        misfits_[s] = (pilots_.col(s) - this->expected(s)).cwiseAbs2().mean();
    }
}

ComplexColumns PilotTrack::symbol(int index)
{
    carrier_loops().rotate(spectra_.used(run_.first + index, slips_[index]),
                           carriers_.padded_slopes.data(),
                           static_cast<float>(delay(index)),
                           factors_[index],
                           y_);
    return y_;
}

void PilotTrack::find_clock()
{
    // The clock offset is the slope of a line through the symbols' delays, held back by its
    // usual size while the pilots say little. The error of `expected_` is the same in every
    // symbol, so the pilots are worth less than their noise suggests.
    constexpr double discount = 4;
    double moment = 0;
    double inertia =
        discount * run_.noise_var / (leverage_ + 1e-30) / std::pow(usual_clock_offset, 2);
    for (int s = 0; s < run_.count; ++s) {
        slips_[s] = spectra_.slip_for(run_.first + s, clock_ * age(s));
        keep_pilots(spectra_.used(run_.first + s, slips_[s]), s);
        moment += age(s) * (clock_ * age(s) + delay_error(s));
        inertia += age(s) * age(s);
        if (const double fit = moment / inertia; std::isfinite(fit)) {
            clock_ = std::clamp(fit, -largest_clock_offset, largest_clock_offset);
        }
    }
}

/// Stores a symbol's pilots, and matches them to what training leads one to expect.
void PilotTrack::keep_pilots(ComplexColumns y, int symbol)
{
    for (int p = 0; p < carriers_.pilots; ++p) {
        Sample sum = 0;
        for (int r = 0; r < antennas_; ++r) {
            const Sample pilot = y.at(static_cast<int>(carriers_.data) + p, r);
            pilots_(r * carriers_.pilots + p, symbol) = pilot;
            sum += std::conj(expected(symbol)[r * carriers_.pilots + p]) * pilot;
        }
        matched_(p, symbol) = sum;
    }
}

/// What undoes the symbol's delay on a pilot.
Sample PilotTrack::advance(Eigen::Index pilot, int symbol) const
{
    return std::polar(1.0F, static_cast<float>(slopes_[pilot] * delay(symbol)));
}

double PilotTrack::delay_error(int symbol) const
{
    std::complex<double> common = 0;
    std::complex<double> tilt = 0;
    for (Eigen::Index p = 0; p < carriers_.pilots; ++p) {
        const std::complex<double> pilot = matched_(p, symbol) * advance(p, symbol);
        common += pilot;
        tilt += pilot * (slopes_[p] - centre_);
    }
    const double error =
        -(tilt * std::conj(common)).imag() / (std::sqrt(std::norm(common)) * leverage_ + 1e-60);
    constexpr double largest = 0.5; // samples: an interference burst must not throw the line
    return std::clamp(error, -largest, largest);
}

/// Sets factors_, and undoes each symbol's phase and delay on its pilots.
void PilotTrack::find_phases()
{
    Eigen::VectorXcd common = Eigen::VectorXcd::Zero(run_.count);
    for (int s = 0; s < run_.count; ++s) {
        for (Eigen::Index p = 0; p < carriers_.pilots; ++p) {
            const Sample factor = advance(p, s);
            common[s] += matched_(p, s) * factor;
            for (Eigen::Index r = 0; r < antennas_; ++r) {
                pilots_(r * carriers_.pilots + p, s) *= factor;
            }
        }
    }
    // A burst must not decide the phases of the symbols around it. It is far above both what
    // training leads one to expect, and what most symbols have.
    const Eigen::ArrayXd powers = common.array().abs2();
    const double usual =
        std::max(median_of(powers), std::pow(expected_.colwise().squaredNorm().maxCoeff(), 2.0));
    constexpr double loudest = 16;
    common = (powers > loudest * usual).select(0, common);
    turn_ = turn_of(common);
    std::array<std::complex<double>, 2 * phase_reach + 1> weights;
    for (int j = -phase_reach; j <= phase_reach; ++j) {
        weights[j + phase_reach] = std::polar(1.0, -turn_ * j);
    }
    for (int s = 0; s < run_.count; ++s) {
        std::complex<double> mean = 1e-60;
        for (int j = std::max(s - phase_reach, 0); j <= std::min(s + phase_reach, run_.count - 1);
             ++j) {
            mean += common[j] * weights[j - s + phase_reach];
        }
        factors_[s] = Sample(std::conj(mean) / std::sqrt(std::norm(mean)));
        pilots_.col(s) *= factors_[s];
    }
}

} // namespace gr::nagmcmc::kernel
