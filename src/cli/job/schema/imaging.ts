// What a job file may say of image gathers, of the direct wave and of noise. See docs/imaging.md.
import { z } from 'zod';
import { option } from '../../../core/schema/annotations';
import {
  between,
  choice,
  either,
  flag,
  number,
  options,
  positive,
  section,
  whole,
} from '../../../core/schema/values';
import { BAND } from '../../../inversion/options/stage';
import { GATHER_KINDS } from '../../../propagator/imaging/bins';
import { span } from './inputs';

export const gathers = section(
  {
    kind: option(
      choice(...GATHER_KINDS),
      'By surface offset, by subsurface offset, or by angle of incidence.',
    ),
    x: option(span, "The gathers' places, in the model's coordinates."),
    bins: option(span, "The bins' centres: metres of offset, metres of half-offset, or degrees."),
  },
  {
    y: option(span, 'In 3D: one place across for all the gathers, or one for each.'),
    ratios: option(span, 'The velocity ratios to try. Default: 0.8 to 1.2, in steps of 0.005.'),
  },
);

export const AGC = section(
  { window: option(positive, 'Each sample is divided by the RMS of this many seconds around it.') },
  {
    floor: option(
      between(1e-4, 1),
      "The share of a trace's RMS below which samples are not raised. Default: 0.01.",
    ),
  },
);

const directWave = options({
  depth: option(number, "The z under which the model is left out. Default: the survey's deepest point."),
  match: option(
    flag,
    "Fits the modelled wave to each shot's data first, for a source of unknown strength and phase.",
  ),
});

export const DATA_OPTIONS = {
  removeDirectWave: option(
    either('true, false, or { depth, match }', { boolean: z.boolean(), mapping: directWave }),
    'For `rtm` and `lsrtm`: subtracts from `observed` what the top of the model gives alone.',
  ),
  noise: option(
    section(
      { snr: option(positive, "Each shot's RMS amplitude over that of its noise: 10 is 20 dB.") },
      {
        seed: option(whole(0), 'Default: 0.'),
        band: option(BAND, "The noise's corner frequencies. Default: white noise."),
      },
    ),
    'Gaussian noise for the data that the job simulates.',
  ),
};
