/**
 * Factors a symmetric positive definite matrix, of which the lower triangle is given and overwritten.
 *
 * @returns A function that replaces b by the x of A x = b.
 */
export function cholesky(a: Float64Array[]): (b: Float64Array) => Float64Array {
  for (let i = 0; i < a.length; i++) {
    for (let j = 0; j <= i; j++) {
      for (let k = 0; k < j; k++) a[i][j] -= a[i][k] * a[j][k];
      a[i][j] = i === j ? Math.sqrt(a[i][i]) : a[i][j] / a[j][j];
    }
  }
  return (b) => {
    for (let i = 0; i < b.length; i++) {
      for (let k = 0; k < i; k++) b[i] -= a[i][k] * b[k];
      b[i] /= a[i][i];
    }
    for (let i = b.length - 1; i >= 0; i--) {
      for (let k = i + 1; k < b.length; k++) b[i] -= a[k][i] * b[k];
      b[i] /= a[i][i];
    }
    return b;
  };
}
