import * as tf from '@tensorflow/tfjs';
import { acoustic, elastic, ricker, signal, stencil } from '../../src';
import { centredTaylor } from '../../src/stencil/taylor';
import { gradientsOf, quietAndTidy, random, refusal } from '../propagator/support';
import { dot, norm, relativeError } from '../support/compare';

quietAndTidy();

const { design, band, dispersion, stability } = stencil;
const taylor = (order: number) => design({ method: 'taylor', order });
const PAPER = { coefficients: [1.23343, -0.11126, 0.02881, -0.00877, 0.00211, -0.00017], r: 0.25 };
const largestError = (set, options) =>
  Math.max(...dispersion(set, options).ratio.map((d) => Math.abs(d - 1)));
const upTo = (kh: number, count = 500) => Array.from({ length: count + 1 }, (_, i) => (kh * i) / count);

describe('closed forms', () => {
  test("Taylor's sets are Fornberg's published weights", () => {
    expect(relativeError(taylor(4).coefficients, [9 / 8, -1 / 24])).toBeLessThan(1e-15);
    const eighth = [1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168];
    expect(relativeError(taylor(8).coefficients, eighth)).toBeLessThan(1e-15);
    expect(relativeError(centredTaylor(6), [3 / 4, -3 / 20, 1 / 60])).toBeLessThan(1e-15);
  });

  test.each([2, 12, 40])('the time-space set of order %d has the moments that define it', (order) => {
    for (const r of [0, 0.4]) {
      const { coefficients } = design({ method: 'time-space', order, r });
      for (let power = 1; power < order; power += 2) {
        const terms = coefficients.map((a, m) => a * (2 * m + 1) ** power);
        expect(Math.abs(terms.reduce((a, b) => a + b) - r ** (power - 1))).toBeLessThan(1e-13 * norm(terms));
      }
    }
  });
});

describe('analysis', () => {
  test.each([
    ['Taylor 12', taylor(12), [0.62, 2.43, 0.62, 1.94]],
    ['Taylor 40', taylor(40), [0.62, 1.93, 0.62, 1.93]],
    ["the paper's set", PAPER, [2.41, 2.62, 1.11, 2.62]],
  ])('%s has its known bands', (_, set, expected) => {
    const found = (['axis', 'all'] as const).flatMap((angles) =>
      [1e-3, 1e-2].map((tolerance) => band(set, { r: 0.25, tolerance, angles })),
    );
    found.forEach((kh, index) => expect(Math.abs(kh - expected[index])).toBeLessThan(0.011));
  });

  test('the stability limit is where the shortest diagonal wave starts to grow', () => {
    const at = (share: number) =>
      dispersion(PAPER, { r: share * stability(PAPER), angle: Math.PI / 4, kh: [Math.PI * Math.SQRT2] })
        .ratio[0];
    expect([at(0.999), at(1.001)].map(Number.isNaN)).toEqual([false, true]);
    expect(stability(taylor(4), { dimensions: 3 })).toBeCloseTo(6 / 7 / Math.sqrt(3), 12);
  });

  test.each([
    ['Taylor 4', taylor(4), false],
    ['a time-space design', design({ method: 'minimax', order: 8, r: 0.1, angles: 'all' }), false],
    ['a design for space', design({ method: 'minimax', order: 12 }), true],
  ])('the advice for %s is accurate, stable and nearly as coarse as it can be', (_, set, transforms) => {
    const advice = stencil.advise(set, { frequency: 50, minVelocity: 1500, maxVelocity: 4500, transforms });
    const errorOn = (spacing: number) =>
      Math.max(
        ...upTo(1, 16)
          .map((power) => 1500 * 3 ** power)
          .flatMap((v) =>
            [0, 0.4, Math.PI / 4].map((angle) => {
              const r = transforms ? 0 : (v * advice.step) / advice.spacing;
              return largestError(set, { r, angle, kh: upTo((2 * Math.PI * 50 * spacing) / v, 60) });
            }),
          ),
      );
    expect(errorOn(advice.spacing)).toBeLessThan(1.001e-3);
    expect(errorOn(1.02 * advice.spacing)).toBeGreaterThan(1e-3);
    const config = { spacing: advice.spacing, dt: advice.step, courant: advice.courant, stencil: set };
    const model = { vp: tf.fill([4, 4], 4500), rho: tf.fill([4, 4], 1000) };
    expect(acoustic(config).plan(model, {}, { length: 1 }).stepRatio).toBe(1);
  });
});

