// What a ground costs beside a flat free surface, and beside a staircase of vacuum of the same error.
import * as tf from '@tensorflow/tfjs';
import { propagator, ricker, type Propagator, type Survey } from 'tfjs-wave';
import { columns, row } from './table';

// A hill delays the waves, so both runs sweep every cell.
process.env.TFJS_WAVE_SKIP_QUIET = '0';

type Medium = Record<string, number>;
type Tensors = Record<string, tf.Tensor>;

const SOIL = { vp: 400, vs: 200, rho: 1800 };
const FREQUENCY = 10;
const WAVELENGTH = SOIL.vs / FREQUENCY;

const range = (count: number): number[] => Array.from({ length: count }, (_, index) => index);
const mapMedium = (medium: Medium, make: (value: number) => tf.Tensor): Tensors =>
  Object.fromEntries(Object.entries(medium).map(([key, value]) => [key, make(value)]));

/** The median of three for each, taken in turn after one run that is not counted. */
function time(...runs: (() => unknown)[]): number[] {
  const rounds = range(4).map(() =>
    runs.map((run) => {
      const start = performance.now();
      tf.tidy(() => void run());
      return (performance.now() - start) / 1000;
    }),
  );
  return runs.map(
    (_, k) =>
      rounds
        .slice(1)
        .map((round) => round[k])
        .sort((a, b) => a - b)[1],
  );
}

function compareWithFlat(
  name: string,
  medium: Medium,
  shape: number[],
  length: number,
  gradient: boolean,
): void {
  const equation = name.split(' ').at(-1)!;
  const field = { scalar: 'p', sh: 'vy' }[equation] ?? 'vz';
  // Its steepest slope is 30°.
  const hills = range(shape.at(-1)!).map((x) => 5.77 * (1 + Math.cos(x / 10)));
  const ground = shape.length === 2 ? hills : range(shape[1]).map(() => hills);
  const at = (x: number) => ({ z: 13, x, ...(shape.length > 2 && { y: shape[1] / 2 }) });
  const config = { spacing: 1, dt: 0.0008, boundary: { freeSurface: true } };
  const survey: Survey = {
    sources: {
      [field]: {
        positions: [[at(20)], [at(40)]],
        amplitudes: ricker({ frequency: 2 * FREQUENCY, length, dt: config.dt }),
      },
    },
    receivers: { [field]: { positions: [range(40).map((n) => at(2 * n))] } },
  };
  const model = mapMedium(medium, (value) => tf.fill(shape, value));
  const [key] = Object.keys(model);
  const runOf = (wave: Propagator<Tensors>) => (): unknown => {
    const data = (values: tf.Tensor): tf.Tensor =>
      wave.forward({ ...model, [key]: values }, survey).data[field];
    return gradient ? tf.grad((values) => data(values).square().sum())(model[key]) : data(model[key]);
  };
  const [sloped, flat] = time(
    ...[{ ...config, ground }, config].map((each) => runOf(propagator(equation, each))),
  );
  row(
    name,
    shape.join(' × '),
    gradient ? 'gradient' : 'forward',
    sloped.toFixed(2),
    flat.toFixed(2),
    (sloped / flat).toFixed(1),
  );
}

/** A blow on one flank of a hill, heard on the other, two wavelengths away. */
function crossHill(cells: number, staircase: boolean): () => Float32Array {
  const spacing = WAVELENGTH / cells;
  const depthAt = (x: number): number => 1 + 10 * (1 - Math.exp(-(((x - 30) / 15) ** 2)));
  const shape = [40, 60].map((metres) => Math.round(metres / spacing) + 1);
  const ground = range(shape[1]).map((x) => depthAt(x * spacing));
  const firstRow = (x: number): number => Math.ceil(depthAt(x) / spacing);
  const isSoil = range(shape[0]).map((z) =>
    range(shape[1]).map((x) => Number(!staircase || z >= firstRow(x * spacing))),
  );
  const model = mapMedium(SOIL, (value) => tf.tensor(isSoil).mul(value));
  // A staircase's surface lies half a cell above its first nodes.
  const at = (x: number) => ({ x, z: staircase ? (firstRow(x) - 0.5) * spacing : depthAt(x) });
  const dt = 0.002;
  const survey: Survey = {
    sources: { vz: { positions: [[at(10)]], amplitudes: ricker({ frequency: FREQUENCY, length: 300, dt }) } },
    receivers: { vz: { positions: [[42, 46, 50].map(at)] } },
  };
  const wave = propagator('elastic', { spacing, dt, threads: 1, ...(!staircase && { ground }) });
  return () => wave.forward(model, survey).data.vz.dataSync() as Float32Array;
}

console.warn = (): void => {};
const { vp, vs, rho } = SOIL;
columns('Equation', 'Cells', 'Run', 'Seconds', 'Flat', 'Times as long');
for (const [name, medium] of Object.entries<Medium>({
  elastic: SOIL,
  'lossy elastic': { ...SOIL, qp: 30, qs: 20 },
  acoustic: { vp, rho },
  sh: { vs, rho },
  scalar: { vp },
})) {
  compareWithFlat(name, medium, [200, 800], 2000, false);
  compareWithFlat(name, medium, [100, 400], 1500, true);
  if (name !== 'sh') compareWithFlat(name, medium, [60, 80, 80], 150, false);
}

const converged = crossHill(80, false)();
const norm = (values: Float32Array): number => Math.hypot(...values);
console.log();
columns('Surface', 'Cells in a wavelength', 'Error', 'Seconds');
for (const [staircase, grids] of [
  [false, [10, 20]],
  [true, [20, 40, 80, 160]],
] as const) {
  for (const cells of grids) {
    const run = crossHill(cells, staircase);
    const error = norm(run().map((value, n) => value - converged[n])) / norm(converged);
    row(
      staircase ? 'staircase' : '`ground`',
      String(cells),
      `${(100 * error).toFixed(1)}%`,
      time(run)[0].toPrecision(2),
    );
  }
}
