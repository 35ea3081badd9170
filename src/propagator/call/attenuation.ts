// The reference frequency, the band and the mechanisms of a lossy model. Like the boundary's, they are not differentiated.
import { showList } from '../../core/axes';
import { invalid } from '../../core/validate';
import type { Setup } from '../../backend/engine';
import { floatValues } from '../../backend/tensor-values';
import {
  fitMechanisms,
  measureError,
  MOST_MECHANISMS,
  Q_TOLERANCE,
  STRONG_LOSS,
} from '../../physics/attenuation';
import type { Band } from '../../signal/spectrum';
import type { Models } from './model';
import type { AttenuationConfig } from '../types';

/** A Ricker wavelet's band, in units of its peak frequency. */
const AROUND_PEAK = [0.25, 2.5];
/** Five mechanisms err by half over a band this wide. */
const WIDEST_BAND = 1e6;

export interface Attenuation {
  constants: Required<AttenuationConfig>;
  setup: Pick<Setup, 'mechanisms' | 'referenceFrequency'>;
  warnings: string[];
}

/** Below the Q up to which they are fitted, the mechanisms soon miss it. */
export function warnOfLowQuality({ specs, tensors }: Models, { constants, setup }: Attenuation): string[] {
  let lowest = Infinity;
  for (const tensor of tensors.flatMap((model) => model.filter((_, at) => specs[at].kind === 'quality'))) {
    const values = tensor ? floatValues(tensor) : [];
    for (let cell = 0; cell < values.length; cell++)
      if (values[cell] > 0 && values[cell] < lowest) lowest = values[cell];
  }
  if (lowest >= 1 / STRONG_LOSS) return [];
  const error = measureError(setup.mechanisms, constants.band, [1 / lowest]);
  if (error <= Q_TOLERANCE) return [];
  return [
    `The model's lowest Q, ${Number(lowest.toPrecision(3))}, is missed by up to ${Math.round(100 * error)}%. The mechanisms ` +
      `are fitted for a Q of ${1 / STRONG_LOSS} or more: raise it, or narrow attenuation.band.`,
  ];
}

/**
 * @param given The config's, over the state's.
 * @param signal The amplitudes' band.
 * @param usual The frequency to take if nothing else tells one.
 */
export function chooseAttenuation(
  given: AttenuationConfig,
  signal: Band | undefined,
  usual: number,
): Attenuation {
  const ofSignal = signal && (signal.finePeak || signal.highest / AROUND_PEAK[1]);
  const peak = ofSignal ?? given.frequency ?? (given.band ? Math.sqrt(given.band[0] * given.band[1]) : usual);
  const frequency = given.frequency ?? peak;
  // Beyond the band the velocities stop following the frequency, so it reaches to where they are given.
  const band = given.band ?? [
    Math.min(AROUND_PEAK[0] * peak, frequency),
    Math.max(AROUND_PEAK[1] * peak, signal?.highest ?? 0, frequency),
  ];
  if (!(band.length === 2 && band[0] < band[1] && band[1] <= WIDEST_BAND * band[0]))
    throw invalid(
      'attenuation.band',
      `[low, high] in Hz, with high above low by a factor of at most ${WIDEST_BAND}`,
      band,
    );
  const { mechanisms, error } = fitMechanisms(band, given.mechanisms);
  if (error === Infinity)
    throw invalid('attenuation.mechanisms', 'enough for so wide a band', given.mechanisms);
  const remedy = mechanisms.length < MOST_MECHANISMS ? 'Raise attenuation.mechanisms, or narrow' : 'Narrow';
  const warning =
    `Q errs by up to ${Math.round(100 * error)}% over ${showList(band.map((hertz) => Number(hertz.toPrecision(3))))} Hz ` +
    `with ${mechanisms.length} mechanism${mechanisms.length > 1 ? 's' : ''}. ${remedy} attenuation.band.`;
  return {
    constants: { frequency, band: [band[0], band[1]], mechanisms: mechanisms.length },
    setup: { mechanisms, referenceFrequency: frequency },
    warnings: error > Q_TOLERANCE ? [warning] : [],
  };
}
