// The types of a propagator's config.
import type tf = require('@tensorflow/tfjs');
import type { ResampleOptions } from '../signal/resample';
import type { Stencil, StencilTable } from '../stencil/set';
import type { GroundDepths } from '../survey/ground';

// `npm run api` writes the rest of this file from the schemas. Edit those instead.

/** What absorbs the waves that leave the model. */
export type BoundaryKind = 'cpml' | 'pml' | 'cerjan' | 'sincos' | 'damping';

/** The layer around the model. See docs/boundaries.md. */
export interface BoundaryConfig {
  /** `'pml'` has no frequency shift, and the last three are sponges. Default `'cpml'`. */
  kind?: BoundaryKind;
  /** Cells added outside the model: a number, or `[axis 0 low, axis 0 high, axis 1 low, …]`. Default `20`. */
  width?: number | readonly number[];
  /** Hz. Default: the amplitudes' peak. Not differentiated, so fix it when comparing runs. */
  frequency?: number;
  /**
   * The reflection that the damping aims for. Default: for a PML it follows the width, and is 1e-10 at 20 cells.
   * With a sponge it is 1e-3, and Cerjan's taper has `alpha` instead.
   */
  reflection?: number;
  /** Cerjan's taper is exp(−(alpha · cells into the layer)²) each step. Default 0.3 / width. */
  alpha?: number;
  /**
   * The strength, from 0 to 2, of a sponge that is added to a PML: a number, or one for each side. Default: 0,
   * unless an elastic model's edge or a sloping ground carries waves that a PML would amplify. Not differentiated,
   * so fix it when comparing runs.
   */
  sponge?: number | readonly number[];
  /** A stress-free top exactly at z = 0, in place of a layer there. Default `false`. */
  freeSurface?: boolean;
}

/** What the quality factors of a lossy model mean. None of it is differentiated. See docs/attenuation.md. */
export interface AttenuationConfig {
  /** Hz. The model's velocities are phase velocities there. Default: the amplitudes' peak. */
  frequency?: number;
  /**
   * `[low, high]` in Hz, over which Q is constant. Default: from a quarter of the amplitudes' peak to the top of
   * their band.
   */
  band?: readonly number[];
  /** Standard linear solids in each cell. Default: 3, or more if Q would otherwise err by over 5% in the band. */
  mechanisms?: number;
}

/** One number, or one for each side, with `null` to keep the whole model on that side. */
export type PerSide = number | readonly (number | null)[];

/** How the forward run is kept for a model gradient. See docs/memory.md. */
export type Storage = (
  | {
      kind: 'auto';
      /** The budget. Default: 60% of the memory available. */
      bytes?: number;
    }
  | {
      kind: 'memory';
      /** Stores less, at a small loss of accuracy. Off by default. */
      compress?: boolean;
    }
  | {
      kind: 'disk';
      /** Default: the system's temporary folder, or `/var/tmp` if that is in memory. */
      directory?: string;
      /** Stores less, at a small loss of accuracy. Off by default. */
      compress?: boolean;
    }
  | {
      kind: 'checkpoint';
      /** Samples between checkpoints. Default: what takes least memory. */
      interval?: number;
    }
  | {
      kind: 'recursive';
      /** The number of checkpoints for each shot. */
      checkpoints: number;
    }
  | { kind: 'boundary' | 'none' }
) & {
  /** Bytes. A call that would need more is refused before it allocates. */
  capacity?: number;
  /** On a GPU: whether what is stored stays on the GPU, the default, or goes to the host's pinned memory. */
  location?: 'device' | 'host';
  /** On a GPU: frames of the tape that travel to the host or the disk at once. Default 4. */
  transferInterval?: number;
};

/** What every equation takes. It holds for every call of the propagator. */
export interface Config {
  /** Metres: a number, or one for each axis. */
  spacing: number | readonly number[];
  /** Seconds between samples of amplitudes and data. The internal step divides it. */
  dt: number;
  /** The spatial order: even, from 2 to 40, or to 12 for `scalar`. Default 4. */
  accuracy?: number;
  /** In place of `accuracy`: a designed set for `acoustic` or `elastic`, or a table of them for 2D `acoustic`. */
  stencil?: Stencil | StencilTable;
  /** Fixes the internal step and the boundary. A faster model is an error. Default: the model's. */
  maxVelocity?: number;
  /**
   * Default 0.6, or all that is stable for a `stencil` that was designed for a Courant number. It is lowered where
   * the stencil or the medium would be unstable.
   */
  courant?: number;
  /** The absorbing layer. Default: a CPML on every side. */
  boundary?: BoundaryConfig;
  /**
   * The free surface's depth in metres under the first row, at the nodes: `[x]`, or `[y][x]` in 3D. It implies
   * `boundary.freeSurface`. See docs/ground.md.
   */
  ground?: GroundDepths;
  /** For a model with `qp` or `qs`. */
  attenuation?: AttenuationConfig;
  /** `'deepwave'` gives Deepwave's numbers in place of the more accurate defaults. See docs/from-deepwave.md. */
  conventions?: 'deepwave';
  /**
   * Cells, or `{ metres }`, of the model that are kept around the survey. A single number also keeps all that lies
   * below it. Default: the whole model.
   */
  surveyPad?: PerSide | { metres: PerSide } | null;
  /**
   * Tapers for the resampling of amplitudes and data to and from the internal step, which is then by Fourier
   * transform. Default: none.
   */
  resample?: ResampleOptions;
  /** Samples between the terms of a model gradient. `'step'` takes every step, and is exact. Default `1`. */
  gradientInterval?: number | 'step';
  /** A boolean tensor of the model's shape. The model gradient is computed only where it is true. */
  gradientMask?: tf.Tensor;
  /** How the forward run is kept for a model gradient. Default `{ kind: 'auto' }`. */
  storage?: Storage;
  /** `'auto'`, the default, takes a GPU if the CUDA back end is built and finds one. See docs/gpu.md. */
  device?: 'auto' | 'cpu' | 'cuda';
  /**
   * The GPUs that the shots of a call take in turn, by CUDA's index. Default `[0]`, but MPI ranks on one machine
   * take its GPUs in turn.
   */
  cards?: readonly number[] | 'all';
  /** CPU threads. Default: one for each core of this process's share. Results do not depend on it. */
  threads?: number;
}
