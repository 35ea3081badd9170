// What image gathers must be, exactly, on small rough problems. test/cuda runs this file on a GPU too.
import * as tf from '@tensorflow/tfjs';
import { callbacks, selectData, selectShots, type RtmOptions, type Storage } from '../../src';
import { expectNear, mapValues, masked, maskOf, nativePeak, problem, quietAndTidy } from './support';
import { EXACT, leastBudget, type Problem } from './support-storage';

quietAndTidy();

/** Sums of bins in float32; and differences in time of a float32 wavefield, which lose two digits. */
const [ROUNDING, DIFFERENCES] = [2e-6, 3e-5];
const SHAPE = [13, 30];
const COLUMNS = [29, 0, 7, 8, 15];
const X = COLUMNS.map((column) => 11 * column);
const OFFSETS = [0, 100, 200, 300];

const setUp = (medium, config = {}, more = {}) =>
  problem(medium, 2, {
    shape: SHAPE,
    shots: 3,
    length: 40,
    config: { gradientInterval: 1, ...config },
    ...more,
  });
/** `[location, z]` */
const columnsOf = (image: tf.Tensor) => image.gather(COLUMNS, 1).transpose();

function expectIdentities({ wave, model, survey, dy, config }: Problem, options: RtmOptions = {}) {
  const migrate = (gathers?) => wave.rtm(model, survey, { p: dy }, { ...options, gathers });
  const { image, receiverIllumination } = migrate();
  const offset = migrate({ kind: 'offset', x: X, bins: OFFSETS });
  const subsurface = migrate({ kind: 'subsurface', x: X, bins: [-22, 0, 11] });
  expect(offset.gathers.shape).toEqual([5, 4, 13]);
  for (const result of [offset, subsurface]) expectNear(result, { image, receiverIllumination }, ROUNDING);
  expectNear({ sum: offset.gathers.sum(1) }, { sum: columnsOf(image) }, ROUNDING);
  // In a source's own cell, an image sums the source's term over every step, whatever `gradientInterval` is.
  const everyStep = config.gradientInterval === 'step' || config.dt === 0.001;
  const [row, beside] = [3, options.laplacian ? 1 : 0];
  const isNear = (z: number, x: number) =>
    [7, 15, 22].some((own) => Math.abs(z - row) + Math.abs(x - own) <= beside);
  const compared = maskOf([5, 13], ([at, z]) => everyStep || !isNear(z, COLUMNS[at]));
  const [zero, expected] = [subsurface.gathers.gather([1], 1).squeeze([1]), columnsOf(image)];
  expectNear(masked({ zero }, compared), masked({ zero: expected }, compared), DIFFERENCES);
}

describe.each(['scalar', 'acoustic'])('%s', (medium) => {
  test.each([
    ['at each sample', {}],
    ['at each step, under a free surface', { gradientInterval: 'step', boundary: { freeSurface: true } }],
    ['at every third sample, in a sponge', { gradientInterval: 3, boundary: { kind: 'cerjan' } }],
    ['with a step a sample', { dt: 0.001 }],
  ])('offset gathers sum to the image, and the zero subsurface offset is it: %s', (_, config) =>
    expectIdentities(setUp(medium, config, { holes: true })),
  );

  test('and so they are when normalised, filtered and masked', () => {
    const gradientMask = maskOf(SHAPE, ([z, x]) => z > 2 && x !== 9);
    expectIdentities(setUp(medium, { gradientMask }), { imaging: 'source-normalized', laplacian: true });
  });

  test('and in a window, and with a model for each shot', () => {
    const base = setUp(medium, { surveyPad: 2 });
    const model = [1, 0.9, 0.8].map((share) => mapValues(base.model, (tensor) => tensor.mul(share)));
    expectIdentities({ ...base, model } as never, { laplacian: true });
  });

  test('a subsurface offset correlates the forward change to its left with the adjoint to its right', () => {
    const { wave, model, survey, dy } = setUp(medium, { dt: 0.001 }, { shots: 1 });
    const [forward, adjoint] = [[], []] as number[][][][];
    const keep = (list) => (view) => void (list[view.step] = view.field().arraySync()[0]);
    const bins = [-33, 44];
    const { gathers } = wave.rtm(
      model,
      survey,
      { p: dy },
      {
        gathers: { kind: 'subsurface', x: [165], bins },
        onStep: keep(forward),
        onAdjointStep: keep(adjoint),
      },
    );
    const [vp, rho] = [model.vp, model.rho ?? tf.ones(SHAPE)].map((tensor) => tensor.arraySync());
    const expected = bins.map((metres) =>
      vp.map((_, z) => {
        const [left, right] = [15 - metres / 11, 15 + metres / 11];
        const p = (step: number) => forward[step]?.[z][left] ?? 0;
        const change = (n: number) => p(n + 1) - p(n) - (medium === 'scalar' ? p(n) - p(n - 1) : 0);
        const stiffness = (x: number) => rho[z][x] * vp[z][x] ** 2;
        const sum = adjoint.slice(1).reduce((total, after, n) => total + change(n) * after[z][right], 0);
        return ((2 / vp[z][15]) * sum * stiffness(right)) / stiffness(15);
      }),
    );
    expectNear({ gathers }, { gathers: tf.tensor([expected]) }, DIFFERENCES);
  });
});

