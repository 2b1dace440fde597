/* PCR6 of two sources on three exclusive hypotheses, with the focal elements a, b, c, a|b and total. */
#include <stddef.h>

static const int SET[5] = {1, 2, 4, 3, 7};
static const int COLUMN[8] = {-1, 0, 1, 3, 2, -1, -1, 4};

void pcr6(const double *restrict one, const double *restrict two, double *restrict out, size_t rows)
{
    for (size_t row = 0; row < rows; row++, one += 5, two += 5, out += 5) {
        double fused[5] = {0};
#pragma GCC unroll 5
        for (int i = 0; i < 5; i++)
#pragma GCC unroll 5
            for (int j = 0; j < 5; j++) {
                double product = one[i] * two[j];
                if (SET[i] & SET[j])
                    fused[COLUMN[SET[i] & SET[j]]] += product;
                else {
                    double unit = product / (one[i] + two[j] + 1e-300); /* no branch, so rows vectorise */
                    fused[i] += unit * one[i];
                    fused[j] += unit * two[j];
                }
            }
#pragma GCC unroll 5
        for (int i = 0; i < 5; i++)
            out[i] = fused[i];
    }
}
