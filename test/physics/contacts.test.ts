// Sources and receivers beside a contact of fluid, solid, air or vacuum, mostly against a five times finer grid.
import * as tf from '@tensorflow/tfjs';
import { acoustic, elastic, ricker } from '../../src';
import { relativeError } from '../support/compare';
import { expectRefusal } from '../support/errors';
import { expectBelow, mapValues, modelOf, peakOf, shoot, worstError, type Point } from './support';

const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
beforeEach(() => warn.mockClear());

const WATER = { vp: 1500, vs: 0, rho: 1000 };
const ROCK = { vp: 2800, vs: 1500, rho: 2200 };
const VACUUM = { vp: 0, vs: 0, rho: 0 };
const AIR = { vp: 340, vs: 0, rho: 1.2 };
const clock = { frequency: 7, dt: 0.004, length: 130 };

/** Cells from the contact: before it, and beyond it. */
const [BEFORE, BEYOND] = [
  [-1.7, -1.2, -0.8, -0.5, -0.25, -0.05],
  [0.05, 0.25, 0.5, 0.8, 1.2],
];

interface Scene {
  /** The material at a place in metres. */
  at: (z: number, x: number) => object;
  extent?: number[];
  config?: object;
  source: { field: string; at: Point };
  receivers: Point[];
}

const mediumOf = (at: Scene['at'], spacing: number) =>
  mapValues(
    ROCK,
    (_, key) =>
      (...cell) =>
        at(cell[0] * spacing, cell.at(-1) * spacing)[key],
  );

function record({ at, extent = [200, 300], ...rest }: Scene, spacing = 10) {
  const [medium, fields] = [mediumOf(at, spacing), ['p', 'vz', 'vx']];
  return shoot({ equation: 'elastic', medium, extent, spacing, clock, fields, ...rest });
}

const pick = (data, from: number, to?: number) => mapValues(data, (traces) => traces.slice(from, to));

function expectAgreement(coarse, fine, fields = [['p'], ['vz', 'vx']]) {
  for (const together of fields) expectBelow(worstError(coarse, fine, together), 0.08);
}

describe('a flat sea floor', () => {
  const depths = [...BEFORE, ...BEYOND].map((cells) => 105 + 10 * cells);
  const points = depths.map((z) => ({ x: 243, z }));
  const dipoles = (dipole: 'x' | 'z', count?: number) =>
    points.slice(0, count).map((at) => ({ ...at, dipole }));
  const receivers = [...points, ...dipoles('x'), ...dipoles('z', BEFORE.length)];
  const scene = {
    at: (z) => (z < 105 ? WATER : ROCK),
    source: { field: 'p', at: { x: 50, z: 40 } },
    receivers,
  };
  let fine;
  beforeAll(() => void (fine = record(scene, 2)));

  test('receivers on either side, and dipoles along it, agree with the finer grid', () => {
    expectAgreement(pick(record(scene), 0, 2 * points.length), pick(fine, 0, 2 * points.length));
  });

  test('so do vertical dipoles of pressure in the water', () => {
    expectAgreement(pick(record(scene), 2 * points.length), pick(fine, 2 * points.length), [['p']]);
  });

  test('so do sources, since they are receivers in reverse', () => {
    const p = receivers.map(
      (at) => record({ ...scene, source: { field: 'p', at }, receivers: [scene.source.at] }).p[0],
    );
    expectAgreement({ p }, fine, [['p']]);
  });

  test('so does the same contact when it is upright', () => {
    const turn = ({ x, z }: Point) => ({ z: x, x: 200 - z });
    const { p, vz, vx } = record({
      ...{ at: (_, x) => (x > 95 ? WATER : ROCK), extent: [300, 200], receivers: points.map(turn) },
      source: { field: 'p', at: turn(scene.source.at) },
    });
    const turned = { p, vx: vz, vz: vx.map((trace) => trace.map((value) => -value)) };
    expectAgreement(turned, pick(fine, 0, points.length));
  });

  test('a hydrophone on it is in the water, and a geophone on the ground', () => {
    const { p, vx } = record({ ...scene, receivers: [105, 104.99, 105.01].map((z) => ({ x: 243, z })) });
    expectBelow(Math.max(relativeError(p[0], p[1]), relativeError(vx[0], vx[2])), 0.01);
    expect(Math.min(relativeError(p[0], p[2]), relativeError(vx[0], vx[1]))).toBeGreaterThan(0.3);
  });

  test('each shot keeps to the contact of its own model', () => {
    const models = [105, 125].map((floor) =>
      modelOf(
        [21, 31],
        mediumOf((z) => (z < floor ? WATER : ROCK), 10),
      ),
    );
    const wave = elastic({ spacing: 10, dt: clock.dt, threads: 1 });
    const survey = {
      sources: { p: { positions: [[{ x: 50, z: 102 }]], amplitudes: ricker(clock) } },
      receivers: { p: { positions: [points] } },
    };
    const alone = tf.concat(models.map((model) => wave.forward(model, survey).data.p));
    expect(wave.forward(models, survey).data.p.dataSync()).toEqual(alone.dataSync());
  });
});

