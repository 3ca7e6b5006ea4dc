#include "detection.h"

namespace gr::nagmcmc::kernel::wifi {

Detection::Detection(std::string algorithm) : algorithm_(std::move(algorithm))
{
    detector(1, 1, 2);
}

Detector& Detection::detector(int streams, int antennas, int bits)
{
    DetectorConfig config;
    config.nt = streams;
    config.nr = antennas;
    config.order = 1 << bits;
    config.algorithm = algorithm_;
    return detectors_.try_emplace({ streams, antennas, bits }, config).first->second;
}

void Detection::detect(const Mode& mode, const Observation& seen, std::vector<float>& llr)
{
    const SymbolSize size(mode);
    llr.resize(seen.weights.size() * size.coded_bits);
    for (const Observation::Piece& piece : seen.pieces) {
        float* out = &llr[piece.first * size.coded_bits];
        if (mode.stbc > 0) {
            detect_pairs(mode, seen, piece, out);
        } else {
            run(detector(mode.streams, static_cast<int>(seen.y.rows()), size.bits),
                piece,
                &seen.y(0, piece.first * seen.carriers),
                out);
        }
    }
    for (int symbol = 0; symbol < seen.weights.size(); ++symbol) {
        const float weight =
            seen.weights.segment(symbol / size.group * size.group, size.group).minCoeff();
        if (weight < 1) {
            Eigen::ArrayXf::Map(&llr[symbol * size.coded_bits], size.coded_bits) *= weight;
        }
    }
}

/// A job for each carrier lets the detector prepare its channel once for all symbols.
void Detection::run(Detector& detector,
                    const Observation::Piece& piece,
                    const Sample* y,
                    float* llr)
{
    const Eigen::Index carriers = piece.h.cols();
    const Eigen::Index antennas = detector.config().nr;
    const Eigen::Index bits = detector.bits_per_vector();
    jobs_.resize(carriers);
    for (Eigen::Index k = 0; k < carriers; ++k) {
        Job& job = jobs_[k];
        job.channel = { piece.h.col(k).data(), piece.noise[k] };
        job.count = piece.count;
        job.y = { y + k * antennas, carriers * antennas };
        job.llr = { llr + k * bits, carriers * bits };
    }
    detector.run(jobs_);
}

/// With STBC, a symbol and the conjugate of the next one are linear in each stream's a and b*.
/// That makes a link with twice the streams and twice the antennas.
void Detection::detect_pairs(const Mode& mode,
                             const Observation& seen,
                             const Observation::Piece& piece,
                             float* llr)
{
    const SymbolSize size(mode);
    const int nt = mode.streams;
    const auto nr = static_cast<int>(seen.y.rows());
    const int carriers = seen.carriers;
    Observation::Piece pairs{
        0, piece.count / 2, Eigen::MatrixXcf::Zero(4 * nr * nt, carriers), piece.noise
    };
    const auto entry = [&](int antenna, int stream) {
        return pairs.h.row(antenna * 2 * nt + stream);
    };
    for (int r = 0; r < nr; ++r) {
        for (int t = 0; t < nt; ++t) {
            const int row = r * mode.chains() + t + std::min(t, mode.stbc);
            entry(r, t) = piece.h.row(row);
            entry(nr + r, nt + t) = piece.h.row(row).conjugate();
            if (t < mode.stbc) {
                entry(r, nt + t) = -piece.h.row(row + 1);
                entry(nr + r, t) = piece.h.row(row + 1).conjugate();
            }
        }
    }
    Eigen::MatrixXcf y(2 * nr, pairs.count * carriers);
    for (int pair = 0; pair < pairs.count; ++pair) {
        const int first = (piece.first + 2 * pair) * carriers;
        y.middleCols(pair * carriers, carriers) << seen.y.middleCols(first, carriers),
            seen.y.middleCols(first + carriers, carriers).conjugate();
    }
    const int bits = nt * size.bits;
    Eigen::MatrixXf both(2 * bits, y.cols());
    run(detector(2 * nt, 2 * nr, size.bits), pairs, y.data(), both.data());
    // Conjugating a point inverts the first of its Q bits.
    for (int t = 0; size.bits > 1 && t < nt; ++t) {
        both.row(bits + t * size.bits + size.bits / 2) *= -1;
    }
    for (int pair = 0; pair < pairs.count; ++pair) {
        Eigen::MatrixXf::Map(llr + 2 * pair * size.coded_bits, bits, 2 * carriers)
            << both.block(0, pair * carriers, bits, carriers),
            both.block(bits, pair * carriers, bits, carriers);
    }
}

} // namespace gr::nagmcmc::kernel::wifi
