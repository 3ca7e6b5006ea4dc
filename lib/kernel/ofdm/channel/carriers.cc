#include "carriers.h"

#include "columns.h"
#include "ofdm/front_end/phasors.h"

#include <Eigen/Eigenvalues>

#include <numeric>

namespace gr::nagmcmc::kernel {

Carriers::Carriers(const Plan& plan)
    : fft_size(plan.fft_size),
      prefix(plan.prefix),
      data(static_cast<Eigen::Index>(plan.data.size())),
      pilots(static_cast<Eigen::Index>(plan.pilots.size())),
      count(data + pilots),
      numbers(plan.data),
      by_frequency(count),
      slopes(count),
      pilot_values(Eigen::VectorXcf::Map(plan.pilot_values.data(), pilots))
{
    numbers.insert(numbers.end(), plan.pilots.begin(), plan.pilots.end());
    std::vector<int> rows(fft_size, -1);
    for (int row = 0; row < count; ++row) {
        bins.push_back((fft_size + numbers[row]) % fft_size);
        rows[bins.back()] = row;
        slopes[row] = static_cast<float>(2 * M_PI * numbers[row] / fft_size);
    }
    for (const int number : numbers) {
        mirrors.push_back(rows[(fft_size - number) % fft_size]);
    }
    for (int bin = 1; bin < fft_size; ++bin) {
        if (rows[bin] < 0) {
            unused_bins.push_back(bin);
        }
    }
    std::iota(by_frequency.begin(), by_frequency.end(), 0);
    std::sort(by_frequency.begin(), by_frequency.end(), [&](int a, int b) {
        return numbers[a] < numbers[b];
    });
    padded_slopes.assign(slopes.begin(), slopes.end());
    padded_slopes.resize(round_up(static_cast<int>(count), column_padding));
    centring = advance(prefix / 2.0);

    // Slepian's sequences: the eigenvectors of the correlation between carriers when echoes are
    // spread evenly over the prefix, and one sample more on each side for the error in the timing.
    const double width = (prefix + 2.0) / fft_size;
    Eigen::MatrixXf correlation(count, count);
    for (Eigen::Index i = 0; i < count; ++i) {
        for (Eigen::Index j = 0; j < count; ++j) {
            const double x = M_PI * (numbers[i] - numbers[j]);
            correlation(i, j) = static_cast<float>(i == j ? width : std::sin(x * width) / x);
        }
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXf> solver(correlation);
    basis = solver.eigenvectors();
    concentration = solver.eigenvalues();
    constexpr float negligible = 1e-4F; // -40 dB, which is below the noise of any usual link
    outside = (concentration.array() < negligible).count();
}

Eigen::ArrayXcf Carriers::advance(double delay) const
{
    const Eigen::VectorXcf ramp = phasors(2 * M_PI * delay / fft_size, fft_size, -M_PI * delay);
    Eigen::ArrayXcf result(count);
    for (Eigen::Index row = 0; row < count; ++row) {
        result[row] = ramp[numbers[row] + fft_size / 2];
    }
    return result;
}

} // namespace gr::nagmcmc::kernel
