// The options of gradient processing.
import { declared, option } from '../../core/schema/annotations';
import { between, choice, either, flag, notNegative, oneOrEach, options } from '../../core/schema/values';
import { positive, section, tensor, withRule } from '../../core/schema/values';

const mute = section(
  { depth: option(notNegative, 'Metres below the surface.') },
  {
    taper: option(notNegative, 'Metres over which a marine mute rises.', 0),
    kind: option(choice('marine', 'land'), 'The shape of the mute.', 'marine'),
  },
);

export const GRADIENT_MUTE = withRule(
  withRule(mute, 'taper', 'left out on land', ({ kind, taper }) => kind !== 'land' || taper === undefined),
  'depth',
  'a positive number',
  ({ kind, depth }) => kind !== 'land' || depth > 0,
);

export const ILLUMINATION = options({
  stabilizer: option(positive, 'Keeps dark cells from being raised without limit.', 1e-3),
  power: option(between(0, 4), 'The power of the divisor.', 1),
});

export const GRADIENT = declared(
  'GradientOptions',
  'The steps that shape a gradient. Each is off by default.',
  options({
    mask: option(tensor, 'A factor for each cell, from 0 up, or a boolean tensor.'),
    mute: option(
      GRADIENT_MUTE,
      "`'marine'` is zero above `depth`, and rises along a cosine over the `taper` below it. `'land'` rises from " +
        'zero at the surface, as a Gaussian that is 99% of the way up at `depth`.',
    ),
    smooth: option(
      oneOrEach(notNegative),
      "The Gaussian's standard deviation in metres: a number, or one for each axis.",
      0,
    ),
    illumination: option(
      either('true, false or { stabilizer, power }', { boolean: flag, mapping: ILLUMINATION }),
      'Divides by (illumination / its greatest + `stabilizer`) ^ `power`.',
    ),
    depthPower: option(between(0, 8), 'Multiplies by depth to this power.', 0),
    normalize: option(flag, 'Scales the result to a largest magnitude of 1.'),
  }),
);

export const PROCESS_GRADIENT = declared(
  'ProcessGradientOptions',
  'The options of `processGradient`.',
  section(
    { spacing: option(oneOrEach(positive), 'Metres: a number, or one for each axis.') },
    {
      ...GRADIENT.shape,
      sourceIllumination: option(tensor, 'For `illumination`: that of `callbacks.illumination()` or `rtm`.'),
    },
  ),
  GRADIENT,
);
