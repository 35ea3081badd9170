// The internal step and the boundary's constants: what depends on the model and the sources, but is not
// differentiated.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { cflCondition, dividingStep } from '../../core/time-step';
import type { Arrays } from '../../backend/arrays';
import type { Device } from '../../backend/devices';
import type { Inspection, Setup } from '../../backend/engine';
import type { Band } from '../../signal/spectrum';
import { findSteepest } from '../../survey/ground';
import { perSide, type Settings } from './config';
import { Matter } from './matter';
import { describeCell, inspectModels, type Models } from './model';
import { cutWarnings, type SourceBand } from './source-band';
import { designWarnings, fewestCells, setBounds } from './stencils';
import type { State } from '../types';

const MAX_STEP_RATIO = 1000;
const MAX_STEPS = 4_000_000;
/** The share of the Nyquist frequency up to which resampling keeps a wavelet. */
const FULLEST_BAND = 0.83;

export interface Stepping {
  setup: Setup;
  /** For each model. A call with a batch has one for each shot. */
  matter: Matter[];
  stepRatio: number;
  /** Of the slowest wave at the amplitudes' highest frequency. Infinite without a signal. */
  cellsPerWavelength: number;
  warnings: string[];
}

interface Timing {
  length: number;
  band?: SourceBand;
  state?: Partial<State>;
  returnState?: boolean;
}

/** Completes a setup that has only its geometry. Each model's values lie on the device. */
export function chooseStepping(
  settings: Settings,
  geometry: Setup,
  models: Models,
  { device, values }: { device: Device; values: readonly Arrays[] },
  { length, band, state, returnState }: Timing,
): Stepping {
  const { dt, courant, asDeepwave } = settings;
  const inspect = (step: number): Inspection[] =>
    inspectModels(models, device, values, { ...geometry, step }, asDeepwave);
  const found = inspect(0);
  const most = (key: Exclude<keyof Inspection, 'spongeShares' | 'closure'>): number =>
    found.reduce((best, each) => Math.max(best, each[key]), 0);
  const fastest = found.findIndex(({ maxVelocity }) => maxVelocity === most('maxVelocity'));
  const culprit = (): string => describeCell(models, fastest, values[fastest], found[fastest].cell);

  const velocity = settings.maxVelocity ?? state?.maxVelocity ?? most('maxVelocity');
  if (most('maxVelocity') === 0)
    throw new WaveError('INVALID_MODEL', `${culprit()}, and no cell carries a wave.`);
  // A velocity at the limit may have been rounded above it. A lossy model's higher frequencies may exceed it, and the
  // stable step allows for them.
  if (most('maxPhaseVelocity') > velocity * (1 + 1e-6)) {
    throw new WaveError(
      'VELOCITY_ABOVE_MAXIMUM',
      `${culprit()}, where waves reach ${Number(most('maxPhaseVelocity').toPrecision(7))} m/s, but ` +
        `${settings.maxVelocity ? '' : 'state.'}maxVelocity is ${velocity}. Raise it, or bound the model.`,
    );
  }

  const allowed = cflCondition({ spacing: geometry.spacing, dt, maxVelocity: velocity, courant }).step;
  const usual = state?.step ?? dividingStep(dt, Math.min(allowed, settings.longestStep)).step;
  // The first look bounds the step by the model's extremes, wherever they are. The second takes a cell at a time.
  const doubtful = found.some(({ stableStep }) => stableStep < usual);
  const stable = doubtful ? inspect(usual) : found;
  const { step, stepRatio } = dividingStep(
    dt,
    stable.reduce((least, { stableStep }) => Math.min(least, stableStep), usual),
  );
  if (state?.step !== undefined && Math.abs(step / state.step - 1) > 1e-6) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      `state.step is ${state.step} s, but this dt and model need a step of ${step} s. Continue with the dt and the model that began the run.`,
    );
  }
  if (!(stepRatio <= MAX_STEP_RATIO && stepRatio * length <= MAX_STEPS)) {
    throw new WaveError(
      'TOO_MANY_STEPS',
      `${length} samples of dt = ${dt} s would take ${stepRatio} steps each, for a velocity of ${velocity} m/s and a spacing ` +
        `of ${geometry.spacing.join(' × ')} m (${culprit()}). The limits are ${MAX_STEP_RATIO} steps a sample and ${MAX_STEPS} ` +
        'in all. Check that the units are metres and seconds.',
    );
  }

  // A shifted grid's rows follow the ground, along which its nodes are further apart.
  const stretch = settings.ground ? Math.hypot(1, findSteepest(settings.ground, geometry.spacing).slope) : 1;
  const coarsest = Math.max(
    ...geometry.spacing.map((metres, axis) => (axis > 0 ? stretch * metres : metres)),
  );
  const slowest = found.reduce((least, { minVelocity }) => Math.min(least, minVelocity), Infinity);
  const cellsPerWavelength = band ? slowest / (band.highest * coarsest) : Infinity;
  const frequency =
    settings.boundary.frequency ?? state?.frequency ?? (band?.peak || velocity / (20 * coarsest));
  const { gradientInterval } = settings;
  const airDensity = most('airDensity');
  return {
    stepRatio,
    matter: found.map(
      (each, model) => new Matter(each, { ...geometry, airDensity }, { device, values: values[model] }),
    ),
    cellsPerWavelength,
    warnings: [
      ...warningsFor(settings, cellsPerWavelength, slowest, step / coarsest, band),
      ...designWarnings(settings, [slowest, most('maxVelocity')], step, coarsest),
      ...(returnState && stepRatio > 1 ? cutWarnings(band, dt) : []),
    ],
    setup: {
      ...geometry,
      boundary: {
        ...geometry.boundary,
        velocity,
        frequency,
        spongeShares: chooseSponges(settings, found),
      },
      airDensity,
      closure: found[0].closure,
      setBounds: setBounds(settings, step / coarsest),
      step,
      steps: stepRatio * length,
      // The engine's unit is a power of two, and a setup that says so stays the same as the model changes a little.
      impedance: 2 ** Math.floor(Math.log2(most('maxDensity') * velocity)),
      gradientStride: gradientInterval === 'step' ? 1 : Math.min(gradientInterval, length) * stepRatio,
    },
  };
}

