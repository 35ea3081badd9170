// The engine as the addon exports it, for any device. Lists by axis are in the model's order. A list "by part" holds
// the values and then, for Born and Hessian runs, their tangents. Arrays lie on the device of the domain.
import { bindAddon } from './addon';
import type { Arrays, Values } from './arrays';
import type { Device } from './devices';
import type { Handle } from './handles';
import { bindAllocating } from './resident';
import { scoped } from './scope';

/** In the order of the engine's enumerations. */
export const BOUNDARY_KINDS = ['cpml', 'pml', 'cerjan', 'sincos', 'damping'] as const;
export const FAULTS = [
  'none',
  'notFinite',
  'negative',
  'zero',
  'massless',
  'indefinite',
  'refused',
  'noQuality',
  'tooLossy',
  'gainsEnergy',
  'unstableAnisotropy',
] as const;

/** The orders that have one-sided differences under a free surface, and the rows that take them. See core/top-rows.h. */
export const CLOSURE = { orders: [4, 6, 8], rows: 6 };

/** What the shots of one call share. See custom-ops/core/setup.h. */
export interface Setup {
  equation: string;
  law: number;
  options: readonly number[];
  /** Of relaxation. None for a model without a quality factor. */
  mechanisms: readonly Record<'time' | 'linear' | 'quadratic', number>[];
  referenceFrequency: number;
  radius: number;
  /** Staggered weights in place of Taylor's. With several, the velocities at which one gives way to the next. */
  sets: readonly Float64Array[];
  setBounds: readonly number[];
  shape: readonly number[];
  origin: readonly number[];
  window: readonly number[];
  widths: readonly number[];
  spacing: readonly number[];
  freeSurface: boolean;
  closure: boolean;
  /** Metres under the first row, by column. */
  ground?: Float64Array;
  boundary: Record<'kind' | 'frequency' | 'reflection' | 'alpha' | 'velocity', number> & {
    spongeShares: readonly number[];
    asThickest: boolean;
  };
  airDensity: number;
  imaging: boolean;
  step: number;
  steps: number;
  impedance: number;
  tangentScale: number;
  /** By parameter. */
  differentiated: readonly boolean[];
  gradientStride: number;
  threads: number;
  storeOnHost: boolean;
  transferInterval: number;
  tuning: {
    instructionSet?: string;
    sweepQuiet?: boolean;
    tile?: number[];
    tileSteps?: number;
    gpuThreads?: number;
  };
}

export type Inspection = Record<
  | 'fault'
  | 'parameter'
  | 'cell'
  | 'maxVelocity'
  | 'maxPhaseVelocity'
  | 'minVelocity'
  | 'maxDensity'
  | 'airDensity'
  | 'matter'
  | 'stableStep',
  number
> & { spongeShares: number[]; closure: boolean };

export interface TapeFormat {
  parts: number;
  /** Whether it holds only the ring of cells from which the rest is run backwards. */
  ring?: boolean;
  compress?: boolean;
  disk?: boolean;
}

/** One shot's taps: a row `[trace, field, coefficient or −1, …cell]` for each weight. Cells count from the padding. */
export interface TapTable {
  rows: Int32Array;
  weights: Float64Array;
}

/** A channel's traces at one sample a step, `[shots or 1, trace, step]`. If `shared`, one trace serves all its points. */
export interface ChannelTraces {
  values: Values;
  shared?: boolean;
}
/** By part, then by channel. */
export type Traces = readonly (readonly (ChannelTraces | undefined)[])[];

/** What sets wavefields moving. The state's arrays are by part, and each is for one shot or for each. */
export interface Drive {
  traces: Traces;
  state: readonly Arrays[];
  /** By shot, of the run that left that state. */
  scales?: readonly number[];
}

/** A model's parameters, or their gradients, by part. */
export type ModelArrays = readonly Arrays[];

type Domain = Handle<'domain'>;
type Points = Handle<'points'>;
type Shots = Handle<'shots'>;
type Wavefield = Handle<'wavefield'>;
type Submission = Handle<'submission'>;

