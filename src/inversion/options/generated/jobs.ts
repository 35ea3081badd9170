// The types of what users pass to `fwi`, `lsrtm`, `openLine` and `fieldJob`.
import type tf = require('@tensorflow/tfjs');
import type { RecordOptions } from '../../../io/records/options';
import type { Model } from '../../../models/model';
import type { GivenData, Survey } from '../../../survey/types';
import type { ElasticConfig } from '../../../propagator/elastic';
import type { MuteOptions } from '../../../signal/mute';
import type { Cluster } from '../../cluster';
import type {
  IterationRecord,
  MisfitFunction,
  NamedTensors,
  ShotLoader,
  TraceContext,
  TraceProcess,
} from '../../driver/types';
import type { MisfitChoice, MisfitName } from '../../misfits/catalog';
import type { GradientOptions, OptimizerOptions, RegularizerChoice } from './methods';

// `npm run api` writes the rest of this file from the schemas. Edit those instead.

/** How a stage evens out its steps: by the sensitivity that it measures as it begins, and the local wavelength. */
export interface PreconditionOptions {
  /**
   * The smoothing's standard deviation in wavelengths at `band.high`: a number, or one for each axis. Default
   * `0.1`.
   */
  smooth?: number | readonly number[];
  /** Divides by (sensitivity + `stabilizer`) to this power. Default `1.5`. */
  power?: number;
  /** Keeps dark cells from being raised without limit. A well-lit cell's sensitivity is 1. Default `0.05`. */
  stabilizer?: number;
}

/** What a stage may set. The job's own values are the defaults of every stage. */
export interface StageOptions {
  /** The most iterations that a stage takes. Default `20`. */
  iterations?: number;
  /** A zero-phase filter, applied after `process`. */
  band?: {
    /** The lower corner, in Hz. */
    low?: number;
    /** The upper corner, in Hz. */
    high?: number;
  };
  /** Applied to synthetic and observed data alike. */
  process?: TraceProcess;
  /** The name of one of `misfit`'s, alone or as the `kind` beside its options, or a function. Default `'l2'`. */
  misfit?: MisfitName | MisfitChoice | MisfitFunction;
  /** Added to the misfit once, whatever the batches. `lsrtm` gives it the image. */
  regularizer?: RegularizerChoice | readonly RegularizerChoice[] | ((model: NamedTensors) => tf.Scalar);
  /** How steps are chosen. Default: L-BFGS for `fwi`, and CGLS for `lsrtm`. */
  optimizer?: OptimizerOptions;
  /** How each gradient is masked, smoothed and scaled before the optimizer uses it. */
  gradient?: GradientOptions;
  /** In place of `gradient`: shapes it by what the stage measures. It needs `band.high`. */
  precondition?: PreconditionOptions;
  /**
   * Simulates on a grid this many times coarser, at the longest sample interval that `band.high` allows. The model
   * keeps its own grid. Only for `fwi`.
   */
  coarsen?: number;
  /**
   * Weights the samples by time to this power, and fades out the record's last twentieth. It follows the band and
   * the wavelet's estimate.
   */
  timeWeight?: number;
  /** Leaves out the traces whose synthetic RMS, as the stage begins, is under this share of both their neighbours'. */
  nodalBelow?: number;
  /** Each iteration draws this many shots at random. Default: all. */
  shotsPerIteration?: number;
  /** Iterations for which a draw of shots is kept. Default `1`. */
  redrawEvery?: number;
  /** Blends an iteration's shots, with random signs, into this many. `true` is 1. Default `false`. */
  encode?: boolean | number;
  /** Ends the stage when an iteration changes the objective by less than this share. Default `0`. */
  tolerance?: number;
  /**
   * Ends the stage when its last five iterations have each gained less than this share, on average. It needs a
   * line search if the shots are random.
   */
  stall?: number;
  /**
   * Ends the stage when the held-out misfit has not fallen for this many iterations, and goes back to where it was
   * least. Default 0, for never.
   */
  patience?: number;
}

/** A run of iterations with one band, misfit and optimizer. */
export interface Stage extends StageOptions {
  /** Those of the job's parameters that this stage changes. Default: all. */
  parameters?: readonly string[];
}

/** How a job's results are drawn. */
export interface PictureOptions {
  /** Where the slices of a 3D result cross, in metres of the model's coordinates. Default: the middle. */
  at?: { z?: number; y?: number; x?: number };
  /** The percentile at which the colours of images, updates and gathers end. Default `99`. */
  clip?: number;
  /** The shot whose gathers are drawn. Default: the middle one of those that are fitted. */
  shot?: number;
}

