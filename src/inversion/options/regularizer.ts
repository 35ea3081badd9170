// The options of the regularizers.
import { z } from 'zod';
import { declared, option, typed } from '../../core/schema/annotations';
import { between, choice, either, flag, named, namedEntries, notNegative } from '../../core/schema/values';
import { oneOrEach, options, positive, section, tensor, variants } from '../../core/schema/values';

function perParameter(value: z.ZodNumber) {
  return either('a number, or one for each parameter', { number: value, mapping: named(value.optional()) });
}

export const GRIDS = declared(
  'Grids',
  'One grid, `[z]`, `[z, x]` or `[z, y, x]`, or one for each parameter.',
  either('a tensor, or one for each parameter', {
    tensor,
    mapping: namedEntries('{ readonly [parameter: string]: tf.Tensor | undefined }'),
  }),
);

export const PER_PARAMETER = declared(
  'PerParameter',
  'One number for all parameters, or one for each.',
  typed(perParameter(notNegative), 'number | { readonly [parameter: string]: number | undefined }'),
);

export const REGULARIZER = declared(
  'RegularizerOptions',
  'The options that every regularizer takes.',
  options({
    weight: option(
      PER_PARAMETER,
      'The factor of the whole sum, or one for each parameter, which leaves out those not named.',
      1,
    ),
    axes: option(
      typed(options({ z: notNegative, y: notNegative, x: notNegative }), 'Partial<Record<Axis, number>>'),
      "The factor of each axis's part, default 1. `{ x: 10 }` favours flat layers.",
    ),
    spacing: option(
      oneOrEach(positive),
      'Metres between cells, one number or one for each axis. At 1, differences are per cell.',
      1,
    ),
    reference: option(
      typed(GRIDS, 'Grids | Model'),
      "A prior, in the model's form. The penalty is then on the model minus it. Parameters that it lacks have none.",
    ),
    mask: option(
      tensor,
      'A boolean grid. Only differences between cells where it is true count, so that a sea floor can stay sharp.',
    ),
  }),
);

export const TIKHONOV = declared(
  'TikhonovOptions',
  'The options of `tikhonov`.',
  options({
    ...REGULARIZER.shape,
    order: option(choice(0, 1, 2), 'Penalises values (0), slopes (1) or curvatures (2).', 1),
  }),
  REGULARIZER,
);

/** It also serves a parameter that `smoothing` does not name. */
export const DEFAULT_SMOOTHING = 1e-3;

export const TOTAL_VARIATION = declared(
  'TotalVariationOptions',
  'The options of `totalVariation`.',
  options({
    ...REGULARIZER.shape,
    order: option(choice(1, 2), '1 favours constant blocks, and 2 blocks of constant slope.', 1),
    smoothing: option(
      typed(perParameter(between(1e-60)), PER_PARAMETER),
      "The difference below which the penalty turns quadratic, in the differences' unit.",
      DEFAULT_SMOOTHING,
    ),
    isotropic: option(
      flag,
      "`true` takes the length of each cell's vector of differences, and `false` the sum of their magnitudes.",
      true,
    ),
  }),
  REGULARIZER,
);

export const REGULARIZER_CHOICE = declared(
  'RegularizerChoice',
  "A regularizer's name with its options.",
  typed(
    variants('kind', [
      section({ kind: choice('tikhonov') }, TIKHONOV.shape),
      section({ kind: choice('totalVariation') }, TOTAL_VARIATION.shape),
    ]),
    "({ kind: 'tikhonov' } & TikhonovOptions) | ({ kind: 'totalVariation' } & TotalVariationOptions)",
  ),
);
