// The internal step and the boundary's constants: what depends on the model and the sources, but is not
// differentiated.
import * as tf from '@tensorflow/tfjs';
import { WaveError } from '../../core/errors';
import { cflCondition, dividingStep } from '../../core/time-step';
import type { Arrays } from '../../backend/arrays';
import type { Device } from '../../backend/devices';
import type { Setup } from '../../backend/engine';
import { floatValues } from '../../backend/tensor-values';
import { measureBand, type Band } from '../../signal/spectrum';
import type { Settings } from './config';
import { describeCell, inspectModels, type Models } from './model';
import { designWarnings, fewestCells, setBounds } from './stencils';
import { findSolidSurface } from './surface';
import type { SourceChannel } from './survey';
import type { State } from '../types';

const MAX_STEP_RATIO = 1000;
const MAX_STEPS = 4_000_000;

export interface Stepping {
  setup: Setup;
  /** See `findSolidSurface`. Empty without a free surface. */
  solidSurface: Uint8Array;
  stepRatio: number;
  /** Of the slowest wave at the amplitudes' highest frequency. Infinite without a signal. */
  cellsPerWavelength: number;
  warnings: string[];
}

interface Timing {
  length: number;
  sources: readonly SourceChannel[];
  state?: Partial<State>;
}

/** Completes a setup that has only its geometry. Each model's values lie on the device. */
export function chooseStepping(
  settings: Settings,
  geometry: Setup,
  models: Models,
  { device, values }: { device: Device; values: readonly Arrays[] },
  { length, sources, state }: Timing,
): Stepping {
  const { dt, courant } = settings;
  const found = inspectModels(models, device, values, geometry);
  const most = (key: keyof (typeof found)[0]): number =>
    found.reduce((best, each) => Math.max(best, each[key]), 0);
  const fastest = found.findIndex(({ maxVelocity }) => maxVelocity === most('maxVelocity'));
  const culprit = (): string => describeCell(models, fastest, values[fastest], found[fastest].cell);

  const velocity = settings.maxVelocity ?? state?.maxVelocity ?? most('maxVelocity');
  if (most('maxVelocity') === 0)
    throw new WaveError('INVALID_MODEL', `${culprit()}, and no cell carries a wave.`);
  // A velocity at the limit may have been rounded above it.
  if (most('maxVelocity') > velocity * (1 + 1e-6)) {
    throw new WaveError(
      'VELOCITY_ABOVE_MAXIMUM',
      `${culprit()}, where waves reach ${Number(most('maxVelocity').toPrecision(7))} m/s, but ` +
        `${settings.maxVelocity ? '' : 'state.'}maxVelocity is ${velocity}. Raise it, or bound the model.`,
    );
  }

  const allowed = cflCondition({ spacing: geometry.spacing, dt, maxVelocity: velocity, courant }).step;
  const usual = state?.step ?? dividingStep(dt, Math.min(allowed, settings.longestStep)).step;
  // The first look bounds the step by the model's extremes, wherever they are. The second takes a cell at a time.
  const doubtful = found.some(({ stableStep }) => stableStep < usual);
  const stable = doubtful ? inspectModels(models, device, values, { ...geometry, step: usual }) : found;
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

  const band = bandOfSources(sources, length, dt);
  const coarsest = Math.max(...geometry.spacing);
  const slowest = found.reduce((least, { minVelocity }) => Math.min(least, minVelocity), Infinity);
  const cellsPerWavelength = band ? slowest / (band.highest * coarsest) : Infinity;
  const frequency =
    settings.boundary.frequency ?? state?.frequency ?? band?.peak ?? velocity / (20 * coarsest);
  const { gradientInterval } = settings;
  return {
    stepRatio,
    solidSurface: geometry.freeSurface ? findSolidSurface(models) : new Uint8Array(),
    cellsPerWavelength,
    warnings: [
      ...warningsFor(settings, cellsPerWavelength, slowest, step / coarsest, band),
      ...designWarnings(settings, [slowest, most('maxVelocity')], step, coarsest),
    ],
    setup: {
      ...geometry,
      boundary: {
        ...geometry.boundary,
        velocity,
        frequency,
        spongeShare: settings.boundary.sponge ?? most('spongeShare'),
      },
      setBounds: setBounds(settings, step / coarsest),
      step,
      steps: stepRatio * length,
      // The engine's unit is a power of two, and a setup that says so stays the same as the model changes a little.
      impedance: 2 ** Math.floor(Math.log2(most('maxDensity') * velocity)),
      gradientStride: gradientInterval === 'step' ? 1 : Math.min(gradientInterval, length) * stepRatio,
    },
  };
}

/** The highest peak and the highest top among the channels. */
function bandOfSources(sources: readonly SourceChannel[], length: number, dt: number): Band | undefined {
  const bands = sources.flatMap(({ amplitudes }) => measureBand(floatValues(amplitudes), length, dt) ?? []);
  if (bands.length === 0) return undefined;
  return {
    peak: Math.max(...bands.map(({ peak }) => peak)),
    highest: Math.max(...bands.map(({ highest }) => highest)),
  };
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
  if (tf.getBackend() === 'wasm') {
    warnings.push(`The wasm backend sums large tensors wrongly. Use tf.setBackend('cpu'), or tfjs-node.`);
  }
  return warnings;
}