test('in 3D, pressure goes on smoothly up to a sea floor', () => {
  // The wave is 30 cells long, so it changes little between the nodes and the points around them.
  const { p } = shoot({
    ...{ equation: 'elastic', extent: [120, 80, 80], spacing: 10, fields: ['p'] },
    medium: mediumOf((z) => (z < 75 ? WATER : ROCK), 10),
    clock: { frequency: 5, dt: 0.008, length: 60 },
    config: { boundary: { width: 6 } },
    source: { field: 'p', at: { z: 10, y: 30, x: 20 } },
    receivers: [60, 70, 63, 67, 72, 74.5].map((z) => ({ z, y: 43, x: 57 })),
  });
  const line = (z: number) => p[0].map((value, n) => value + ((p[1][n] - value) * (z - 60)) / 10);
  expectBelow(worstError({ p: p.slice(2) }, { p: [63, 67, 72, 74.5].map(line) }), 0.03);
});

test('a dipping sea floor adds under 8% to the error of its staircase, which points far from it have too', () => {
  const scene = {
    at: (z, x) => (z < 105 + (x - 230) / 8 ? WATER : ROCK),
    source: { field: 'p', at: { x: 130, z: 20 } },
    receivers: [-5, ...BEFORE].map((cells) => ({ x: 230, z: 105 + 10 * cells })),
  };
  const [coarse, fine] = [record(scene), record(scene, 2)];
  const far = relativeError(coarse.p[0], fine.p[0]);
  expectBelow(far, 0.25);
  expectBelow(worstError(coarse, fine, ['p']) - far, 0.08);
});

test('pressure in two rows of water under a free surface agrees with the finer grid', () => {
  const scene = {
    ...{
      at: (z) => (z < 15 ? WATER : ROCK),
      extent: [140, 300],
      config: { boundary: { freeSurface: true } },
    },
    source: { field: 'vz', at: { x: 50, z: 100 } },
    receivers: [1.5, 4.5, 7.5, 10.5, 13.5, 14.9, 16, 19].map((z) => ({ x: 243, z })),
  };
  expectAgreement(record(scene), record(scene, 2), [['p'], ['vz']]);
});

describe('the ground', () => {
  const under = (top: object, ground: object = ROCK) => ({
    at: (z) => (z < 105 ? top : ground),
    source: { field: 'vz', at: { x: 50, z: 150 } },
    receivers: [0, ...BEYOND].map((cells) => ({ x: 233, z: 105 + 10 * cells })),
  });

  test('under a vacuum agrees with the finer grid', () => {
    expectAgreement(record(under(VACUUM)), record(under(VACUUM), 2));
  });

  const SOIL = { vp: 1800, vs: 1000, rho: 1800 };

  test.each([
    ['air', AIR],
    ["DENISE's air", { vp: 330, vs: 1e-6, rho: 1.25 }],
    ['air without stiffness', { vp: 0, vs: 0, rho: 1.25 }],
  ])('under %s agrees with a free surface as well as under a vacuum', (_, air) => {
    const scene = { ...under(air, SOIL), source: { field: 'vz', at: { x: 50, z: 105 } } };
    const lift = ({ x, z }: Point) => ({ x, z: z - 105 });
    const free = record(
      {
        ...{ at: () => SOIL, extent: [100, 300], config: { boundary: { freeSurface: true } } },
        ...{ source: { field: 'vz', at: lift(scene.source.at) }, receivers: scene.receivers.map(lift) },
      },
      10 / 3,
    );
    const [ofAir, ofVacuum] = [scene, { ...scene, at: under(VACUUM, SOIL).at }].map((each) =>
      worstError(record(each, 10 / 3), free, ['vz', 'vx']),
    );
    expectBelow(ofAir, 0.08);
    expect(ofAir).toBeCloseTo(ofVacuum, 4);
  });

  test('under air with a shear velocity and no P velocity is refused with the remedy', () => {
    const call = () => record(under({ vp: 0, vs: 1e-6, rho: 1.25 }));
    expectRefusal(call, 'INVALID_MODEL', /For air or a vacuum, set vs to exactly 0/);
  });

  test('at accuracy 2 has air that carries sound', () => {
    const { p } = record({ ...under(AIR), config: { accuracy: 2 }, receivers: [{ x: 60, z: 80 }] });
    expect(peakOf(p[0])).toBeGreaterThan(0);
  });
});

