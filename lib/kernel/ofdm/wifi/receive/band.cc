#include "band.h"

#include "ofdm/channel/channel_matrix.h"
#include "ofdm/channel/smoothing.h"

namespace gr::nagmcmc::kernel::wifi {

namespace {

Carriers::Plan without_pilots(Carriers::Plan plan)
{
    plan.pilots.clear();
    plan.pilot_values.clear();
    return plan;
}

/// The mean delay of (carrier, antenna) in samples, from the turn between neighbouring carriers.
template <class Matrix>
double mean_delay(const Carriers& carriers, const Matrix& h)
{
    Sample turn = 0;
    for (Eigen::Index r = 0; r < h.cols(); ++r) {
        for (Eigen::Index row = 1; row < carriers.data; ++row) {
            if (carriers.numbers[row] == carriers.numbers[row - 1] + 1) {
                turn += h(row - 1, r) * std::conj(h(row, r));
            }
        }
    }
    return std::arg(turn) / (2 * M_PI) * carriers.fft_size;
}

} // namespace

Band::Band(Width width, int centre, int fft_size, FrontEnd& front_end)
    : width(width),
      centre(centre),
      carriers(plan_of(width, fft_size, centre)),
      data_carriers(without_pilots(plan_of(width, fft_size, centre))),
      training(carriers.count),
      rotations(carriers.count),
      spectra(carriers, front_end),
      front_end_(front_end)
{
    for (Eigen::Index row = 0; row < carriers.count; ++row) {
        training[row] = long_training(width, carriers.numbers[row] - centre);
        rotations[row] = width == Width::wide ? rotation(carriers.numbers[row]) : 1;
    }
}

Eigen::MatrixXcf Band::look(const FrameState& frame, const FrontEnd::Window& window) const
{
    Eigen::MatrixXcf bins;
    front_end_.spectra(frame, window, bins);
    return carriers.pick(bins);
}

double Band::smooth(Eigen::MatrixXcf& h, int chains, double error_var) const
{
    // Cyclic shifts give each chain its own delay, and a transmitter may add shifts that the header
    // does not state. So each delay is measured, and moved to where the filter expects it.
    const Carriers& rows = h.rows() == carriers.count ? carriers : data_carriers;
    FrameState estimate;
    estimate.raw_h = h.array().colwise() * rotations.head(rows.count).conjugate();
    estimate.error_var = error_var;
    Eigen::ArrayXXcf moves(rows.count, chains);
    for (int chain = 0; chain < chains; ++chain) {
        auto part = of_stream(estimate.raw_h, chain, chains);
        moves.col(chain) = rows.advance(mean_delay(rows, part) - rows.prefix / 2.0);
        part.array().colwise() *= moves.col(chain);
    }
    smooth_channel(rows, estimate);
    for (Eigen::Index column = 0; column < h.cols(); ++column) {
        h.col(column) = estimate.h.col(column).array() * moves.col(column % chains).conjugate() *
                        rotations.head(rows.count);
    }
    return estimate.error_var / error_var;
}

} // namespace gr::nagmcmc::kernel::wifi