/** See custom-ops/engine/span.h. */
export interface Span {
  wavefield: Wavefield;
  to: number;
  tape?: Handle<'tape'>;
  tapeStart?: number;
  ring?: Handle<'ring'>;
  reversed?: Wavefield;
}

/** Each `create` and `submit` belongs in `Scope.create`. */
interface Engine {
  inspect: (device: Device, setup: Setup, models: readonly ModelArrays[], keepAir: boolean) => Inspection[];
  findMatter: (device: Device, setup: Setup, model: [ModelArrays], matter: Uint8Array) => void;
  createDomain: (device: Device, setup: Setup, mask?: Uint8Array) => Domain;
  /** For one part of one shot. */
  arrayBytes: (domain: Domain) => Record<'medium' | 'checkpoint' | 'adjoint' | 'gradient' | 'mask', number>;
  tapeBytes: (domain: Domain, format: TapeFormat) => Record<'frame' | 'working' | 'ringStep', number>;
  readProfile: (
    domain: Domain,
    axis: number,
    decay: Float32Array,
    gain: Float32Array,
    taper: Float32Array,
  ) => void;

  /** Both take one model or table for all shots, or one for each shot of a batch. */
  createMedium: (domain: Domain, models: readonly ModelArrays[], parts: number) => Handle<'medium'>;
  createPoints: (
    domain: Domain,
    sources: boolean,
    channels: readonly number[],
    taps: readonly TapTable[],
  ) => Points;
  pointBytes: (points: Points) => number;
  createShots: (
    first: number,
    count: number,
    medium: Handle<'medium'>,
    sources: Points,
    receivers: Points,
    drive: Drive,
  ) => Shots;
  /** With `seeds` it is the adjoint. `out` takes the data, or the gradient of the amplitudes. */
  createWavefield: (shots: Shots, parts: number, out?: Traces, seeds?: Drive) => Wavefield;
  /** By shot: its stored fields over the true ones. It waits for a GPU. */
  readScales: (shots: Shots) => number[];
  createCheckpoint: (shots: Shots, parts: number) => Handle<'checkpoint'>;
  createTape: (shots: Shots, format: TapeFormat, frames: number, file?: Handle<'file'>) => Handle<'tape'>;
  createRing: (shots: Shots, parts: number) => Handle<'ring'>;
  createFile: (directory: string, bytes: number) => Handle<'file'>;

  submit: (spans: readonly Span[]) => Submission;
  restart: (wavefield: Wavefield) => void;
  save: (wavefield: Wavefield, checkpoint: Handle<'checkpoint'>) => void;
  restore: (wavefield: Wavefield, checkpoint: Handle<'checkpoint'>) => void;
  /** Finishes a tape's transfers, and frees what it needs only while in use. */
  flush: (tape: Handle<'tape'>) => void;
  /** Adds `factor` times an array of the state to `sums`, by part. Each is for all shots together, or for each. */
  readState: (wavefield: Wavefield, id: number, padded: boolean, factor: number, sums: Arrays) => void;
  /** Adds the squared pressure to `[shot, …model]`. */
  illuminate: (wavefield: Wavefield, sums: Values<Float64Array>) => void;
  /** Adds the gradient so far to one model's sums, or to each shot's, and starts again from zero. */
  drainGradient: (wavefield: Wavefield, sums: readonly ModelArrays[]) => void;
}

/** The engine's functions, with its failures as `WaveError`s. */
export const engine = bindAllocating<Engine>();

/** See `Submission` in custom-ops/engine/backend.h. */
export const submissions = bindAddon<{
  /** Moves the work on without waiting, and gives whether it is done. */
  poll: (submission: Submission) => boolean;
  /** For the CPU, in place of polling. `finish` must still be called, after `onDone`. */
  startInBackground: (submission: Submission, onDone: () => void) => void;
  cancel: (submission: Submission) => void;
  finish: (submission: Submission) => void;
}>();

/** Submits spans, and returns once later work will find their steps taken. */
export function runSpans(spans: readonly Span[]): void {
  scoped((scope) => submissions.finish(scope.create(engine.submit, spans)));
}
