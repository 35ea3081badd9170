import { readNpy } from '../../src';
import { describeShared, sharedPath } from '../support/shared';
import { expectBelow, inDims, shoot, worstError, type Experiment } from './support';
import { lamb } from './support-half-space';

const config = { boundary: { freeSurface: true } };
/** What a fine grid must reach on Lamb's problem. */
const TOLERANCE = 0.01;
const medium = { vp: 3000, vs: 3000 / Math.sqrt(3), rho: 2200 };

describeShared("Lamb's problem for a buried force", () => {
  test('matches the published response', async () => {
    const data = shoot({
      equation: 'elastic',
      medium: { vp: 1500, vs: 1000, rho: 2200 },
      extent: [120, 150],
      spacing: 1.5,
      clock: { frequency: 14.5, peakTime: 0.08, dt: 0.0005, length: 3000 },
      config,
      source: { field: 'vz', at: { z: 60, x: 40 } },
      receivers: [
        { z: 20, x: 100 },
        { z: 22, x: 102 },
      ],
      fields: ['vz', 'vx'],
    });
    // The files hold −2 and +2 times the response to 1 N/m.
    for (const [field, factor] of Object.entries({ vz: -2, vx: 2 })) {
      const values = (await readNpy(sharedPath('data', 'lamb', `${field}.npy`))).values.map(
        (v) => v / factor,
      );
      expectBelow(worstError(data, { [field]: [values.slice(0, 3000), values.slice(3000)] }), TOLERANCE);
    }
  });
});

describe.each([
  { dims: 2, spacing: 2, extent: [150, 260], offset: [0, 200] },
  { dims: 3, spacing: 3, extent: [75, 90, 105], offset: [60, 80] },
])('a half-space in $dims D', ({ dims, spacing, extent, offset }) => {
  const clock = { frequency: 15, peakTime: 0.08, dt: 0.0004, length: dims === 2 ? 750 : 540 };
  const distance = Math.hypot(...offset);
  const force = inDims(dims, { z: 0, y: 14.2, x: 13.1 });
  const depths = [0, 0.3 * spacing, 1.4 * spacing, 20];
  const points = depths.map((z) => inDims(dims, { z, y: 14.2 + offset[0], x: 13.1 + offset[1] }));
  const run = (changes: Partial<Experiment>) =>
    shoot({
      ...{ equation: 'elastic', medium, extent, spacing, clock },
      config: { boundary: { freeSurface: true, width: dims === 2 ? 20 : 10 } },
      ...changes,
    } as Experiment);
  let exact: ReturnType<typeof lamb>[];
  beforeAll(() => {
    exact = depths.map((depth) => lamb(dims, medium, clock, distance, depth));
  });

  test('a force on the surface, heard on it and below it', () => {
    const fields = dims === 2 ? ['vz', 'vx'] : ['vz', 'vx', 'vy'];
    const data = run({ source: { field: 'vz', at: force }, receivers: points, fields });
    const along = (part: number) => exact.map(({ away }) => away.map((value) => (value * part) / distance));
    const expected = { vz: exact.map(({ down }) => down), vy: along(offset[0]), vx: along(offset[1]) };
    expectBelow(Math.max(...fields.map((field) => worstError(data, expected, [field]))), TOLERANCE);
  });

  // By reciprocity, the velocity at the force is the dilatation that the force causes at the explosion.
  const bulk = medium.rho * (medium.vp ** 2 - (2 - 2 / dims) * medium.vs ** 2);
  const tensor = { zz: bulk, xx: bulk, ...(dims === 3 && { yy: bulk }) };
  const explosions = dims === 2 ? ['p', 'moment'] : ['moment'];
  test.each(
    explosions.flatMap((field) => (dims === 2 ? [1, 2] : [1]).map((n) => [field, depths[n], n] as const)),
  )('an explosion as %s, %d m deep', (field, _, n) => {
    const source = { field, at: points[n], ...(field === 'moment' && { tensor }) };
    const data = run({ source, receivers: [force], fields: ['vz'] });
    expectBelow(worstError(data, { vz: [exact[n].dilatation.map((value) => bulk * value)] }), TOLERANCE);
  });
});

test.each([2, 4, 8])('the Rayleigh wave has its speed within 1%% at order %d', (accuracy) => {
  const clock = { frequency: 15, dt: 0.001, length: 1000 };
  const { vz } = shoot({
    ...{ equation: 'elastic', medium, extent: [250, 1350], spacing: 5, clock },
    config: { ...config, accuracy },
    source: { field: 'vz', at: { z: 0, x: 20 } },
    receivers: [620, 1320].map((x) => ({ z: 0, x })),
    fields: ['vz'],
  });
  const correlations = vz[0].map((_, lag) =>
    vz[1].subarray(lag).reduce((sum, v, n) => sum + 1e20 * v * vz[0][n], 0),
  );
  const best = correlations.indexOf(Math.max(...correlations));
  const [before, peak, after] = correlations.subarray(best - 1);
  const delay = (best + (before - after) / (2 * (before - 2 * peak + after))) * clock.dt;
  // The root of Rayleigh's equation for λ = μ.
  const speed = medium.vs * Math.sqrt(2 - 2 / Math.sqrt(3));
  expectBelow(Math.abs(700 / delay / speed - 1), 0.01);
});
