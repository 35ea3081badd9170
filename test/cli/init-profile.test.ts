import * as tf from '@tensorflow/tfjs';
import { elastic, ricker } from '../../src';
import { fitProfile } from '../../src/cli/init/profile';
import { findInterfaces } from '../../src/cli/init/profile-shapes';
import { quietAndTidy } from '../propagator/support';
import { valuesOf } from '../support/compare';

quietAndTidy();

const [DT, LENGTH, OFFSETS] = [0.005, 110, [3, 9, 15, 21, 27, 33, 39]];

/** One blow on a flat earth, simulated on a grid of 1 m. */
function record(vsAt: (z: number) => number) {
  const vs = tf.tensor(Array.from({ length: 40 }, (_, z) => new Array(50).fill(vsAt(z))));
  const amplitudes = ricker({ frequency: 15, length: LENGTH, dt: DT, peakTime: 0.1 });
  const { vz } = elastic({ spacing: 1, dt: DT, boundary: { width: 10, freeSurface: true } }).forward(
    { vs, vp: vs.mul(2), rho: tf.fill(vs.shape, 2000) },
    {
      sources: { vz: { positions: [[{ x: 4, z: 0 }]], amplitudes } },
      receivers: { vz: { positions: [OFFSETS.map((x) => ({ x: 4 + x, z: 0 }))] } },
    },
  ).data;
  return {
    source: { x: 0, z: 0 },
    receivers: OFFSETS.map((x) => ({ x, z: 0 })),
    // A point source's waves spread more than a line source's, by the root of the offset.
    values: valuesOf(vz.div(tf.tensor(OFFSETS, [1, OFFSETS.length, 1]).sqrt())),
    dt: DT,
    startTime: -0.1,
  };
}

function fit(
  vsAt: (z: number) => number,
  startAt: (z: number) => number,
  spacing: number,
  iterations: number,
) {
  const vs = Array.from({ length: Math.max(12, 16 / spacing) }, (_, row) => startAt(row * spacing));
  return fitProfile(
    [record(vsAt)],
    { vs, vp: vs.map((own) => 2 * own) },
    {
      ...{ spacing, low: 8, high: 20, frequency: 12, nearest: 5, farthest: 40, iterations },
      passedBy: () => 0.45,
    },
  );
}

test('a layer over a half-space gets a sharp interface, from a start that has none', async () => {
  const { profile, layers } = await fit(
    (z) => (z < 5.5 ? 170 : 300),
    (z) => 160 + 10 * z,
    1,
    8,
  );
  expect(layers).toBe(1);
  for (const [z, vs] of [
    [0, 170],
    [4, 170],
    [7, 300],
    [14, 300],
  ])
    expect(Math.abs(profile.vs[z] / vs - 1)).toBeLessThan(0.03);
});

test('a gradient stays one', async () => {
  const truth = (z: number) => 150 + 14 * Math.min(z, 15);
  const { profile } = await fit(truth, (z) => 0.95 * truth(z), 1, 8);
  for (let z = 1; z < 10; z++) expect(Math.abs(profile.vs[z] / truth(z) - 1)).toBeLessThan(0.05);
});

test.each([
  ['none in a uniform profile, or in its ripples', [100, 100, 102, 99, 101, 100], []],
  ['one in the middle of a smeared step', [100, 100, 110, 121, 121], [2]],
  ['two where the slope dips between them', [100, 150, 151, 152, 228, 228], [0.5, 3.5]],
  ['both sides of a slow layer', [200, 200, 100, 100, 100, 200], [1.5, 4.5]],
])('of interfaces there are %s', (_, vs, expected) =>
  expect(findInterfaces(vs)).toEqual(expected.map((row) => expect.closeTo(row, 0.8))),
);
