#include "draw_table.h"

#include <unsupported/Eigen/SpecialFunctions>

namespace gr::nagmcmc::kernel {

void DrawTable::grow()
{
    const double deviation = std::sqrt(0.5);
    float* row = batches_.emplace_back(axes_ * batch).data();
    for (int axis = 0; axis < axes_; ++axis, row += batch) {
        for (int i = 0; i < batch; ++i) {
            // Each value goes to a random place among those so far, which shuffles them.
            const double quantile = (i + double{ random_.uniform() }) / batch;
            row[i] = static_cast<float>(
                law_ == Law::uniform ? quantile : deviation * Eigen::numext::ndtri(quantile));
            std::swap(row[i], row[static_cast<int>(double{ random_.uniform() } * (i + 1))]);
        }
    }
}

} // namespace gr::nagmcmc::kernel