/** How one parameter is inverted. */
export interface ParameterOptions {
  /**
   * `[least, most]`. They hold in every trial model. Default: a wide range around the start, or `[5, Infinity]`
   * for a Q.
   */
  bounds?: readonly [number, number];
  /**
   * The change that counts as a step of 1 m/s. Default: 1 for velocities, and in proportion for the others. For a
   * Q it is a change of 1 / Q.
   */
  scale?: number;
  /**
   * Each step in vp, or in vs for `sh`, also moves this parameter, by this much for each m/s. It keeps its own
   * steps too. Default `0`.
   */
  follows?: number;
  /** In place of the stage's, for this parameter. */
  gradient?: GradientOptions;
}

/** How `fwi` inverts for the sources' amplitudes. */
export interface WaveletOptions {
  /**
   * `'stage'`: a damped least-squares estimate as each stage begins. `'objective'`: that estimate for every trial
   * model, and differentiated. `'joint'`: the amplitudes are unknowns of the optimizer.
   */
  update: 'stage' | 'objective' | 'joint';
  /** Whether each shot has a wavelet of its own. Default `false`. */
  perShot?: boolean;
  /** Whether every trace counts equally in an estimate for `'objective'` with `perShot`. Default `false`. */
  normalize?: boolean;
  /** Of an estimate, as a share of the synthetic data's typical power. Default `0.0001`. */
  damping?: number;
}

/** What `fwi` and `lsrtm` share. Its tensors stay the caller's. */
export interface InversionJob extends StageOptions {
  /** The wave equation that is solved. */
  equation: 'scalar' | 'acoustic' | 'elastic' | 'sh';
  /** The propagator's config. `maxVelocity` defaults to what the bounds allow. */
  config: ElasticConfig;
  /** The start for `fwi`; the background for `lsrtm`. */
  model: NamedTensors;
  /** All the shots, the held-out ones included. */
  survey: Survey;
  /** All the data, or a function that reads some shots. */
  observed: GivenData | ShotLoader;
  /** By field, `[shot, receiver]`. For `observed` in memory; a loader gives its own. */
  weights?: NamedTensors;
  /** The receiver fields to fit, or a factor of the misfit for each. Default: all of the survey's. */
  components?: readonly string[] | Readonly<Record<string, number>>;
  /**
   * What is inverted. Default: `vp` and `vs`, as far as the model has them. `qp` and `qs` are held unless they are
   * named.
   */
  parameters?: readonly string[] | Readonly<Record<string, ParameterOptions>>;
  /** Cells that keep their values: those above a depth in metres, those of a boolean grid, or the water. */
  freeze?:
    | {
        /** Metres below the model's top row. */
        above: number;
      }
    | tf.Tensor
    | 'water';
  /** Run in turn, each from the last one's result. Default: one, with the job's own options. */
  stages?: readonly Stage[];
  /** Shots that are never fitted. Their misfit is recorded. */
  heldOut?: readonly number[];
  /** Some of the result's keys. It is scored, and steers nothing. */
  truth?: NamedTensors;
  /** A folder for the state, history, models and pictures. A job that finds its state there resumes. */
  output?: string;
  /** Also writes each result as SEG-Y, with every column at its place on the map. Default `false`. */
  segy?: boolean;
  /** Where a 3D result is sliced, how colours are clipped, and which shot is drawn. */
  pictures?: PictureOptions;
  /** Called on every rank, once the iteration is saved. The model is disposed when it returns. */
  onIteration?: (record: IterationRecord, model: NamedTensors) => void | Promise<void>;
  /** The seed of random shots and signs. Default `0`. */
  seed?: number;
  /** Iterations between the models and pictures kept in `output`. Default `10`. */
  snapshotEvery?: number;
  /**
   * Shots in memory at once, on each rank. Default: the number of threads, up to four times that on a coarse grid,
   * or as many as fill the GPUs. It changes only rounding.
   */
  batchSize?: number;
  /** Prints a line for each iteration, on stderr. Default `true`. */
  progress?: boolean;
  /** Stops the job as Ctrl-C does. */
  signal?: AbortSignal;
  /** Default: the ranks that `mpirun` started, or this process alone. */
  cluster?: Cluster;
}

/** What `fwi` takes. */
export interface FwiJob extends InversionJob {
  /**
   * `'auto'` chooses what the job leaves out from its data, survey and start. It is the default unless the job
   * gives `stages`, `iterations`, `band`, `optimizer`, `gradient`, `misfit`, `process`, `regularizer`,
   * `tolerance`, `encode`, `shotsPerIteration` or `generator`. See docs/recipe.md.
   */
  recipe?: 'auto' | 'plain';
  /** Ties density to vp outside frozen cells: 310 · vp^0.25, or a differentiable function. */
  density?: 'gardner' | ((vp: tf.Tensor) => tf.Tensor);
  /** The least vp / vs of any trial model. Default `1.2`. */
  minVpVsRatio?: number;
  /** Inverts for the wavelet too. Default: the survey's amplitudes are taken as true. */
  wavelet?: WaveletOptions;
  /** Makes the inverted parameters from `tf.Variable`s, such as a network's weights, which become the unknowns. */
  generator?: { variables: readonly tf.Tensor[]; model: () => NamedTensors };
}

