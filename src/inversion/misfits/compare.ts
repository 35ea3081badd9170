// From a misfit's arguments to its op.
import tf = require('@tensorflow/tfjs');
import { cellAt, showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { withDefaults } from '../../core/schema/annotations';
import { requireOptions } from '../../core/schema/parse';
import { invalid, show } from '../../core/validate';
import { warn } from '../../platform/warnings';
import { locate, type Values } from '../../backend/arrays';
import { differentiated, withOpScope } from '../../autodiff/tape';
import { bringTensor, locateTensor } from '../../backend/device-tensors';
import { CPU } from '../../backend/devices';
import type { Scope } from '../../backend/scope';
import { checkFloatTensor } from '../../signal/trace-op';
import { objectiveOp, type Dependency } from '../objective-op';
import type { MisfitOptions, OptionsByName } from '../options/generated/misfits';
import { MISFITS } from '../options/misfit';
import { MEASURES, type CheckedOptions, type MisfitName } from './measures';
import { compareTraces, type Comparison } from './native';
import { checkTrace, defaultScale, readObserved, type Observed } from './traces';

let warnedOfZeros = false;

/** The misfit of this name. */
export function compare<Name extends MisfitName>(
  name: Name,
  synthetic: tf.Tensor,
  observed: tf.Tensor,
  options: OptionsByName[Name],
): tf.Scalar {
  return withOpScope((scope) => {
    const comparison = prepareComparison(name, synthetic, observed, options, scope);
    const device = locate(comparison.synthetic);
    const run = (derivative?: Values, direction?: Values): number =>
      checkTotal(comparison, synthetic.shape, compareTraces(comparison, derivative, direction));
    const derivativeAlong = (direction?: tf.Tensor): Values => {
      const derivative = scope.allocate(device, synthetic.size);
      run(derivative, direction && bringTensor(scope, device, direction));
      return derivative;
    };
    // The gradient comes with the value for little more, so it is kept if it may be asked for.
    const gradient = differentiated([synthetic])[0] ? scope.allocate(device, synthetic.size) : undefined;
    const ofResiduals = MEASURES[name].sampleWise === true && !comparison.normalization;
    const objective = {
      name: `misfit.${name}`,
      value: run(gradient),
      gradient: () => gradient ?? derivativeAlong(),
      curvature: derivativeAlong,
      quadratic: name === 'l2' && ofResiduals,
    };
    return objectiveOp(
      objective,
      synthetic,
      listDependencies(objective.name, observed, options, ofResiduals),
    );
  });
}

function prepareComparison<Name extends MisfitName>(
  name: Name,
  synthetic: tf.Tensor,
  observed: tf.Tensor,
  options: OptionsByName[Name],
  scope: Scope,
): Comparison {
  checkFloatTensor('synthetic', synthetic);
  checkFloatTensor('observed', observed);
  if (!tf.util.arraysEqual(synthetic.shape, observed.shape)) {
    throw new WaveError(
      'INVALID_SHAPE',
      `observed must have the shape of synthetic, ${showList(synthetic.shape)}, but is ${show(observed)}.`,
    );
  }
  const measure = MEASURES[name];
  const schema = MISFITS.shape[name];
  requireOptions(schema, options, 'options');
  const checked = withDefaults(schema, options) as CheckedOptions<Name>;
  const shared = checked as CheckedOptions<'l2'>;
  const { normalize, keepDead } = shared;
  const normalization = normalize === true ? 'rms' : normalize;
  if (keepDead && (normalization || !measure.sampleWise)) {
    const what = normalization ? 'normalize' : `misfit.${name}`;
    throw invalid('keepDead', `false with ${what}, which needs a signal in the observed trace`, keepDead);
  }

  // The measures of whole traces run on the host.
  const device = measure.sampleWise ? locateTensor(synthetic) : CPU;
  const bring = (tensor: tf.Tensor): Values => bringTensor(scope, device, tensor);
  const traces = readObserved(observed, options.weights, bring);
  const { length, weights } = traces;
  const parameters = measure.parameters(checked, length);
  const scale = dropDead(traces, shared);
  return {
    measure: name,
    parameters,
    synthetic: bring(synthetic),
    observed: traces.values,
    length,
    weights,
    windows: weights.windowOffsets && bring(options.weights!),
    scale,
    normalization,
  };
}

/** Takes the weight from dead traces, and returns the scale. */
function dropDead(traces: Observed, { scale, deadBelow, keepDead }: CheckedOptions<'l2'>): number {
  const { energies, weights, length } = traces;
  const least = length * (deadBelow * (scale ?? defaultScale(traces))) ** 2;
  if (keepDead === undefined && !energies.some(Boolean) && weights.greatest.some(Boolean)) warnOfZeros();
  energies.forEach((energy, trace) => {
    if (!keepDead && (energy === 0 || energy < least)) energies[trace] = weights.greatest[trace] = 0;
  });
  return scale ?? defaultScale(traces);
}

function warnOfZeros(): void {
  if (warnedOfZeros) return;
  warnedOfZeros = true;
  warn(
    'Every observed trace is zero and so counts as dead, which makes the misfit and its gradient 0. ' +
      'Pass keepDead: true to fit the zeros, or keepDead: false if this is expected.',
  );
}

function checkTotal(
  { measure, synthetic }: Comparison,
  shape: readonly number[],
  { sum, failed }: ReturnType<typeof compareTraces>,
): number {
  if (failed < 0) return sum;
  checkTrace('synthetic', synthetic, shape, failed);
  throw new WaveError(
    'INVALID_ARGUMENT',
    `The derivative of misfit.${measure} is not finite in float32 on trace ` +
      `${showList(cellAt(failed, shape.slice(0, -1)))}. Give the data and scale in a unit that brings them nearer 1, ` +
      'or give that trace weight 0.',
  );
}

function listDependencies(
  name: string,
  observed: tf.Tensor,
  { scale, weights }: MisfitOptions,
  ofResiduals: boolean,
): Dependency[] {
  let refusal;
  if (!ofResiduals) {
    refusal = `${name} is differentiated in its first argument only. Pass the synthetic data first.`;
  } else if (scale === undefined) {
    refusal =
      `observed cannot be differentiated while it sets the scale of ${name}. ` +
      'Pass the synthetic data first, or give options.scale.';
  }
  const dependencies = [{ tensor: observed, refusal }];
  if (weights === undefined) return dependencies;
  const advice = `The weights of ${name} cannot be differentiated. Compute them from constants.`;
  return [...dependencies, { tensor: weights, refusal: advice }];
}