test('every exact storage gives the same gathers, and checkpoints spare the memory of their frames too', () => {
  const { wave, model, survey, dy } = setUp('acoustic', {}, { shots: 2 });
  for (const kind of ['offset', 'angle'] as const) {
    const migrate = (storage: Storage) =>
      wave.rtm(model, survey, { p: dy }, { storage, gathers: { kind, x: X, bins: [0, 40, 80] } });
    const { gathers } = migrate({ kind: 'memory' });
    const tight = { kind: 'auto', bytes: Math.ceil(1.2 * leastBudget(migrate)) } as const;
    for (const storage of [...EXACT, tight]) expectNear(migrate(storage), { gathers }, ROUNDING);
    expectNear(migrate({ kind: 'boundary' }), { gathers }, DIFFERENCES);
    if (wave.plan(model, survey).cards.length === 0)
      expect(nativePeak(() => migrate(tight))).toBeLessThan(tight.bytes);
  }
});

test('gathers add up over shots, and a callback on the adjoint sees only the image go back', () => {
  const { wave, model, survey, dy } = setUp('scalar');
  for (const kind of ['offset', 'angle'] as const) {
    const options = { gathers: { kind, x: X, bins: [-60, 0, 60] } };
    const each = [0, 1, 2].map(
      (shot) =>
        wave.rtm(model, selectShots(survey, [shot]), selectData(survey, { p: dy }, [shot]), options).gathers,
    );
    const seen = callbacks.illumination();
    const all = wave.rtm(model, survey, { p: dy }, { ...options, onAdjointStep: seen.onStep });
    expectNear(all, { gathers: tf.addN(each), receiverIllumination: seen.result() }, ROUNDING);
  }
});

describe('an offset bin', () => {
  /** The image of some of one shot's receivers. */
  const imageOf = ({ wave, model, survey, dy, field }: Problem, kept: number[]) =>
    wave.rtm(model, survey, { [field]: dy.mul(tf.tensor(kept, [1, 4, 1])) }).image;

  // The source is at 165 m, and the receivers at −165, −66, 0 and 88 m from it.
  test.each([
    [
      [0, 80],
      [
        [0, 0, 1, 0],
        [0, 1, 0, 1],
      ],
    ],
    [
      [-160, -60, 90],
      [
        [1, 0, 0, 0],
        [0, 1, 1, 0],
        [0, 0, 0, 1],
      ],
    ],
    [[1000], [[1, 1, 1, 1]]],
  ])('of %j holds the traces nearest its centre, and none far beyond the ends', (bins, traces) => {
    const base = setUp('elastic', {}, { shots: 1 });
    const { wave, model, survey, dy } = base;
    const { gathers } = wave.rtm(model, survey, { p: dy }, { gathers: { kind: 'offset', x: X, bins } });
    expectNear(
      { gathers },
      {
        gathers: tf.stack(
          traces.map((kept) => columnsOf(imageOf(base, kept))),
          1,
        ),
      },
      ROUNDING,
    );
  });

  test.each(['scalar', 'acoustic'] as const)('goes by the horizontal distance in 3D: %s', (medium) => {
    // The receivers are 58, 26, 0 and 33 m away, of which 48, 24, 0 and 24 m are along x.
    const base = problem(medium, 3);
    const { wave, model, survey, dy } = base;
    const options = { kind: 'offset', x: [24, 84], y: [55, 11], bins: [0, 20, 40, 60] } as const;
    const { gathers } = wave.rtm(model, survey, { p: dy }, { gathers: options });
    const pick = (image: tf.Tensor) =>
      image
        .reshape([9, -1])
        .gather([5 * 8 + 2, 1 * 8 + 7], 1)
        .transpose();
    const traces = [2, 1, 3, 0].map((receiver) => [0, 1, 2, 3].map((each) => Number(each === receiver)));
    expectNear(
      { gathers },
      {
        gathers: tf.stack(
          traces.map((kept) => pick(imageOf(base, kept))),
          1,
        ),
      },
      ROUNDING,
    );
    const sharp = wave.rtm(model, survey, { p: dy }, { gathers: options, laplacian: true });
    expectNear({ sum: sharp.gathers.sum(1) }, { sum: pick(sharp.image) }, ROUNDING);
  });

  test('that no trace reaches is warned of', () => {
    const { wave, model, survey, dy } = setUp('scalar');
    wave.rtm(model, survey, { p: dy }, { gathers: { kind: 'offset', x: X, bins: [5000, 6000] } });
    expect(console.warn).toHaveBeenCalledWith(
      expect.stringMatching(/No trace has an offset within gathers.bins/),
    );
  });
});
