import { axesOf, expectBelow, inDims, shoot, worstError, type Point } from './support';
import { planeWaveSum, stiffnessOf } from './support-anisotropy';

const shale = { vp: 3000, vs: 1700, rho: 2200, epsilon: 0.25, delta: -0.08 };
const clock = { frequency: 15, peakTime: 0.08, dt: 0.0008, length: 400 };
/** As for isotropic media. A wavefront 0.2% off its Christoffel velocity would exceed it. */
const TOLERANCE = 0.015;

function errorOf(
  dims: number,
  medium,
  config: object,
  axis: number[],
  from: string,
  at: Point,
  offsets: Point[],
) {
  const axes = axesOf(dims);
  const receivers = offsets.map(
    (offset) => Object.fromEntries(axes.map((k) => [k, at[k] + offset[k]])) as Point,
  );
  const data = shoot({
    ...{ equation: 'elastic', medium, clock, config, receivers },
    spacing: dims === 2 ? [8, 9] : 12,
    extent: axes.map((k) => Math.max(at[k], ...receivers.map((point) => point[k])) + 40),
    source: { field: `v${from}`, at: inDims(dims, at) },
    fields: axes.map((k) => `v${k}`),
  });
  const c = stiffnessOf(medium, axis);
  return worstError(data, planeWaveSum(dims, c, medium.rho, clock, 'zyx'.indexOf(from), offsets));
}

describe('traces follow the sum of Christoffel plane waves', () => {
  const fan = [-75, -45, -20, 0, 20, 45, 75, 90].map((degrees) => ({
    z: 270 * Math.cos((degrees * Math.PI) / 180),
    x: 270 * Math.sin((degrees * Math.PI) / 180),
  }));

  test.each([
    ['VTI', {}, 'vti', [1, 0, 0]],
    ['HTI', {}, 'hti', [0, 0, 1]],
    ['TTI, whose axis turns from z towards +x', { tilt: 0.5 }, 'vti', [Math.cos(0.5), 0, Math.sin(0.5)]],
    ['HTI tilted back', { tilt: -0.3 }, 'hti', [Math.sin(0.3), 0, Math.cos(0.3)]],
  ])('in 2D %s', (_, tilt, symmetry, axis) => {
    const errors = ['z', 'x'].map((from) =>
      errorOf(2, { ...shale, ...tilt }, { symmetry, accuracy: 8 }, axis, from, { z: 51.3, x: 302.9 }, fan),
    );
    expectBelow(Math.max(...errors), TOLERANCE);
  });

  test.each([
    ['vti', [1, 0, 0]],
    ['hti', [0, 0, 1]],
  ])('in 3D %s, where gamma splits the shear waves', (symmetry, axis) => {
    const offsets = [
      { z: 150, y: 140, x: 160 },
      { z: 20, y: 120, x: 230 },
      { z: 230, y: 90, x: 40 },
    ];
    const config = { symmetry, accuracy: 8, boundary: { width: 10 } };
    const at = { z: 41.3, y: 44.4, x: 39.1 };
    expectBelow(errorOf(3, { ...shale, gamma: 0.2 }, config, axis, 'y', at, offsets), TOLERANCE);
  });
});
