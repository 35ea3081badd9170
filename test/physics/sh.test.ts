import { expectBelow, mapValues, shoot, worstError, type Point } from './support';
import { combine, slope, type Response } from './support-analytic';
import { lossyPotential, ONE, scaled, slowness, times, toTrace } from './support-spectra';
import { wavenumberOf, type Complex } from './support-spectra';

describe("sh matches its Green's function", () => {
  const [vs, rho] = [1800, 2200];
  const clock = { frequency: 15, peakTime: 0.08, dt: 0.0005, length: 700 };
  /** About two wavelengths from the source. */
  const receivers = [{ z: 181.3, x: 223.9 }, ...[0, 2.9, 13.4].map((z) => ({ z, x: 282.5 }))];

  /** @param below Moves every point down, clear of a layer above. */
  function errorOf(
    qs: number | undefined,
    depth: number,
    freeSurface: boolean,
    grid: object,
    below = freeSurface ? 0 : 50,
  ) {
    const green = (factor: (s: Complex) => Complex): Response => {
      const direct = lossyPotential(2, [vs, qs], clock, factor);
      return combine([1, direct], [Number(freeSurface), (from, to) => direct({ ...from, z: -from.z }, to)]);
    };
    const vy = green((s) => {
      const each = slowness(vs, qs, clock, s);
      return scaled(1 / rho, times(s, times(each, each)));
    });
    const responses = {
      vy,
      sxy: slope(
        'receiver',
        'x',
        green(() => ONE),
      ),
      syz: slope(
        'receiver',
        'z',
        green(() => ONE),
      ),
    };
    const [at, ...points] = [{ z: depth, x: 52.1 }, ...receivers].map(({ z, x }): Point => ({
      z: z + below,
      x,
    }));
    const data = shoot({
      ...{ equation: 'sh', medium: { vs, rho, ...(qs && { qs }) }, extent: [230 + below, 330], clock },
      spacing: grid['spacing'],
      config: { ...grid, boundary: { freeSurface } },
      ...{ source: { field: 'vy', at }, receivers: points, fields: Object.keys(responses) },
    });
    const expected = mapValues(responses, (response) => points.map((to) => toTrace(clock, response(at, to))));
    return Math.max(worstError(data, expected, ['vy']), worstError(data, expected, ['sxy', 'syz']));
  }

  // syz is zero on the surface, which draws a warning.
  beforeAll(() => void jest.spyOn(console, 'warn').mockImplementation(() => {}));

  describe.each([
    { spacing: 8, accuracy: 4 },
    { spacing: [11, 13], accuracy: 8 },
  ])('at order $accuracy', (grid) => {
    test('unbounded', () => expectBelow(errorOf(undefined, 0, false, grid), 0.015));
    test.each([0, 2.4, 11.2, 61.7])('with the image of a source %d m deep', (depth) =>
      expectBelow(errorOf(undefined, depth, true, grid), 0.015),
    );
  });

  test.each([10, 30, 200].flatMap((qs) => [false, true].map((freeSurface) => ({ qs, freeSurface }))))(
    'with Q = $qs, free surface $freeSurface',
    ({ qs, freeSurface }) => expectBelow(errorOf(qs, 0, freeSurface, { spacing: 12, accuracy: 8 }), 0.03),
  );
});

describe('Love waves follow their dispersion equation', () => {
  const [upper, lower] = [
    { vs: 1000, rho: 1800 },
    { vs: 1800, rho: 2300 },
  ];
  const [spacing, rows, distance] = [4, 7, 500];
  const clock = { frequency: 12, dt: 0.001, length: 2200 };

  /** Of the fundamental mode: the root of tan(ω H a) = μ₂ b / μ₁ a, with a and b the vertical slownesses. */
  function loveSpeed(hertz: number, thickness: number) {
    let [low, high] = [upper.vs, lower.vs];
    while (high - low > 1e-6) {
      const c = (low + high) / 2;
      const [a, b] = [Math.sqrt(upper.vs ** -2 - c ** -2), Math.sqrt(c ** -2 - lower.vs ** -2)];
      const angle = Math.atan((lower.rho * lower.vs ** 2 * b) / (upper.rho * upper.vs ** 2 * a));
      if (2 * Math.PI * hertz * thickness * a > angle) high = c;
      else low = c;
    }
    return low;
  }

  // Layers meet half way between nodes, and so does the ground meet a vacuum or water.
  test.each([
    { under: 'the free surface', cover: undefined, thickness: (rows - 0.5) * spacing },
    { under: 'water', cover: { vs: 0, rho: 1000 }, thickness: rows * spacing },
  ])('under $under', ({ cover, thickness }) => {
    const top = cover ? 3 : 0;
    const z = Math.max(0, top - 0.5) * spacing;
    const { vy } = shoot({
      ...{ equation: 'sh', extent: [280, 1240], spacing, clock },
      medium: mapValues(
        upper,
        (_, key) => (row) => (row < top ? cover : row < top + rows ? upper : lower)[key],
      ),
      config: { boundary: { freeSurface: !cover } },
      source: { field: 'vy', at: { z, x: 20 } },
      receivers: [720, 720 + distance].map((x) => ({ z, x })),
      fields: ['vy'],
    });
    // The next mode begins at 21 Hz or more.
    const errors = [7, 9, 11, 14, 17].map((hertz) => {
      const exact = loveSpeed(hertz, thickness);
      const [k] = wavenumberOf(vy, clock.dt, hertz, distance, exact);
      return Math.abs((2 * Math.PI * hertz) / k / exact - 1);
    });
    expectBelow(Math.max(...errors), 0.01);
  });
});