describe('designs of order 12', () => {
  test.each([
    ['genetic', 0.25, 1, 2.41],
    ['genetic', 0.1, 7, 2.41],
    ['genetic', 0.45, 2024, 2.41],
    ['least-squares', 0.25, 1, 2.5],
    ['minimax', 0.25, 1, 2.6],
    ['minimax', 0, 1, 2.6],
  ] as const)('%s at r = %d, seed %d, stays within 0.1%% to kh = %d', (method, r, seed, kh) => {
    const set = design({ method, order: 12, r, seed });
    expect(largestError(set, { kh: upTo(kh) })).toBeLessThanOrEqual(1e-3);
    expect(set.band).toBeGreaterThan(kh);
  });

  test('minimax over all angles holds in every direction', () => {
    const set = design({ method: 'minimax', order: 12, r: 0.25, angles: 'all' });
    for (const angle of upTo(Math.PI / 2, 11))
      expect(largestError(set, { angle, kh: upTo(1.22, 100) })).toBeLessThanOrEqual(1e-3);
  });

  test('over a given band, minimax has the least largest error and least squares the least mean', () => {
    const [minimax, squares] = (['minimax', 'least-squares'] as const).map((method) =>
      dispersion(design({ method, order: 12, r: 0.3, band: 2.6 }), { kh: upTo(2.6) }).ratio.map((d) =>
        Math.abs(d - 1),
      ),
    );
    expect(Math.max(...minimax)).toBeLessThan(0.6 * Math.max(...squares));
    expect(norm(squares)).toBeLessThan(norm(minimax));
  });

  test('the genetic search is seeded, improves, stops, and keeps a descending window', () => {
    const run = (seed: number) => design({ method: 'genetic', order: 12, r: 0.25, band: 2.5, seed });
    const { coefficients, history } = run(3);
    expect(run(3).coefficients).toEqual(coefficients);
    expect(run(4).coefficients).not.toEqual(coefficients);
    const costs = history.map(({ best }) => best);
    expect(costs).toEqual(costs.toSorted((a, b) => b - a));
    expect(costs.at(-1)).toBeLessThan(costs[0] / 2);
    expect(costs.length).toBeLessThan(400);
    const window = coefficients.map((a, m) => a * (-1) ** m * (2 * m + 1) ** 2);
    expect(window).toEqual(window.toSorted((a, b) => b - a).filter((gene) => gene > 0));
  });

  test('a table has a design for each velocity', () => {
    const common = { method: 'minimax', order: 12, spacing: 10, step: 0.001 } as const;
    const table = stencil.table({ ...common, velocities: [4500, 1500, 3000, 1500] });
    expect(table).toEqual(stencil.table({ ...common, velocities: { from: 1500, to: 4500, count: 3 } }));
    table.velocities.forEach((v, i) => expect(band(table.sets[i], { r: v / 10_000 })).toBeGreaterThan(2.6));
    expect(() =>
      acoustic({ spacing: 10, dt: 0.001, stencil: JSON.parse(JSON.stringify(table)) }),
    ).not.toThrow();
  });

  test('bad options are refused', () => {
    const refused = (call: () => unknown, message: RegExp) => refusal(call, 'INVALID_ARGUMENT', message);
    const common = { method: 'minimax', order: 12 } as const;
    refused(() => design({ ...common, order: 7 }), /order must be an even number from 2 to 40, but is 7/);
    refused(() => design({ ...common, method: 'ga' as never }), /method must be one of/);
    refused(() => design({ ...common, method: 'time-space' }), /r must be the Courant number/);
    refused(() => design({ ...common, r: 1.5 }), /r must be a number from 0 to 0.9/);
    refused(() => design({ ...common, order: 2, band: 3 }), /band must be narrow enough for order 2/);
    refused(() => stencil.table({ ...common, velocities: [], spacing: 10, step: 0.001 }), /1 to 256/);
    refused(
      () => stencil.table({ ...common, velocities: [6000], spacing: 10, step: 0.001 }),
      /Shorten the step/,
    );
    refused(
      () => stencil.advise(PAPER, { frequency: 9, minVelocity: 9, tolerance: 1e-5 }),
      /Design it for this/,
    );
  });
});

