#include "carriers.h"

#include "phasors.h"

#include <Eigen/Eigenvalues>

#include <numeric>

namespace gr::nagmcmc::kernel {

Carriers::Carriers(const FrameFormat& format)
    : fft_size(format.fft_size),
      data(static_cast<Eigen::Index>(format.data_carriers.size())),
      pilots(static_cast<Eigen::Index>(format.pilot_carriers.size())),
      count(data + pilots),
      numbers(format.data_carriers),
      by_frequency(count),
      slopes(count),
      pilot_values(Eigen::VectorXcf::Map(format.pilot_values.data(), pilots))
{
    numbers.insert(numbers.end(), format.pilot_carriers.begin(), format.pilot_carriers.end());
    std::vector<int> rows(fft_size, -1);
    for (int row = 0; row < count; ++row) {
        bins.push_back(format.bin(numbers[row]));
        rows[bins.back()] = row;
        slopes[row] = static_cast<float>(2 * M_PI * numbers[row] / fft_size);
    }
    for (const int number : numbers) {
        mirrors.push_back(rows[format.bin(-number)]);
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
    centring = advance(format.prefix / 2.0);

    // Slepian's sequences: the eigenvectors of the correlation between carriers when echoes are
    // spread evenly over the prefix.
    const double width = (format.prefix + 2.0) / fft_size;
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
    outside = (concentration.array() < 1e-4F).count();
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
