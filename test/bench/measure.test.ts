import { measure } from '../../bench/measure';
import { cellUpdates, geometry, medium } from '../../bench/workload';
import workloads from '../../bench/workloads.json';

const small = {
  equation: 'scalar',
  shape: [30, 41],
  spacing: 10,
  dt: 0.004,
  nt: 80,
  frequency: 15,
  accuracy: 4,
  pml: 10,
  shots: 3,
  gradient: [],
};
const run = (changes, threads) =>
  measure({ name: 'small', workload: { ...small, ...changes }, threads, boundary: 'cpml' });

test('the energy is the same in any batches, with or without a gradient', () => {
  const { energy } = run({}, 1);
  expect(energy).toBeGreaterThan(0);
  expect(run({ gradient: ['v'] }, 2).energy / energy).toBeCloseTo(1, 10);
});

test('in 3D the survey lies in the middle plane, and the medium does not vary across it', () => {
  const workload = { ...small, shape: [4, 7, 9], shots: 2 };
  expect(geometry(workload)).toEqual({
    sources: [[[2, 3, 2]], [[2, 3, 6]]],
    line: [
      [2, 3, 0],
      [2, 3, 4],
    ],
  });
  const [cube, plane] = [medium([4, 7, 9], 'rho'), medium([4, 9], 'rho')];
  expect(cube.slice(-9)).toEqual(plane.slice(-9));
  expect(cellUpdates(workload)).toBe(24 * 27 * 29 * 80 * 6 * 2);
});

test.each([
  ['scalar2d-one-shot', 9174.0],
  ['born2d-gradient', 5015.5],
])('the workload %s has the published energy', (name, published) => {
  const { energy } = run({ ...workloads[name], gradient: [] }, 2);
  expect(Math.abs(energy / published - 1)).toBeLessThan(1e-3);
});
