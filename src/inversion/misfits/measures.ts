// What tells one misfit from another on this side of the addon: the numbers that it passes on, and its limits.
import { WaveError } from '../../core/errors';
import type { Defaults } from '../../core/schema/annotations';
import { invalid } from '../../core/validate';
import type { OptionsByName } from '../options/generated/misfits';
import type { MISFITS } from '../options/misfit';

const LONGEST_FILTERED = 2 ** 20;
const MOST_SINKHORN_STEPS = 256;
const MOST_MATCHED_SAMPLES = 4096;
const MOST_MATCHED_PAIRS = 2 ** 21;

/** The name of a misfit, such as `'l2'`. */
export type MisfitName = keyof OptionsByName;

type Checked = { [Name in MisfitName]: OptionsByName[Name] & Defaults<(typeof MISFITS.shape)[Name]> };

/** A misfit's options after they have passed its schema, with its defaults. */
export type CheckedOptions<Name extends MisfitName> = Checked[Name];

interface Measure<Options> {
  /** Whether it sums a function of each residual. */
  sampleWise?: true;
  /** The numbers that custom-ops/addon/misfit.cc reads, with times in samples. */
  parameters(options: Options, length: number): number[];
}

export const MEASURES: { [Name in MisfitName]: Measure<CheckedOptions<Name>> } = {
  l2: { sampleWise: true, parameters: () => [] },
  l1: { sampleWise: true, parameters: () => [] },
  huber: { sampleWise: true, parameters: ({ threshold }) => [threshold] },
  hybrid: { sampleWise: true, parameters: ({ threshold }) => [threshold] },
  studentT: { sampleWise: true, parameters: ({ threshold, degrees }) => [threshold, degrees] },
  globalCorrelation: { parameters: () => [] },
  envelope: filtering(({ waterLevel, power }) => [waterLevel, power]),
  instantaneousPhase: filtering(({ waterLevel }) => [waterLevel]),
  envelopeCorrelation: filtering(({ waterLevel, mix }) => [waterLevel, mix]),
  traveltime: filtering(({ maxShift, dt }, length) => {
    const reach = maxShift === undefined ? length : toSamples('maxShift', maxShift, dt, 1);
    return [Math.min(Math.floor(reach), length - 1)];
  }),
  normalizedIntegration: { parameters: (options) => [softplus(options)] },
  wasserstein: { parameters: (options) => [softplus(options)] },
  sinkhorn: {
    parameters({ blur, dt, ...options }, length) {
      const least = Math.max(1, length / MOST_SINKHORN_STEPS);
      const width = blur === undefined ? Math.max(1, length / 50) : toSamples('blur', blur, dt, least);
      return [countNodes(length, width), Math.min(width, length), softplus(options)];
    },
  },
  graphSpace: { parameters: matching },
  softDtw: { parameters: (options, length) => [...matching(options, length), options.smoothing] },
  adaptive: filtering(({ waterLevel }) => [waterLevel]),
};

function softplus({ density }: CheckedOptions<'wasserstein'>): number {
  return Number(density === 'softplus');
}

/** A measure that takes the Fourier transform of its traces, which limits their length. */
function filtering<Options>(parameters: Measure<Options>['parameters']): Measure<Options> {
  return {
    parameters(options, length) {
      checkFiltered(length);
      return parameters(options, length);
    },
  };
}

function checkFiltered(length: number): void {
  if (length <= LONGEST_FILTERED) return;
  throw new WaveError(
    'INVALID_SHAPE',
    `This misfit takes traces of at most ${LONGEST_FILTERED} samples, but these have ${length}. Resample them.`,
  );
}

/** An option in seconds, as `least` samples or more. */
function toSamples(name: string, seconds: number, dt: number | undefined, least: number): number {
  if (dt === undefined) throw invalid('dt', `the seconds between samples, since ${name} is in seconds`, dt);
  // So that 0.3 / 0.1 is 3.
  const samples = (seconds / dt) * (1 + 1e-12);
  if (samples < least) throw invalid(name, `at least ${Number((least * dt).toPrecision(15))} s`, seconds);
  return samples;
}

/** The fewest nodes that span a trace with at most `spacing` samples between them. */
function countNodes(length: number, spacing: number): number {
  return Math.min(length, Math.max(2, Math.ceil((length - 1) / spacing) + 1));
}

/** The number of nodes, and the greatest shift in nodes. */
function matching({ maxShift, dt, decimate }: CheckedOptions<'graphSpace'>, length: number): number[] {
  const nodes = countNodes(length, decimate);
  const samples = maxShift === undefined ? length / 8 : toSamples('maxShift', maxShift, dt, decimate);
  const shift = Math.min(nodes, Math.max(1, (samples * (nodes - 1)) / Math.max(1, length - 1)));
  const pairs = nodes * Math.min(nodes, 2 * Math.floor(shift) + 1);
  if (nodes > MOST_MATCHED_SAMPLES || pairs > MOST_MATCHED_PAIRS) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      `This misfit matches at most ${MOST_MATCHED_SAMPLES} samples of a trace, in ${MOST_MATCHED_PAIRS} possible ` +
        `pairs, but would have ${nodes} in ${pairs}. Raise decimate (now ${decimate}), or lower maxShift.`,
    );
  }
  return [nodes, shift];
}
