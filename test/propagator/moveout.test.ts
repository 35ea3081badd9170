// A flat reflector, migrated too slowly, rightly and too fast, against the curves of geometrical optics.
import * as tf from '@tensorflow/tfjs';
import { acoustic, ricker, scalar, scanVelocity, signal, surveys, type GatherKind } from '../../src';
import { quietAndTidy, refusal, tensorOf } from './support';

quietAndTidy();

const [SPACING, DT, VELOCITY, DATUM] = [10, 0.004, 2000, 20];
const SHAPE = [70, 161];
/** The contact is halfway between two rows. */
const [FIRST_ROW_UNDER, Z0] = [43, 425 - DATUM];
const every = (step: number, from: number, to: number) =>
  Array.from({ length: (to - from) / step + 1 }, (_, at) => from + at * step);
const BINS = { offset: every(80, 0, 720), angle: every(5, 0, 35), subsurface: every(10, -300, 300) };

const CURVES = {
  offset: (ratio: number, offset: number) => Math.sqrt(ratio ** 2 * Z0 ** 2 + (ratio ** 2 - 1) * (offset / 2) ** 2),
  angle(ratio: number, degrees: number) {
    const angle = (degrees * Math.PI) / 180;
    return (Z0 * Math.sqrt(ratio ** 2 - Math.sin(angle) ** 2)) / Math.cos(angle);
  },
};

/** Nothing changes along x, so one shot's gathers at every place add up to every shot's gather at one place. */
function migrate(create, ratio: number, kind: GatherKind, bins: number[] = BINS[kind]): tf.Tensor3D {
  const wave = create({ spacing: SPACING, dt: DT, accuracy: 8, boundary: { width: 12 }, threads: 1 });
  const withVp = (vp: tf.Tensor) => (create === acoustic ? { vp, rho: tf.fill(SHAPE, 2000) } : { vp });
  const truth = withVp(tensorOf(SHAPE, (cell) => (cell < FIRST_ROW_UNDER * SHAPE[1] ? VELOCITY : 1.05 * VELOCITY)));
  const survey = surveys.fixedSpread({
    sources: { x: 400, z: DATUM },
    receivers: { x: every(20, 10, 1590), z: DATUM },
    wavelet: ricker({ frequency: 18, length: 220, dt: DT }),
  });
  const data = wave.removeDirectWave(truth, survey, wave.forward(truth, survey).data);
  const options = { gathers: { kind, x: every(20, 0, 1600), bins } };
  return wave.rtm(withVp(tf.fill(SHAPE, ratio * VELOCITY)), survey, data, options).gathers.sum(0, true);
}

/** Metres under the datum at which each bin's envelope is greatest. */
function pickDepths(gathers: tf.Tensor3D): number[] {
  const fine = signal.resample(gathers, { dt: SPACING, newDt: 1 });
  const envelope = fine.square().add(signal.hilbert(fine).square());
  return Array.from(envelope.argMax(-1).dataSync(), (metres) => metres - DATUM);
}

const scan = (gathers: tf.Tensor3D, kind: GatherKind, more = {}) =>
  scanVelocity(gathers, { kind, bins: BINS[kind], spacing: SPACING, datum: DATUM, ...more });

describe.each([
  ['scalar', scalar],
  ['acoustic', acoustic],
])('%s', (_, create) => {
  describe.each([0.9, 1, 1.1])('at %f times the velocity', (ratio) => {
    test.each(['offset', 'angle'] as const)('%s gathers follow their curve, and give the ratio', (kind) => {
      const gathers = migrate(create, ratio, kind);
      const misses = pickDepths(gathers).map((depth, bin) => Math.abs(depth - CURVES[kind](ratio, BINS[kind][bin])));
      console.log('FIG', _, ratio, kind, misses.map(Math.round).join(), scan(gathers, kind).ratio);
      expect(Math.max(...misses)).toBeLessThan(SPACING);
      expect(Math.abs(scan(gathers, kind).ratio / ratio - 1)).toBeLessThan(0.01);
    });

    test('subsurface gathers give the ratio', () => {
      const found = scan(migrate(create, ratio, 'subsurface'), 'subsurface').ratio;
      console.log('FIG', _, ratio, 'sub', found);
      expect(Math.abs(found / ratio - 1)).toBeLessThan(0.01);
    });
  });
});

test('signed angles have the sign of the offset, and a half-offset between cells is interpolated', () => {
  // The receivers reach 44° on the left of the source, and 56° on its right.
  const [left, right] = migrate(scalar, 1, 'angle', [-45, 45]).abs().max(-1).dataSync();
  expect(right).toBeGreaterThan(3 * left);
  const halves = migrate(scalar, 0.9, 'subsurface', every(5, -200, 200)).squeeze([0]).transpose();
  const wholes = halves.gather(every(2, 0, 80), 1);
  const [given, expected] = [halves, signal.resample(wholes, { dt: 10, newDt: 5 })].map((all) => all.slice([30, 30], [20, 21]));
  expect(given.sub(expected).norm().arraySync()).toBeLessThan(0.01 * (expected.norm().arraySync() as number));
});

describe('scanVelocity', () => {
  /** A pulse on the curve of each ratio, in a gather of its own. */
  const draw = (ratios: number[]) =>
    tf.tensor3d(
      ratios.map((ratio) =>
        BINS.offset.map((offset) =>
          every(SPACING, 0, 690).map((z) => Math.exp(-(((z - DATUM - CURVES.offset(ratio, offset)) / 20) ** 2))),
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
