// The factorisations that run once per channel. They are in double precision because a Gram
// matrix squares the condition number, and are not Eigen's because they need run-time dispatch.
#pragma once

#include "matrix.h"

#include <vector>

namespace gr::nagmcmc::kernel {

/// out = sum over j < count of weights[j] * rows[j]. `out` is padded like a Matrix row.
void combine_rows(
    const Matrix<double>& rows, const double* weights, int count, int columns, double* out);

/// Rows 0, step, 2 step, ... of A^T A.
void gram_rows(const Matrix<double>& a, int rows, int columns, int step, Matrix<double>& gram);

/// A = G + diag(ridge) = U^T U, for a positive semi-definite G and a positive ridge.
class Cholesky {
public:
    explicit Cholesky(int n);

    void factor(const Matrix<double>& gram, const double* ridge);
    /// U; read only the upper triangle.
    const Matrix<double>& upper() const { return upper_; }
    /// U^-T, whose Gram matrix is A^-1.
    const Matrix<double>& lower_inverse() const { return lower_inverse_; }
    /// The diagonal of A^-1.
    const Vector<double>& inverse_diagonal() const { return inverse_diagonal_; }

    /// out = U^-T b.
    void half_solve(const double* b, double* out) const;
    /// out = A^-1 b. Returns b^T A^-1 b.
    double solve(const double* b, double* out);

    /// A^-1 = C^T C, where row k of C is zero in the columns order[0 .. k). With `pivot`,
    /// order[k] is the dimension of least variance given the earlier ones, as in V-BLAST.
    void factor_inverse(bool pivot, Matrix<double>& c, std::vector<int>& order);

private:
    int n_;
    Matrix<double> upper_;
    Matrix<double> lower_inverse_; ///< U^-T
    Matrix<double> product_;       ///< scratch of factor_inverse
    Vector<double> inverse_diagonal_;
    Vector<double> scratch_;
};

} // namespace gr::nagmcmc::kernel