/** What `lsrtm` takes. */
export interface LsrtmJob extends InversionJob {
  /**
   * Subtracts the background's own data from `observed`. Otherwise they are scattered data already. Default
   * `false`.
   */
  subtractBackground?: boolean;
}

/** Easting and northing in metres. */
export type MapPoint = readonly [number, number];

/** How map coordinates and elevations become a 2D model's x and z. */
export interface ProjectionOptions {
  /**
   * The model's x is 0 at `from` and grows towards `to`. Default: the line that fits the survey best, in the
   * direction of shooting, from the rearmost point. A file whose every y is 0 keeps its x.
   */
  line?: { from: MapPoint; to: MapPoint };
  /** The elevation of the model's z = 0, in metres. Default `0`. */
  datum?: number;
  /** Metres below the datum, in place of the sources' elevations. */
  sourceDepth?: number;
  /** Metres below the datum, in place of the receivers' elevations. */
  receiverDepth?: number;
  /** Whether receivers move along the line so that offsets, and so travel times, stay true. Default `true`. */
  keepOffsets?: boolean;
}

/** Which traces get weight 0, beside those that are flagged dead, all zeros or not finite. */
export interface EditOptions {
  /** A peak this many times the samples around it, or the nearby traces' peaks, is a fault. Default `8`. */
  spike?: number | false;
  /** Whether to leave out traces that are far weaker than the others of their shot. Default `true`. */
  dead?: boolean;
  /** Whether to leave out traces whose peaks the recorder's range has cut off. Default `true`. */
  clipped?: boolean;
  /** Traces to leave out, by their place in the file, from 1. */
  traces?: readonly number[];
  /** Shots to leave out, by their key. */
  shots?: readonly number[];
}

/** How recorded traces become those that a 2D propagator can fit. */
export interface PrepareOptions {
  /** Seconds between the prepared samples. */
  dt?: number;
  /** Seconds of record to keep, from the shot's time. Default: all. */
  duration?: number;
  /** Seconds that are added before the shot's time, for the precursors of zero-phase filters. */
  lead?: number;
  /** The waves that the 3D-to-2D correction suits. `'none'` is for data that are 2D already. Default `'reflected'`. */
  correction?: 'reflected' | 'direct' | 'surface' | 'none';
  /** m/s, for `'reflected'` and `'surface'`. It sets only the data's overall scale. Default `1500`. */
  velocity?: number;
  /** m/s, for `'direct'`, which fades out what comes sooner. Default: from each trace. */
  maxVelocity?: number;
  /**
   * By a shot's key, the seconds by which a wrong trigger made its waves late, or if negative early. They are
   * moved back.
   */
  shotDelays?: Readonly<Record<string, number>>;
  /** Seconds from the shot's time to the centre of its energy. Default `0`. */
  sourceDelay?: number;
}

/** The options of `openLine`. */
export interface LineOptions {
  /** How to read the file, and `by`: the header fields that tell its shots apart, by default `'fldr'`. */
  read?: RecordOptions & { by?: string | readonly string[] };
  /** The propagator's fields that were fired and recorded. */
  components?: {
    /** The field that was fired. Default `'p'`. */
    source?: string;
    /** The field that was recorded, or a list of those that are fitted together. Default `'p'`. */
    receiver?: string | readonly string[];
    /** By field, a factor of its recorded samples: one over its sensors' sensitivity, or −1 to reverse them. */
    scale?: Readonly<Record<string, number>>;
  };
  /** From the map to the model's x and z. */
  geometry?: ProjectionOptions;
  /** Which traces to leave out. */
  edit?: EditOptions;
  /** Resampling, and the 3D-to-2D correction. */
  prepare?: PrepareOptions;
}

