// The default boundary against models whose edges are too far away to be heard, and on layered solids for long times.
import * as tf from '@tensorflow/tfjs';
import { elastic, ricker, wavelets } from '../../src';
import { EQUATIONS, expectBelow, modelOf, peakOf, seeded, worstError } from './support';

jest.spyOn(console, 'warn').mockImplementation(() => {});

interface Layout {
  equation?: 'scalar' | 'acoustic';
  /** Metres, as `[z, x]`, like the points. */
  extent: number[];
  source: number[];
  receivers: number[][];
  amplitudes: tf.Tensor;
}

/** Pressure at 2000 m/s, in a model that is `margin` metres larger on every side. */
function record(layout: Layout, spacing: number[], config: object, margin = 0) {
  const { equation = 'scalar', extent, source, receivers, amplitudes } = layout;
  const shape = extent.map((metres, axis) => (metres + 2 * margin) / spacing[axis] + 1);
  const at = ([z, x]: number[]) => ({ z: z + margin, x: x + margin });
  const { data } = EQUATIONS[equation]({ spacing, dt: 0.004, threads: 1, ...config }).forward(
    modelOf(shape, equation === 'scalar' ? { vp: 2000 } : { vp: 2000, rho: 1000 }),
    {
      sources: { p: { positions: [[at(source)]], amplitudes } },
      receivers: { p: { positions: [receivers.map(at)] } },
    },
  );
  return { p: data.p.arraySync()[0] };
}

describe.each(['scalar', 'acoustic'] as const)('%s', (equation) => {
  const layout = {
    ...{ equation, extent: [300, 600], source: [100, 100] },
    receivers: [[100, 500], [250, 300], [50, 500]], // prettier-ignore
    amplitudes: ricker({ frequency: 10, length: 140, dt: 0.004 }),
  };
  const errorOf = (spacing: number[], config: object = {}) =>
    worstError(record(layout, spacing, config), record(layout, spacing, {}, 400));

  test.each([
    [[10, 10], 20],
    [[2.5, 10], 20],
    [[10, 2.5], 20],
    [
      [10, 10],
      [20, 80, 20, 20],
    ],
  ])('cells of %j m and widths of %j absorb as well as equal ones', (spacing, width) => {
    expectBelow(errorOf(spacing, { boundary: { width } }), 1e-3);
  });

  test("Deepwave's conventions keep its error on unequal cells", () => {
    expect(errorOf([2.5, 10], { conventions: 'deepwave' })).toBeGreaterThan(0.05);
  });

  test('a wave keeps its shape for 5 km along an absorbing top', () => {
    const amplitudes = ricker({ frequency: 5, length: 790, dt: 0.004 });
    const line = { equation, extent: [400, 5400], source: [20, 200], receivers: [[20, 5200]], amplitudes };
    const wide = record(line, [20, 20], {}, 1000);
    const errorWith = (boundary: object) => worstError(record(line, [20, 20], { boundary }), wide);
    expectBelow(errorWith({}), Math.min(2e-3, errorWith({ reflection: 1e-8 })));
  });

  test('a wavelet that peaks at 0 Hz is absorbed too', () => {
    const bell = { ...layout, amplitudes: wavelets.gaussian({ frequency: 5, length: 220, dt: 0.004 }) };
    expectBelow(worstError(record(bell, [10, 10], {}), record(bell, [10, 10], {}, 600)), 3e-3);
  });
});

/** Water over mud, or soil, on rock. By turns it is isotropic, isotropic again, VTI and TTI. */
function drawLayers(seed: number) {
  const random = seeded(seed);
  const between = (low: number, high: number) => low + (high - low) * random();
  random();
  const [marine, symmetry] = [seed % 2 === 0, ['isotropic', 'isotropic', 'VTI', 'TTI'][(seed >> 1) % 4]];
  const solid = (vp: number, vs: number, rho: number) => {
    const epsilon = between(0.05, 0.25);
    const thomsen = { epsilon, delta: epsilon * between(0, 0.8) };
    const tilt = between(-0.6, 0.6);
    return { vp, vs, rho, ...(symmetry !== 'isotropic' && thomsen), ...(symmetry === 'TTI' && { tilt }) };
  };
  const [slow, fast] = [between(200, 500), between(1200, 2200)];
  const soft = solid(marine ? between(1550, 1900) : slow * between(1.8, 4), slow, between(1500, 1900));
  const rock = solid(fast * between(1.7, 2), fast, between(2200, 2600));
  const floor = marine ? Math.round(between(4, 12)) : 0;
  const base = floor + Math.round(between(2, 8));
  const water = { vp: 1500, rho: 1000 };
  const medium = Object.fromEntries(
    Object.keys(rock).map((key) => [key, (z) => (z < floor ? water : z < base ? soft : rock)[key] ?? 0]),
  );
  // From 6 to 12 cells of 5 m in the slowest wave's period.
  const frequency = slow / (5 * between(6, 12));
  return { title: `${marine ? 'marine' : 'land'}, ${symmetry}`, seed, medium, floor, base, frequency };
}

test.each(Array.from({ length: 16 }, (_, index) => drawLayers(index + 1)))(
  'the record of layered model $seed ($title) dies away within 80 periods',
  ({ medium, floor, base, frequency }) => {
    const [dt, length] = [1 / (20 * frequency), 80 * 20];
    const [sourceDepth, depth] = floor > 0 ? [5 * (floor - 2), 5 * floor] : [0, 0];
    const amplitudes = ricker({ frequency, length, dt });
    const { data } = elastic({ spacing: 5, dt, threads: 1, boundary: { freeSurface: true } }).forward(
      modelOf([base + 8, 40], medium),
      {
        sources: { [floor > 0 ? 'p' : 'vz']: { positions: [[{ x: 60, z: sourceDepth }]], amplitudes } },
        receivers: { vz: { positions: [[20, 100, 140, 180].map((x) => ({ x, z: depth }))] } },
      },
    );
    const peakIn = (from: number, periods: number) =>
      peakOf(data.vz.slice([0, 0, 20 * from], [-1, -1, 20 * periods]).dataSync());
    expectBelow(peakIn(75, 5) / peakIn(0, 10), 0.05);
  },
);