/** For each side of the boundary. */
function chooseSponges({ boundary, asDeepwave }: Settings, found: readonly Inspection[]): number[] {
  const needed = found[0].spongeShares.map((_, side) =>
    found.reduce((most, { spongeShares }) => Math.max(most, spongeShares[side]), 0),
  );
  return perSide('boundary.sponge', boundary.sponge ?? (asDeepwave ? 0 : needed), needed.length / 2);
}

function warningsFor(
  settings: Settings,
  cells: number,
  slowest: number,
  perVelocity: number,
  band?: Band,
): string[] {
  const fewest = fewestCells(settings, slowest * perVelocity);
  const warnings: string[] = [];
  if (band && cells < fewest) {
    warnings.push(
      `There are only ${Math.floor(10 * cells) / 10} cells per wavelength, at ${Number(slowest.toPrecision(4))} m/s and ` +
        `${Number(band.highest.toPrecision(3))} Hz, and order ${settings.accuracy} needs ${fewest}. Expect dispersion: ` +
        'refine the grid, raise accuracy or lower the frequency.',
    );
  }
  if (band && band.highest > (FULLEST_BAND * 0.5) / settings.dt) {
    warnings.push(
      `The amplitudes hold frequencies up to ${Number(band.highest.toPrecision(3))} Hz, and dt = ${settings.dt} s carries only ` +
        `those well below ${Number((0.5 / settings.dt).toPrecision(3))} Hz. They may be aliased: shorten dt, or use a smoother wavelet.`,
    );
  }
  if (tf.getBackend() === 'wasm') {
    warnings.push(`The wasm backend sums large tensors wrongly. Use tf.setBackend('cpu'), or tfjs-node.`);
  }
  return warnings;
}
