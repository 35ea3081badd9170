// A flat reflector, migrated too slowly, rightly and too fast, against the curves of geometrical optics.
import * as tf from '@tensorflow/tfjs';
import { acoustic, ricker, scalar, scanVelocity, signal, surveys, type GatherKind } from '../../src';
import { expectNear, quietAndTidy, refusal, tensorOf } from './support';

quietAndTidy();

const [SPACING, DT, VELOCITY, DATUM] = [10, 0.0038, 2000, 20];
const SHAPE = [70, 161];
/** The contact is halfway between two rows. */
const [FIRST_ROW_UNDER, Z0] = [43, 425 - DATUM];
const every = (step: number, from: number, to: number) =>
  Array.from({ length: (to - from) / step + 1 }, (_, at) => from + at * step);
const BINS = { offset: every(80, 0, 720), angle: every(5, 0, 35), subsurface: every(10, -300, 300) };

const CURVES = {
  offset: (ratio: number, offset: number) =>
    Math.sqrt(ratio ** 2 * Z0 ** 2 + (ratio ** 2 - 1) * (offset / 2) ** 2),
  angle(ratio: number, degrees: number) {
    const angle = (degrees * Math.PI) / 180;
    return (Z0 * Math.sqrt(ratio ** 2 - Math.sin(angle) ** 2)) / Math.cos(angle);
  },
};

/** The reflection's angles reach 60° under a streamer, and 26° and 56° on the two sides of a split spread. */
const SPREADS = { streamer: { source: 200, first: 210 }, split: { source: 400, first: 10 } };

function shoot(create, { source, first } = SPREADS.streamer) {
  // Every velocity gets one step, and so the same dispersion.
  const wave = create({
    spacing: SPACING,
    dt: DT,
    maxVelocity: 2200,
    accuracy: 8,
    boundary: { width: 12 },
    threads: 1,
  });
  const withVp = (vp: tf.Tensor) => (create === acoustic ? { vp, rho: tf.fill(SHAPE, 2000) } : { vp });
  const truth = withVp(
    tensorOf(SHAPE, (cell) => (cell < FIRST_ROW_UNDER * SHAPE[1] ? VELOCITY : 1.05 * VELOCITY)),
  );
  const survey = surveys.fixedSpread({
    sources: { x: source, z: DATUM },
    receivers: { x: every(20, first, 1590), z: DATUM },
    wavelet: ricker({ frequency: 18, length: 230, dt: DT }),
  });
  const data = wave.removeDirectWave(truth, survey, wave.forward(truth, survey).data);
  /** Nothing changes along x, so one shot's gathers at every place add up to every shot's gather at one place. */
  return (ratio: number, kind: GatherKind, bins: number[] = BINS[kind]) => {
    const options = { gathers: { kind, x: every(20, 0, 1600), bins } };
    const { image, gathers } = wave.rtm(withVp(tf.fill(SHAPE, ratio * VELOCITY)), survey, data, options);
    const values = gathers.dataSync();
    const size = values.length / 81;
    const stacked = tensorOf([1, bins.length, SHAPE[0]], (at) =>
      every(size, at, at + 80 * size).reduce((sum, own) => sum + values[own], 0),
    );
    return { image, gathers, stacked: stacked as tf.Tensor3D };
  };
}

/** Metres under the datum at which each bin's envelope is greatest. */
function pickDepths(gathers: tf.Tensor3D): number[] {
  const fine = signal.resample(gathers, { dt: SPACING, newDt: 1 });
  const envelope = fine.square().add(signal.hilbert(fine).square());
  return Array.from(envelope.argMax(-1).dataSync(), (metres) => metres - DATUM);
}

const scan = (gathers: tf.Tensor3D, kind: GatherKind, more = {}) =>
  scanVelocity(gathers, { kind, bins: BINS[kind], spacing: SPACING, datum: DATUM, ...more });

function expectCurve(stacked: tf.Tensor3D, kind: keyof typeof CURVES, ratio: number) {
  const misses = pickDepths(stacked).map((depth, bin) =>
    Math.abs(depth - CURVES[kind](ratio, BINS[kind][bin])),
  );
  expect(Math.max(...misses)).toBeLessThan(SPACING);
}

