// The Kaiser window, and the sinc under it.

export interface KaiserWindow {
  halfWidth: number;
  beta: number;
}

/** The series of I₀(z) in z², whose coefficients are 1 / (2ᵏ k!)². It reaches float64 accuracy at the largest β. */
const BESSEL_SERIES = [1];
for (let k = 1; k <= 24; k++) BESSEL_SERIES.push(BESSEL_SERIES[k - 1] / (4 * k * k));

export function besselI0(squared: number): number {
  let sum = 0;
  for (let k = BESSEL_SERIES.length - 1; k >= 0; k--) sum = sum * squared + BESSEL_SERIES[k];
  return sum;
}

/** The low-pass filter that keeps the share `band` of the frequencies up to ½, at the distance x from its middle. */
export function kaiserSinc(x: number, { halfWidth, beta }: KaiserWindow, band: number = 1): number {
  if (Math.abs(x) > halfWidth) return 0;
  const sinc = x === 0 ? band : Math.sin(Math.PI * band * x) / (Math.PI * x);
  return (sinc * besselI0(beta * beta * (1 - (x / halfWidth) ** 2))) / besselI0(beta * beta);
}
