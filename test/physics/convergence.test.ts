import * as tf from '@tensorflow/tfjs';
import { EQUATIONS, expectBelow, modelOf } from './support';

const speed = 2000;

/**
 * The relative error of the Laplacian that an equation applies to a standing wave, from how much one step
 * changes it. The time step has no part in that.
 */
function errorOf(equation: string, accuracy: number, cellsPerWavelength: number) {
  const [shape, spacing] = [[41, 41], 100 / cellsPerWavelength];
  const [kz, kx] = [(0.6 * 2 * Math.PI) / 100, (0.8 * 2 * Math.PI) / 100];
  const dt = (0.4 * spacing) / speed;
  const wavy = (z, x) => Math.cos(kz * spacing * (z - 20)) * Math.cos(kx * spacing * (x - 20));
  const field = modelOf(shape, { wavy }).wavy.expandDims(0);
  const [medium, fields] = {
    scalar: [{ vp: speed }, { p: field, p_previous: field }],
    acoustic: [{ vp: speed, rho: 1000 }, { p: field }],
    elastic: [
      { vp: speed, vs: 0, rho: 1000 },
      { szz: field, sxx: field },
    ],
  }[equation];
  const wave = EQUATIONS[equation]({ spacing, dt, accuracy, boundary: { width: 0 } });
  const survey = { receivers: { p: { cells: [[[20, 20]]] } } };
  const [before, after] = wave
    .forward(modelOf(shape, medium), survey, { state: { fields }, length: 2 })
    .data.p.dataSync();
  return Math.abs((1 - after / before) / (speed * dt * Math.hypot(kz, kx)) ** 2 - 1);
}

// Higher orders sink into float32's rounding before the grid is fine enough for their leading term to rule.
describe.each(['scalar', 'acoustic', 'elastic'])('%s converges', (equation) => {
  test.each([
    [2, 12, 24],
    [4, 8, 12],
    [6, 6, 8],
    [8, 5, 6],
  ])('at order %d', (accuracy, coarse, fine) => {
    const ratio = tf.tidy(() => errorOf(equation, accuracy, coarse) / errorOf(equation, accuracy, fine));
    // The next term of the error lowers the slope on such coarse grids, but by far less than the 2 to the next order.
    expectBelow(Math.abs(Math.log(ratio) / Math.log(fine / coarse) - accuracy), 0.5);
  });
});
