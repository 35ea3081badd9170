// Lamb's problem in 2D and 3D by integration over wavenumber: the response of an elastic half-space to a
// downward force on its surface. A complex frequency keeps the Rayleigh pole off the path.
import type { Clock } from './support';
import { exponential, inverse, mix, ONE, root, scaled, slowness, times, toTrace } from './support-spectra';
import { frequenciesOf, type Complex, type Medium } from './support-spectra';

const { PI, cos, sin, max } = Math;

function bessel(order: number, x: number) {
  const count = 16 + Math.ceil(x);
  let sum = 0;
  for (let n = 0.5; n < count; n++) sum += cos((order * PI * n) / count - x * sin((PI * n) / count));
  return sum / count;
}

/**
 * The particle velocity down and away from the force, and the displacement's divergence, at an offset of a
 * wavelength or more.
 */
export function lamb(
  dims: number,
  { vp, vs, rho, qp, qs }: Medium,
  clock: Clock,
  offset: number,
  depth: number,
) {
  const { frequency } = clock;
  const { period, frequencies } = frequenciesOf(clock);
  // The sum repeats the source at a distance from which nothing arrives in time, and fades out smoothly far
  // beyond the Rayleigh pole.
  const dk = PI / (offset + vp * period);
  const last = (30 * PI * frequency) / vs;
  const wavenumbers = Array.from({ length: Math.ceil(last / dk) }, (_, n) => {
    const k = (n + 0.5) * dk;
    const fade = cos((PI / 2) * max(0, (1.5 * k) / last - 0.5)) ** 4;
    const weight = (fade * dk * (dims === 2 ? 1 : k / 2)) / (PI * rho);
    const [even, odd] =
      dims === 2 ? [cos(k * offset), sin(k * offset)] : [bessel(0, k * offset), bessel(1, k * offset)];
    return { k, even: weight * even, odd: weight * odd };
  });

  const spectra = frequencies.map((s) => {
    const [alpha, beta] = [slowness(vp, qp, clock, s), slowness(vs, qs, clock, s)].map((each) =>
      times(each, each),
    );
    const [ofP, ofS] = [alpha, beta].map((squared) => times(squared, times(s, s)));
    let [z, r, d]: Complex[] = [0, 1, 2].map(() => [0, 0]);
    for (const { k, even, odd } of wavenumbers) {
      const [a, b] = [root(mix(k * k, ONE, 1, ofP)), root(mix(k * k, ONE, 1, ofS))];
      const [g, ab] = [mix(2 * k * k, ONE, 1, ofS), times(a, b)];
      const pole = inverse(mix(1, times(g, g), -4 * k * k, ab));
      const p = times(times(g, pole), exponential(scaled(-depth, a)));
      const shear = times(pole, exponential(scaled(-depth, b)));
      z = mix(1, z, even, times(a, mix(1, p, -2 * k * k, shear)));
      r = mix(1, r, odd * k, mix(1, p, -2, times(ab, shear)));
      d = mix(1, d, -even, times(ofP, p));
    }
    return [times(s, z), times(s, r), d].map((value) => times(beta, value));
  });
  const [down, away, dilatation] = [0, 1, 2].map((part) =>
    toTrace(
      clock,
      spectra.flatMap((each) => each[part]),
    ),
  );
  return { down, away, dilatation };
}
