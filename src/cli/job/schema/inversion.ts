// The options of `fwi` and `lsrtm` that a job file writes differently: it has steps for a function, and a file for a tensor.
/* eslint-disable @typescript-eslint/explicit-module-boundary-types -- a schema's type is inferred from its parts */
import { z } from 'zod';
import { option, unwrap } from '../../../core/schema/annotations';
import {
  choice,
  either,
  notNegative,
  number,
  omit,
  options,
  section,
  step,
} from '../../../core/schema/values';
import { variants } from '../../../core/schema/values';
import { PROCESS_STEPS } from '../../../inversion/options/field';
import { GRADIENT } from '../../../inversion/options/gradient';
import { PARAMETER } from '../../../inversion/options/job';
import { TIKHONOV, TOTAL_VARIATION } from '../../../inversion/options/regularizer';
import { STAGE, STAGE_OPTIONS } from '../../../inversion/options/stage';
import { AGC } from './imaging';
import { byParameter, gridFile, parameterName } from './inputs';

/** The shape with some options in the form that a file gives them. Each keeps its description unless it has its own. */
export function inFileForm<
  Shape extends z.ZodRawShape,
  Forms extends Partial<Record<keyof Shape, z.ZodType>>,
>(shape: Shape, forms: Forms) {
  const described = Object.entries(forms as Record<string, z.ZodType>).map(([key, form]) => [
    key,
    option(form, form.description ?? unwrap(shape[key]).description!),
  ]);
  return { ...shape, ...Object.fromEntries(described) } as Omit<Shape, keyof Forms> & Forms;
}

const processStep = step({ ...PROCESS_STEPS, agc: AGC });
export type ProcessStep = z.output<typeof processStep>;

const perParameter = either('a number, or one for each parameter', {
  number: notNegative,
  mapping: z.lazy(() => options(byParameter(notNegative))),
});

const ROUGHNESS = {
  weight: perParameter,
  reference: option(choice('model'), 'Puts the penalty on the difference from the starting model.'),
};

const regularizer = variants('kind', [
  section({ kind: choice('tikhonov') }, inFileForm(omit(TIKHONOV.shape, 'mask'), ROUGHNESS)),
  section(
    { kind: choice('totalVariation') },
    inFileForm(omit(TOTAL_VARIATION.shape, 'mask'), { ...ROUGHNESS, smoothing: perParameter }),
  ),
]);

const gradient = options(
  inFileForm(GRADIENT.shape, { mask: option(gridFile, 'A file with a factor for each cell, from 0 up.') }),
);
export type GradientSection = z.output<typeof gradient>;

/** For the stages of every kind of job. */
export const STAGE_FORMS = {
  regularizer: either('{ kind, … }, or a list of them', { mapping: regularizer, list: z.array(regularizer) }),
  gradient,
};

export const stageOptions = options(
  inFileForm(STAGE_OPTIONS.shape, { ...STAGE_FORMS, process: z.array(processStep, 'a list of steps') }),
);
export type StageSection = z.output<typeof stageOptions>;

export const stageParameters = option(
  z.array(parameterName, 'a list of names'),
  STAGE.shape.parameters.unwrap().description!,
);

const parameter = options(inFileForm(PARAMETER.shape, { gradient }));

export const UNKNOWNS_FORMS = {
  parameters: either('a list of names, or a mapping of them to their options', {
    list: z.array(parameterName),
    mapping: z.lazy(() => options(byParameter(parameter))),
  }),
  freeze: either('water, { above } or { mask }', {
    string: z.literal('water', 'water, { above } or { mask }'),
    mapping: step({ above: option(number, "A z in the model's coordinates, in metres."), mask: gridFile }),
  }),
};
