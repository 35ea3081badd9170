// What a workload is: its entry in workloads.json, its medium and its geometry.
import { acoustic, elastic, scalar, type BoundaryKind, type Config, type Propagator } from 'tfjs-wave';

export interface Workload {
  equation: 'scalar' | 'scalarBorn' | 'acoustic' | 'elastic';
  /** The model's properties besides the equation's usual ones. */
  extra?: Property[];
  shape: number[];
  spacing: number;
  dt: number;
  nt: number;
  frequency: number;
  accuracy: number;
  pml: number;
  shots: number;
  /** The inputs to differentiate. `v` is another name for `vp`. */
  gradient: (Property | 'v')[];
}

/** One run of one workload. */
export interface WorkloadJob {
  name: string;
  workload: Workload;
  threads: number;
  boundary: BoundaryKind;
  /** Default `'cpu'`, so that a GPU is never timed by accident. */
  device?: 'cpu' | 'cuda';
  /** Shots in one call. Default: the threads, or on a GPU all of them. */
  batch?: number;
  /** Calls after the first, of which the fastest is timed. Default 0. */
  warm?: number;
  /** Whether to leave out `conventions: 'deepwave'`, and so differ in energy. */
  ownConventions?: boolean;
}

/** The last line that a run prints, ours or a peer's. */
export interface Measurement {
  peer: string;
  workload: string;
  threads: number;
  seconds: number;
  /** Of the process's first call. It differs from `seconds` only after warm calls. */
  firstSeconds?: number;
  gcellsPerSecond: number;
  /** Σ data². */
  energy: number;
  peakMiB: number;
  /** The most that it held on a GPU. */
  deviceMiB?: number;
}

/** What a warm call takes of the host, with a GPU that takes no time. */
export interface HostCost {
  workload: string;
  seconds: number;
  /** A replayed graph is one. */
  launches: number;
  /** Synchronisations, and copies that block. */
  waits: number;
  bytesUp: number;
  bytesDown: number;
}

const MAX_VELOCITY = 4500;
const COURANT = 0.6;

/** Each property of the medium, from its P velocity and its ripple. */
const PROPERTIES = {
  vp: (vp: number) => vp,
  vs: (vp: number) => vp / 1.8,
  rho: (vp: number) => 310 * vp ** 0.25,
  scatter: (_: number, ripple: number) => 50 * ripple,
  qp: (vp: number) => vp / 40,
  qs: (vp: number) => vp / 60,
  epsilon: (_: number, ripple: number) => 0.15 + 0.03 * ripple,
  delta: (_: number, ripple: number) => 0.08 + 0.02 * ripple,
  tilt: (_: number, ripple: number) => 0.5 + 0.2 * ripple,
  azimuth: (_: number, ripple: number) => 0.7 + 0.2 * ripple,
};
export type Property = keyof typeof PROPERTIES;

/** Each equation's propagator, and the properties that are its inputs. */
export const EQUATIONS: Record<
  Workload['equation'],
  { create(config: Config): Propagator<object>; properties: Property[] }
> = {
  scalar: { create: scalar, properties: ['vp'] },
  scalarBorn: { create: scalar, properties: ['vp', 'scatter'] },
  acoustic: { create: acoustic, properties: ['vp', 'rho'] },
  elastic: { create: elastic, properties: ['vp', 'vs', 'rho'] },
};

/** The propagator of a workload, with what the workload leaves open. It follows Deepwave, so that their energies agree. */
export function createPropagator(workload: Workload, open: Partial<Config>): Propagator<object> {
  const { equation, spacing, dt, accuracy, pml, frequency, extra } = workload;
  const boundary = { ...open.boundary, width: pml, frequency };
  return EQUATIONS[equation].create({
    conventions: 'deepwave',
    ...open,
    spacing,
    dt,
    accuracy,
    boundary,
    // Waves across an axis of symmetry are faster than vp.
    maxVelocity: extra?.includes('epsilon') ? undefined : MAX_VELOCITY,
  });
}

const product = (factors: number[]): number => factors.reduce((total, factor) => total * factor, 1);

/** A velocity gradient with dipping ripples, the same at every y. */
export function medium(shape: number[], property: Property): Float32Array {
  const [rows, columns] = [shape[0], shape[shape.length - 1]];
  const plane = product(shape.slice(1));
  const values = new Float32Array(rows * plane);
  for (let row = 0; row < rows; row++) {
    const depth = row / (rows - 1);
    const line = Float32Array.from({ length: columns }, (_, column) => {
      const ripple = Math.sin(40 * depth + (6 * column) / (columns - 1));
      return PROPERTIES[property](1600 + 2800 * depth + 100 * ripple, ripple);
    });
    for (let offset = 0; offset < plane; offset += columns) values.set(line, row * plane + offset);
  }
  return values;
}

/** The cells of each shot's one source, and of the receiver line that all shots share, inside `rim` added cells. */
export function geometry({ shape, shots }: Workload, rim = 0): { sources: number[][][]; line: number[][] } {
  const columns = shape[shape.length - 1];
  const cell = (column: number): number[] =>
    [2, ...(shape.length === 3 ? [shape[1] >> 1] : []), column].map((index) => index + rim);
  return {
    sources: Array.from({ length: shots }, (_, shot) => [
      cell(Math.floor(((2 * shot + 1) * columns) / (2 * shots))),
    ]),
    line: Array.from({ length: Math.ceil((columns - 1) / 4) }, (_, index) => cell(4 * index)),
  };
}

/** The nominal work of the forward runs, which is the same for every program whatever it skips. */
export function cellUpdates({ shape, spacing, dt, nt, pml, shots }: Workload): number {
  const stepRatio = Math.ceil((dt * MAX_VELOCITY * Math.sqrt(shape.length)) / (COURANT * spacing));
  return product(shape.map((cells) => cells + 2 * pml)) * nt * stepRatio * shots;
}
