import { acoustic, loadModel, models, plot, ricker, save, summary, surveys } from '../../src';
import { parameterScale } from '../../src/plot/color-scale';
import { quietAndTidy } from '../propagator/support';
import { valuesOf } from '../support/compare';
import { scratchFolder } from '../support/scratch';

quietAndTidy();
const scratch = scratchFolder();
const column = (...values: number[]) => ({ shape: [values.length], values: Float32Array.from(values) });

describe('a model with Q', () => {
  const marine = models.flatLayers({
    ...{ shape: [12, 6], spacing: 10, water: { depth: 30 }, bounds: { qp: [10, Infinity] } },
    layers: [
      { top: 0, vp: 1500, qp: Infinity, qs: 0 },
      { top: 30, vp: 2000, qp: 49, qs: 21 },
    ],
  });

  test('is saved and described with its Infinity', async () => {
    await save(scratch.path('q.npz'), marine);
    expect(await loadModel(scratch.path('q.npz'))).toEqual(marine);
    expect(summary(marine)).toMatch(/qp +49 to Infinity, bounds 10 to Infinity/);
    expect(() => models.update(marine, { vp: Infinity })).toThrow(/vp holds Infinity/);
    expect(() => models.update(marine, { qp: NaN })).toThrow(/qp holds NaN .* or Infinity/);
  });

  test('is averaged in 1 / Q, over the cells that its wave enters', () => {
    const model = models.create(
      { qp: column(Infinity, Infinity, 20, 60, 60), qs: column(0, 0, 0, 30, 30) },
      { spacing: 1 },
    );
    const { qp, qs } = models.resample(model, { spacing: 0.5 }).parameters;
    expect([...qp.values].map(Math.round)).toEqual([Infinity, Infinity, Infinity, 40, 20, 30, 60, 60, 60]);
    expect([...qs.values]).toEqual([0, 0, 0, 0, 0, 30, 30, 30, 30]);
    for (const value of models.smoothBelow(model, { sigma: 1000 }).parameters.qp.values)
      expect(value).toBeCloseTo(5 / (1 / 20 + 2 / 60), 2);
  });

  test('keeps its water and its constants', () => {
    expect(models.smoothBelow(marine, { sigma: 20 })).toEqual(marine);
    const { qp, qs } = models.resample(marine, { spacing: 20 }).parameters;
    expect([new Set(qp.values), new Set(qs.values)]).toEqual([new Set([Infinity, 49]), new Set([0, 21])]);
  });

  test('takes salt without loss, and no anomaly in Infinity', () => {
    expect(models.saltLens(marine, { radius: 20 }).parameters.qp.values[6 * 6 + 3]).toBe(Infinity);
    const lossless = models.update(marine, { qp: Infinity });
    expect(() => models.anomaly(lossless, { radius: 20, change: { qp: -0.5 } })).toThrow(
      /no fraction changes/,
    );
  });

  test('is drawn in colours that are even in 1 / Q', async () => {
    const { range, color } = parameterScale('qp', {}, [Float32Array.of(20, 1e6, Infinity)]);
    const even = parameterScale('vp', { range: [0, 1] }, []).color;
    expect(range).toEqual([20, Infinity]);
    expect([20, 80, Infinity, 0].map(color)).toEqual([0, 0.75, 1, 1].map(even));
    await plot.parameters(models.update(marine, { qs: Infinity })).save(scratch.path('q.png'));
  });
});

describe('acoustic anisotropy', () => {
  test('smoothing does not round delta past epsilon', () => {
    const rows = Array.from({ length: 60 }, (_, z) => 0.2 + 0.1 * Math.sin(z));
    const model = models.create(
      { epsilon: column(0.05, ...rows), delta: column(-0.1, ...rows) },
      { spacing: 1 },
    );
    const { epsilon, delta } = models.smoothBelow(model, { sigma: 1 }).parameters;
    expect(delta.values.filter((value, at) => value > epsilon.values[at])).toHaveLength(0);
  });

  const shale = models.create(
    { vp: 2000, rho: 2000, epsilon: 0.25, delta: 0.05 },
    { shape: [61, 61], spacing: 10 },
  );
  const [dt, length] = [0.002, 330];
  const survey = surveys.create({
    sources: [[{ x: 300, z: 300 }]],
    receivers: [
      [
        { x: 300, z: 480 },
        { x: 430, z: 430 },
        { x: 480, z: 300 },
      ],
    ],
    wavelet: ricker({ frequency: 15, length, dt }),
  });

  test('blendDelta changes delta only around the sources, wherever the origin is', () => {
    const moved = models.update(shale, {}, { origin: [0, 100] });
    const row = models.blendDelta(moved, survey, { radius: 40 }).parameters.delta.values.subarray(30 * 61);
    [0.25, 0.25, 0.15, 0.05].forEach((value, k) => expect(row[[20, 24, 26, 28][k]]).toBeCloseTo(value, 6));
    expect(() =>
      models.blendDelta(models.update(shale, { epsilon: undefined, delta: undefined }), survey, {
        radius: 40,
      }),
    ).toThrow(/include epsilon or delta/);
  });

  test('blendDelta removes the false shear wave', () => {
    /** The peak after the P wave has passed, over that wave's own. */
    const lateShare = (model) => {
      const traces = valuesOf(acoustic({ spacing: 10, dt }).forward(models.tensors(model), survey).data.p);
      const peak = (from: number) => Math.max(...traces.filter((_, at) => at % length >= from).map(Math.abs));
      return peak(0.3 / dt) / peak(0);
    };
    const shares = [shale, models.blendDelta(shale, survey, { radius: 40 })].map(lateShare);
    expect(shares[0]).toBeGreaterThan(0.1);
    expect(shares[1]).toBeLessThan(shares[0] / 10);
  });
});
