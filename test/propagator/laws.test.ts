// Lossy media, anisotropic fluids and sh can do all that the basic media can.
import * as tf from '@tensorflow/tfjs';
import { callbacks, type StepView } from '../../src';
import { expectNear, expectSame, gradientsOf, mapValues, masked, maskOf, problem } from './support';
import { quietAndTidy, refusal, relativeDirection, slopeOf, type Medium, type Tensors } from './support';
import { EXACT, MEMORY, USES } from './support-storage';

quietAndTidy();

/** Two orders of float32 sums of a few hundred terms. */
const ROUNDING = 1e-5;

describe.each<[Medium, number]>([
  ['lossy acoustic', 2],
  ['lossy elastic', 2],
  ['lossy tti', 2],
  ['acoustic vti', 2],
  ['acoustic tti', 2],
  ['lossy acoustic tti', 3],
  ['sh', 2],
  ['lossy sh', 2],
])('%s in %i D', (medium, dims) => {
  const isLossy = medium.startsWith('lossy');
  const setUp = (config = {}, length = 23) =>
    problem(medium, dims, {
      ...{ shape: dims === 3 ? [7, 4, 5] : undefined, shots: 2, length },
      config: { boundary: { freeSurface: true, width: 2, sponge: 0.25 }, ...config },
    });

  test('born is the derivative along each parameter alone', () => {
    const { wave, model, survey, field } = setUp();
    const directions = relativeDirection(model, 1, 0.05);
    const along = (key: string) => ({ [key]: directions[key] });
    expectNear(
      mapValues(model, (_, key) => wave.born(model, along(key), survey).data[field]),
      mapValues(model, (_, key) => slopeOf((at) => wave.forward(at, survey).data, model, along(key))[field]),
      // Rounding is 1e-6 of the data, which the weakest parameter changes by a thousandth.
      2e-3,
    );
  });

  test.each(Object.keys(USES))('every exact strategy gives the same %s', (name) => {
    const base = setUp({ gradientInterval: 1 });
    const expected = USES[name](base, MEMORY, base.wave);
    // The gradient meets them all, and each other use one in turn.
    const strategies = name === 'gradient' ? EXACT : [EXACT[Object.keys(USES).indexOf(name) % EXACT.length]];
    for (const storage of strategies) expectSame(USES[name](base, storage, base.wave), expected);
  });

  if (dims === 2) {
    test(`compression approximates the gradient, and boundary ${isLossy ? 'is refused' : 'does too'}`, () => {
      const base = problem(medium, dims, {
        shape: [26, 30],
        length: 40,
        config: { gradientInterval: 1, boundary: { freeSurface: true } },
      });
      const { wave, model, survey, field, shape } = base;
      const dy = wave.born(model, relativeDirection(model, 3, 0.03), survey).data[field];
      const use = (storage) => USES.lsrtm({ ...base, dy }, storage, wave);
      const expected = use(MEMORY);
      // The bounds that docs/memory.md promises.
      expectNear(
        use({ kind: 'memory', compress: true }),
        expected,
        medium === 'acoustic tti' ? 1.5e-2 : 1e-2,
      );
      const inner = maskOf(shape, (cell) =>
        cell.every((index, axis) => index > 0 && index < shape[axis] - 1),
      );
      if (isLossy)
        refusal(() => use({ kind: 'boundary' }), 'INVALID_ARGUMENT', /loses energy cannot go backwards/);
      else expectNear(masked(use({ kind: 'boundary' }), inner), masked(expected, inner), 1e-3);
    });
  }

  test("each parameter's image is its gradient, and the illuminations are those that callbacks see", () => {
    const { wave, model, survey, dy, field, gradient } = setUp();
    const migrate = (parameter?: string) => wave.rtm(model, survey, { [field]: dy }, { parameter });
    const gradients = gradient({}, wave.forImaging());
    expectNear(
      mapValues(model, (_, key) => migrate(key).image),
      gradients,
      ROUNDING,
    );
    const [source, receiver] = [callbacks.illumination(), callbacks.illumination()];
    gradient({ onStep: source.onStep, onAdjointStep: receiver.onStep });
    const expected = { sourceIllumination: source.result(), receiverIllumination: receiver.result() };
    expectNear(migrate(), { image: gradients.vp ?? gradients.vs, ...expected }, ROUNDING);
  });

  test('a run in two halves equals the whole, under the constants that its state carries', () => {
    const { wave, waveWith, model, amplitudes, surveyWith, dy, field } = setUp({ dt: 0.001 }, 61);
    // The second half's amplitudes would give other defaults.
    const later = waveWith({ attenuation: undefined });
    const inHalves = (point: Tensors) => {
      const first = wave.forward(point, surveyWith(amplitudes.slice(0, 37)), { returnState: true });
      const second = later.forward(point, surveyWith(amplitudes.slice(37)), {
        returnState: true,
        state: first.state,
      });
      expect(second.state.attenuation).toEqual(
        isLossy ? { frequency: 25, band: [6, 60], mechanisms: 3 } : undefined,
      );
      expect(Object.keys(second.state.fields).some((name) => name.startsWith('r3_'))).toBe(isLossy);
      return { ...second.state.fields, data: tf.concat([first.data[field], second.data[field]], 2) };
    };
    const atOnce = (point: Tensors) => {
      const { data, state } = wave.forward(point, surveyWith(amplitudes), { returnState: true });
      return { ...state.fields, data: data[field] };
    };
    expectSame(inHalves(model), atOnce(model));
    const [halves, whole] = [inHalves, atOnce].map((way) => gradientsOf((at) => way(at).data, model, dy));
    expectNear(halves, whole, ROUNDING);
  });

  test('no bit depends on the threads', () => {
    const { gradient, waveWith } = setUp();
    expectSame(gradient({}, waveWith({ threads: 7 })), gradient({}, waveWith({ threads: 1 })));
  });
});

test.each([2, 3])(
  'callbacks see the same pressure and adjoint in %i D, whether a zero tilt is given or not',
  (dims) => {
    const { wave, model, survey, dy, shape } = problem('acoustic vti', dims, { length: 12 });
    const seenIn = (given: Tensors) => {
      const seen: Tensors = {};
      const keep = (name: string) => (view: StepView) => {
        if (view.step === 6) seen[name] = tf.keep(view.field());
      };
      const options = { every: 6, onStep: keep('pressure'), onAdjointStep: keep('adjoint') };
      gradientsOf((at) => wave.forward(at, survey, options).data.p, given, dy);
      return seen;
    };
    expectNear(seenIn(model), seenIn({ ...model, tilt: tf.zeros(shape) }), ROUNDING);
  },
);