describe('a point where the waves are zero', () => {
  const amplitudes = ricker({ ...clock, length: 110 });
  function run(top: object, rows: number, source: object, receivers: object, boundary: object = {}) {
    const model = modelOf(
      [12, 12],
      mediumOf((z) => (z < 10 * rows ? top : ROCK), 10),
    );
    const wave = elastic({ spacing: 10, dt: clock.dt, boundary: { width: 4, ...boundary } });
    const survey = { sources: mapValues(source, (points) => ({ ...points, amplitudes })), receivers };
    return { ...wave.forward(model, survey), ...wave.plan(model, survey) };
  }
  const at = (...depths: number[]) => ({ positions: [depths.map((z) => ({ x: 50, z }))] });

  test.each([
    ['vacuum', VACUUM, { vz: at(80, 34) }, /Point \[0, 1\] of sources.vz lies in a vacuum/],
    ['vacuum, as a cell', VACUUM, { p: { cells: [[[3, 5]]] } }, /sources.p lies in a vacuum/],
    ['air', AIR, { p: at(10) }, /Air over ground or water counts as vacuum/],
  ])('is refused as a source in %s', (_, top, source, message) => {
    expectRefusal(() => run(top, 4, source, {}), 'SOURCE_IN_VACUUM', message);
  });

  test('is named in a warning as a receiver in a vacuum', () => {
    const { data, warnings } = run(VACUUM, 4, { vz: at(35) }, { vz: at(35, 34, 50, 0) });
    expect(warnings).toEqual([
      expect.stringMatching(/receivers.vz at \[shot, point\] \[0, 1\], \[0, 3\] lie in a vac/),
    ]);
    expect(warn.mock.calls).toEqual([[`tfjs-wave: ${warnings[0]}`]]);
    expect(data.vz.arraySync()[0].map((trace) => peakOf(trace) > 0)).toEqual([true, false, true, false]);
  });

  test('is named as a hydrophone on a free surface, where a geophone or a solid records', () => {
    const heard = (top: object) =>
      run(top, 4, { vz: at(60) }, { p: at(5, 0), vz: at(0) }, { freeSurface: true });
    expect(heard(WATER).warnings).toEqual([
      expect.stringMatching(/receivers.p at .* \[0, 1\] lie on the free surface/),
    ]);
    expect(heard(ROCK).warnings).toEqual([]);
    const wave = acoustic({ spacing: 10, dt: clock.dt, boundary: { freeSurface: true } });
    const { warnings } = wave.plan(
      modelOf([12, 12], { vp: 1500, rho: 1000 }),
      { receivers: { p: at(0) } },
      { length: 1 },
    );
    expect(warnings).toEqual([expect.stringMatching(/pressure is held at zero/)]);
  });

  test('includes water that fills only the row of the free surface', () => {
    const surface = { freeSurface: true };
    expectRefusal(
      () => run(WATER, 1, { p: at(3) }, {}, surface),
      'SOURCE_ON_FREE_SURFACE',
      /two rows or more/,
    );
    expect(run(WATER, 1, { vz: at(60) }, { p: at(3) }, surface).warnings).toEqual([
      expect.stringMatching(/two rows/),
    ]);
  });
});
