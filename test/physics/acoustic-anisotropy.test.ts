import { axesOf, expectBelow, inDims, mapValues, shoot, worstError, type Point } from './support';
import { potential } from './support-analytic';

const { cos, sin, exp, hypot, max, min, sqrt } = Math;
const shale = { vp: 2000, rho: 1800, epsilon: 0.2, delta: 0.1 };
const wavelet = { frequency: 15, peakTime: 0.08, dt: 0.001 };

describe.each([2, 3])('acoustic VTI equals elastic VTI without shear in %i D', (dims) => {
  test.each([
    ['p', false],
    ['p', true],
    ['vz', true],
  ])('from %s, free surface %s', (field, freeSurface) => {
    const velocities = axesOf(dims).map((axis) => `v${axis}`);
    const run = (equation, medium: object) =>
      shoot({
        ...{
          equation,
          medium,
          clock: { ...wavelet, length: 220 },
          spacing: 12,
          fields: ['p', ...velocities],
        },
        extent: Object.values(inDims(dims, { z: 170, y: 110, x: 200 })),
        config: { boundary: { freeSurface, width: dims === 3 ? 6 : 20 } },
        source: { field, at: inDims(dims, { z: 61.7, y: 49.3, x: 52.1 }) },
        receivers: [
          { z: 121.3, y: 61.7, x: 143.9 },
          { z: 53.4, y: 52.2, x: 151.5 },
        ].map((point) => inDims(dims, point)),
      });
    const [fluid, solid] = [run('acoustic', shale), run('elastic', { ...shale, vs: 0 })];
    expectBelow(max(worstError(fluid, solid, ['p']), worstError(fluid, solid, velocities)), 0.01);
  });
});

describe.each([
  { dims: 2, angles: { tilt: 0.6 }, distance: 260 },
  { dims: 2, angles: { tilt: -1.1 }, distance: 260 },
  { dims: 3, angles: { tilt: 0.6, azimuth: 0.9 }, distance: 200 },
])('in $dims D with $angles', ({ dims, angles, distance }) => {
  const [axes, spacing] = [axesOf(dims), dims === 2 ? 8 : 12];
  const clock = { ...wavelet, length: dims === 2 ? 290 : 240 };
  /** Each receiver's angle from the axis of symmetry. */
  const fan = dims === 2 ? [0, 0.4, 0.8, 1.2, Math.PI / 2] : [0, 0.7, Math.PI / 2];

  /** The receivers lie in the vertical plane of the axis. Around the source, delta is blended to epsilon. */
  function run(medium: typeof shale, turned: { tilt?: number; azimuth?: number }) {
    const { tilt = 0, azimuth = 0 } = turned;
    const offsets = fan.map((angle) => {
      const [down, along] = [cos(tilt + angle), sin(tilt + angle)].map((share) => distance * share);
      return { z: down, y: along * sin(azimuth), x: along * cos(azimuth) };
    });
    // The false shear wave costs the PML a sponge, whose echoes must come after the record.
    const margin = medium.epsilon > medium.delta && dims === 3 ? 120 : 50;
    const reach = (axis: string, sense: number) =>
      margin + max(30, ...offsets.map((offset) => sense * offset[axis]));
    const at = Object.fromEntries(axes.map((axis) => [axis, reach(axis, -1) + 1.3])) as Point;
    const delta = (...cell: number[]) => {
      const away = hypot(...axes.map((axis, k) => cell[k] * spacing - at[axis]));
      return min(
        medium.epsilon,
        medium.delta + (medium.epsilon - medium.delta) * exp(-((away / (7 * spacing)) ** 4)),
      );
    };
    return shoot({
      ...{ equation: 'acoustic', medium: { ...medium, ...turned, delta }, clock, spacing, fields: ['p'] },
      extent: axes.map((axis) => at[axis] + reach(axis, 1)),
      config: { accuracy: 8, boundary: { width: dims === 2 ? 30 : 6 } },
      source: { field: 'p', at },
      receivers: offsets.map((offset) => mapValues(at, (metres, axis) => metres + offset[axis]) as Point),
    });
  }

  test('a tilt matches a turned survey where epsilon > delta', () =>
    expectBelow(worstError(run(shale, angles), run(shale, {})), 0.02));

  test('an elliptic medium has the isotropic field, stretched across its axis', () => {
    const stretch = sqrt(1 + 2 * shale.epsilon);
    // Both the source and the recorded pressure are means over the axes.
    const size = (shale.rho * ((1 + (dims - 1) * stretch) / dims) ** 2) / stretch ** (dims - 1);
    const green = potential(dims, shale.vp, clock, 1);
    const p = fan.map((angle) => {
      const to = { z: distance * cos(angle), y: 0, x: (distance * sin(angle)) / stretch };
      return green({ z: 0, y: 0, x: 0 }, to).map((value) => size * value);
    });
    expectBelow(worstError(run({ ...shale, delta: shale.epsilon }, angles), { p }), 0.02);
  });
});
