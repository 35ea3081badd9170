// A whole job file. See docs/job-files.md.
import { z } from 'zod';
import { option } from '../../../core/schema/annotations';
import { byKey, choice, flag, list, named, notNegative, number, omit } from '../../../core/schema/values';
import { options, pathTo, positive, section } from '../../../core/schema/values';
import { equationConfigOptions } from '../../../inversion/driver/equations';
import { BLEND_DELTA, GROUND_OPTIONS } from '../../../inversion/options/field';
import { FWI_JOB, LSRTM_JOB } from '../../../inversion/options/job';
import { CONFIG } from '../../../propagator/config-schema';
import { DATA_OPTIONS, gathers } from './imaging';
import { gridFile, ground, model, observed, parameterName, survey } from './inputs';
import { inFileForm, stageOptions, stageParameters, UNKNOWNS_FORMS } from './inversion';

export const version = option(
  z.literal([1, 2], '1 or 2, the versions of job files that this release reads'),
  "The version of the format of job files. Write 2, in which every place is in the model's coordinates. Default: 1.",
);

export const output = option(
  pathTo('a folder'),
  'The folder for the results. Default: one beside the job file, with the ending `.out`.',
);

const stencilSet = section({ coefficients: list(number) }, { r: notNegative });
const stencilTable = section({ sets: list(stencilSet) }, { step: positive });

/** The spacing is the model's. */
export const FILE_CONFIG = inFileForm(omit(CONFIG.shape, 'spacing', 'gradientMask'), {
  stencil: byKey('sets', stencilTable, stencilSet),
  ground: option(
    ground,
    'The free surface: a table of elevations, `survey` for the stations, or depths under the first row at the nodes.',
  ),
});

const rtm = options({
  imaging: option(choice('cross-correlation', 'source-normalized'), 'The imaging condition.'),
  stabilizer: option(positive, 'Keeps `source-normalized` from dividing by a faint illumination.'),
  laplacian: option(flag, 'Filters the image with a Laplacian, which removes its longest wavelengths.'),
  parameter: option(parameterName, 'The model parameter that is imaged.'),
  gathers: option(gathers, 'Image gathers, from which the command reports the velocity ratio.'),
});

const { equation, ...inversion } = inFileForm(
  omit({ ...FWI_JOB.shape, ...LSRTM_JOB.shape }, 'model', 'onIteration', 'signal', 'cluster', 'generator'),
  {
    ...stageOptions.shape,
    ...UNKNOWNS_FORMS,
    config: z.lazy(() => options({ ...FILE_CONFIG, ...equationConfigOptions() })),
    survey,
    observed: option(observed, 'The files of observed data, or `{ from: truth }` to model them.'),
    weights: option(named(gridFile), 'By field, a file of `[shot, receiver]` with a factor for each trace.'),
    truth: option(model, 'The true model, for modelling data and for scoring the result.'),
    stages: list(options({ ...stageOptions.shape, parameters: stageParameters })),
    output,
  },
);

export const jobSchema = section(
  { equation, model: option(model, 'The starting model for `fwi`, or the background of a migration.') },
  {
    version,
    ...inversion,
    ...GROUND_OPTIONS,
    ...DATA_OPTIONS,
    blendDelta: BLEND_DELTA,
    rtm: option(rtm, 'The options of the `rtm` command.'),
  },
);
export type JobFile = z.output<typeof jobSchema>;
