import * as tf from '@tensorflow/tfjs';
import type { Storage } from '../../src';
import { noise } from '../signal/support';
import { EQUATIONS, expectNear, expectSame, gradientsOf, masked, maskOf, problem } from './support';
import { quietAndTidy, relativeDirection, type Tensors } from './support';
import { EXACT, leastBudget, MEMORY, USES, type Problem } from './support-storage';

quietAndTidy();

/** With the residual of a nearby model as the cotangent. Compression promises nothing for one that is mostly noise. */
function withResidual(base: Problem): Problem {
  const { wave, model, survey } = base;
  return { ...base, dy: wave.born(model, relativeDirection(model, 3, 0.03), survey).data.p };
}

/** The model's cells that are not on its edge. */
const awayFromEdges = (shape: number[]) =>
  maskOf(shape, (cell) => cell.every((index, axis) => index > 0 && index < shape[axis] - 1));

describe.each(EQUATIONS)('%s in %i D', (medium, dims) => {
  /** Wider than the ring that `boundary` saves. */
  const roomy = [[40], [20, 24], [9, 9, 10]][dims - 1];
  // More shots than threads, and a resampled wavelet.
  const setUp = (config = {}) =>
    problem(medium, dims, {
      shots: 3,
      shape: dims === 3 ? [7, 4, 5] : undefined,
      config: { gradientInterval: 1, ...config },
    });

  test.each(Object.keys(USES))('every exact strategy gives the same %s', (name) => {
    const base = setUp();
    const use = (storage: Storage) => USES[name](base, storage, base.wave);
    const expected = use(MEMORY);
    for (const storage of EXACT) expectSame(use(storage), expected);
    expectSame(use({ kind: 'auto', bytes: Math.ceil(1.3 * leastBudget(use)) }), expected);
  });

  test.each([
    { gradientInterval: 'step' },
    { gradientInterval: 4, boundary: { kind: 'damping', freeSurface: true } },
  ])('and so it does from a state, with %j', (config) => {
    const { wave, model, survey } = setUp(config);
    const { state } = wave.forward(model, survey, { returnState: true });
    const [[name, field]] = Object.entries<tf.Tensor>(state.fields);
    const use = (storage: Storage) =>
      gradientsOf(
        ({ initial, ...point }) => {
          const options = { storage, returnState: true, state: { ...state, fields: { [name]: initial } } };
          return wave.forward(point, survey, options).state.fields[name];
        },
        { ...model, initial: field },
        field,
      );
    const expected = use(MEMORY);
    for (const storage of EXACT) expectSame(use(storage), expected);
  });

  test.each(Object.keys(USES))('boundary and compression approximate the %s', (name) => {
    const base = withResidual(
      problem(medium, dims, {
        shape: roomy,
        length: 40,
        config: { gradientInterval: 1, boundary: { width: 3 } },
      }),
    );
    const use = (storage: Storage) => USES[name](base, storage, base.wave);
    const expected = use(MEMORY);
    const core = (results: Tensors) => {
      const maps = Object.entries(results).filter(([, { shape }]) => String(shape) === String(base.shape));
      return masked(Object.fromEntries(maps), awayFromEdges(base.shape));
    };
    // The bounds that docs/memory.md promises.
    expectNear(core(use({ kind: 'boundary' })), core(expected), 1e-3);
    const compressed = use({ kind: 'memory', compress: true });
    expectNear(compressed, expected, 1e-2);
    if (name === 'gradient') expectSame(use({ kind: 'disk', compress: true }), compressed);
  });

  test.each([{ kind: 'cerjan' }, { freeSurface: true }, { width: 0 }])(
    'boundary works with %j',
    (boundary) => {
      const { gradient } = problem(medium, dims, {
        shape: roomy,
        holes: true,
        config: { boundary, gradientInterval: 1 },
      });
      const [reversed, stored] = [{ kind: 'boundary' }, MEMORY].map((storage) =>
        masked(gradient({ storage }), awayFromEdges(roomy)),
      );
      expectNear(reversed, stored, 1e-3);
    },
  );

  test('compression combines with a mask', () => {
    const base = withResidual(
      problem(medium, dims, { shape: roomy, length: 40, config: { gradientInterval: 1 } }),
    );
    const gradientMask = maskOf(roomy, ([z]) => z > 3);
    const compressed = USES.lsrtm(base, { kind: 'memory', compress: true }, base.waveWith({ gradientMask }));
    expectNear(compressed, masked(USES.lsrtm(base, MEMORY, base.wave), gradientMask), 1e-2);
  });

  test('a mask of any shape leaves the gradient inside it as it was, with every strategy', () => {
    const base = setUp({ surveyPad: dims === 2 ? [null, 4, null, null] : null });
    const { shape, gradient, waveWith } = base;
    const draws = noise(tf.util.sizeFromShape(shape), 5);
    const masks = [
      maskOf(shape, (_, cell) => draws[cell] > 0.8),
      maskOf(shape, (cell) => cell.some((index, axis) => index === 0 || index === shape[axis] - 1)),
      maskOf(shape, (cell) => cell.every((index) => index === 3)),
      maskOf(shape, () => true),
    ];
    const [whole, reversed] = [MEMORY, { kind: 'boundary' }].map((storage) => gradient({ storage }));
    masks.forEach((gradientMask, index) => {
      const wave = waveWith({ gradientMask });
      for (const storage of [MEMORY, ...(index < 2 ? EXACT : [])])
        expectSame(gradient({ storage }, wave), masked(whole, gradientMask));
      expectSame(gradient({ storage: { kind: 'boundary' } }, wave), masked(reversed, gradientMask));
    });
    const [gradientMask] = masks;
    const wave = waveWith({ gradientMask });
    for (const name of ['lsrtm', 'born'])
      expectSame(USES[name](base, EXACT[2], wave), masked(USES[name](base, MEMORY, base.wave), gradientMask));
    const { image } = USES.rtm(base, MEMORY, base.wave);
    expectSame(USES.rtm(base, EXACT[0], wave), masked({ image }, gradientMask));
    const nothing = gradient({}, waveWith({ gradientMask: maskOf(shape, () => false) }));
    expect(Object.values(nothing).some((tensor) => tensor.dataSync().some((value) => value !== 0))).toBe(
      false,
    );
  });
});