/** `signal.mute`'s cuts and `signal.gain`'s powers, with times counted from the shot's. */
export interface Windowing {
  /** Keeps a window of time, in seconds, and a range of offsets, in metres. */
  mute?: Pick<MuteOptions, 'taper' | 'minOffset' | 'maxOffset'> &
    Partial<
      Record<
        'before' | 'after',
        | number
        | readonly (readonly number[])[]
        | { time?: number; velocity: number }
        | { time?: number; picks: string }
      >
    >;
  /** Raises late samples and far traces. */
  gain?: {
    /** Multiplies by the time in seconds to this power. */
    timePower?: number;
    /** Multiplies by the offset in kilometres to this power. */
    offsetPower?: number;
  };
  /**
   * Follows `mute` and `gain`, on synthetic and observed data alike. A function's traces begin `lead` seconds
   * before the shot.
   */
  process?:
    | readonly {
        mute?: Pick<MuteOptions, 'taper' | 'minOffset' | 'maxOffset'> &
          Partial<
            Record<
              'before' | 'after',
              | number
              | readonly (readonly number[])[]
              | { time?: number; velocity: number }
              | { time?: number; picks: string }
            >
          >;
        gain?: {
          /** Multiplies by the time in seconds to this power. */
          timePower?: number;
          /** Multiplies by the offset in kilometres to this power. */
          offsetPower?: number;
        };
        bandPass?: {
          /** The lower corner, in Hz. */
          low?: number;
          /** The upper corner, in Hz. */
          high?: number;
          order?: number;
        };
        fkFilter?: {
          /** Waves that move along the receivers more slowly than this, in m/s, are removed. */
          minVelocity?: number;
          /** Waves that move faster than this, in m/s, are removed. */
          maxVelocity?: number;
          /** Keeps only the waves that move towards later traces, or earlier ones. */
          direction?: 'forward' | 'backward';
          /** The share of a limit's slowness, to either side, over which the amplitude changes. */
          taper?: number;
        };
      }[]
    | ((traces: tf.Tensor3D, context: TraceContext & { lead: number }) => tf.Tensor);
}

/** `fwi`'s. `band.low` defaults to a quarter of the lowest `band.high`. */
export type FieldStageOptions = Omit<StageOptions, 'process' | 'encode'> & Windowing;

/** What `fieldJob` takes. Keys that are not described here are `fwi`'s. */
export interface FieldJob
  extends
    LineOptions,
    FieldStageOptions,
    Pick<
      FwiJob,
      | 'parameters'
      | 'freeze'
      | 'density'
      | 'minVpVsRatio'
      | 'seed'
      | 'snapshotEvery'
      | 'batchSize'
      | 'progress'
      | 'signal'
      | 'cluster'
    > {
  /** The shot gathers, in SEG-Y, SU or SEG-2: a file, a folder, a pattern, or a list of those. */
  data: string | readonly string[];
  /** The 2D start, with x along the line and z below the datum. Its `bounds` hold, and its `water` is frozen. */
  model: Model;
  /** The folder for the results. A job that finds its state there resumes. */
  output: string;
  /**
   * `'auto'` chooses what the job leaves out from its data, survey and start. It is the default unless the job
   * gives `stages`, `iterations`, `band`, `optimizer`, `gradient`, `misfit`, `process`, `regularizer`,
   * `tolerance`, `encode`, `shotsPerIteration` or `generator`. See docs/recipe.md.
   */
  recipe?: 'auto' | 'plain';
  /** Run in turn. Each needs a `band.high`, unless `recipe` is `'auto'`. */
  stages?: readonly (FieldStageOptions & Pick<Stage, 'parameters'>)[];
  /**
   * Default: `'elastic'` for a model with vp and vs, `'sh'` for one with vs alone, `'acoustic'` for one with rho,
   * and else `'scalar'`.
   */
  equation?: FwiJob['equation'];
  /** The propagator's config. `boundary.freeSurface` defaults to true, and `ground: 'survey'` follows the stations. */
  config?: Omit<ElasticConfig, 'spacing' | 'dt' | 'surveyPad' | 'ground'> & {
    ground?: ElasticConfig['ground'] | 'survey';
  };
  /** Puts the survey's points on the ground, or some of them at a depth under it, in place of their own z. */
  onGround?:
    | boolean
    | {
        /** Metres under the ground. */
        sources?: number;
        /** Metres under the ground. */
        receivers?: number;
      };
  /** The standard deviation, in metres, of a Gaussian that smooths the ground. */
  smoothGround?: number;
  /** Raises `delta` to `epsilon` around the sources, which removes the false shear wave of `acoustic`. */
  blendDelta?: {
    /** Metres from a source within which they are equal. */
    radius: number;
  };
  /** Metres of the model that a shot sees beyond its ends. Default: half the model's depth. */
  aperture?: number;
  /**
   * How the wavelet is estimated. Default: one for all shots as each stage begins, or with the automatic recipe
   * one for each shot and trial model.
   */
  wavelet?: Omit<WaveletOptions, 'update'> & {
    /** Whether the wavelet is estimated as each stage begins, or for every trial model. Default `'stage'`. */
    update?: 'stage' | 'objective';
  };
  /** Shots that are never fitted: their keys, or one in `every`. Default `{ every: 8 }`. */
  heldOut?: readonly number[] | { every: number };
  /**
   * The image's own options, or `false` for none. Its background is the inverted model, smoothed by `smooth`
   * metres. Its band, mute, gain and process default to the last stage's, and `iterations` to 10.
   */
  lsrtm?:
    | false
    | (FieldStageOptions & {
        /** Metres by which the inverted model is smoothed. Default: two cells. */
        smooth?: number;
      });
}