test.each(
  [0.9, 1, 1.1].flatMap((ratio) => (['scalar', 'acoustic'] as const).map((name) => [name, ratio] as const)),
)(
  '%s at %f times the velocity: events are within a cell of their curves, and the ratio within 1%%',
  (name, ratio) => {
    const migrate = shoot({ scalar, acoustic }[name]);
    for (const kind of ['offset', 'angle', 'subsurface'] as const) {
      const { image, gathers, stacked } = migrate(ratio, kind);
      expect(Math.abs(scan(stacked, kind).ratio / ratio - 1)).toBeLessThan(0.01);
      if (kind !== 'subsurface') {
        expectCurve(stacked, kind, ratio);
        continue;
      }
      // Here a source's cell is compared too, since its wavelet is well sampled.
      const zero = gathers.slice([0, 30, 0], [-1, 1, -1]);
      expectNear({ zero }, { zero: image.gather(every(2, 0, 160), 1).transpose() }, 1e-4);
    }
  },
);

// The end of a spread turns the phase of the angles near it, which docs/limits.md gives as an error of the ratio.
test('a spread that ends among the angles leaves events on their curves', () => {
  const migrate = shoot(scalar, SPREADS.split);
  for (const ratio of [0.9, 1, 1.1]) expectCurve(migrate(ratio, 'angle').stacked, 'angle', ratio);
});

test('signed angles have the sign of the offset, and a half-offset between cells is interpolated', () => {
  const migrate = shoot(scalar);
  const signed = migrate(1, 'angle', [-30, 30]).stacked;
  const [left, right] = signed.abs().max(-1).dataSync();
  expect(right).toBeGreaterThan(10 * left);
  expectNear({ both: signed.sum(1) }, { both: migrate(1, 'angle', [30]).stacked }, 1e-5);
  const halves = migrate(0.9, 'subsurface', every(5, -200, 200))
    .stacked.squeeze([0])
    .transpose();
  const wholes = halves.gather(every(2, 0, 80), 1);
  const [given, expected] = [halves, signal.resample(wholes, { dt: 10, newDt: 5 })].map((all) =>
    all.slice([30, 30], [20, 21]),
  );
  expect(given.sub(expected).norm().arraySync()).toBeLessThan(0.01 * (expected.norm().arraySync() as number));
});

describe('scanVelocity', () => {
  /** A gather for each ratio: a pulse on its curve, stretched as the curves of its neighbours in depth are. */
  const draw = (ratios: number[]) =>
    tf.tensor3d(
      ratios.map((ratio) =>
        BINS.offset.map((offset) =>
          every(SPACING, 0, 690).map((z) => {
            const atZero = Math.sqrt(Math.max(0, (z - DATUM) ** 2 - (ratio ** 2 - 1) * (offset / 2) ** 2));
            return Math.exp(-(((atZero - ratio * Z0) / 20) ** 2));
          }),
        ),
      ),
    );

  test('gives each location its ratio, between those that it tries, and semblance at the event', () => {
    const { ratioByLocation, ratios, semblance } = scan(draw([0.937, 1.052]), 'offset');
    expect(ratioByLocation).toEqual([expect.closeTo(0.937, 2.8), expect.closeTo(1.052, 2.8)]);
    expect(semblance.shape).toEqual([2, 81, 70]);
    const at = (ratio: number, row: number) => semblance.values[(81 + ratios.indexOf(ratio)) * 70 + row];
    expect(at(1.05, 45)).toBeGreaterThan(0.98);
    expect(at(0.85, 45)).toBeLessThan(0.7);
    expect(at(1.05, 20)).toBeLessThan(1e-6);
  });

  test('gives no ratio where it has no evidence, or the best is beyond those that it tries', () => {
    expect(scan(draw([1.1]), 'offset', { ratios: [0.95, 1, 1.05] }).ratio).toBeUndefined();
    expect(scan(tf.zeros([1, 10, 70]), 'offset').ratio).toBeUndefined();
    const oneBin = draw([1]).mul<tf.Tensor3D>(tf.oneHot([4], 10).reshape([1, 10, 1]));
    expect(scan(oneBin, 'offset').ratio).toBeUndefined();
  });

  test('refuses gathers of other bins, and half-offsets on one side', () => {
    refusal(() => scan(draw([1]), 'angle'), 'INVALID_SHAPE', /must be \[location, 8, z\]/);
    const oneSide = () => scan(draw([1]), 'subsurface', { bins: BINS.offset });
    refusal(oneSide, 'INVALID_ARGUMENT', /on both sides of zero/);
  });
});