describe('the phase velocity in a run', () => {
  /** Of a plane wave of `cycles` along each axis, from how fast its standing form swings in the model's middle. */
  function measured(create, set, cycles: number[], velocity: number) {
    const [size, spacing, dt] = [64, 10, 0.001];
    const [kz, kx] = cycles.map((count) => (2 * Math.PI * count) / 32);
    const p = tf.tensor(
      new Float32Array(size * size).map(
        (_, i) => Math.cos(kz * Math.floor(i / size)) * Math.cos(kx * (i % size)),
      ),
      [1, size, size],
    );
    const fill = (value: number) => tf.fill([size, size], value);
    const model = { vp: fill(velocity), rho: fill(1000), ...(create === elastic && { vs: fill(0) }) };
    const state = { fields: create === elastic ? { szz: p, sxx: p } : { p } };
    const wave = create({ spacing, dt, stencil: set, courant: 0.7, boundary: { width: 0 } });
    const u = wave
      .forward(model, { receivers: { p: { cells: [[[32, 32]]] } } }, { state, length: 14 })
      .data.p.dataSync();
    // u[n + 1] + u[n − 1] = 2 cos(ω dt) u[n]
    const middle = u.slice(1, -1);
    const sums = middle.map((_, n) => u[n] + u[n + 2]);
    const [kh, r] = [Math.hypot(kz, kx), (velocity * dt) / spacing];
    const ratio = Math.acos(dot(sums, middle) / (2 * dot(middle, middle))) / (r * kh);
    return { ratio, at: { kh: [kh], r, angle: Math.atan2(kz, kx) } };
  }
  const table = stencil.table({
    method: 'minimax',
    order: 12,
    velocities: [1500, 2500, 4000],
    spacing: 10,
    step: 0.001,
  });

  test.each([
    ["the paper's set", acoustic, PAPER, PAPER],
    ["the paper's set in elastic", elastic, PAPER, PAPER],
    ['Taylor 40', acoustic, taylor(40), taylor(40)],
    ['a table', acoustic, table, table.sets[1]],
  ])('follows the curve of %s', (_, create, given, set) => {
    // prettier-ignore
    for (const cycles of [[0, 4], [0, 9], [12, 0], [0, 14], [5, 11], [9, 9]]) {
      const { ratio, at } = measured(create, given, cycles, 2500);
      // Float32 rounding, which the arc cosine magnifies. The curves themselves are up to 2e-2 from 1.
      expect(Math.abs(ratio - dispersion(set, at).ratio[0])).toBeLessThan(1e-5);
    }
  });
});

describe('the time-dispersion transforms', () => {
  const { addTimeDispersion: add, removeTimeDispersion: remove } = signal;

  test.each([1, 2])('leave a long run no error from its step, at %d steps a sample', (stepRatio) => {
    const [step, length] = [0.002, 1000 / stepRatio];
    const options = { dt: step * stepRatio, step };
    const wavelet = (peakTime: number) => ricker({ frequency: 15, length, dt: options.dt, peakTime });
    const set = design({ method: 'minimax', order: 12, tolerance: 1e-6 });
    const wave = acoustic({ spacing: 10, dt: options.dt, stencil: set, boundary: { reflection: 1e-6 } });
    const run = (amplitudes: tf.Tensor) =>
      wave.forward(
        { vp: tf.fill([400], 2000), rho: tf.fill([400], 1000) },
        {
          sources: { p: { positions: [[{ z: 500 }]], amplitudes } },
          receivers: { p: { positions: [[{ z: 3500 }]] } },
        },
      ).data.p;
    // In 1D, the pressure is the volume rate times half the impedance, 1.5 s later.
    const exact = wavelet(1.6).mul(1e6);
    expect(relativeError(run(wavelet(0.1)), exact)).toBeGreaterThan(0.3);
    // What is left is the cubic interpolation of the source to half steps.
    expect(relativeError(remove(run(add(wavelet(0.1), options)), options), exact)).toBeLessThan(1e-3);
  });

  test.each([1, 2, 37, 200])('have exact transposes as gradients, for %d samples', (length) => {
    for (const [transform, step] of [add, remove].flatMap((each) => [
      [each, 0.004] as const,
      [each, 0.001] as const,
    ])) {
      const [x, dy] = [random([2, 3, length], 1), random([2, 3, length], 2)];
      const y = transform(x, { dt: 0.004, step });
      const gradient = gradientsOf((point) => transform(point.x, { dt: 0.004, step }), { x }, dy).x;
      expect(Math.abs(dot(y, dy) - dot(x, gradient))).toBeLessThan(1e-6 * norm(y) * norm(dy));
    }
  });

  test('undo each other', () => {
    const options = { dt: 0.004, step: 0.002 };
    const wavelet = ricker({ frequency: 20, length: 300, dt: options.dt, peakTime: 1.05 });
    expect(relativeError(add(wavelet, options), wavelet)).toBeGreaterThan(0.3);
    expect(relativeError(remove(add(wavelet, options), options), wavelet)).toBeLessThan(1e-5);
    refusal(() => add(wavelet, { dt: 0.004, step: 4 }), 'INVALID_ARGUMENT', /at most dt/);
  });
});
