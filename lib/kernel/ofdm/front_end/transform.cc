#include "transform.h"

#include <unsupported/Eigen/FFT>

#include <memory>

namespace gr::nagmcmc::kernel {

Transform make_transform(int size)
{
    return [size, fft = Eigen::FFT<float>(), copy = std::vector<Sample>(size)](
               const Sample* in, Sample* out) mutable {
        std::copy_n(in, size, copy.begin());
        fft.fwd(out, copy.data(), size);
    };
}

} // namespace gr::nagmcmc::kernel
