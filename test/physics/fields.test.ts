import { acoustic, elastic, hicks, ricker, scalar } from '../../src';
import { failure } from '../support/errors';
import { EQUATIONS, expectBelow, modelOf, peakOf, worstError } from './support';
import { combine, potential } from './support-analytic';

const config = { spacing: 10, dt: 0.001 };
const clock = { frequency: 10, dt: config.dt, length: 200 };
const rock = { vp: 3000, vs: 1700, rho: 2200 };
const media = { scalar: { vp: 3000 }, acoustic: { vp: 3000, rho: 2200 }, elastic: rock };

describe('fields', () => {
  const point = { cells: [[[3, 4, 5]]] };
  const sourceOf = (name: string) => ({
    [name]: {
      cells: [[[1, 2, 2]]],
      amplitudes: ricker(clock),
      ...(name === 'moment' && { tensor: { xz: 1 } }),
    },
  });

  test('list each equation’s names, units and places', () => {
    const names = (wave, role) =>
      wave.fields
        .filter((field) => field[role])
        .map(({ name }) => name)
        .join(' ');
    expect(names(scalar(config), 'receiver')).toBe('p');
    expect(names(acoustic(config), 'source')).toBe('p vz vy vx');
    expect(names(elastic(config), 'source')).toBe('p vz vy vx moment');
    expect(names(elastic(config), 'receiver')).toBe('p vz vy vx szz syy sxx syz sxz sxy');
    expect(names(elastic(config), 'default')).toBe('p');
    expect(elastic(config).fields.find(({ name }) => name === 'sxz')).toMatchObject({
      aliases: ['txz', 'szx', 'tzx'],
      unit: 'Pa',
      staggered: ['z', 'x'],
      dimensions: 2,
    });
  });

  test.each(Object.keys(media))('of %s all fire and record, and alike under their aliases', (equation) => {
    const wave = EQUATIONS[equation]({ ...config, boundary: { width: 2 } });
    const model = modelOf([7, 7, 7], media[equation]);
    const heard = wave.fields.filter(({ receiver }) => receiver);
    const receivers = Object.fromEntries(
      heard.flatMap(({ name, aliases }) => [name, ...aliases].map((key) => [key, point])),
    );
    for (const { name, aliases } of wave.fields.filter(({ source }) => source)) {
      const runs = [name, ...aliases].map(
        (key) => wave.forward(model, { sources: sourceOf(key), receivers }).data,
      );
      for (const field of heard) {
        const trace = runs[0][field.name].dataSync();
        expect(peakOf(trace)).toBeGreaterThan(0);
        for (const alias of field.aliases) expect(runs.at(-1)[alias].dataSync()).toEqual(trace);
      }
    }
  });

  test('an unknown name’s error lists the valid ones', () => {
    const run = (survey) => () => elastic(config).forward(modelOf([7, 7], rock), survey, { length: 200 });
    expect(run({ receivers: { vy: point } })).toThrow(
      failure('UNKNOWN_FIELD', /elastic in 2D.*no receiver field 'vy'.*p \(pressure\), vz, vx, szz \(tzz\)/),
    );
    expect(run({ sources: sourceOf('sxx') })).toThrow(
      failure('UNKNOWN_FIELD', /are p \(pressure\), vz, vx, moment\./),
    );
  });
});

test.each(Object.keys(media))('%s refuses a pressure source on a free surface', (equation) => {
  const wave = EQUATIONS[equation]({ ...config, boundary: { freeSurface: true } });
  for (const points of [{ positions: [[{ z: 0, x: 33 }]] }, { cells: [[[0, 3]]] }]) {
    const sources = { pressure: { ...points, amplitudes: ricker(clock) } };
    expect(() => wave.forward(modelOf([9, 9], media[equation]), { sources })).toThrow(
      failure('SOURCE_ON_FREE_SURFACE', /sources.pressure lies on the free surface.*ghost would cancel it/),
    );
  }
});

describe('a medium that cannot exist is an error naming the cell', () => {
  const lame = { lambda: 7e9, mu: 6e9, rho: 2200 };
  const shale = { ...rock, epsilon: 0.2, delta: 0.1 };
  const crystal = { c11: 2e10, c13: 7e9, c15: 0, c33: 2e10, c35: 0, c55: 6e9, rho: 2200 };

  test.each([
    [2, 'vs', 2700, rock],
    [2, 'vs', -1, rock],
    [2, 'rho', 0, lame],
    [2, 'mu', -1e9, lame],
    [2, 'lambda', -5e9, lame],
    [2, 'epsilon', -0.45, shale],
    [2, 'delta', -0.4, shale],
    [2, 'delta', 2, { ...shale, tilt: 0.4 }],
    [2, 'tilt', NaN, { ...shale, tilt: 0.4 }],
    [2, 'c13', 2.1e10, crystal],
    [2, 'c15', 1.1e10, crystal],
    [3, 'gamma', -0.6, { ...shale, gamma: 0 }],
    [3, 'gamma', 1.8, { ...shale, gamma: 0 }],
  ])('in %dD, %s = %d', (dims, key, value, medium) => {
    const cell = [4, 2, 3].slice(0, dims);
    const plan = (changes) =>
      elastic(config).plan(
        modelOf(
          cell.map(() => 6),
          { ...medium, ...changes },
        ),
        {},
        { length: 1 },
      );
    expect(plan({}).steps).toBeGreaterThan(0);
    expect(() => plan({ [key]: (...at) => (String(at) === String(cell) ? value : medium[key]) })).toThrow(
      failure('INVALID_MODEL', new RegExp(`${key} = .*at cell \\[${cell.join(', ')}\\]`)),
    );
  });
});

test('hicks puts raw points between cells, under a surface of zero width', () => {
  const timing = { ...clock, length: 450 };
  const [from, ...to] = [
    [10.25, 40.5],
    [1.5, 20.3],
    [1.5, 22.8],
  ];
  const source = hicks([[from]]);
  const line = hicks([to], { freeSurface: [-1, false, false, false] });
  const wave = scalar({ ...config, boundary: { width: [0, 20, 20, 20] } });
  const { data } = wave.forward(modelOf([30, 60], { vp: 2000 }), {
    sources: { p: { cells: source.cells, amplitudes: source.spread(ricker(timing).reshape([1, 1, -1])) } },
    receivers: { p: { cells: line.cells } },
  });
  // The field is zero from one cell above the model, and not mirrored. The order-4 stencil's decaying root,
  // 7 − √48, then puts the surface this much nearer. A raw source is not divided by the cell's area.
  const surface = -1 + 1 / (6 + Math.sqrt(48));
  const metres = ([z, x]: number[], side = 1) => ({ z: side * 10 * (z - surface), x: 10 * x });
  const direct = potential(2, 2000, timing);
  const exact = combine(
    [-100, (_, r) => direct(metres(from), r)],
    [100, (_, r) => direct(metres(from, -1), r)],
  );
  const expected = to.map((point) => exact(metres(from), metres(point)));
  // As for `positions`.
  expectBelow(worstError({ p: line.gather(data.p).arraySync()[0] }, { p: expected }), 0.015);
});
