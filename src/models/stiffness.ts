// The stiffness of one cell. The conventions are those of the engine's `core/material.h`, which the tests compare with.

/** Voigt's notation, with 1 along x, 2 along y and 3 along z. In Pa. */
export type Stiffness = Record<'c11' | 'c13' | 'c15' | 'c33' | 'c35' | 'c55' | 'c66', number>;

/** `vp` and `vs` are along the axis of symmetry, which `tilt` turns from z towards +x. */
export type Thomsen = Record<'vp' | 'vs' | 'epsilon' | 'delta' | 'gamma' | 'tilt', number>;

type Complex = [real: number, imaginary: number];

export function isotropic(lambda: number, mu: number): Stiffness {
  return { c11: lambda + 2 * mu, c13: lambda, c15: 0, c33: lambda + 2 * mu, c35: 0, c55: mu, c66: mu };
}

export function fromThomsen({
  rho,
  vp,
  vs,
  epsilon,
  delta,
  gamma,
  tilt,
}: Thomsen & { rho: number }): Stiffness {
  const [c33, c55] = [rho * vp * vp, rho * vs * vs];
  const c13 = Math.sqrt((c33 - c55) * (c33 - c55 + 2 * delta * c33)) - c55;
  const upright = { c11: (1 + 2 * epsilon) * c33, c13, c15: 0, c33, c35: 0, c55, c66: (1 + 2 * gamma) * c55 };
  return tilt === 0 ? upright : rotate(upright, tilt);
}

/** Of a medium whose axis is vertical. A vacuum's parameters are all zero, and so is a fluid's gamma. */
export function computeThomsen({ c11, c13, c33, c55, c66 }: Stiffness, rho: number): Thomsen {
  const ratio = (top: number, bottom: number): number => (top === 0 ? 0 : top / bottom);
  return {
    vp: Math.sqrt(ratio(c33, rho)),
    vs: Math.sqrt(ratio(c55, rho)),
    epsilon: ratio(c11 - c33, 2 * c33),
    delta: ratio((c13 + c55) ** 2 - (c33 - c55) ** 2, 2 * c33 * (c33 - c55)),
    gamma: ratio(c66 - c55, 2 * c55),
    tilt: 0,
  };
}

/**
 * The tilt, from −90° to 90°, of a medium's axis of symmetry, and its stiffness with that axis upright.
 *
 * @param tolerance Anisotropy under this share of c33 is rounding, and has no direction.
 */
export function untilt(given: Stiffness, tolerance: number): { stiffness: Stiffness; tilt: number } {
  const { twice, fourTimes } = harmonics(given);
  const [second, fourth] = [Math.hypot(...twice), Math.hypot(...fourTimes)];
  const noise = tolerance * given.c33;
  let tilt = second > noise ? Math.atan2(twice[1], twice[0]) / 2 : 0;
  if (fourth > Math.max(second, noise)) {
    // The stronger harmonic is the more precise, but this one repeats every 45°.
    const [angle, period] = [Math.atan2(fourTimes[1], fourTimes[0]) / 4, Math.PI / 4];
    tilt = angle + period * Math.round((tilt - angle) / period);
  }
  return { stiffness: rotate(given, -tilt), tilt };
}

/** The parts of the stiffness that turn at twice, and at four times, the angle of a rotation about y. */
function harmonics({ c11, c13, c15, c33, c35, c55 }: Stiffness): { twice: Complex; fourTimes: Complex } {
  return {
    twice: [(c11 - c33) / 2, -(c15 + c35)],
    fourTimes: [(c11 + c33) / 8 - c13 / 4 - c55 / 2, (c35 - c15) / 2],
  };
}

function rotate(given: Stiffness, angle: number): Stiffness {
  const turn = ([real, imaginary]: Complex, by: number): Complex => [
    real * Math.cos(by) - imaginary * Math.sin(by),
    real * Math.sin(by) + imaginary * Math.cos(by),
  ];
  const before = harmonics(given);
  const [twice, fourTimes] = [turn(before.twice, 2 * angle), turn(before.fourTimes, 4 * angle)];
  const [odd, even] = [twice[0] - before.twice[0], fourTimes[0] - before.fourTimes[0]];
  return {
    c11: given.c11 + odd + even,
    c13: given.c13 - even,
    c15: -twice[1] / 2 - fourTimes[1],
    c33: given.c33 - odd + even,
    c35: -twice[1] / 2 + fourTimes[1],
    c55: given.c55 - even,
    c66: given.c66,
  };
}
